"""Turns, signals, cancelling, and the daemon's own end."""

import os
import random
import resource
import signal
import subprocess

import pytest

import benches
from calls import errno_of, in_background, opened
from fixtures import Start
from kcd import GPL, Kcd, wait_for
from vcd import Vcd

TAPE = random.Random(3).randbytes(3000)


def start_punching(kc: Kcd) -> "subprocess.Popen[bytes]":
    (kc.folder / "tape").write_bytes(TAPE)
    return kc.spawn("exec cat tape > $KC/PUNCH")


@pytest.mark.threads
def test_twenty_writers_never_interleave(kc: Kcd) -> None:
    writers = [kc.spawn(f"for i in 1 2 3 4 5; do echo {n} $i; done > $KC/LIST") for n in range(20)]
    assert [writer.wait() for writer in writers] == [0] * 20
    lines = kc.received("CENTR").decode().splitlines()
    jobs = sorted(lines[at:at + 5] for at in range(0, len(lines), 5))
    assert jobs == sorted([f"{n} {i}" for i in range(1, 6)] for n in range(20))


def test_a_shell_group_is_one_job_and_an_empty_job_sends_nothing(start: Start) -> None:
    kc = start(benches.punch("leader = 3\ntrailer = 2"))
    kc.run(": > $KC/PUNCH; printf a > a; printf b > b; { cat a; cat b; } > $KC/PUNCH")
    assert kc.wait_idle("PUNCH")["bytes"] == "2"
    kc.write("PUNCH.bare", b"c")
    kc.wait_idle("PUNCH")
    assert kc.received("SIFA") == b"\0\0\0ab\0\0c"


def test_the_next_writer_waits_in_open_or_gets_ebusy(kc: Kcd) -> None:
    with opened(kc / "LIST") as first:
        assert errno_of(lambda: os.open(kc / "LIST.raw", os.O_WRONLY | os.O_NONBLOCK)) == "EBUSY"
        killed = kc.spawn("exec dd if=/dev/zero of=$KC/LIST.raw count=1")
        kc.wait_status("LIST", queued=1)
        second = kc.spawn("echo second > $KC/LIST")
        kc.wait_status("LIST", queued=2)
        killed.kill()
        killed.wait()
        os.write(first, b"first\n")
    assert second.wait() == 0
    assert kc.received("CENTR") == b"first\r\nsecond\r\n"


def test_back_to_back_jobs_get_no_false_ebusy(kc: Kcd) -> None:
    for _ in range(300):
        with opened(kc / "PUNCH", os.O_WRONLY | os.O_NONBLOCK) as punch:
            os.write(punch, b"x")
    assert kc.received("SIFA") == b"x" * 300


def test_nonblocking_calls_give_eagain_while_the_device_is_not_ready(kc: Kcd) -> None:
    kc.sim("SIFA paper-out after 5\nSIFE off")
    with opened(kc / "PUNCH", os.O_WRONLY | os.O_NONBLOCK) as punch:
        assert os.write(punch, TAPE) == 5
        assert errno_of(lambda: os.write(punch, TAPE[5:])) == "EAGAIN"
    with opened(kc / "READER", os.O_RDONLY | os.O_NONBLOCK) as reader:
        assert errno_of(lambda: os.read(reader, 10)) == "EAGAIN"


@pytest.mark.threads
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_writer_leaves_a_true_count(kc: Kcd, how: signal.Signals) -> None:
    kc.sim("SIFA speed 200")
    writer = start_punching(kc)
    kc.wait_received("SIFA", 10)
    writer.send_signal(how)
    writer.wait()
    status = kc.wait_idle("PUNCH")
    assert (status["uncertain"], status["error"]) == ("0", "")
    assert int(status["bytes"]) < len(TAPE)
    kc.write("PUNCH", b"next")
    assert kc.received("SIFA") == TAPE[:int(status["bytes"])] + b"next"


def test_a_writer_that_is_killed_at_a_silent_device_leaves_an_uncertain_row(kc: Kcd) -> None:
    kc.sim("SIFA silent after 20")
    writer = start_punching(kc)
    kc.wait_status("PUNCH", state="waiting", bytes=20)
    writer.kill()
    writer.wait()
    kc.wait_status("PUNCH", state="idle", bytes=20, uncertain=1, errno="EIO")


def test_a_killed_reader_is_freed_and_loses_no_row(kc: Kcd) -> None:
    kc.write("sim/SIFE", TAPE)
    kc.sim("SIFE off")
    reader = kc.spawn("exec cat $KC/READER")
    kc.wait_status("READER", state="waiting")
    reader.kill()
    assert reader.communicate()[0] == b""
    kc.sim("SIFE ok")
    assert kc.read("READER") == TAPE


@pytest.mark.threads
def test_stop_and_continue_double_nothing(kc: Kcd) -> None:
    text = "Zeile ä\n".encode() * 100
    (kc.folder / "text").write_bytes(text)
    kc.write("LIST", text)
    wanted = kc.received("CENTR")
    kc.sim("CENTR clear\nCENTR speed 2000")
    writer = kc.spawn("exec cat text > $KC/LIST")
    for size in range(1, len(wanted), 13):
        kc.wait_received("CENTR", size)
        writer.send_signal(signal.SIGSTOP)
        writer.send_signal(signal.SIGCONT)
    assert writer.wait() == 0
    assert kc.wait_idle("LIST")["bytes"] == str(len(text))
    assert kc.received("CENTR") == wanted


def test_a_signal_between_cr_and_lf_leaves_the_character_whole(kc: Kcd) -> None:
    kc.sim("CENTR paper-out after 3")
    (kc.folder / "text").write_bytes(b"ab\ncd\n")
    writer = kc.spawn("exec cat text > $KC/LIST")
    kc.wait_status("LIST", state="waiting", bytes=2)
    writer.kill()
    writer.wait()
    kc.sim("CENTR ok")
    assert kc.wait_idle("LIST")["bytes"] == "3"
    assert kc.received("CENTR") == b"ab\r\n"


def test_a_text_whose_writer_is_killed_in_mid_line_gets_no_line_end(kc: Kcd) -> None:
    kc.sim("CENTR paper-out after 30")
    writer = kc.spawn(f"exec cat {GPL} > $KC/LIST")
    kc.wait_status("LIST", state="waiting")
    writer.kill()
    kc.wait_status("LIST", state="idle", bytes=30, uncertain=0, error="")
    assert kc.received("CENTR") == GPL.read_bytes()[:30]


def test_a_text_that_starts_like_a_pdf_is_counted_byte_by_byte(start: Start) -> None:
    kc = start(benches.printer("on_fault = fail"))
    kc.sim("CENTR paper-out after 3")
    assert errno_of(lambda: kc.write("LIST", "%PDx\n")) == "ENOSPC"
    kc.wait_status("LIST", state="idle", bytes=3, uncertain=0)


def test_a_cancel_between_cr_and_lf_makes_the_character_uncertain(kc: Kcd) -> None:
    kc.sim("CENTR paper-out after 3")
    with opened(kc / "LIST") as printer:
        count = in_background(lambda: os.write(printer, b"ab\ncd\n"))
        kc.wait_status("LIST", state="waiting")
        kc.ctl("cancel LIST")
        assert count.result() == 2
    kc.wait_status("LIST", state="idle", bytes=2, uncertain=1)


@pytest.mark.parametrize("command", ["cancel PUNCH", "CANCEL punch:", "stop"])
def test_cancel_gives_the_count_and_then_ecanceled(kc: Kcd, command: str) -> None:
    kc.sim("SIFA paper-out after 50")
    with opened(kc / "PUNCH") as punch:
        count = in_background(lambda: os.write(punch, TAPE))
        kc.wait_status("PUNCH", state="waiting")
        kc.ctl(command)
        assert count.result() == 50
        kc.sim("SIFA ok")
        assert errno_of(lambda: os.write(punch, TAPE)) == "ECANCELED"
    kc.write("PUNCH", b"next")
    assert kc.received("SIFA") == TAPE[:50] + b"next"


def test_a_second_cancel_takes_the_device_from_a_holder_that_never_closes(kc: Kcd) -> None:
    with opened(kc / "LIST") as stuck:
        writer = kc.spawn("echo next > $KC/LIST")
        kc.wait_status("LIST", queued=1)
        kc.ctl("cancel LIST")
        kc.wait_status("LIST", errno="ECANCELED", queued=1)
        kc.ctl("cancel LIST")
        assert writer.wait() == 0
        assert errno_of(lambda: os.write(stuck, b"late")) == "ECANCELED"
    assert kc.received("CENTR") == b"next\r\n"


def test_a_job_keeps_the_driver_that_it_had_at_open(kc: Kcd) -> None:
    with opened(kc / "LIST.raw") as printer:
        kc.assign("LIST:=LX86")
        os.write(printer, b"old")
        assert kc.status()["LIST.driver"] == "CENTR"
    kc.write("LIST.raw", b"new")
    assert (kc.received("CENTR"), kc.received("LX86")) == (b"old", b"new")


def test_two_devices_on_one_driver_take_turns(kc: Kcd) -> None:
    kc.assign("PUNCH:=CENTR")
    with opened(kc / "LIST.raw") as printer:
        punch = kc.spawn("printf punch > $KC/PUNCH")
        kc.wait_status("PUNCH", queued=1)
        os.write(printer, b"list ")
    assert punch.wait() == 0
    assert kc.received("CENTR") == b"list punch"


def test_drivers_on_the_same_lines_exclude_each_other(start: Start) -> None:
    kc = start(benches.printer() + "[SIFA]\ninterface = sif1000-out\n"
               "data = 7 8 9 10 11 12 13\nruf = 4\nend = GPIO17\n")
    kc.assign("PUNCH:=SIFA")
    kc.write("PUNCH", b"a")
    with opened(kc / "LIST"):
        assert errno_of(lambda: kc.write("PUNCH", b"x")) == "EBUSY"
        assert "SIFA shares lines with CENTR" in kc.wait_status("PUNCH", bytes=0)["error"]
    kc.run("echo a > $KC/LIST; printf b > $KC/PUNCH")
    assert kc.received("SIFA") == b"ab"


def test_a_blocked_writer_holds_up_no_other_call(kc: Kcd) -> None:
    kc.sim("SIFA paper-out")
    start_punching(kc)
    kc.wait_status("PUNCH", state="waiting")
    kc.run("ls -lR $KC; touch $KC/PUNCH; chmod 600 $KC/PUNCH")


@pytest.mark.threads
@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT])
def test_the_daemons_stop_fails_every_writer_and_leaves_the_lines_idle(
        start: Start, how: signal.Signals) -> None:
    kc = start(trace=True)
    kc.sim("SIFA silent after 30")
    writer = start_punching(kc)
    kc.wait_status("PUNCH", state="waiting")
    queued = kc.spawn("echo x > $KC/PUNCH")
    kc.wait_status("PUNCH", queued=1)
    kc.stop(how)
    assert (writer.wait(), queued.wait()) == (1, 1)
    assert all(changes[-1][1] == 1 for changes in Vcd(kc.trace("SIFA")).changes.values())
    assert "30 bytes are done, and the next one is uncertain" in kc.log()
    kc.start()
    kc.wait_status("PUNCH", state="idle", bytes=30, uncertain=1, errno="ECANCELED")


def test_after_kill_9_a_restart_mounts_unaided_and_knows_how_far_each_job_got(kc: Kcd) -> None:
    kc.sim("SIFA silent after 412\nCENTR paper-out after 9000")
    writers = [start_punching(kc), kc.spawn(f"cat {GPL} > $KC/LIST")]
    kc.wait_status("PUNCH", state="waiting", bytes=412)
    printed = kc.wait_status("LIST", state="waiting")["bytes"]
    assert GPL.read_bytes()[:int(printed)].replace(b"\n", b"\r\n") == kc.received("CENTR")
    kc.kill()
    assert [writer.wait() for writer in writers] == [1, 1]
    kc.start()
    assert "died" in kc.wait_status("PUNCH", state="idle", bytes=412, uncertain=1)["error"]
    kc.wait_status("LIST", state="idle", bytes=printed, uncertain=0)
    assert kc.received("SIFA") == b""


def test_an_unmount_from_outside_ends_the_daemon(kc: Kcd) -> None:
    subprocess.run(["fusermount3", "-u", kc.mount], check=True)
    assert kc.process.wait() == 0
    kc.ended = True


def test_past_the_limit_of_waiting_writers_the_refusal_is_quick(kc: Kcd) -> None:
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(hard, 4096), hard))
    with opened(kc / "PUNCH"):
        writers = [in_background(lambda: kc.write("PUNCH", b"x")) for _ in range(1023)]
        kc.wait_status("PUNCH", queued=1023)
        assert errno_of(lambda: kc.write("PUNCH", b"y")) == "EBUSY"
        assert "too many jobs" in kc.status()["refused"]
        kc.write("LIST", "other devices go on\n")
    wait_for(lambda: all(writer.done() for writer in writers))
    assert kc.received("SIFA") == b"x" * 1023
