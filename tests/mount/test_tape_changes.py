"""What a reader keeps between jobs on one tape, and forgets for the next tape."""

import os

import benches
from calls import errno_of, opened
from fixtures import Start
from kcd import Kcd, wait_for


def leave_rows_behind(kc: Kcd) -> None:
    kc.write("sim/SIFE", b"0123456789")
    kc.sim("SIFE fault after 4")
    with opened(kc / "READER", os.O_RDONLY) as reader:
        assert os.read(reader, 8)
        kc.sim("SIFE ok")
        wait_for(lambda: kc.sim_state()["SIFE.sent"] == "8")
    kc.wait_idle("READER")
    assert int(kc.status()["SIFE.kept"]) >= 4


def test_unload_and_kcctl_drop_what_was_kept(kc: Kcd) -> None:
    leave_rows_behind(kc)
    kc.ctl("unload")
    assert kc.read("READER") == b"89"

    leave_rows_behind(kc)
    done = kc.run("kcctl read tape")
    assert b"an earlier read had left" in done.stdout + done.stderr
    assert (kc.folder / "tape").read_bytes() == b"89"

    with opened(kc / "READER", os.O_RDONLY):
        assert errno_of(lambda: kc.ctl("unload")) == "EBUSY"


def test_a_new_simulated_tape_starts_clean(kc: Kcd) -> None:
    leave_rows_behind(kc)
    kc.write("sim/SIFE", b"new")
    assert kc.read("READER") == b"new"


def test_a_text_takes_no_row_behind_its_end(start: Start) -> None:
    kc = start(benches.reader("code = robotron"))
    kc.write("sim/SIFE", (bytes(150) + b"\x41\x1e" + bytes(150)) * 2)
    assert kc.read("READER.txt") == b"A\n"
    kc.wait_idle("READER")
    assert (kc.sim_state()["SIFE.sent"], kc.status()["SIFE.kept"]) == ("252", "0")
    assert kc.read("READER.txt") == b"A\n"


def test_a_text_takes_no_row_behind_a_bad_one(start: Start) -> None:
    kc = start(benches.reader("code = ascii-even"))
    kc.write("sim/SIFE", b"ABCAB")
    assert kc.run("cat $KC/READER.txt", check=False).stdout == b"AB"
    assert kc.wait_status("READER", errno="EILSEQ")["bytes"] == "2"
    assert kc.read("READER.txt") == b"AB"


def test_shift_and_line_end_last_from_one_open_to_the_next(start: Start) -> None:
    kc = start(benches.reader("code = ita2"))
    kc.write("sim/SIFE", b"\x1b\x17\x08\x02\x13\x08\x02")
    lines = kc.run("read a < $KC/READER.txt; read b < $KC/READER.txt; echo $a,$b").stdout
    assert lines == b"1,2\n"
    assert kc.read("READER.txt") == b""
    kc.run(r"printf '\x17' >> $KC/sim/SIFE")
    assert kc.read("READER.txt") == b"Q"


def test_a_bad_row_that_no_read_was_told_of_fails_the_next_job(start: Start) -> None:
    kc = start(benches.reader("parity = even"))
    kc.write("sim/SIFE", b"ABCAB")
    with opened(kc / "READER", os.O_RDONLY) as reader:
        assert os.read(reader, 100) == b"AB"
    assert errno_of(lambda: kc.read("READER")) == "EILSEQ"
    assert "row 3" in kc.status()["READER.error"]
    assert kc.read("READER") == b"AB"


def test_a_row_that_comes_after_its_job_has_ended_is_reported_and_not_misread(kc: Kcd) -> None:
    kc.write("sim/SIFE", b"ABC")
    kc.sim("SIFE speed 0.6")
    first = kc.spawn("exec cat $KC/READER")
    wait_for(lambda: kc.sim_state()["SIFE.sent"] == "1")
    second = kc.spawn("exec cat $KC/READER")
    kc.wait_status("READER", queued=1)
    kc.ctl("cancel READER")
    kc.sim("SIFE speed 0")
    rows = first.communicate()[0] + second.communicate()[0]
    # Only on a stalled computer does the row come in time, or before the second job looks.
    assert (rows, second.returncode) in [(b"", 1), (b"ABC", 0), (b"BC", 0)]
    assert second.returncode == 0 or "wind the tape back" in kc.status()["READER.error"]
