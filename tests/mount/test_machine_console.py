"""CONST, SCREEN, `stop` and `reset`, and what the machine costs."""

import os
import re
import select
import signal
import time
from pathlib import Path

import pytest

import z80
from calls import errno_of, in_background, opened
from fixtures import Start
from kcd import PATIENCE_S, Kcd, wait_for

# Sends each key to PUNCH, which is HOST, and does not echo it.
KEY_LOGGER = "again: ld c,1 | call 5 | ld e,a | ld c,4 | call 5 | jr again"
HANGS = {"loop": "jr $", "loop with interrupts off": "di | jr $", "halt": "di | halt",
         "busy": "di | inc hl | jr $-1", "prefixes": "ld hl,400h | ld de,401h | ld bc,0B000h | "
         "ld (hl),0DDh | ldir | jp 400h"}


def read_until(kc: Kcd, name: str, wanted: int | bytes) -> bytes:
    data = b""
    with opened(kc / name, os.O_RDONLY) as descriptor:
        while len(data) < wanted if isinstance(wanted, int) else wanted not in data:
            assert select.select([descriptor], [], [], PATIENCE_S)[0], data[-200:]
            data += os.read(descriptor, 65536)
    return data


def seconds_shown(kc: Kcd) -> int:
    kc.write("CONST", "TIME\n")
    hours, minutes, seconds = re.findall(r"(\d\d):(\d\d):(\d\d)", kc.screen())[-1]
    return 3600 * int(hours) + 60 * int(minutes) + int(seconds)


def test_a_typed_command_has_had_its_effect_when_the_write_returns(kc: Kcd) -> None:
    kc.run("echo 'ASGN LIST:=LX86' > $KC/CONST; echo text > $KC/LIST")
    assert kc.received("LX86") == b"text\r\n"
    assert kc.received("CENTR") == b""
    assert "LIST  :LX86" in kc.screen()


def test_reading_starts_with_what_nobody_has_read(kc: Kcd) -> None:
    assert read_until(kc, "CONST", b">").endswith(b"\nOS\n>")
    z80.run(kc, z80.saying('a",14h,1,"b",0A0h,0FFh,"c'))
    assert read_until(kc, "CONST", b">").decode().strip().startswith("ab─█c")
    assert "\nab─█c" in kc.screen()


def test_the_raw_screen_has_text_colours_cursor_border_and_rows(kc: Kcd) -> None:
    z80.run(kc, "ld a,'Q' | ld (0EFBFh),a | ld a,0D3h | ld (0EBBFh),a | ld hl,0307h | "
                "ld (2Bh),hl | ld a,2Ch | out (88h),a | jr $")
    raw = kc.read("SCREEN.raw")
    assert (len(raw), raw[959], raw[1919], raw[1920:]) == (1924, 0x51, 0xd3, bytes([7, 3, 5, 20]))
    assert len(kc.screen().splitlines()) == 20


def test_keys_arrive_as_their_codes(start: Start) -> None:
    kc = start(z80.machine())
    z80.run(kc, KEY_LOGGER)
    with opened(kc / "CONST") as descriptor:
        for byte in "\ufeffa\r\nb\n\r←↑→↓\x7f\x1b─".encode():
            os.write(descriptor, bytes([byte]))
    assert errno_of(lambda: kc.write("CONST", "Grüße")) == "EILSEQ"
    assert "U+00FC" in kc.status()["refused"]
    assert errno_of(lambda: kc.write("CONST", b"\xfc")) == "EILSEQ"
    kc.write("CONST.raw", b"\x0a\xfc")
    expected = b"a\rb\r\r\x08\x0b\x09\x0a\x1f\x1b\xa0\x0a\xfc"
    assert read_until(kc, "PUNCH", len(expected)) == expected


def test_ten_kilobytes_typed_at_once_arrive_whole(start: Start) -> None:
    kc = start(z80.machine(more="speed = max"))
    text = "".join(f"line {number}\n" for number in range(1200))
    z80.run(kc, KEY_LOGGER)
    kc.write("CONST", text)
    assert read_until(kc, "PUNCH", len(text)).decode() == text.replace("\n", "\r")


@pytest.mark.parametrize("system", ["builtin", "os11.bin"])
def test_keys_typed_during_a_cold_or_warm_start_arrive_whole(start: Start, system: str) -> None:
    kc = start(z80.machine(system, "speed = max"))
    for entry in "0F000h", "0":
        z80.run(kc, f"ld c,1 | call 5 | jp {entry}")
        kc.write("CONST", " TIME 12:34:00\nTIME\nTIME 1:1:1\n")
        assert "\n12:34:0" in kc.wait_screen(">TIME 1:1:1")
        kc.ctl("reset")


def test_one_descriptor_reads_and_types_at_once(kc: Kcd) -> None:
    with opened(kc / "CONST", os.O_RDWR) as descriptor:
        assert os.read(descriptor, 1000).endswith(b">")
        assert select.select([descriptor], [descriptor], [], 0)[:2] == ([], [descriptor])
        os.set_blocking(descriptor, False)
        assert errno_of(lambda: os.read(descriptor, 1)) == "EAGAIN"
        os.set_blocking(descriptor, True)
        reading = in_background(lambda: os.read(descriptor, 1))
        os.write(descriptor, b"X")
        assert reading.result(PATIENCE_S) == b"X"


def test_a_full_queue_refuses_or_times_out_and_a_signal_frees_a_writer(start: Start) -> None:
    kc = start(z80.machine(more="timeout = 200ms"))
    z80.run(kc, "di | halt")
    with opened(kc / "CONST", os.O_WRONLY | os.O_NONBLOCK) as descriptor:
        assert os.write(descriptor, bytes(70000 * b"x")) == 65536
        assert errno_of(lambda: os.write(descriptor, b"x")) == "EAGAIN"
    assert errno_of(lambda: kc.write("CONST", "x")) == "ETIMEDOUT"
    reader = kc.spawn("exec cat $KC/CONST")
    assert reader.stdout and reader.stdout.read(1)
    reader.send_signal(signal.SIGINT)
    assert reader.wait(PATIENCE_S) == -signal.SIGINT
    kc.ctl("reset")
    kc.write("CONST", "TIME\n")
    assert ">TIME\n" in kc.screen()


def test_a_program_that_scans_the_keyboard_gets_keys_and_stop(start: Start) -> None:
    kc = start(z80.machine())
    z80.run(kc, "again: call 0FD33h | jr z,again | ld e,a | ld c,4 | call 5 | "
                "up: call 0FD33h | jr nz,up | jr again")
    kc.write("CONST", "a")
    assert read_until(kc, "PUNCH", 1) == b"a"
    kc.ctl("stop")
    assert read_until(kc, "PUNCH", 1) == b"\x03"


def test_reset_and_run_recover_from_any_hang_and_a_job_goes_on(kc: Kcd) -> None:
    with opened(kc / "PUNCH") as punch:
        for source in HANGS.values():
            z80.run(kc, source)
            os.write(punch, b"a")
            z80.run(kc, z80.saying("alive"))
            kc.wait_screen("alive")
            z80.run(kc, source)
            kc.ctl("reset")
            os.write(punch, b"b")
            assert "alive" not in kc.wait_screen("OS\n>")
    assert kc.received("SIFA") == b"ab" * len(HANGS)


def cpu_seconds(kc: Kcd) -> float:
    tasks = Path(f"/proc/{kc.process.pid}/task").iterdir()
    return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks) / 1e9


def test_waiting_costs_nothing_and_the_clock_stays_right(start: Start) -> None:
    machines = [start(z80.machine(more=f"speed = {speed}") + z80.USERPORT)
                for speed in ("real", "max")]
    began = time.monotonic()
    for kc in machines:
        kc.write("CONST", "TIME 0:0:0\n")
    all_set = time.monotonic()
    before = [cpu_seconds(kc) for kc in machines]
    time.sleep(3)
    for kc, used in zip(machines, before):
        assert cpu_seconds(kc) - used < 0.015
        at_least = time.monotonic() - all_set
        assert at_least - 1 <= seconds_shown(kc) <= time.monotonic() - began + 1.5


def test_real_speed_keeps_to_the_wall_clock_and_max_does_not(start: Start) -> None:
    def delay(seconds: float) -> str:
        """Each round of the inner loop takes 26 T-states, and 9452 of them 0.1 s."""
        return (f"ld d,{round(seconds * 10)} | outer: ld bc,9452 | inner: dec bc | ld a,b | or c | "
                "jr nz,inner | dec d | jr nz,outer | " + z80.saying("over"))
    kc = start(z80.machine())
    program = z80.kcc(z80.assemble(delay(1)))
    began = time.monotonic()
    kc.write("RUN", program)
    kc.wait_screen("over")
    assert time.monotonic() - began > 0.98

    kc = start(z80.machine(more="speed = max"))
    z80.run(kc, "ld hl,1Eh | again: ld a,(hl) | cp 10 | jr c,again | " + z80.saying("over"))
    wait_for(lambda: "over" in kc.screen(), "ten minutes of the machine's time")
