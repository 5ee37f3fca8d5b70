"""The wirings that the tests share, as configuration text and as far ends."""

from far_ends import Printer, Punch, Reader
from gpio_sim import Analyser

PRINTER_DATA = [7, 8, 9, 10, 11, 12, 13, 16]
TAPE_DATA = [20, 21, 22, 23, 24, 25, 26, 27]
STROBE, ACK, BUSY, PE = 4, 17, 18, 19
RUF, END = 5, 6


def words(lines: list[int], prefix: str = "") -> str:
    return " ".join(f"{prefix}{line}" for line in lines)


def section(name: str, **keys: object) -> str:
    """A key that is None is left out."""
    return f"[{name}]\n" + "".join(
        f"{key} = {value}\n" for key, value in keys.items() if value is not None)


def assigned(config: str) -> str:
    """Gives each driver of `config` its logical device."""
    devices = {"CENTR": "LIST", "LX86": "LIST", "SIFA": "PUNCH", "SIFE": "READER"}
    return config + section("assign", **{device: name for name, device in devices.items()
                                         if f"[{name}]" in config})


def printer_config(**changes: object) -> str:
    keys = dict(data=words(PRINTER_DATA), strobe=STROBE, ack=ACK, busy=BUSY, pe=PE)
    return section("CENTR", interface="centronics", **keys | changes)


def punch_config(**changes: object) -> str:
    keys = dict(data=words(TAPE_DATA), ruf=RUF, end=END)
    return section("SIFA", interface="sif1000-out", **keys | changes)


def reader_config(**changes: object) -> str:
    keys = dict(data=words(TAPE_DATA), ruf=RUF, end=END)
    return section("SIFE", interface="sif1000-in", **keys | changes)


def attach_printer(analyser: Analyser) -> Printer:
    return Printer(analyser, PRINTER_DATA, STROBE, ACK, BUSY)


def attach_punch(analyser: Analyser, pulse: bool = False) -> Punch:
    return Punch(analyser, TAPE_DATA, RUF, END, pulse)


def attach_reader(analyser: Analyser, tape: bytes, pulse: bool = False) -> Reader:
    reader = Reader(analyser, TAPE_DATA, RUF, END, pulse)
    reader.tape = tape
    return reader
