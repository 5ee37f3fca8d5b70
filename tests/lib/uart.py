"""What the serial tests share: a configuration, and sigrok-cli as an independent receiver."""

import re
import subprocess
from collections.abc import Sequence
from pathlib import Path

from kcd import Kcd, wait_for

RATES = ["45.45", "50", "75", "110", "134.5", "150", "300", "600", "1200", "1800", "2400", "3600",
         "4800", "7200", "9600", "19200"]
FRAMES = [f"{bits}{parity}{stop}" for stop in ("1", "1.5", "2") for parity in "NOEMS"
          for bits in "5678"]
PARITIES = {"N": "none", "O": "odd", "E": "even", "M": "one", "S": "zero"}
ALL_LINES = "txd = 14\nrxd = 15\nready = 16\nrts = 17\ndtr = 18\ndsr = 19\ndcd = 20\n"


def line_config(keys: str = "", lines: str = ALL_LINES) -> str:
    """One V24 driver, LINE, that serves LIST, PUNCH and READER."""
    return ("[assign]\nLIST = LINE\nPUNCH = LINE\nREADER = LINE\n"
            f"[LINE]\ninterface = v24\n{lines}{keys}\n")


def setsio(kc: Kcd) -> str:
    """The first driver's settings."""
    return kc.read("SETSIO").decode().splitlines()[0]


def wait_setsio(kc: Kcd, words: str) -> None:
    wait_for(lambda: words in setsio(kc), lambda: f"{words} in {setsio(kc)}\n{kc.log()}")


def decode_wires(trace: Path, baud: str, wires: Sequence[tuple[str, str]]) -> list[list[str]]:
    """For each (wire, format): the bytes in hex, and each warning, error and BREAK among them."""
    rate = float(baud)
    # One sample for each nanosecond would take hours; 25 for each bit are plenty.
    downsample = int(1e9 / rate / 25)
    if not rate.is_integer():
        # The decoder takes only whole rates, so it is told of a clock 100 times as fast.
        text = trace.read_text().replace("$timescale 1 ns", "$timescale 10 ps", 1)
        trace, rate = trace.with_suffix(".fast"), rate * 100
        trace.write_text(text)
    command = ["sigrok-cli", "-I", f"vcd:downsample={downsample}", "-i", str(trace),
               "-A", "uart=rx-data:rx-warnings:rx-parity-err:rx-break"]
    for wire, frame in wires:
        command += ["-P", f"uart:rx={wire}:baudrate={round(rate)}:data_bits={frame[0]}"
                    f":parity={PARITIES[frame[1]]}:stop_bits={min(float(frame[2:]), 1.5)}"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert not done.stderr, done.stderr
    notes: list[list[str]] = [[] for _ in wires]
    for number, note in re.findall(r"uart-(\d+): (.*)", done.stdout):
        notes[int(number) - 1].append(note)
    return notes


def decode(trace: Path, baud: str, frame: str = "8N1", wire: str = "TXD") -> list[str]:
    return decode_wires(trace, baud, [(wire, frame)])[0]


def as_decoded(data: bytes) -> list[str]:
    return data.hex(" ").upper().split()
