"""Fixtures for the tests that run inside the guest; pytest loads this as a plugin."""

import fcntl
import os
import re
import signal
import struct
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest

from cables import assigned
from gpio_sim import Analyser, Chip
from kcd import BUILD, PATIENCE_S, key_values, wait_for

ALL_BYTES = bytes(range(256))
RNDADDENTROPY = 0x40085203


def pytest_configure() -> None:
    """These tests install packages and add users, which must never hit a real computer."""
    if "User Mode Linux" not in Path("/proc/cpuinfo").read_text():
        raise pytest.UsageError("these tests run only in the guest; use `make test-kernel`")
    # The guest has no noise of its own, and cupsd waits for random numbers.
    seed = Path("/run/job/seed").read_bytes()
    with open("/dev/random", "wb") as pool:
        fcntl.ioctl(pool, RNDADDENTROPY, struct.pack("ii", 8 * len(seed), len(seed)) + seed)


def attempt(*command: str | Path) -> "subprocess.CompletedProcess[str]":
    """Runs a command, with both its outputs in `stdout`."""
    return subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                          timeout=10 * PATIENCE_S)


def run(*command: str | Path) -> str:
    result = attempt(*command)
    assert result.returncode == 0, result.stdout
    return result.stdout


def await_output(words: str, command: Callable[[], str]) -> str:
    """Like wait_for, but with few tries, because each program takes the guest long to start."""
    for pause_s in [0.2, 0.5, 1, 2, 4, 8, 16, 32]:
        time.sleep(pause_s)
        if re.search(words, output := command()):
            return output
    raise AssertionError(f"no {words!r} in:\n{output}")


class Mount:
    def __init__(self, path: Path) -> None:
        self.path = path

    def answers(self) -> bool:
        return os.path.exists(self.path / "STATUS")

    def status(self, key: str) -> str:
        return key_values((self.path / "STATUS").read_text())[key]

    def await_status(self, key: str, value: str) -> None:
        wait_for(lambda: self.status(key) == value, (self.path / "STATUS").read_text)

    def write(self, name: str, data: bytes) -> None:
        (self.path / name).write_bytes(data)

    def send(self, name: str, data: bytes) -> None:
        """A whole job."""
        self.write(name, data)
        self.await_status(name.split(".")[0] + ".state", "idle")

    def start_writer(self, name: str, data: bytes) -> "subprocess.Popen[bytes]":
        writer = subprocess.Popen(["dd", f"of={self.path / name}", "bs=64k", "status=none"],
                                  stdin=subprocess.PIPE)
        assert writer.stdin
        with writer.stdin:
            writer.stdin.write(data)
        return writer


class Daemon(Mount):
    """kcd on real chips, started by hand."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder / "kc")
        self.path.mkdir()
        self.config = folder / "kcd.conf"
        self.command: list[str | Path] = [BUILD / "kcd", "-c", self.config, self.path]
        self.process: subprocess.Popen[bytes] | None = None

    def start(self, config: str) -> None:
        self.config.write_text(assigned(config))
        process = self.process = subprocess.Popen(
            self.command, env={**os.environ, "RUNTIME_DIRECTORY": str(self.config.parent)})
        wait_for(lambda: self.answers() or process.poll() is not None)
        assert process.poll() is None

    def refusal(self, config: str) -> str:
        """The one line with which kcd refuses to start."""
        self.config.write_text(assigned(config))
        result = attempt(*self.command)
        assert result.returncode == 1 and result.stdout.count("\n") == 1, result.stdout
        return result.stdout

    @property
    def pid(self) -> int:
        assert self.process
        return self.process.pid

    def stop(self, how: signal.Signals = signal.SIGTERM) -> None:
        process, self.process = self.process, None
        if process:
            process.send_signal(how)
            assert process.wait(PATIENCE_S) == (0 if how == signal.SIGTERM else -how)


class Service(Mount):
    """kcd.service."""

    def __init__(self) -> None:
        super().__init__(Path("/kc"))

    def start(self, config: str, options: str = "") -> None:
        Path("/etc/kcd.conf").write_text(assigned(config))
        Path("/etc/default/kcd").write_text(f'KCD_OPTIONS="{options}"\n')
        run("systemctl", "restart", "kcd")

    def stop(self) -> None:
        attempt("systemctl", "stop", "kcd")
        attempt("systemctl", "reset-failed", "kcd")
        Path("/etc/default/kcd").unlink(missing_ok=True)

    def show(self, name: str) -> str:
        return run("systemctl", "show", "--value", "-p", name, "kcd").strip()

    def await_status_line(self, words: str) -> None:
        await_output(words, lambda: self.show("StatusText"))

    def journal(self) -> str:
        run("journalctl", "--sync")
        return run("journalctl", "-u", "kcd", "-n", "30")


def install_package() -> None:
    (package,) = BUILD.glob("kcd_*.deb")
    run("dpkg", "--no-triggers", "-i", package)


def as_user(uid: int, groups: list[str], script: str) -> "subprocess.CompletedProcess[str]":
    return subprocess.run(["sh", "-c", script], user=uid, group=uid, extra_groups=groups, cwd="/",
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                          timeout=PATIENCE_S)


@pytest.fixture
def service(analyser: Analyser) -> Iterator[Service]:
    """The package is installed, and the service is left to the test to start."""
    service = Service()
    if not Path("/usr/bin/kcd").exists():
        install_package()
    run("udevadm", "settle")
    yield service
    print(service.journal())
    service.stop()


@pytest.fixture
def make_chip() -> Iterator[Callable[..., Chip]]:
    """Takes what Chip takes, but for the name."""
    chips: list[Chip] = []

    def make(label: str, **details: dict[int, str]) -> Chip:
        chips.append(Chip(f"chip{len(chips)}", label, 58, **details))
        return chips[-1]

    yield make
    for chip in chips:
        chip.remove()


@pytest.fixture
def header(make_chip: Callable[..., Chip]) -> Chip:
    """A Pi 4's header, behind a decoy as chip 0. SPI owns its line 40."""
    decoy = make_chip("raspberrypi-exp-gpio")
    assert decoy.path.name == "gpiochip0"
    return make_chip("pinctrl-bcm2711", names={41: "PUNCH_RUF"}, hogs={40: "spi0 CS0"})


@pytest.fixture
def analyser(header: Chip) -> Iterator[Analyser]:
    analyser = Analyser(header)
    yield analyser
    analyser.stop()


@pytest.fixture
def kcd(analyser: Analyser, tmp_path: Path) -> Iterator[Daemon]:
    daemon = Daemon(tmp_path)
    yield daemon
    daemon.stop()
