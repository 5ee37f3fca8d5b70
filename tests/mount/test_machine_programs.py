"""RUN and TAPE."""

import random

import pytest

import z80
from calls import errno_of
from fixtures import Start
from kcd import GPL, KCD, Kcd, wait_for

# 10 PRINT "HELLO"
BASIC_LINES = b'\x0e\x04\x0a\x00\x9e"HELLO"\x00\x00\x00'
SSS = len(BASIC_LINES).to_bytes(2, "little") + BASIC_LINES
SAVE_SELF = """ld hl,fcb | ld de,5Ch | ld bc,23 | ldir | ld c,15 | call 5 | ret c
    ld de,300h | ld c,26 | call 5 | ld c,21 | call 5 | ld c,16 | call 5 | ret
    fcb: db "COPY",0,0,0,0,"COM",0,0,0,0,0,0 | dw 300h,3FFh,go
    go: """


def speaker(text: str) -> bytes:
    """Three blocks, with the words in the last."""
    return z80.assemble("jp go | ds 300 | go: " + z80.saying(text))


def test_run_tells_the_formats_apart(kc: Kcd) -> None:
    kc.write("RUN", z80.kcc(speaker("kcc")))
    kc.write("RUN", z80.tap(z80.kcc(speaker("tap"))) + b"\x1a" * 300)
    kc.write("RUN", z80.tap(z80.kcc(speaker("TAP")), first=1))
    kc.write("RUN", z80.intel_hex(speaker("hex")))
    assert kc.screen().replace(">", "").split() == "robotron Z 9001 OS kcc tap TAP hex".split()


@pytest.mark.parametrize("count", [0, 2, 255])
def test_a_kcc_starts_at_its_start_whatever_its_count_says(kc: Kcd, count: int) -> None:
    code = z80.assemble("di | halt | " + z80.saying("started"))
    kc.write("RUN", z80.kcc(code, start=0x302, count=count))
    assert "started" in kc.screen()


def test_a_file_in_pieces_runs_once_it_is_whole(kc: Kcd) -> None:
    (kc.folder / "p.kcc").write_bytes(z80.kcc(speaker("once")))
    kc.run("{ head -c 200 p.kcc; tail -c +201 p.kcc; } > $KC/RUN")
    assert kc.screen().count("once") == 1


def test_a_refused_file_leaves_machine_and_cassette_as_they_were(kc: Kcd) -> None:
    good = z80.kcc(speaker("from tape"))
    kc.write("TAPE", good)
    kc.write("CONST", "TE")
    before = kc.read("SCREEN.raw")
    for data, error, reason in [
            (good[:300], "EINVAL", "cut short"), (z80.tap(good)[:-129], "EINVAL", "cut short"),
            (z80.intel_hex(b"\xc9")[:-12], "EINVAL", "no end record"),
            (z80.intel_hex(b"\xc9").replace(b"C9", b"C8"), "EINVAL", "line 1 has a wrong checksum"),
            (GPL.read_bytes(), "EINVAL", "this is no"), (bytes(1000), "EINVAL", "this is no"),
            (KCD.read_bytes()[:50000], "EINVAL", "this is no"),
            (random.Random(1).randbytes(9000), "EINVAL", "this is no"),
            (good + bytes(70000), "EFBIG", "64 KiB"), (bytes(3 << 20), "EFBIG", "1 MiB")]:
        for name in "RUN", "TAPE":
            assert errno_of(lambda: kc.write(name, data)) == error
            assert kc.status()["refused"].startswith(name) and reason in kc.status()["refused"]
    assert errno_of(lambda: kc.write("RUN", z80.kcc(bytes(9), load=0xbffc))) == "EFBIG"
    assert errno_of(lambda: kc.write("RUN", SSS)) == "EINVAL" and "CLOAD" in kc.status()["refused"]
    for name in "RUN", "TAPE":
        assert kc.run(f"echo garbage > $KC/{name}", check=False).returncode
    kc.write("RUN", b"")
    wait_for(lambda: "empty" in kc.status()["refused"])
    assert kc.read("SCREEN.raw") == before
    kc.write("CONST", "ST\n\n")
    kc.wait_screen("from tape")


@pytest.mark.parametrize("system", z80.SYSTEMS)
def test_the_machine_loads_from_and_saves_to_tape(start: Start, system: str) -> None:
    kc = start(z80.machine(system, "speed = max"))
    kc.write("CONST", "LATE\n\n")
    kc.write("TAPE", z80.intel_hex(speaker("any name")))
    kc.wait_screen("any name")

    kc.write("TAPE", b"".join(z80.tap(z80.kcc(speaker(f"in {name}"), name.ljust(8)))
                              for name in ("ONE", "TWO")))
    kc.write("CONST", "TWO\n\nONE\n\n")
    assert kc.wait_screen("in ONE").index("in TWO") < kc.screen().index("in ONE")

    program = z80.assemble(SAVE_SELF + z80.saying("saved copy"))
    kc.write("RUN", z80.kcc(program))
    kc.write("CONST", "\n")
    saved = kc.read("TAPE")
    assert saved.startswith(z80.TAP_MAGIC + b"\0COPY") and saved[16::129] == b"\0\1\xff"
    assert saved[146:].startswith(program)
    kc.write("CONST", "COPY\n\n")
    kc.wait_screen("saved copy")

    kc.ctl("eject")
    kc.ctl("reset")
    assert kc.read("TAPE") == b""
    kc.write("RUN", saved)
    assert "saved copy" in kc.screen()


def test_a_stop_does_not_hit_the_next_program(kc: Kcd) -> None:
    program = z80.kcc(z80.assemble("ld c,1 | call 5 | ld e,a | ld c,2 | call 5 | jr $"))
    kc.ctl("stop")
    kc.write("RUN", program)
    kc.write("CONST.raw", "Q")
    kc.wait_screen("\nQ")


def test_stop_ends_the_wait_for_a_tape(kc: Kcd) -> None:
    kc.write("CONST", "NOSUCH\n")
    kc.write("TAPE", z80.kcc(speaker("other")))
    kc.write("CONST", "\n")
    kc.wait_screen("file not found")
    kc.write("CONST", "\n")
    kc.ctl("stop")
    kc.write("CONST", "TIME\n")
    kc.wait_screen("00:00:")


@pytest.mark.parametrize("system", ["builtin", "os12.bin"])
def test_basic_loads_saves_and_prints(start: Start, system: str) -> None:
    kc = start(z80.machine(system, f"speed = max\nbasic = {z80.rom('basic86.bin')}") +
               "[LX86]\ninterface = v24\ntxd = 14\n")
    kc.write("TAPE", SSS)
    kc.write("CONST", 'ASGN LIST:=LX86\nBASIC\n\nCLOAD"ANY"\n\nRUN\n')
    kc.wait_screen("\nHELLO\n")
    kc.write("CONST", '20 PRINT 6*7\nCSAVE"MINE"\n\nN\nNEW\n')
    saved = kc.read("TAPE")
    assert b"\x01\xd3\xd3\xd3MINE    " in saved
    kc.ctl("eject")
    kc.write("TAPE", saved)
    kc.write("CONST", 'CLOAD"MINE"\n\n\x10RUN\n\x10')
    assert b" 42" in kc.wait_received("LX86", 60)
