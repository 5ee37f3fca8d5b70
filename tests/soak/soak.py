"""A seeded fault campaign on a real mount. Each round runs three jobs at once, with faults."""

import argparse
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

from kcd import Kcd
from lanes import SERIAL, Lane
from oracle import BrokenPromise, from_trace
from vcd import Vcd

ROUNDS_OF_A_DAEMON = 50


def bench(chance: random.Random) -> str:
    def rules() -> str:
        return f"timeout = 20ms\non_fault = {chance.choice(['wait', 'wait', 'fail'])}\n"

    def sif1000(name: str, direction: str, base: int) -> str:
        return (f"[{name}]\ninterface = sif1000-{direction}\n{rules()}"
                f"data = {' '.join(str(base + n) for n in range(8))}\nruf = {base + 8}\n"
                f"end = {base + 9}\nstat = {base + 10} {base + 11} {base + 12}\n"
                f"sim_end = {chance.choice(['level', 'pulse'])}\n")

    answer = chance.choice(["ack = 9\nbusy = 10\n", "ack = 9\nbusy = 10\n", "ack = 9\n",
                            "busy = 10\n"])
    return (f"[CENTR]\ninterface = centronics\n{rules()}data = 0 1 2 3 4 5 6 7\nstrobe = 8\n"
            f"{answer}pe = 11\nerror = 12\n" + sif1000("SIFA", "out", 20)
            + sif1000("SIFE", "in", 40)
            + "".join(f"[{name}]\ninterface = v24\nbaud = {baud}\ntxd = {baud}\n"
                      f"ready = {baud + 1}\n" for name, baud in SERIAL.items()))


def begin(kc: Kcd, lanes: list[Lane], mend: bool) -> None:
    kc.assign("\n".join(f"{lane.device}:={lane.driver}" for lane in lanes))
    for lane in lanes:
        lane.prepare()
        lane.open()
    for lane in lanes:
        lane.worker.start()
    with ThreadPoolExecutor() as pool:
        list(pool.map(Lane.meddle, lanes, [mend] * len(lanes)))


def plain_round(kc: Kcd, lanes: list[Lane]) -> None:
    begin(kc, lanes, mend=True)
    for lane in lanes:
        lane.end()
    for lane in lanes:
        lane.judge_live()


def sigterm_round(kc: Kcd, lanes: list[Lane]) -> None:
    """The daemon is stopped in mid-job. The traces say what the devices got."""
    del lanes[2:]
    for lane in lanes:
        lane.actions = []
        lane.fault = "paper-out" if lane.driver != "CENTR" else "bounce"
        lane.in_flight = True
    begin(kc, lanes, mend=False)
    kc.stop()
    for lane in lanes:
        lane.end()
    got = [from_trace(lane.driver, Vcd(kc.trace(lane.driver)), SERIAL.get(lane.driver, 0))
           for lane in lanes]
    kc.start()
    lanes[0].injected.append("SIGTERM")
    for lane, its in zip(lanes, got):
        status = kc.wait_idle(lane.device)
        if status["job"] == "0":
            # No job had failed, so the daemon left no record.
            status["bytes"] = str(len(lane.data))
        if lane.outcome.told == len(lane.data):
            # A close after the unmount fails, though nothing is amiss.
            lane.outcome.error = ""
        lane.judge(status, its)


def play(seed: int) -> Counter[str]:
    """One daemon's rounds, and one more with SIGTERM. The seed fixes all but the threads' pace."""
    signal.signal(signal.SIGUSR1, lambda *_: None)
    chance = random.Random(seed)
    config = bench(chance)
    counts: Counter[str] = Counter()
    for play_round, rounds in ((plain_round, ROUNDS_OF_A_DAEMON), (sigterm_round, 1)):
        with tempfile.TemporaryDirectory() as folder:
            kc = Kcd(Path(folder), config, trace=play_round is sigterm_round)
            # A stalled serial frame is one, and so is a strobe at a printer that seems ready.
            kc.violations_expected = True
            try:
                for number in range(rounds):
                    drivers = [*chance.sample(["CENTR", "SIFA", *SERIAL], 2), "SIFE"]
                    lanes = [Lane(kc, device, driver, chance)
                             for device, driver in zip(["LIST", "PUNCH", "READER"], drivers)]
                    try:
                        play_round(kc, lanes)
                    except (BrokenPromise, AssertionError, OSError) as error:
                        raise SystemExit("\n".join([
                            f"{type(error).__name__} in round {number}: {error}",
                            *map(str, lanes), *kc.log().splitlines()[-6:],
                            f"repeat it with: make soak SEED={seed} FAULTS=1"]))
                    for lane in lanes:
                        counts.update(lane.injected)
                        counts.update({"=jobs": 1, "=failed": bool(lane.outcome.error)})
            finally:
                kc.close()
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=500)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--daemons", type=int, default=4, help="how many run at once")
    options = parser.parse_args()
    counts: Counter[str] = Counter()
    seed, begun = options.seed, time.monotonic()

    def faults() -> int:
        return sum(count for name, count in counts.items() if name[0] != "=")

    with ProcessPoolExecutor(options.daemons) as pool:
        while faults() < options.faults:
            batch = min(8 * options.daemons, (options.faults - faults()) // 300 + 1)
            for found in pool.map(play, range(seed, seed + batch)):
                counts.update(found)
            seed += batch
            print(f"{faults()} faults", file=sys.stderr)
    print(f"The promise held through {faults()} faults in {counts['=jobs']} jobs, of which "
          f"{counts['=failed']} failed; seeds {options.seed} to {seed - 1}, "
          f"{time.monotonic() - begun:.0f} s.")
    print(", ".join(f"{name} {count}" for name, count in counts.most_common() if name[0] != "="))


if __name__ == "__main__":
    main()
