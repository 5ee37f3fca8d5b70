"""Random Z80 code and random use of the machine's files, beside a job that must stay whole."""

import os
import random
from concurrent.futures import Future

import pytest

import z80
from calls import errno_of, in_background, opened
from fixtures import Start
from kcd import Kcd, wait_for

DRIVERS = """
[assign]
PUNCH = SIFA
[SIFA]
interface = sif1000-out
data = 20 21 22 23 24 25 26 27
ruf = 5
end = 6
[TERM]
interface = v24
txd = 14
rxd = 15
timeout = 100ms
"""
ENTRIES = [0, 5, 0xf000, 0xf009, 0xf00f, 0xf015, 0xf089, 0xf7b4, 0xf8f1, 0xfd33, 0xfed6, 0xff59,
           0xe600, 0xe603, 0xe604, 0xe610, 0xe611, 0xe613, 0xe700]


def wild_code(dice: random.Random) -> bytes:
    def piece() -> bytes:
        word = dice.choice(ENTRIES + [0x300 + dice.randrange(100)]).to_bytes(2, "little")
        return dice.choice([
            dice.randbytes(3), bytes([0x3e, dice.randrange(4), 0xcd]) + word,
            bytes([0x3e, dice.randrange(256), 0xd3, dice.randrange(0x80, 0x94)]),
            bytes([0xdb, dice.choice([0x81, 0x89])]), bytes([0x0e, dice.randrange(34), 0xcd, 5, 0]),
            b"\x21" + word + bytes([0x22, 0xc9 + 2 * dice.randrange(16), 0xef]),
            bytes([0x3e, dice.randrange(256), 0x32, 4, 0])])
    return b"".join(piece() for _ in range(dice.randrange(1, 30))) + b"\xc3\x00\x03"


def use(kc: Kcd, dice: random.Random, example: bytes) -> None:
    name, data = dice.choice([
        ("RUN", z80.kcc(wild_code(dice))), ("RUN", z80.kcc(wild_code(dice))), ("RUN", example),
        ("TAPE", z80.kcc(wild_code(dice))), ("IOBYTE", b"%02X" % dice.randrange(256)),
        ("CTL", dice.choice([b"reset", b"reset", b"eject", b"cancel LIST"])),
        ("ASGN", dice.choice([b"LIST", b"CONST", b"READER"]) + b":=" +
         dice.choice([b"PRN", b"PRN", b"TERM", b"CRT", b"BAT", b"HOST"]))])
    errno_of(lambda: kc.write(name, data))
    with opened(kc / "CONST.raw", os.O_WRONLY | os.O_NONBLOCK) as keys:
        os.write(keys, dice.choice([b"\x10", b"\r", b"TEST\r\r", b"ASGN\r", b"\3"]))
    assert len(kc.read("ASGN").splitlines()) == 4 and len(kc.read("SCREEN.raw")) == 1924


def freed(kc: Kcd, writing: "Future[str]") -> bool:
    """It may wait for a reader of HOST, or behind a program that prints for ever."""
    kc.ctl("cancel LIST")
    return writing.done()


@pytest.mark.parametrize("seed", range(int(os.environ.get("KC_SEEDS", "6"))))
def test_nothing_hangs_and_reset_recovers(start: Start, seed: int) -> None:
    dice = random.Random(seed)
    kc = start(z80.machine(more=f"speed = {dice.choice(['real', 'max'])}\ntimeout = 100ms\n"
                                "modules = cps8256 v24") + z80.USERPORT + DRIVERS)
    kc.violations_expected = True
    example = z80.example_driver()
    with opened(kc / "PUNCH") as punch:
        for step in range(30):
            writing = in_background(lambda: errno_of(lambda: kc.write("LIST.raw", "abc")))
            for _ in range(3):
                use(kc, dice, example)
            os.write(punch, bytes([step]))
            wait_for(lambda: freed(kc, writing), kc.status)
        assert kc.received("SIFA") == bytes(range(30))
    kc.ctl("reset")
    kc.write("CONST", "ASGN\n")
    kc.wait_screen("PUNCH :SIFA")
