"""kcctl punch: its check, its label, and going on after a stop."""

import signal
import subprocess

import pytest

from calls import opened
from fixtures import Start
from kcd import Kcd, wait_for
from tapes import kcctl, outcome, random_rows, start_kcctl, station

ROWS = random_rows(1, 1000)
TAPE = bytes(30) + ROWS + bytes(40)


def bench(start: Start, more: str = "") -> Kcd:
    kc = start(station(f"leader = 30\ntrailer = 40\n{more}"))
    (kc.folder / "t.ptp").write_bytes(ROWS)
    return kc


def stop_after(kc: Kcd, rows: int, arguments: str) -> str:
    """Needs on_fault = fail."""
    kc.sim(f"SIFA paper-out after {rows}")
    output = kcctl(kc, arguments, 4)
    kc.sim("SIFA ok")
    return output


def held_up_after(kc: Kcd, rows: int, arguments: str) -> "subprocess.Popen[bytes]":
    kc.sim(f"SIFA paper-out after {rows}")
    process = start_kcctl(kc, arguments)
    kc.wait_status("PUNCH", state="waiting", bytes=rows)
    return process


@pytest.mark.threads
def test_it_says_how_many_metres_it_needs_and_why_it_waits(start: Start) -> None:
    kc = bench(start)
    plan = "t.ptp: 1000 rows, and 70 of leader and trailer; needs 2.72 m of tape on SIFA.\n"
    assert kcctl(kc, "punch --check t.ptp") == plan and kc.received("SIFA") == b""

    process = held_up_after(kc, 700, "punch t.ptp")
    assert process.stdout and process.stdout.readline().decode() == plan
    assert b"waiting after 700 rows: " in (line := process.stdout.readline()) and b"paper" in line
    kc.sim("SIFA ok")
    assert outcome(process) == "t.ptp: punched.\n" and kc.received("SIFA") == TAPE
    assert "already" in kcctl(kc, "punch --resume t.ptp") and kc.received("SIFA") == TAPE


def test_the_whole_file_is_checked_before_the_first_row(start: Start) -> None:
    kc = start(station("code = ita2\nleader = 3", lines=5))
    (kc.folder / "wide").write_bytes(b"\1" * 9999 + b"\x20")
    (kc.folder / "text").write_text("RYRY\n" * 999 + "50 %\n")
    (kc.folder / "empty").write_text("")
    assert "row 10000 is 20h, and SIFA carries only 5 bits" in kcctl(kc, "punch wide", 3)
    assert "line 1000, column 4" in kcctl(kc, "punch --text text", 3)
    assert "empty" in kcctl(kc, "punch empty", 3)
    assert "Is a directory" in kcctl(kc, "punch .", 3)
    assert "at most 16777216 rows" in kcctl(kc, "punch /dev/zero", 3)
    assert "without a shape" in kcctl(kc, "punch --label @ empty", 3)
    assert kc.status()["PUNCH.job"] == "0"


def test_text_is_punched_as_punch_txt_would(start: Start) -> None:
    kc = start(station("code = robotron", "code = robotron"))
    (kc.folder / "a.txt").write_bytes("\ufeffHello,\r\ntape\r\n".encode("utf-16-be"))
    kc.run("cat a.txt > $KC/PUNCH.txt")
    kc.wait_idle("PUNCH")
    tape = kc.received("SIFA")
    kcctl(kc, "punch --text a.txt")
    assert len(tape) == 312 and kc.received("SIFA") == 2 * tape
    kc.write("sim/SIFE", tape)
    assert "matches" in kcctl(kc, "verify --text a.txt")


def test_a_label_can_be_read_in_the_leader_and_does_not_upset_verify(start: Start) -> None:
    kc = bench(start)
    kcctl(kc, "punch --label 'Hi 7' t.ptp")
    tape = kc.received("SIFA")
    assert tape.endswith(TAPE)
    assert ["".join(".#"[row >> bit & 1] for row in tape[10:27]) for bit in range(2, 8)] == [
        ".................",
        "#...#.###....####",
        "#...#..#........#",
        "#####..#.......#.",
        "#...#..#......#..",
        "#...#.###.....#.."]
    kc.write("sim/SIFE", tape)
    assert kcctl(kc, "verify t.ptp") == "Label: HI 7\nThe tape matches t.ptp: 1000 rows.\n"
    kc.write("sim/SIFE", bytes(row | 0x20 for row in tape))
    assert "All errors lie in track 6" in kcctl(kc, "verify t.ptp", 1)


def test_resume_goes_on_from_the_right_row_again_and_again(start: Start) -> None:
    kc = bench(start, "on_fault = fail")
    kcctl(kc, "punch --label X t.ptp")
    whole = kc.received("SIFA")
    kc.sim("SIFA clear")
    assert "stopped after row 12 of the leader" in stop_after(kc, 12, "punch --label X t.ptp")
    assert "stopped after row 700 of 1000" in stop_after(kc, 734, "punch --resume t.ptp")
    assert "going on at row 701 of 1000" in stop_after(kc, 0, "punch --resume t.ptp")
    assert "stopped after row 5 of the trailer" in stop_after(kc, 305, "punch --resume ./t.ptp")
    kcctl(kc, "punch --resume t.ptp")
    assert kc.received("SIFA") == whole


@pytest.mark.parametrize("how, status", [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_signal_leaves_no_trailer_and_resume_goes_on(start: Start, how: int, status: int) -> None:
    kc = bench(start)
    for arguments, rows in [("t.ptp", 430), ("--resume t.ptp", 100)]:
        process = held_up_after(kc, rows, f"punch {arguments}")
        process.send_signal(how)
        output = outcome(process, status)
        kc.sim("SIFA ok")
        kc.wait_idle("PUNCH")
    assert kc.received("SIFA") == TAPE[:530]
    assert how == signal.SIGKILL or "stopped after row 500 of 1000" in output
    kcctl(kc, "punch --resume t.ptp")
    assert kc.received("SIFA") == TAPE


@pytest.mark.parametrize("crash", [True, False])
def test_resume_goes_on_after_the_daemon_has_ended(start: Start, crash: bool) -> None:
    kc = bench(start)
    process = held_up_after(kc, 430, "punch t.ptp")
    before = kc.received("SIFA")
    kc.kill() if crash else kc.stop()
    assert "--resume" in outcome(process, 4)
    assert "kcd" in kcctl(kc, "punch --resume t.ptp", 5)
    kc.start()
    assert "going on at row 401" in kcctl(kc, "punch --resume t.ptp")
    assert before + kc.received("SIFA") == TAPE


@pytest.mark.parametrize("fault, answer, option", [("lose-answer", "what?\nyes\n", "punched"),
                                                   ("silent", "n\n", "missing")])
def test_it_asks_about_an_uncertain_row(start: Start, fault: str, answer: str, option: str) -> None:
    kc = bench(start, "timeout = 300ms")
    kc.sim(f"SIFA {fault} after 130")
    output = kcctl(kc, "punch t.ptp", 4)
    assert "stopped after row 100 of 1000" in output and "uncertain" in output
    kc.sim("SIFA ok")
    tape = kc.received("SIFA")
    output = kcctl(kc, "punch --resume t.ptp", 3)
    assert "never acknowledged row 101" in output and kc.received("SIFA") == tape

    kc.sim(f"SIFA {fault} after 50")
    assert "Is that row on the tape?" in kcctl(kc, "punch --resume t.ptp", 4, answer)
    kc.sim("SIFA ok")
    kcctl(kc, f"punch --resume --uncertain={option} t.ptp")
    assert kc.received("SIFA") == TAPE


def test_resume_refuses_where_it_cannot_know(start: Start) -> None:
    kc = bench(start, "on_fault = fail")
    assert "no stopped job" in kcctl(kc, "punch --resume t.ptp", 3)
    stop_after(kc, 130, "punch t.ptp")
    (kc.folder / "other").write_bytes(ROWS[:-1] + b"\0")
    assert "other rows, from t.ptp" in kcctl(kc, "punch --resume other", 3, "yes\n")
    assert "other rows" in kcctl(kc, "punch --resume --label NEW t.ptp", 3)
    kc.write("PUNCH.bare", ROWS[100:101])
    output = kcctl(kc, "punch --resume t.ptp", 3, "yes\n")
    assert "another job" in output and "before row 101 of 1000" in output
    assert kc.received("SIFA") == TAPE[:131]
    kcctl(kc, "punch --from 102 t.ptp")
    assert kc.received("SIFA") == TAPE


def test_resume_refuses_once_a_killed_jobs_count_is_gone(start: Start) -> None:
    kc = bench(start)
    process = held_up_after(kc, 130, "punch t.ptp")
    process.kill()
    kc.wait_idle("PUNCH")
    kc.stop()
    (kc.folder / "progress").unlink(missing_ok=True)
    kc.start()
    assert "no longer knows" in kcctl(kc, "punch --resume t.ptp", 3, "yes\n")
    assert kc.received("SIFA") == b""


def test_resume_takes_over_from_cp_only_on_the_users_word(start: Start) -> None:
    kc = bench(start, "on_fault = fail")
    kc.sim("SIFA paper-out after 130")
    kc.run("! cp t.ptp $KC/PUNCH")
    kc.sim("SIFA ok")
    assert "stopped after 100 rows" in kcctl(kc, "punch --resume t.ptp", 3)
    kcctl(kc, "punch --resume t.ptp", answers="yes\n")
    assert kc.received("SIFA") == TAPE


@pytest.mark.parametrize("trailer", [0, 40])
def test_resume_takes_over_from_a_killed_cp_unless_a_trailer_followed(start: Start,
                                                                      trailer: int) -> None:
    kc = start(station(f"trailer = {trailer}\n"))
    (kc.folder / "t.ptp").write_bytes(ROWS)
    kc.sim("SIFA paper-out after 100")
    writer = kc.spawn("exec cp t.ptp $KC/PUNCH")
    kc.wait_status("PUNCH", state="waiting", bytes=100)
    writer.terminate()
    writer.wait()
    kc.sim("SIFA ok")
    kc.wait_idle("PUNCH")
    kcctl(kc, "punch --resume t.ptp", 3 if trailer else 0, answers="yes\n")
    assert kc.received("SIFA") == (ROWS[:100] + bytes(trailer) if trailer else ROWS)


def test_it_punches_even_where_it_can_keep_no_record(start: Start) -> None:
    kc = bench(start)
    (kc.folder / "state").write_text("a file in the folder's place")
    assert "use --from" in kcctl(kc, "punch t.ptp") and kc.received("SIFA") == TAPE


def test_the_check_follows_a_serial_punchs_format(start: Start) -> None:
    kc = start("[assign]\nPUNCH = TTY\n[TTY]\ninterface = v24\ntxd = 14\nflow = none\n"
               "baud = 50\nformat = 5N1.5\ncode = ita2\n")
    (kc.folder / "ry").write_text("RY")
    assert "TTY carries only 5 bits" in kcctl(kc, "punch ry", 3)
    kcctl(kc, "punch --text ry")
    kc.write("SETSIO", "TTY BITS 7\n")
    kcctl(kc, "punch ry")
    assert kc.wait_received("TTY", 5) == b"\x1f\x0a\x15RY"


def test_a_signal_in_the_queue_leaves_the_running_job_alone(start: Start) -> None:
    kc = bench(start)
    with opened(kc / "PUNCH"):
        process = start_kcctl(kc, "punch t.ptp")
        wait_for(lambda: process.stdout and b"another job has PUNCH" in process.stdout.readline())
        process.terminate()
        outcome(process, 143)
        assert kc.wait_status("PUNCH", queued=0)["state"] == "running"
