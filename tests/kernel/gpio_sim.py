"""Chips of the kernel's gpio-sim, and a logic analyser on their lines.

The analyser reads the kernel's trace of every change that a program makes to a line, so it misses
no pulse however short. The other way, gpio-sim reports an edge only at the next timer tick.
"""

import os
import re
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

CONFIGFS = Path("/sys/kernel/config/gpio-sim")
TRACING = Path("/sys/kernel/tracing")
TICK_S = 0.01
POLL_S = 0.0005
# Above kcd's driver threads, so that none of them runs inside a far end's pulse.
PRIORITY = 30

EVENT = re.compile(r" (\d+)\.(\d{6}): gpio_\w+: (\d+) +(set|in|out) \(?(\d)")


def now_us() -> int:
    return time.monotonic_ns() // 1000


def await_tick() -> None:
    """Returns once an edge that was just made has been reported."""
    time.sleep(TICK_S * 1.1)


class Chip:
    """`hogs` gives the owners of lines that are in use."""

    def __init__(self, name: str, label: str, size: int = 58,
                 names: Mapping[int, str] = {}, hogs: Mapping[int, str] = {}) -> None:
        self.size = size
        self.home = CONFIGFS / name
        bank = self.home / "bank"
        bank.mkdir(parents=True)
        (bank / "label").write_text(label)
        (bank / "num_lines").write_text(str(size))
        for line, text in names.items():
            (bank / f"line{line}").mkdir()
            (bank / f"line{line}/name").write_text(text)
        for line, owner in hogs.items():
            (bank / f"line{line}/hog").mkdir(parents=True)
            (bank / f"line{line}/hog/name").write_text(owner)
            (bank / f"line{line}/hog/direction").write_text("input")
        self.plug()

    def plug(self) -> None:
        (self.home / "live").write_text("1")
        name = (self.home / "bank/chip_name").read_text().strip()
        device = (self.home / "dev_name").read_text().strip()
        self.path = Path("/dev", name)
        self.sysfs = Path("/sys/devices/platform", device, name)
        found = re.search(name + r": GPIOs (\d+)-", Path("/sys/kernel/debug/gpio").read_text())
        assert found
        self.base = int(found[1])
        self.pulls: dict[int, int] = {}

    def unplug(self) -> None:
        for fd in self.pulls.values():
            os.close(fd)
        self.pulls.clear()
        if (self.home / "live").read_text().strip() == "1":
            (self.home / "live").write_text("0")

    def remove(self) -> None:
        self.unplug()
        for folder, _, _ in os.walk(self.home, topdown=False):
            os.rmdir(folder)

    def pull(self, line: int, level: int) -> None:
        """What a device does to a line that is an input."""
        if line not in self.pulls:
            self.pulls[line] = os.open(self.sysfs / f"sim_gpio{line}/pull", os.O_WRONLY)
        os.pwrite(self.pulls[line], b"pull-up" if level else b"pull-down", 0)

    def level(self, line: int) -> int:
        return int((self.sysfs / f"sim_gpio{line}/value").read_text())

    def held(self) -> dict[int, str]:
        """The direction, "in" or "out", of each line that kcd holds."""
        text = Path("/sys/kernel/debug/gpio").read_text()
        lines = re.findall(r"gpio-(\d+) +\(.*\|kcd *\) (in|out)", text)
        return {int(number) - self.base: way for number, way in lines
                if 0 <= int(number) - self.base < self.size}


@dataclass(frozen=True)
class Change:
    time_us: int
    line: int
    level: int | None  # None where it became an input


class Analyser:
    """Follows a chip on a thread, and calls its listeners there with each change of a line."""

    def __init__(self, chip: Chip) -> None:
        self.chip = chip
        self.changes: list[Change] = []
        self.driven: dict[int, int] = {}
        self.listeners: list[Callable[[Change], None]] = []
        self.pollers: list[Callable[[], None]] = []
        self.elsewhere = 0  # events on other chips
        self.rounds = 0
        self.running = True
        (TRACING / "trace_clock").write_text("mono")
        (TRACING / "events/gpio/gpio_value/filter").write_text("get == 0")
        (TRACING / "events/gpio/enable").write_text("1")
        self.pipe = os.open(TRACING / "trace_pipe", os.O_RDONLY | os.O_NONBLOCK)
        self.thread = threading.Thread(target=self.run)
        self.thread.start()

    def stop(self) -> None:
        self.running = False
        self.thread.join()
        os.close(self.pipe)
        (TRACING / "events/gpio/enable").write_text("0")

    def run(self) -> None:
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(PRIORITY))
        while self.running:
            try:
                text = os.read(self.pipe, 65536).decode()
            except BlockingIOError:
                for poller in self.pollers:
                    poller()
                self.rounds += 1
                time.sleep(POLL_S if self.pollers or self.is_lively() else 5 * TICK_S)
                continue
            assert "LOST" not in text
            for seconds, micros, number, kind, value in EVENT.findall(text):
                self.note(int(seconds + micros), int(number) - self.chip.base, kind, int(value))

    def is_lively(self) -> bool:
        """Each round costs the host some time, so there are few while nothing happens."""
        return bool(self.changes) and now_us() - self.changes[-1].time_us < 200_000

    def note(self, time_us: int, line: int, kind: str, value: int) -> None:
        level = value if kind == "set" else None
        if not 0 <= line < self.chip.size:
            self.elsewhere += 1
        elif kind != "out" and self.driven.get(line) != level:
            if level is None:
                del self.driven[line]
            else:
                self.driven[line] = level
            self.changes.append(Change(time_us, line, level))
            for listener in self.listeners:
                listener(self.changes[-1])

    def catch_up(self) -> None:
        target = self.rounds + 2
        while self.rounds < target:
            assert self.thread.is_alive()
            time.sleep(TICK_S)

    def history(self, line: int) -> list[int | None]:
        self.catch_up()
        return [change.level for change in self.changes if change.line == line]
