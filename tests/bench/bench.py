"""Measures each figure beside its baseline, in turns. docs/performance.md has the methods."""

import argparse
import os
import random
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from kcd import BUILD, GPL, KCD, Kcd, is_mounted, wait_for
from vcd import Vcd


# No shifted copy of this frame's edges looks like it, so it can be found again after a stall.
PATTERN = b"K"
TURNS = 8


@dataclass
class Effort:
    runs: int
    scale: float

    def of(self, amount: float) -> int:
        return max(2, round(amount * self.scale))


def report(name: str, values: Sequence[float], unit: str, target: str, note: str = "") -> None:
    print(f"{name:44} {statistics.median(values):8.3g} {unit:3} "
          f"{f'({min(values):.3g} to {max(values):.3g})':20} {target:14} {note}", flush=True)


@contextmanager
def daemon(config: str | None = None, trace: bool = False) -> Iterator[Kcd]:
    with tempfile.TemporaryDirectory() as folder:
        kc = Kcd(Path(folder), config, trace=trace)
        kc.violations_expected = True
        try:
            yield kc
        finally:
            kc.close()


def seconds(work: Callable[[], object]) -> float:
    begun = time.perf_counter()
    work()
    return time.perf_counter() - begun


def cpu_seconds(kc: Kcd) -> float:
    return sum(int(path.read_text().split()[0])
               for path in Path(f"/proc/{kc.process.pid}/task").glob("*/schedstat")) / 1e9


def memory_mib(kc: Kcd, key: str) -> float:
    status = Path(f"/proc/{kc.process.pid}/status").read_text()
    return int(status.split(key + ":")[1].split()[0]) / 1024


def throughput(effort: Effort) -> None:
    with daemon() as kc:
        data = random.Random(1).randbytes(effort.of(100000))
        (kc.folder / "data").write_bytes(data)
        for name, driver, command, delays_s in [
            ("Centronics", "CENTR", "cat data > $KC/LIST.raw", 6e-6),
            ("SIF-1000 output", "SIFA", "cat data > $KC/PUNCH", 11e-6),
            ("SIF-1000 input", "SIFE", "cat $KC/READER > /dev/null", 11e-6),
        ]:
            kc.sim(f"{driver} speed 1e12")
            rates = []
            for _ in range(effort.runs):
                kc.write("sim/SIFE", data)
                rates.append(len(data) / seconds(lambda: kc.run(command)))
            report(f"{name}, of the delays' limit", [100 * rate * delays_s for rate in rates], "%",
                   "80 or more", f"{statistics.median(rates):.0f} of {1 / delays_s:.0f} bytes/s")


@contextmanager
def serial_printer(baud: int, trace: bool) -> Iterator[Kcd]:
    with daemon("[assign]\nLIST = V\n[V]\ninterface = v24\ntxd = 14\nready = 15\n"
                f"baud = {baud}\non_late = report\n", trace) as kc:
        kc.sim("V clock real")
        yield kc


def good_frames(trace: Vcd, baud: int) -> list[list[tuple[float, float]]]:
    """The frames of PATTERN that kept their tolerance: each edge's ideal and real time in ns."""
    bit_ns = 1e9 / baud
    bits = [0, *(PATTERN[0] >> n & 1 for n in range(8)), 1]
    due = [n * bit_ns for n in range(1, 10) if bits[n] != bits[n - 1]]
    times, frames = [time for time, _ in trace.changes["TXD"][1:]], []
    at = 0
    while at + len(due) < len(times):
        frame = [(ideal, float(times[at + 1 + n] - times[at])) for n, ideal in enumerate(due)]
        good = all(abs(real - ideal) < bit_ns / 4 for ideal, real in frame)
        frames += [frame] * good
        at += len(due) + 1 if good else 2
    return frames


def edge_timing(effort: Effort) -> None:
    errors_us, rates = [], []
    for _ in range(effort.runs):
        with serial_printer(9600, trace=True) as kc:
            kc.write("LIST.raw", PATTERN * max(100, effort.of(960)))
            kc.wait_idle("LIST")
            frames = good_frames(Vcd(kc.trace("V")), 9600)
        errors_us.append(statistics.median(
            abs(real - due) / 1000 for frame in frames for due, real in frame))
        rates.append(100 * abs(statistics.median(f[-1][1] / f[-1][0] for f in frames) - 1))
    report("V24 edge error at 9600 baud, median", errors_us, "us", "1 or less")
    report("V24 rate error at 9600 baud", rates, "%", "0.1 or less")


@contextmanager
def load(cores: int) -> Iterator[None]:
    with ExitStack() as stack:
        for _ in range(cores):
            hog = stack.enter_context(subprocess.Popen(["sh", "-c", "while :; do :; done"]))
            stack.callback(hog.kill)
        yield


def late_run(baud: int, data: bytes, bare_first: bool) -> tuple[int, int, int]:
    """The late frames of kcd and of the bare loop, and those that only kcd's trace shows."""
    def bare_loop() -> int:
        return int(subprocess.run([BUILD / "bench/bare_uart", str(baud)], input=data, check=True,
                                  capture_output=True).stdout)

    with serial_printer(baud, trace=True) as kc:
        bare = bare_loop() if bare_first else 0
        kc.write("LIST.raw", data)
        reported = int(kc.wait_idle("LIST")["late_frames"])
        bare += 0 if bare_first else bare_loop()
        seen = len(data) - len(good_frames(Vcd(kc.trace("V")), baud))
    return reported, bare, max(0, seen - reported)


def late_frames(effort: Effort) -> None:
    for cores in (0, os.cpu_count() or 1):
        for baud in (1200, 9600, 19200):
            data = PATTERN * effort.of(baud / 20)
            with load(cores):
                # Stalls come in bursts, one of them soon after a daemon's start. So the two take
                # many short turns, and each goes first as often as the other.
                turns = [late_run(baud, data, turn % 2 == 0) for turn in range(TURNS * effort.runs)]
            runs = [list(map(sum, zip(*turns[at:at + TURNS])))
                    for at in range(0, len(turns), TURNS)]
            ours, bare, unreported = map(sum, zip(*runs))
            # One is added to both counts, so that a run without late frames has a ratio.
            report(f"Late frames at {baud} baud, {'loaded' if cores else 'idle'}",
                   [(run[0] + 1) / (run[1] + 1) for run in runs], "x", "1.2 or less",
                   f"{ours} against {bare} of {len(data) * len(turns)}; {unreported} unreported")


def serial_cpu(effort: Effort) -> None:
    shares = []
    with serial_printer(1200, trace=False) as kc:
        for _ in range(effort.runs):
            before = cpu_seconds(kc)
            wall = seconds(lambda: kc.write("LIST.raw", GPL.read_bytes()[-effort.of(240):]))
            shares.append(100 * (cpu_seconds(kc) - before) / wall)
    report("CPU while sending at 1200 baud", shares, "%", "10 or less")


def machine_speed(effort: Effort) -> None:
    program = bytearray((BUILD / "bench/work.bin").read_bytes())
    program[1] = effort.of(200)
    head = b"WORK\0\0\0\0COM".ljust(16, b"\0") + bytes([3, 0, 3, 0, 4, 0, 3])
    ratios = []
    with daemon("[machine]\nspeed = max\n") as kc, open(kc / "CONST", "rb", 0) as console:
        def run_on_kcd() -> None:
            kc.write("RUN", head.ljust(128, b"\0") + program.ljust(256, b"\0"))
            while b"!" not in console.read(4096):
                pass
        for _ in range(effort.runs):
            bare = seconds(lambda: subprocess.run([BUILD / "bench/bare_z80"], input=program,
                                                  check=True))
            ratios.append(bare / seconds(run_on_kcd))
    report("Machine at speed = max, of bare libz80ex", ratios, "x", "0.7 or more")


def idle(effort: Effort) -> None:
    shares = []
    with daemon() as kc:
        kc.wait_screen(">")
        for _ in range(effort.runs):
            before = cpu_seconds(kc)
            wall = seconds(lambda: time.sleep(effort.of(2000) / 1000))
            shares.append(100 * (cpu_seconds(kc) - before) / wall)
        report("Idle at the prompt, CPU", shares, "%", "0.1 or less")
        report("Idle at the prompt, resident", [memory_mib(kc, "VmRSS")], "MiB", "8 or less")


def start_time(effort: Effort) -> None:
    times_ms = []
    for _ in range(2 * effort.runs):
        with tempfile.TemporaryDirectory() as folder:
            begun = time.perf_counter()
            with subprocess.Popen([KCD, "--sim", folder], stderr=subprocess.DEVNULL) as process:
                wait_for(lambda: is_mounted(Path(folder)))
                Path(folder, "ASGN").read_text()
                times_ms.append(1000 * (time.perf_counter() - begun))
                process.terminate()
    report("Start until the mount answers", times_ms, "ms", "100 or less")


def job_memory(effort: Effort) -> None:
    peaks = []
    for size in (effort.of(1e7), effort.of(1e8)):
        with daemon() as kc:
            kc.run(f"yes 'a line of text' | head -c {size} > job")
            assert kc.spawn("cat job > $KC/LIST").wait() == 0
            peaks.append(memory_mib(kc, "VmHWM"))
    report("Peak memory of a job ten times as large", [peaks[1] / peaks[0]], "x", "the same",
           f"{peaks[1]:.1f} against {peaks[0]:.1f} MiB; 12 at most")


def main() -> None:
    figures = {figure.__name__: figure for figure in (
        throughput, edge_timing, late_frames, serial_cpu, machine_speed, idle, start_time,
        job_memory)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only see that it runs")
    parser.add_argument("only", nargs="*", help=f"some of: {', '.join(figures)}")
    options = parser.parse_args()
    print(f"{'Figure':44} {'Median':>8} {'':3} {'(least to most)':20} Target")
    for name in options.only or figures:
        figures[name](Effort(1, 0.02) if options.quick else Effort(5, 1))


if __name__ == "__main__":
    main()
