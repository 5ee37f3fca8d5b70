"""The promise, as a judge of what a job's user was told and what its device got.

It knows nothing of the daemon but its interface.
"""

from dataclasses import dataclass

from vcd import Vcd


class BrokenPromise(Exception):
    pass


@dataclass
class Outcome:
    """`told` is the sum of what the calls returned; None for a writer that was killed."""

    told: int | None = 0
    error: str = ""
    data: bytes = b""


def require(condition: bool, complaint: str) -> None:
    if not condition:
        raise BrokenPromise(complaint)


def difference(got: bytes, wanted: bytes) -> str:
    at = next((i for i, pair in enumerate(zip(got, wanted)) if pair[0] != pair[1]),
              min(len(got), len(wanted)))
    return (f"{len(got)} bytes where {len(wanted)} are due; from offset {at} "
            f"{got[at:at + 6].hex(' ')} in place of {wanted[at:at + 6].hex(' ')}")


def judge_output(data: bytes, text: bool, outcome: Outcome, status: dict[str, str], got: bytes,
                 may_garble: bool) -> None:
    """`may_garble`: a serial byte that is reported as uncertain may have arrived as another."""
    def on_the_wire(count: int) -> bytes:
        return data[:count].replace(b"\n", b"\r\n") if text else data[:count]

    count = int(status["bytes"])
    uncertain = status["uncertain"] == "1"
    if outcome.told is not None:
        # After a signal the rest of a character may still be on its way when the job fails.
        half_out = text and uncertain and outcome.told == count + 1 and data[count] == 0x0A
        require(outcome.told == count or half_out,
                f"the writer was told {outcome.told}, STATUS says {count}")
        require(bool(outcome.error) or count == len(data), f"success after only {count} bytes")
    require(not outcome.error or bool(status["error"]), f"{outcome.error} without a reason")
    require(not uncertain or bool(status["error"]), "an uncertain byte in a job that did not fail")

    sure, possible = on_the_wire(count), on_the_wire(count + uncertain)
    require(got.startswith(sure) and len(got) <= len(possible), difference(got, sure))
    require(may_garble or possible.startswith(got), difference(got, possible))


def judge_input(tape: bytes, outcome: Outcome, status: dict[str, str], rest: bytes) -> None:
    """`rest` is what later jobs read of the same tape, with the reader mended."""
    require(int(status["bytes"]) == len(outcome.data),
            f"the reader got {len(outcome.data)}, STATUS says {status['bytes']}")
    require(not outcome.error or bool(status["error"]), f"{outcome.error} without a reason")
    whole = outcome.data + rest
    if status["uncertain"] == "1" and len(whole) == len(tape) - 1:
        at = next((i for i, row in enumerate(whole) if row != tape[i]), len(whole))
        require(at >= len(outcome.data), f"row {at} is missing from what was read")
        tape = tape[:at] + tape[at + 1:]
    require(whole == tape, difference(whole, tape))


def from_trace(driver: str, trace: Vcd, baud: int) -> bytes:
    """What a device got, for a daemon that is no longer there to ask."""
    if driver == "CENTR":
        return trace.latched("STROBE")
    if driver == "SIFA":
        wires = trace.data_wires()
        return bytes(trace.value(wires, time) ^ 0xFF for time in trace.edges("END", 0))
    got, free_ns, bit_ns = bytearray(), 0.0, 1e9 / baud
    for start in trace.edges("TXD", 0):
        if start >= free_ns:
            bits = [trace.level("TXD", round(start + (n + 0.5) * bit_ns)) for n in range(1, 10)]
            require(bits[8] == 1, "a frame without a stop bit")
            got.append(sum(bit << n for n, bit in enumerate(bits[:8])))
            free_ns = start + 9.5 * bit_ns
    return bytes(got)
