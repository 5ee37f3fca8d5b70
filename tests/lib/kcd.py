"""A running kcd on a real mount, and the small helpers that tests of it share."""

import os
import re
import shutil
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("KCD_BUILD", "build")
KCD = BUILD / "kcd"
KCCTL = BUILD / "kcctl"
SHARED = ROOT.parent / "shared"
GPL = Path("/usr/share/common-licenses/GPL-2")

PATIENCE_S = 60.0
SUSPICIOUS = re.compile(r"Sanitizer|runtime error|^fuse: |Assertion", re.MULTILINE)

T = TypeVar("T")


def wait_for(condition: Callable[[], T], what: object = "a condition",
             timeout: float = PATIENCE_S) -> T:
    """Returns the first true result. `what` may be a function, which is called on failure."""
    deadline = time.monotonic() + timeout
    pause = 0.001
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited {timeout} s for {what() if callable(what) else what}")
        time.sleep(pause)
        pause = min(pause * 1.5, 0.05)
    return result


def key_values(text: str) -> dict[str, str]:
    return dict(line.split("=", 1) for line in text.splitlines())


def is_mounted(path: Path) -> bool:
    return f" {path} " in Path("/proc/self/mountinfo").read_text()


def unmount(path: Path) -> None:
    if is_mounted(path):
        subprocess.run(["fusermount3", "-uz", path], check=True)


def run_kcd(*args: str | Path) -> "subprocess.CompletedProcess[str]":
    """For runs that end by themselves: --check, and starts that fail."""
    done = subprocess.run([KCD, *args], capture_output=True, text=True, timeout=PATIENCE_S)
    assert not SUSPICIOUS.search(done.stderr), done.stderr
    return done


class Kcd:
    """`kc / "LIST"` is a file in the mount. Without a configuration it is the built-in bench."""

    def __init__(self, folder: Path, config: str | bytes | None = None, *, sim: bool = True,
                 trace: bool = False, args: Sequence[str | Path] = (),
                 env: Mapping[str, str] | None = None) -> None:
        self.folder = folder
        self.mount = folder / "kc"
        self.mount.mkdir(parents=True, exist_ok=True)
        self.argv: list[str | Path] = [KCD, *args]
        if sim:
            self.argv.append("--sim")
        if trace:
            self.argv += ["--trace", folder / "trace"]
        if config is not None:
            path = folder / "kcd.conf"
            path.write_bytes(config.encode() if isinstance(config, str) else config)
            self.argv += ["-c", path]
        self.env = {**os.environ, "RUNTIME_DIRECTORY": str(folder), **(env or {})}
        self.clients: list["subprocess.Popen[bytes]"] = []
        self.violations_expected = False
        self.ended = False
        self.start()

    def start(self) -> None:
        """Also starts it again after stop() or kill(). The log goes on."""
        mounts = self.log().count("mounted on")
        with open(self.folder / "log", "ab") as log:
            self.process = subprocess.Popen([*self.argv, self.mount], stderr=log, env=self.env)
        self.ended = False
        wait_for(lambda: self.process.poll() is not None
                 or self.log().count("mounted on") > mounts, self.log)
        assert self.process.poll() is None, self.log()

    def __truediv__(self, name: str) -> Path:
        return self.mount / name

    def log(self) -> str:
        path = self.folder / "log"
        return path.read_text() if path.exists() else ""

    def trace(self, driver: str) -> Path:
        return self.folder / "trace" / f"{driver}.vcd"

    def read(self, name: str) -> bytes:
        return (self / name).read_bytes()

    def write(self, name: str, data: str | bytes) -> None:
        """One open, like `cat`. Raises OSError with the errno of the open, a write or the close."""
        (self / name).write_bytes(data.encode() if isinstance(data, str) else data)

    def status(self) -> dict[str, str]:
        return key_values(self.read("STATUS").decode())

    def ctl(self, line: str) -> None:
        self.write("CTL", line + "\n")

    def assign(self, line: str) -> None:
        self.write("ASGN", line + "\n")

    def sim(self, line: str) -> None:
        self.write("sim/CTL", line + "\n")

    def sim_state(self) -> dict[str, str]:
        return key_values(self.read("sim/CTL").decode())

    def received(self, driver: str) -> bytes:
        return self.read(f"sim/{driver}")

    def wait_status(self, device: str, **wanted: object) -> dict[str, str]:
        """`wait_status("LIST", state="waiting", bytes=700)`. Returns the device's own keys."""
        def matching() -> dict[str, str]:
            own = {key.split(".", 1)[1]: value for key, value in self.status().items()
                   if key.startswith(device + ".")}
            return own if all(own[key] == str(value) for key, value in wanted.items()) else {}
        return wait_for(matching, lambda: f"{device} {wanted} in {self.status()}\n{self.log()}")

    def wait_idle(self, device: str) -> dict[str, str]:
        return self.wait_status(device, state="idle", queued=0)

    def wait_received(self, driver: str, size: int) -> bytes:
        wait_for(lambda: (self / f"sim/{driver}").stat().st_size >= size,
                 lambda: f"{size} bytes at {driver}, got {self.received(driver)[-200:]!r}")
        return self.received(driver)

    def screen(self) -> str:
        return self.read("SCREEN").decode()

    def wait_screen(self, text: str) -> str:
        return wait_for(lambda: screen if text in (screen := self.screen()) else "",
                        lambda: f"{text!r} on\n{self.screen()}")

    def spawn(self, command: str | Sequence[str | Path]) -> "subprocess.Popen[bytes]":
        """Starts a client, which ends with the test. A string is for bash, with $KC the mount."""
        argv = ["bash", "-c", command] if isinstance(command, str) else list(map(str, command))
        client = subprocess.Popen(
            argv, cwd=self.folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            stderr=subprocess.PIPE, start_new_session=True,
            env={**os.environ, "KC": str(self.mount), "KC_MOUNT": str(self.mount),
                 "XDG_STATE_HOME": str(self.folder / "state"),
                 "LC_ALL": "C.UTF-8", "PATH": f"{BUILD}:{os.environ['PATH']}"})
        self.clients.append(client)
        return client

    def run(self, command: str | Sequence[str | Path],
            check: bool = True) -> "subprocess.CompletedProcess[bytes]":
        client = self.spawn(command)
        out, err = client.communicate(timeout=PATIENCE_S)
        assert not SUSPICIOUS.search(err.decode(errors="replace")), err.decode(errors="replace")
        assert not check or client.returncode == 0, (command, err, self.log())
        return subprocess.CompletedProcess(client.args, client.returncode, out, err)

    def stop(self, how: signal.Signals = signal.SIGTERM) -> None:
        """Fails unless it exits with 0 and unmounts."""
        self.ended = True
        self.process.send_signal(how)
        assert self.process.wait(PATIENCE_S) == 0, self.log()
        assert not is_mounted(self.mount)

    def kill(self) -> None:
        """kill -9, which leaves the dead mount behind."""
        self.ended = True
        self.process.kill()
        self.process.wait()

    def close(self) -> None:
        """Fails on a crash, a sanitizer's report, or a timing violation that was not expected."""
        try:
            if not self.ended:
                assert self.process.poll() is None, self.log()
                state = self.sim_state() if "--sim" in self.argv else {}
                self.stop()
                seen = [value for key, value in state.items() if key.endswith("last_violation")]
                assert self.violations_expected or not seen, seen
            assert not SUSPICIOUS.search(self.log()), self.log()
        finally:
            self.kill()
            unmount(self.mount)
            for client in self.clients:
                if client.poll() is None:
                    os.killpg(client.pid, signal.SIGKILL)
                client.wait()
            shutil.rmtree(self.folder / "trace", ignore_errors=True)
