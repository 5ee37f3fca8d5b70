"""One job of a round: its data, the fault that meets it, and what is done about that."""

import errno
import os
import random
import signal
import threading
import time
from pathlib import Path

from calls import errno_of, opened
from kcd import Kcd, wait_for
from oracle import Outcome, judge_input, judge_output, require

SERIAL = {"LX86": 9600, "TD40": 1200}
EDGE_GLITCHES = ["lose-edge", "double-edge", "bounce"]
ACTIONS = ["signal"] * 4 + ["cancel"] * 3 + ["kill", "reset", "asgn", "asgn", "stop"]


def faults_of(driver: str) -> list[str]:
    """V24 has no acknowledgement, so no driver could notice a silent device there."""
    if driver in SERIAL:
        return ["paper-out", "off", "stall"]
    return ["paper-out", "fault", "off", "silent", "lose-answer", "stall", *EDGE_GLITCHES]


class Lane:
    """The job runs in one thread, and its mischief in another."""

    def __init__(self, kc: Kcd, device: str, driver: str, chance: random.Random) -> None:
        self.kc, self.device, self.driver = kc, device, driver
        self.chance = random.Random(chance.getrandbits(64))
        self.fault = chance.choice(faults_of(driver))
        self.actions = chance.sample(ACTIONS, chance.choice([0, 1, 1, 2]))
        if device == "READER":
            self.actions = [action for action in self.actions if action != "kill"]
        self.text = device == "LIST" and "kill" not in self.actions and chance.random() < 0.5
        size = chance.choice([2, 30, 300, 300, 300, 5000])
        self.data = (bytes(chance.choices(b"abcdefg \n", k=size - 1)) + b"\n" if self.text
                     else chance.randbytes(size))
        # A reader that drops the answer to its last row looks just like one with a shorter tape.
        self.after = chance.randrange(size - (self.fault == "lose-answer" and device == "READER"))
        self.chunk = chance.choice([max(1, size // 7), size, size])
        self.in_flight = size <= 300 and chance.random() < 0.3
        self.outcome = Outcome()
        self.injected: list[str] = []
        self.started, self.finished, self.released = (threading.Event() for _ in range(3))
        self.worker = threading.Thread(target=self.work, daemon=True)

    def __str__(self) -> str:
        return (f"{self.device}:={self.driver}, {len(self.data)} bytes{' of text' * self.text}, "
                f"{self.fault} after {self.after}, then {self.actions}"
                f"{' in flight' * self.in_flight}: told {self.outcome.told} {self.outcome.error}")

    def path(self) -> Path:
        return self.kc / ("LIST.raw" if self.device == "LIST" and not self.text else self.device)

    def prepare(self) -> None:
        self.kc.sim("\n".join(f"{self.driver} {order}" for order in [
            "ok", "clear", f"speed {40000 * self.in_flight}", f"{self.fault} after {self.after}"]))
        if self.device == "READER":
            self.kc.write(f"sim/{self.driver}", self.data)
        self.injected.append(self.fault)

    def read_all(self, descriptor: int, outcome: Outcome) -> None:
        while rows := os.read(descriptor, self.chunk):
            outcome.data += rows

    def move(self, descriptor: int) -> None:
        outcome = self.outcome
        if self.device == "READER":
            self.read_all(descriptor, outcome)
        elif "kill" in self.actions:
            outcome.told = None
            source = self.kc.folder / self.device
            source.write_bytes(self.data)
            self.cat = os.posix_spawn("/bin/cat", ["cat", str(source)], os.environ,
                                      file_actions=[
                (os.POSIX_SPAWN_DUP2, descriptor, 1),
                (os.POSIX_SPAWN_OPEN, 2, os.devnull, os.O_WRONLY, 0)])
            self.started.set()
            os.waitid(os.P_PID, self.cat, os.WEXITED | os.WNOWAIT)
        else:
            while (told := outcome.told or 0) < len(self.data):
                outcome.told = told + os.write(descriptor, self.data[told:told + self.chunk])

    def open(self) -> None:
        self.descriptor = os.open(self.path(),
                                  os.O_RDONLY if self.device == "READER" else os.O_WRONLY)

    def work(self) -> None:
        if "kill" not in self.actions:
            self.started.set()
        self.outcome.error = errno_of(lambda: self.move(self.descriptor))
        at_close = errno_of(lambda: os.close(self.descriptor))
        self.outcome.error = self.outcome.error or at_close
        self.finished.set()
        self.released.wait()

    def reached_fault(self) -> bool:
        if self.finished.wait(0.001):
            return True
        state = self.kc.sim_state()
        return state[f"{self.driver}.state"] != "ok" or self.fault == "lose-answer"

    def act(self, action: str) -> None:
        if action == "signal":
            signal.pthread_kill(self.worker.ident or 0, signal.SIGUSR1)
        elif action == "kill":
            os.kill(self.cat, signal.SIGKILL)
        elif action == "cancel":
            self.kc.ctl(f"cancel {self.device}")
        elif action == "asgn":
            refusal = errno_of(lambda: self.kc.assign(f"{self.device}:=HOST"))
            assert refusal in ("", errno.errorcode[errno.EAGAIN]), refusal
        else:
            self.kc.ctl(action)
        self.injected.append(action)

    def meddle(self, mend: bool) -> None:
        self.started.wait()
        if self.in_flight:
            # Not a wait for anything: this is where in the job the action is to fall.
            time.sleep(self.chance.random() * len(self.data) / 40000)
        elif self.fault in EDGE_GLITCHES + ["stall"]:
            self.finished.wait(self.chance.random() * 0.002)
        else:
            wait_for(self.reached_fault, self)
        for action in self.actions:
            if not self.finished.is_set():
                self.act(action)
        if mend:
            self.finished.wait(self.chance.choice([0, 0.002, 0.002, 0.03]))
            self.kc.sim(f"{self.driver} ok")

    def end(self) -> None:
        wait_for(lambda: self.finished.wait(1), self)
        self.released.set()
        if "kill" in self.actions:
            os.waitpid(self.cat, 0)

    def judge(self, status: dict[str, str], got: bytes) -> None:
        judge_output(self.data, self.text, self.outcome, status, got,
                     may_garble=self.driver in SERIAL and self.fault == "stall")

    def judge_live(self) -> None:
        status = self.kc.wait_idle(self.device)
        if self.device != "READER":
            self.judge(status, self.kc.received(self.driver))
            return
        self.kc.sim(f"{self.driver} no-glitch")
        self.kc.assign(f"READER:={self.driver}")
        # One job may end with what was kept, and one with the news that the uncertain row is lost.
        rest = Outcome()
        for _ in range(3):
            with opened(self.kc / "READER", os.O_RDONLY) as descriptor:
                error = errno_of(lambda: self.read_all(descriptor, rest))
            require(not error or (error, status["uncertain"]) == ("EIO", "1"),
                    f"{error} from a mended reader")
        judge_input(self.data, self.outcome, status, rest.data)
