"""ASGN and IOBYTE, CALL 5 to the configured drivers and HOST, and drivers inside the machine."""

import os
import signal
from pathlib import Path

import pytest

import z80
from calls import errno_of, in_background, opened
from fixtures import Start
from kcd import PATIENCE_S, Kcd, run_kcd, wait_for

DRIVERS = """
[assign]
LIST = CENTR
[CENTR]
interface = centronics
data = 1 2 3 4 5 6 7 8
strobe = 9
ack = 10
busy = 11
pe = 12
[SIFE]
interface = sif1000-in
data = 13 14 15 16 17 18 19 20
ruf = 21
end = 22
stat = 23 24 25
[TERM]
interface = v24
txd = 26
rxd = 27
baud = 9600
"""
COPY_TAPE = "again: ld c,3 | call 5 | jr c,over | ld e,a | ld c,5 | call 5 | jr again | over: "
TO_PUNCH = "ld e,c | ld c,4 | jp 5"


def assigned(kc: Kcd) -> list[str]:
    return [line.split(":=")[1] for line in kc.read("ASGN").decode().splitlines()]


@pytest.mark.parametrize("system", z80.SYSTEMS)
def test_every_system_reaches_configured_drivers_and_host(start: Start, system: str) -> None:
    kc = start(z80.machine(system, "speed = max") + DRIVERS)
    assert assigned(kc) == ["CRT", "HOST", "HOST", "CENTR"]
    z80.run(kc, z80.sending(b"\0\n\xff"))
    kc.wait_screen("sent")
    assert kc.received("CENTR") == b"\0\n\xff"

    kc.write("CONST", "ASGN READER:=SIFE\nASGN LIST:=HOST\n")
    assert assigned(kc) == ["CRT", "SIFE", "HOST", "HOST"]
    assert "READER:SIFE" in kc.screen()
    kc.write("sim/SIFE", "tape")
    z80.run(kc, COPY_TAPE + z80.saying("copied"))
    kc.wait_screen("copied")
    assert kc.run("head -c 4 $KC/LIST").stdout == b"tape"

    kc.write("CONST", "ASGN READER:=CENTR\nCENTR\nASGN READER:=HOST\nASGN LIST:=TERM\n")
    assert assigned(kc) == ["CRT", "HOST", "HOST", "TERM"]
    z80.run(kc, COPY_TAPE + "ret")
    kc.write("READER", "from Linux")
    assert kc.wait_received("TERM", 10) == b"from Linux"

    kc.ctl("reset")
    assert assigned(kc) == ["CRT", "HOST", "HOST", "CENTR"]
    kc.assign("LIST:=CRT")
    kc.write("LIST", "on the screen\n")
    assert "on the screen" in kc.screen()


def test_the_io_byte_selects_among_the_slots(kc: Kcd) -> None:
    before = kc.read("IOBYTE")
    kc.assign("asgn list: = lx86")
    assert (before, kc.read("IOBYTE")) == (b"A9\n", b"E9\n")
    kc.write("IOBYTE", before)
    kc.write("CONST", "ASGN\n")
    assert assigned(kc)[3] == "CENTR" and "LIST  :CENTR" in kc.screen()
    kc.write("IOBYTE", "41")
    assert assigned(kc) == ["CRT", "HOST", "HOST", "CRT"]


def test_a_refused_assignment_changes_nothing(kc: Kcd) -> None:
    z80.run(kc, 'ret | ds 255 | jp wreck | db "WRECK   ",0,0 | wreck: xor a | ld (4),a | jr $')
    before = kc.read("ASGN"), kc.read("IOBYTE")
    for name, line, reason in [
            ("ASGN", "LIST:=NOSUCH", "LIST takes HOST, CENTR, SIFA, LX86, TD40, CRT"),
            ("ASGN", "LIST:=LX86\nPUNCH:=NOSUCH", "no driver NOSUCH"),
            ("ASGN", "LIST:=LX86\nPUNCH:=SIFE", "SIFE only reads"),
            ("ASGN", "LIST:=SIFE", "SIFE only reads"), ("ASGN", "PUNCH:=CRT", "CONST and LIST"),
            ("ASGN", "LIST:=BAT", "BAT serves CONST"), ("ASGN", "LIST:=TIME", "no driver TIME"),
            ("ASGN", "LPT:=CENTR", "no device"), ("ASGN", "LIST", "no assignment"),
            ("ASGN", "LIST:=", "no driver's name"), ("ASGN", "LIST:=WRECK", "did not return"),
            ("IOBYTE", "1FF", "two hex digits"), ("CTL", "reset now", "alone")]:
        assert errno_of(lambda: kc.write(name, line + "\n")) == "EINVAL"
        assert reason in kc.status()["refused"]
        assert (kc.read("ASGN"), kc.read("IOBYTE")) == before


def test_a_cold_start_by_a_program_applies_assign_again(kc: Kcd) -> None:
    kc.assign("LIST:=TD40")
    z80.run(kc, "ld c,0 | call 5")
    wait_for(lambda: assigned(kc)[3] == "CENTR")


def test_a_program_and_a_writer_take_turns(kc: Kcd) -> None:
    with opened(kc / "LIST.raw") as printer:
        os.write(printer, b"first ")
        z80.run(kc, z80.sending(b"program "))
        kc.wait_status("LIST", queued=1)
        os.write(printer, b"job ")
    kc.wait_screen("sent")
    kc.write("LIST.raw", "last")
    assert kc.received("CENTR") == b"first job program last"


def test_a_program_waits_for_paper_and_stop_frees_it(kc: Kcd) -> None:
    kc.sim("CENTR paper-out after 2")
    z80.run(kc, z80.sending(b"abcd"))
    kc.wait_status("LIST", state="waiting", bytes=2)
    kc.sim("CENTR ok")
    kc.wait_screen("sent")
    kc.sim("CENTR paper-out after 1")
    z80.run(kc, z80.sending(b"ef"))
    kc.wait_status("LIST", state="waiting")
    kc.ctl("stop")
    wait_for(lambda: kc.wait_idle("LIST")["errno"] == "ECANCELED")
    assert kc.received("CENTR") == b"abcde"


def test_ctrl_p_copies_the_console(kc: Kcd) -> None:
    kc.write("CONST", "\x10ASGN\n\x10")
    assert b"LIST  :CENTR" in kc.wait_received("CENTR", 70)


@pytest.mark.parametrize("system", ["builtin", "os12.bin"])
def test_a_terminal_or_a_tape_can_be_the_console(start: Start, system: str) -> None:
    kc = start(z80.machine(system, "speed = max") + DRIVERS)
    kc.assign("CONST:=TERM")
    kc.write("sim/TERM", "ASGN\r")
    wait_for(lambda: b"CONST :TERM" in kc.received("TERM"))
    kc.write("CONST", "ASGN READER:=SIFE\n")
    wait_for(lambda: b"READER:SIFE" in kc.received("TERM"))
    assert "ASGN" not in kc.screen()

    kc.write("sim/SIFE", "ASGN\rASGN CONST:=CRT\r")
    kc.assign("CONST:=BAT")
    kc.wait_screen("CONST :CRT")
    assert b"CONST :BAT" in kc.received("CENTR")


def test_a_terminal_that_is_not_ready_shows_in_status(kc: Kcd) -> None:
    kc.assign("CONST:=LX86")
    kc.sim("LX86 paper-out")
    kc.spawn("echo ASGN > $KC/CONST")
    kc.wait_status("CONST", driver="LX86", state="waiting")
    kc.sim("LX86 ok")
    wait_for(lambda: b"CONST :LX86" in kc.received("LX86"))


def test_a_driver_that_enters_itself_serves_linux(start: Start) -> None:
    kc = start(z80.machine())
    kc.write("CONST", "TI")
    z80.run(kc, z80.installing(TO_PUNCH))
    assert assigned(kc)[3] == kc.status()["LIST.driver"] == "OWN"
    kc.write("CONST", "TI")
    kc.write("LIST.raw", bytes(range(256)))
    assert kc.run("head -c 256 $KC/PUNCH").stdout == bytes(range(256))
    assert kc.wait_idle("LIST")["bytes"] == "256"
    kc.write("CONST", "ME\n")
    assert ">TIME\n00:00:" in kc.screen()

    kc.assign("LIST:=CRT")
    kc.assign("LIST:=OWN")
    assert assigned(kc)[3] == "OWN"
    z80.run(kc, z80.installing("ld hl,count | inc (hl) | ld a,(hl) | cp 4 | ccf | ret | "
                               "count: db 0", device=1, name=""))
    assert assigned(kc)[1].startswith("Z80@03")
    assert kc.read("READER") == b"\1\2\3"


def test_a_loaded_driver_works_beside_a_program_that_hangs(start: Start) -> None:
    kc = start(z80.machine(more="speed = max") + DRIVERS)
    z80.run(kc, z80.installing("ld hl,(0EFE5h) | jp (hl)"))
    for hang in "di | halt", "di | inc hl | jr $-1", "ld a,7 | call 0F305h | jr $-5":
        kc.write("RUN", z80.kcc(z80.assemble(hang, 0x500), load=0x500))
        kc.write("LIST.raw", bytes(range(100)))
    assert kc.received("CENTR") == 3 * bytes(range(100))


def test_a_driver_may_pass_its_bytes_on_to_a_configured_one(kc: Kcd) -> None:
    z80.run(kc, z80.installing("res 5,c | ld hl,(0EFE5h) | jp (hl)"))
    kc.write("LIST.raw", "linux")
    kc.write("RUN", z80.kcc(z80.assemble(z80.sending(b"program"), 0x500), load=0x500))
    kc.wait_screen("sent")
    assert kc.received("CENTR") == b"LINUXPROGRAM"


def test_a_program_waits_for_its_turn_at_a_loaded_driver(kc: Kcd) -> None:
    z80.run(kc, z80.installing("ld hl,(0EFDDh) | jp (hl)"))
    program = z80.assemble("ld c,1 | call 5 | " + z80.sending(b"2"), 0x500)
    kc.write("RUN", z80.kcc(program, load=0x500))
    with opened(kc / "LIST.raw") as printer:
        kc.write("CONST", " ")
        kc.wait_status("LIST", queued=1)
        os.write(printer, b"1")
    assert kc.wait_received("SIFA", 2) == b"12"


@pytest.mark.parametrize("driver, error, uncertain", [
    ("scf | ret", "EIO", 0), ("jr $", "ETIMEDOUT", 0), ("di | halt", "ETIMEDOUT", 0),
    ("out (0),a | inc hl | jr $-1", "ETIMEDOUT", 1), ("jp 0F089h", "EIO", 0),
    ("jp 0F000h", "EIO", 0)])
def test_a_broken_driver_fails_its_job_alone(start: Start, driver: str, error: str,
                                             uncertain: int) -> None:
    kc = start(z80.machine(more="timeout = 100ms"))
    z80.run(kc, z80.installing("ld a,c | sub '!' | jr z,$+4 | or a | ret | " + driver))
    assert errno_of(lambda: kc.write("LIST.raw", "abc!d")) == error
    status = kc.wait_idle("LIST")
    assert (status["bytes"], status["uncertain"]) == ("3", str(uncertain))
    assert "OWN" in status["error"]
    kc.write("CONST", "TIME\n")
    assert "00:00:" in kc.screen()


def test_a_signal_stop_and_reset_free_the_writer_of_a_hung_driver(kc: Kcd) -> None:
    z80.run(kc, z80.installing("jr $"))
    writer = kc.spawn("exec /bin/echo x > $KC/LIST")
    kc.wait_status("LIST", state="running")
    writer.send_signal(signal.SIGKILL)
    writer.wait(PATIENCE_S)
    for command in "stop", "reset":
        kc.wait_idle("LIST")
        writing = in_background(lambda: errno_of(lambda: kc.write("LIST", "x")))
        kc.wait_status("LIST", state="running")
        kc.ctl(command)
        assert writing.result(PATIENCE_S) == "ECANCELED"
    assert assigned(kc)[3] == "CENTR"


def test_a_job_outlives_a_wrecked_table_and_a_hung_program(kc: Kcd) -> None:
    with opened(kc / "PUNCH") as punch:
        z80.run(kc, "ld hl,0EFD1h | ld b,24 | wipe: ld (hl),0 | inc hl | djnz wipe | di | halt")
        os.write(punch, b"whole")
    assert assigned(kc)[1:] == ["Z80@0000"] * 3
    assert errno_of(lambda: kc.write("LIST", "x")) == "EIO"
    kc.ctl("reset")
    kc.write("PUNCH", " again")
    assert kc.received("SIFA") == b"whole again"


def test_a_configured_driver_hides_a_loaded_one(kc: Kcd) -> None:
    kc.write("RUN", z80.kcc(z80.assemble('jp $ | db "LX86    ",0,0'), start=0xffff))
    assert "LX86: the configured driver hides the one loaded at 0300h" in kc.log()
    kc.write("CONST", "ASGN LIST:=LX86\n")
    kc.write("LIST.raw", "x")
    assert kc.received("LX86") == b"x"


def test_module_roms_leave_room_for_the_configured_drivers(start: Start, tmp_path: Path) -> None:
    for name, address, size in ("BIG", 0xc000, 0x2800), ("LOW", 0xb800, 0x800):
        code = z80.assemble(f'jp go | db "{name:8}",0,0 | go: ' + z80.saying(f"in {name}"), address)
        (tmp_path / name).write_bytes(code.ljust(size, b"\xff"))
    kc = start(z80.machine(more="rom = ../BIG, ../LOW@B800") + DRIVERS)
    kc.write("CONST", "BIG\nLOW\nASGN LIST:=TERM\n")
    assert "in BIG" in kc.screen() and "in LOW" in kc.screen()
    assert assigned(kc)[3] == "TERM"
    assert errno_of(lambda: kc.write("RUN", z80.kcc(b"\xc9\0", load=0xb400))) == "EFBIG"


def test_a_wrong_rom_is_named_with_its_line(tmp_path: Path) -> None:
    (tmp_path / "short").write_bytes(bytes(2048))
    (tmp_path / "long").write_bytes(bytes(20000))
    for line, reason in [("os = missing", "No such file"), ("os = short", "no KC 85/1 OS"),
                         ("basic = long", "has 20000 bytes"), ("os = .", "empty or no file"),
                         ("rom = short, short", "overlaps"), ("rom = short@F000", "no place"),
                         ("modules = disk", "no module disk")]:
        (tmp_path / "kcd.conf").write_text(f"[machine]\n{line}\n")
        done = run_kcd("--check", "-c", tmp_path / "kcd.conf")
        assert done.returncode and "kcd.conf:2" in done.stderr and reason in done.stderr
