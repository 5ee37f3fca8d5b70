"""PUNCH.txt and READER.txt."""

import random
import string

import pytest

from calls import errno_of
from fixtures import Start
from kcd import Kcd
from tapes import station

ASCII = string.ascii_letters + string.digits + string.punctuation + " \t"
ALPHABETS = {
    "ascii": ASCII, "ascii-even": ASCII, "robotron": ASCII,
    "ita2": string.ascii_uppercase + string.digits + "-?:().,'=/+ ",
    "r300": string.ascii_letters + string.digits + "#<\"≈[>'≋~]$:+.-`/,%£(=!△;)?* \t",
}


def with_code(start: Start, code: str, more: str = "", lines: int = 8) -> Kcd:
    return start(station(f"code = {code}\n{more}", f"code = {code}\n{more}", lines))


def punched(kc: Kcd, text: str) -> bytes:
    kc.sim("SIFA clear")
    kc.write("PUNCH.txt", text)
    assert kc.wait_idle("PUNCH")["error"] == ""
    return kc.received("SIFA")


def read_back(kc: Kcd, rows: bytes) -> str:
    kc.sim("SIFE clear")
    kc.write("sim/SIFE", rows)
    return kc.read("READER.txt").decode()


@pytest.mark.parametrize("code", ALPHABETS)
def test_random_text_comes_back_from_the_tape(start: Start, code: str) -> None:
    kc = with_code(start, code, "leader = 7\ntrailer = 9", lines=5 if code == "ita2" else 8)
    for seed in range(5):
        text = "".join(random.Random(seed).choices(ALPHABETS[code] + "\n" * 9, k=200))
        rows = punched(kc, text)
        assert rows == bytes(7) + rows.strip(b"\0") + bytes(9)
        assert read_back(kc, rows) == text, seed


def test_a_robotron_tape_has_even_parity_and_its_leader_and_ends_by_itself(start: Start) -> None:
    kc = with_code(start, "robotron")
    rows = punched(kc, "AC\r\n")
    assert rows == bytes(150) + b"A\xc3\x1e" + bytes(150)
    assert read_back(kc, rows + b"BB") == "AC\n"


def test_a_character_that_the_code_lacks_stops_the_job_at_its_place(start: Start) -> None:
    kc = with_code(start, "ita2", "trailer = 5")
    assert errno_of(lambda: kc.write("PUNCH.txt", "E\nE @E")) == "EILSEQ"
    status = kc.wait_idle("PUNCH")
    assert "line 2, column 3" in status["error"] and "'@'" in status["error"]
    assert status["bytes"] == "4" and kc.received("SIFA") == b"\x1f\x01\x08\x02\x01\x04"


def test_a_parity_error_names_its_row_after_the_text_before_it(start: Start) -> None:
    kc = with_code(start, "ascii-even")
    kc.write("sim/SIFE", b"\0\0ABCD")
    done = kc.run("cat $KC/READER.txt", check=False)
    assert (done.returncode, done.stdout) == (1, b"AB")
    assert "row 5 (43h) has a parity error" in kc.wait_idle("READER")["error"]


def test_a_driver_with_even_parity_makes_the_same_tape_as_the_code(start: Start) -> None:
    kc = with_code(start, "ascii-even", "parity = even\nleader = 2")
    assert punched(kc, "AC\n") == b"\0\0A\xc3\x8d\n"
    assert read_back(kc, b"\0\0A\xc3\xff\x8d\n") == "AC\n"
    assert errno_of(lambda: read_back(kc, b"\0AC")) != ""
    assert "row 3" in kc.wait_idle("READER")["error"]


def test_seven_lines_read_a_parity_code_and_do_not_punch_it(start: Start) -> None:
    kc = start(station("code = robotron\nhigh_bits = strip", "code = robotron", lines=7))
    assert read_back(kc, b"\0A\xc3\xff\x1e") == "AC\n"
    assert punched(kc, "AC\n").strip(b"\0") == b"AC\x1e"

    kc = start(station("code = robotron", lines=7))
    assert errno_of(lambda: kc.write("PUNCH.txt", "AC\n")) == "EILSEQ"
    assert "track 8" in kc.wait_idle("PUNCH")["error"] and kc.received("SIFA") == b""
