"""make bench-syscalls: what strace sees of a driver's work on its lines, for each byte.

The devices answer at once, but gpio-sim reports an edge only at the next timer tick. A long set-up
time moves each request to just before a tick, so that the driver does not take the edge for lost.
The first byte misses its tick; that and the job's start and end make the figures' fractions.
"""

import os
import re
from collections import Counter
from collections.abc import Callable

import pytest

import cables
from gpio_sim import Analyser
from guest import ALL_BYTES, Daemon
from kcd import wait_for

SETUP = "8700us"
DATA = ALL_BYTES


def report(kcd: Daemon, name: str, config: str, job: Callable[[], object]) -> None:
    log = kcd.config.parent / "strace"
    kcd.command[:0] = ["strace", "-Dfyv", "--seccomp-bpf", "-e", "ioctl,read,ppoll", "-o", log]
    kcd.start(config)
    job()
    last_line = rf"(?m)^{kcd.pid} +\+\+\+ exited"
    kcd.stop()
    wait_for(lambda: re.search(last_line, log.read_text()))
    counts: Counter[str] = Counter()
    for call, rest in re.findall(r"^\d+ +(\w+)\((.*anon_inode:gpio.*)", log.read_text(), re.M):
        counts[call if call != "ioctl" else "set" if "_SET_" in rest else "get"] += 1
    assert counts["set"] >= 2 * len(DATA) and counts["ppoll"]
    parts = ", ".join(f"{call} {counts[call] / len(DATA):.2f}"
                      for call in ["set", "get", "ppoll", "read"])
    print(f"\nlibgpiod {os.environ['KCD_GPIOD_API']}, {name}: "
          f"{counts.total() / len(DATA):.2f} calls a byte ({parts})")


@pytest.mark.parametrize("name, keys", [
    ("ACK", {"busy": None, "pe": None}),
    ("ACK, BUSY and PE", {}),
    ("all status lines", {"error": 20, "select": 21}),
])
def test_centronics(kcd: Daemon, analyser: Analyser, name: str, keys: dict[str, object]) -> None:
    printer = cables.attach_printer(analyser)
    config = cables.printer_config(setup=SETUP, **keys)
    report(kcd, f"Centronics with {name}", config, lambda: kcd.send("LIST.raw", DATA))
    assert printer.result() == DATA


def test_punch(kcd: Daemon, analyser: Analyser) -> None:
    punch = cables.attach_punch(analyser, pulse=True)
    config = cables.punch_config(setup=SETUP)
    report(kcd, "SIF-1000 output", config, lambda: kcd.send("PUNCH", DATA))
    assert punch.result() == DATA


def test_reader(kcd: Daemon, analyser: Analyser) -> None:
    def read() -> None:
        with open(kcd.path / "READER", "rb", buffering=len(DATA)) as tape:
            assert tape.read(len(DATA)) == DATA

    cables.attach_reader(analyser, DATA, pulse=True)
    config = cables.reader_config(setup=SETUP)
    report(kcd, "SIF-1000 input", config, read)
