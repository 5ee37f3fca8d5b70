"""Z80 code on the user port, whose lines change direction while the daemon runs."""

import pytest

import cables
from cables import END, RUF, TAPE_DATA, words
from far_ends import Punch, Reader
from gpio_sim import Analyser
from guest import Daemon
from kcd import SHARED, wait_for

DATA = TAPE_DATA[:7]
PORT = cables.section("userport", pio=words([*DATA, RUF]), trg=END)
PACKAGE = SHARED / "sources/driver-package.hex"
TAPE = bytes(range(128))


def run_z80(kcd: Daemon, *outs: tuple[int, int]) -> None:
    """Runs LD A,value and OUT (port),A for each pair, and RET, as Intel HEX."""
    code = b"".join(bytes([0x3E, value, 0xD3, port]) for port, value in outs) + b"\xb7\xc9"
    records = [bytes([len(code), 0x03, 0x00, 0]) + code, bytes([0, 0x03, 0x00, 1])]
    kcd.write("RUN", "".join(f":{record.hex()}{-sum(record) & 0xFF:02x}\n"
                             for record in records).upper().encode())


def test_lines_turn_round_without_a_glitch(kcd: Daemon, analyser: Analyser) -> None:
    def direct(inputs: int, levels: int) -> None:
        run_z80(kcd, (0x89, levels), (0x8B, 0xCF), (0x8B, inputs))
        outputs = {line for bit, line in enumerate([*DATA, RUF]) if not inputs >> bit & 1}
        wait_for(lambda: set(analyser.driven) == outputs, lambda: analyser.driven)

    kcd.start(PORT)
    assert analyser.chip.held() == dict.fromkeys([*DATA, RUF, END], "in")
    direct(0x7F, 0xFF)
    direct(0x00, 0xFE)
    direct(0x7D, 0xFE)
    assert analyser.history(DATA[0]) == [0, None]
    assert analyser.history(DATA[1]) == analyser.history(RUF) == [1]


@pytest.mark.skipif(not PACKAGE.exists(), reason="the 1987 driver package is not here")
def test_the_drivers_of_1987_punch_and_read(kcd: Daemon, analyser: Analyser) -> None:
    # They count the edge of /END without waiting for its rise, and lead with the data by 27 T.
    punch, reader = Punch(analyser, DATA, RUF, END, True), Reader(analyser, DATA, RUF, END, True)
    punch.SETUP_US = 10
    reader.tape, reader.on = TAPE, False
    kcd.start(PORT)
    kcd.write("RUN", PACKAGE.read_bytes())
    wait_for(lambda: "Top of RAM" in (kcd.path / "SCREEN").read_text())
    kcd.write("ASGN", b"PUNCH:=SIFA\n")
    kcd.send("PUNCH", TAPE)
    assert punch.result() == TAPE

    punch.on, reader.on = False, True
    kcd.write("ASGN", b"READER:=SIFE\n")
    assert (kcd.path / "READER").read_bytes() == reader.result() == TAPE
