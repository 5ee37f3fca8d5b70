"""kcctl read and verify."""

import hashlib
import signal

from fixtures import Start
from kcd import Kcd, wait_for
from tapes import kcctl, outcome, random_rows, start_kcctl, station

ROWS = random_rows(2, 600)


def passes(kc: Kcd, tapes: list[bytes], status: int) -> str:
    process = start_kcctl(kc, f"read --passes {len(tapes)} old.ptp")
    for number, tape in enumerate(tapes, 1):
        wait_for((kc.folder / f"old.ptp.pass{number}").exists)
        kc.write("sim/SIFE", tape)
    return outcome(process, status)


def images(kc: Kcd) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in kc.folder.glob("old.ptp*")}


def test_read_waits_for_a_tape_and_archives_all_of_it(kc: Kcd) -> None:
    tape = bytes(50) + ROWS + bytes(50)
    process = start_kcctl(kc, "read old.ptp")
    assert process.stdout and b"put a tape in the reader" in process.stdout.readline()
    kc.write("sim/SIFE", tape)
    assert outcome(process) == ("old.ptp: 700 rows, 1.78 m\n"
                                f"SHA-256: {hashlib.sha256(tape).hexdigest()}\n")
    assert images(kc) == {"old.ptp": tape}

    kc.write("sim/SIFE", b"new")
    assert "exists" in kcctl(kc, "read old.ptp", 3)
    assert "No such file" in kcctl(kc, "read no/folder", 3)
    assert kcctl(kc, "read -q --force old.ptp") == "" and images(kc) == {"old.ptp": b"new"}


def test_what_was_read_before_a_failure_or_a_signal_is_kept(start: Start) -> None:
    kc = start(station(reader="on_fault = fail"))
    kc.write("sim/SIFE", ROWS)
    kc.sim("SIFE fault after 200")
    assert "stopped after 200 rows" in kcctl(kc, "read old.ptp", 4)
    assert images(kc) == {"old.ptp.pass1": ROWS[:200]}

    kc.sim("SIFE ok")
    kc.sim("SIFE silent after 100")
    assert "old.ptp.pass1 exists" in kcctl(kc, "read old.ptp", 3)
    process = start_kcctl(kc, "read --force old.ptp")
    kc.wait_status("READER", bytes=100)
    process.send_signal(signal.SIGINT)
    assert "cancelled after 100 rows" in outcome(process, 130)
    assert images(kc) == {"old.ptp.pass1": ROWS[200:300]}


def test_passes_agree_whatever_their_leaders(kc: Kcd) -> None:
    tapes = [bytes(90) + ROWS + bytes(5), bytes(3) + ROWS + bytes(70)]
    assert "All 2 passes agree" in passes(kc, tapes, 0)
    assert images(kc) == {"old.ptp": tapes[0]}


def test_passes_report_the_rows_that_disagree_and_outvote_them(kc: Kcd) -> None:
    wrong = ROWS[99] ^ 4
    tapes = [bytes(10) + ROWS[:99] + bytes([wrong]) + ROWS[100:],
             bytes(77) + ROWS[:299] + ROWS[300:] + bytes(9), ROWS[:500] + ROWS[499:]]
    output = passes(kc, tapes, 1)
    right, lost = f"{ROWS[99]:02X}", f"{ROWS[299]:02X}"
    assert f"  row 100: read as {wrong:02X} {right} {right}, took {right}\n" in output
    assert f"  row 300: read as {lost} -- {lost}, took {lost}\n" in output
    assert f"  before row 501: read as -- -- {ROWS[499]:02X}, took no row\n" in output
    assert "disagree on 3 rows, 0 without a majority" in output and "track" not in output
    assert images(kc) == {"old.ptp": ROWS,
                          **{f"old.ptp.pass{n}": tape for n, tape in enumerate(tapes, 1)}}


def test_two_passes_that_differ_in_one_track_say_so(kc: Kcd) -> None:
    dirty = bytes(row & ~2 if index % 9 == 0 else row for index, row in enumerate(ROWS))
    output = passes(kc, [ROWS, bytes(20) + dirty], 1)
    assert "without a majority" in output and "All errors lie in track 2" in output


def test_verify_names_the_first_wrong_missing_or_doubled_row(kc: Kcd) -> None:
    def verify(rows: bytes, status: int = 1) -> list[str]:
        kc.write("sim/SIFE", bytes(33) + rows + bytes(21))
        return kcctl(kc, "verify t.ptp", status).splitlines()

    (kc.folder / "t.ptp").write_bytes(ROWS)
    row, wrong = ROWS[411], ROWS[411] ^ 0x11
    assert verify(ROWS, 0) == ["The tape matches t.ptp: 600 rows."]
    assert verify(ROWS[:411] + bytes([wrong]) + ROWS[412:])[1:] == [
        f"  row 412 is wrong: {wrong:02X}h on the tape, {row:02X}h in the file"]
    assert verify(ROWS[:411] + ROWS[412:])[1:] == [f"  row 412 ({row:02X}h) is missing"]
    assert verify(ROWS[:412] + ROWS[411:500]) == [
        "The tape differs from t.ptp: 0 wrong, 100 missing and 1 extra of 600 rows.",
        f"  row 412 ({row:02X}h) is doubled", "  rows 501 to 600 are missing"]
    assert "the right way round" in verify(ROWS[::-1])[-1]
    assert "All errors lie in track 3, as holes that are missing" in verify(
        bytes(each & ~4 for each in ROWS))[-1]

    (kc.folder / "copy").write_bytes(bytes(row | 0x80 for row in bytes(30) + ROWS))
    assert "track 8, as holes too many" in kcctl(kc, "-m nowhere verify --against copy t.ptp", 1)
