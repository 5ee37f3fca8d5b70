"""Traces that take sigrok-cli's UART decoder too long for `make test`."""

import random

import pytest

from fixtures import Start
from uart import FRAMES, RATES, as_decoded, decode, decode_wires, line_config
from vcd import Vcd


def test_64_kib_through_lx86(start: Start) -> None:
    kc = start(trace=True)
    data = random.Random(2).randbytes(65536)
    kc.assign("LIST:=LX86")
    kc.write("LIST.raw", data)
    assert kc.received("LX86") == data
    assert decode(kc.trace("LX86"), "9600") == as_decoded(data)


def sample(frame: str) -> bytes:
    return bytes(byte % 2 ** int(frame[0]) for byte in b"\x00\xff\x55\xaa\x01\x80\x7f\x13")


@pytest.mark.parametrize("rate", RATES)
def test_every_format(start: Start, rate: str) -> None:
    kc = start(line_config(), trace=True)
    ends = [0]
    for frame in FRAMES:
        kc.write("SETSIO", f"{rate} {frame}\n")
        kc.write("PUNCH", sample(frame))
        ends.append(len(Vcd(kc.trace("LINE")).changes["TXD"]) - 1)
    changes = Vcd(kc.trace("LINE")).changes["TXD"][1:]

    # A decoder has one format, so each job moves to a wire of its own, and all run side by side.
    bit_ns = 1e9 / float(rate)
    events = [(0, f"1w{wire}") for wire in range(len(FRAMES))]
    for wire, frame in enumerate(FRAMES):
        job = changes[ends[wire]:ends[wire + 1]]
        events += [(time - job[0][0] + int(2 * bit_ns), f"{level}w{wire}") for time, level in job]
        # The decoder looks at one stop bit only. The second start bit shows how many there are.
        bits = 1 + int(frame[0]) + (frame[1] != "N") + float(frame[2:])
        assert (job[2][0] - job[0][0]) / bit_ns == pytest.approx(bits, abs=0.001), frame
    side_by_side = kc.folder / "formats.vcd"
    side_by_side.write_text(
        "$timescale 1 ns $end\n"
        + "".join(f"$var wire 1 w{wire} W{wire} $end\n" for wire in range(len(FRAMES)))
        + "$enddefinitions $end\n"
        + "".join(f"#{time}\n{change}\n" for time, change in sorted(events))
        + f"#{int(120 * bit_ns)}\n")
    wires = [(f"W{wire}", frame) for wire, frame in enumerate(FRAMES)]
    assert decode_wires(side_by_side, rate, wires) == [as_decoded(sample(f)) for f in FRAMES]
