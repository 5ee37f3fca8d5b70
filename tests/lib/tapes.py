"""A bench with a punch and a reader, and kcctl on it."""

import random
import subprocess

from kcd import Kcd


def station(punch: str = "", reader: str = "", lines: int = 8) -> str:
    """A configuration. `punch` and `reader` are further lines for SIFA and SIFE."""
    def data(first: int) -> str:
        return " ".join(str(first + line) for line in range(lines))
    return ("[assign]\nPUNCH = SIFA\nREADER = SIFE\n"
            f"[SIFA]\ninterface = sif1000-out\ndata = {data(0)}\nruf = 8\nend = 9\n"
            f"stat = 10 11 12\n{punch}\n"
            f"[SIFE]\ninterface = sif1000-in\ndata = {data(13)}\nruf = 21\nend = 22\n"
            f"stat = 23 24 25\n{reader}\n")


def random_rows(seed: int, count: int) -> bytes:
    """None is blank or like one of the two before it, so that each fault has one explanation."""
    chance = random.Random(seed)
    rows = bytearray()
    while len(rows) < count:
        row = chance.randrange(256)
        if row.bit_count() > 1 and row not in rows[-2:]:
            rows.append(row)
    return bytes(rows)


def start_kcctl(kc: Kcd, arguments: str, answers: str = "") -> "subprocess.Popen[bytes]":
    """`arguments` are for the shell. The process is kcctl itself, so it can be signalled."""
    (kc.folder / "answers").write_text(answers)
    return kc.spawn(f"exec kcctl {arguments} <answers 2>&1")


def outcome(process: "subprocess.Popen[bytes]", status: int = 0) -> str:
    """Waits for kcctl, checks its exit status, and returns all that it printed."""
    output = process.communicate()[0].decode()
    assert process.returncode == status and "Sanitizer" not in output, output
    return output


def kcctl(kc: Kcd, arguments: str, status: int = 0, answers: str = "") -> str:
    return outcome(start_kcctl(kc, arguments, answers), status)
