"""An endless stream into any file neither grows the daemon's memory nor stops other devices."""

from pathlib import Path

import pytest

from fixtures import Start
from kcd import Kcd, wait_for

MIB = 1 << 20


def number_in(path: str, key: str) -> int:
    return int(Path(path).read_text().split(key + ":")[1].split()[0])


def resident(kc: Kcd) -> int:
    return 1024 * number_in(f"/proc/{kc.process.pid}/status", "VmRSS")


@pytest.mark.parametrize("file, line, amount", [
    ("sim/SIFE", "rows", 16 * MIB), ("sim/LX86", "flood", 8 * MIB), ("CTL", "cancel LIST", 8 * MIB),
    ("LIST", "text", None), ("CONST", "keys", None), ("READER", "rows", None),
    ("RUN", ":0100000000FF", 0), ("TAPE", "blocks", 0), ("ASGN", "LIST", 0), ("SETSIO", "?", 0),
    ("IOBYTE", "byte", 0),
])
def test_an_endless_stream(start: Start, file: str, line: str, amount: int | None) -> None:
    """The stream is watched for `amount` bytes; 0 until it is refused; None until it blocks."""
    kc = start(env={"ASAN_OPTIONS": "quarantine_size_mb=0"})
    kc.assign("READER:=HOST")
    kc.sim("CENTR paper-out after 20000")
    before = resident(kc)
    writer = kc.spawn(f"exec yes '{line}' > $KC/{file}")
    if amount == 0:
        assert writer.wait() == 1 and kc.status()["refused"].startswith(file)
    elif amount:
        wait_for(lambda: number_in(f"/proc/{writer.pid}/io", "wchar") >= (amount or 0), kc.log)
    else:
        wait_for(lambda: Path(f"/proc/{writer.pid}/comm").read_text() == "yes\n"
                 and Path(f"/proc/{writer.pid}/stat").read_text().split()[2] == "S")
    kc.assign("READER:=SIFE")
    kc.run("head -c 1 $KC/READER")
    assert resident(kc) - before < 6 * MIB
    writer.kill()
    writer.wait()
