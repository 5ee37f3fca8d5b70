"""Every byte value through each driver, libgpiod and the kernel's GPIO device."""

import os
from pathlib import Path

import pytest

import cables
from cables import ACK, BUSY, END, PE, PRINTER_DATA, RUF, STROBE, TAPE_DATA, words
from far_ends import Printer, Punch, Terminal
from gpio_sim import Analyser
from guest import ALL_BYTES, Daemon

TXD, READY, RXD = 14, 15, 3
SOME_BYTES = ALL_BYTES[::15]


def serial_config(**keys: object) -> str:
    return cables.section("LX86", interface="v24", **keys)


def test_the_daemon_uses_the_library_under_test(kcd: Daemon) -> None:
    kcd.start(cables.punch_config())
    soname = {"1": "libgpiod.so.2", "2": "libgpiod.so.3"}[os.environ["KCD_GPIOD_API"]]
    assert soname in Path(f"/proc/{kcd.pid}/maps").read_text()


@pytest.mark.parametrize("ack, busy", [(ACK, BUSY), (ACK, None), (None, BUSY)])
def test_printer(kcd: Daemon, analyser: Analyser, ack: int | None, busy: int | None) -> None:
    printer = Printer(analyser, PRINTER_DATA, STROBE, ack, busy)
    kcd.start(cables.printer_config(ack=ack, busy=busy))
    kcd.send("LIST.raw", ALL_BYTES)
    assert printer.result() == ALL_BYTES


@pytest.mark.parametrize("pulse", [False, True])
def test_punch(kcd: Daemon, analyser: Analyser, pulse: bool) -> None:
    punch = cables.attach_punch(analyser, pulse)
    kcd.start(cables.punch_config())
    kcd.send("PUNCH", ALL_BYTES)
    assert punch.result() == ALL_BYTES


@pytest.mark.parametrize("pulse", [False, True])
def test_reader(kcd: Daemon, analyser: Analyser, pulse: bool) -> None:
    reader = cables.attach_reader(analyser, ALL_BYTES, pulse)
    kcd.start(cables.reader_config(idle="200ms"))
    assert (kcd.path / "READER").read_bytes() == ALL_BYTES
    assert reader.result() == ALL_BYTES


def test_serial_printer(kcd: Daemon, analyser: Analyser) -> None:
    terminal = Terminal(analyser, TXD, 9600)
    kcd.start(serial_config(txd=TXD, ready=READY, baud=9600))
    writer = kcd.start_writer("LIST.raw", ALL_BYTES)
    kcd.await_status("LIST.state", "waiting")
    assert terminal.result() == b""
    terminal.put(READY, 0)
    assert writer.wait() == 0
    assert terminal.result() == ALL_BYTES
    assert kcd.status("LIST.late_frames") == "0"


def test_serial_input(kcd: Daemon, analyser: Analyser) -> None:
    terminal = Terminal(analyser, TXD, 50, inverted=[TXD, RXD])
    kcd.start(serial_config(txd=f"!{TXD}", rxd=f"!{RXD}", baud=50, flow="none", idle="1s"))
    kcd.write("ASGN", b"READER:=LX86\n")
    with open(kcd.path / "READER", "rb") as tape:
        kcd.await_status("READER.state", "running")
        terminal.send(RXD, SOME_BYTES)
        assert tape.read() == SOME_BYTES


def test_a_far_end_notices_a_set_up_time_that_is_too_short(kcd: Daemon,
                                                           analyser: Analyser) -> None:
    punch = cables.attach_punch(analyser, pulse=True)
    kcd.start(cables.punch_config(setup="1us"))
    kcd.send("PUNCH", b"AB")
    assert "set-up time too short at byte 1" in punch.complaints


def test_inverting_stages(kcd: Daemon, analyser: Analyser) -> None:
    inverted = [*TAPE_DATA[:3], RUF, END, *PRINTER_DATA, STROBE, ACK, BUSY]
    punch = Punch(analyser, TAPE_DATA, RUF, END, True, inverted)
    printer = Printer(analyser, PRINTER_DATA, STROBE, ACK, BUSY, inverted)
    kcd.start(cables.punch_config(data=words(TAPE_DATA[:3], "!") + " " + words(TAPE_DATA[3:]),
                                  ruf=f"!{RUF}", end=f"!{END}") +
              cables.printer_config(data=words(PRINTER_DATA, "!"), strobe=f"!{STROBE}",
                                    ack=f"!{ACK}", busy=f"!{BUSY}"))
    assert analyser.history(RUF) == analyser.history(STROBE) == [0]
    kcd.send("PUNCH", SOME_BYTES)
    kcd.send("LIST.raw", SOME_BYTES)
    assert punch.result() == printer.result() == SOME_BYTES


def test_paper_out_waits_while_the_punch_goes_on(kcd: Daemon, analyser: Analyser) -> None:
    printer, punch = cables.attach_printer(analyser), cables.attach_punch(analyser)
    printer.before_answer = lambda: printer.put(PE, len(printer.received) == 7)
    kcd.start(cables.printer_config() + cables.punch_config())
    writer = kcd.start_writer("LIST.raw", SOME_BYTES)
    kcd.await_status("LIST.bytes", "7")
    kcd.await_status("LIST.reason", "paper out")
    kcd.send("PUNCH", SOME_BYTES)
    assert printer.result() == SOME_BYTES[:7]
    printer.put(PE, 0)
    assert writer.wait() == 0
    assert printer.result() == punch.result() == SOME_BYTES


def test_one_cable_for_punch_and_reader(kcd: Daemon, analyser: Analyser) -> None:
    punch, reader = cables.attach_punch(analyser), cables.attach_reader(analyser, SOME_BYTES * 2)
    kcd.start(cables.punch_config() + cables.reader_config())
    resting = {**dict.fromkeys([*TAPE_DATA, END], "in"), RUF: "out"}
    for _ in range(2):
        assert analyser.chip.held() == resting
        punch.on, reader.on = True, False
        kcd.send("PUNCH", SOME_BYTES)
        assert analyser.chip.held() == resting
        punch.on, reader.on = False, True
        with open(kcd.path / "READER", "rb", buffering=0) as tape:
            assert b"".join(tape.read(1) for _ in SOME_BYTES) == SOME_BYTES
        kcd.await_status("READER.state", "idle")
    assert punch.result() == reader.result() == SOME_BYTES * 2
    assert analyser.history(RUF) == [1] + [0, 1] * 4 * len(SOME_BYTES)


def test_shared_data_lines_under_two_names(kcd: Daemon, analyser: Analyser) -> None:
    printer = Printer(analyser, PRINTER_DATA, STROBE, ACK, BUSY)
    punch = Punch(analyser, PRINTER_DATA[::-1], RUF, END, pulse=True)
    kcd.start(cables.printer_config() +
              cables.punch_config(chip=analyser.chip.path, data=words(PRINTER_DATA[::-1], "GPIO")))
    with open(kcd.path / "PUNCH", "wb", buffering=0) as tape:
        tape.write(SOME_BYTES)
        with pytest.raises(OSError, match="busy"):
            kcd.write("LIST.raw", b"x")
    kcd.await_status("PUNCH.state", "idle")
    assert "SIFA" in kcd.status("LIST.error") and "CENTR" in kcd.status("LIST.error")
    kcd.send("LIST.raw", SOME_BYTES)
    assert punch.result() == printer.result() == SOME_BYTES
