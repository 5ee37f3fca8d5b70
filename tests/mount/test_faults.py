"""Devices that run out, fail, fall silent or answer badly."""

import os
import random

import pytest

import benches
from calls import errno_of, in_background, opened
from fixtures import Start
from kcd import Kcd, wait_for
from vcd import Vcd

TAPE = random.Random(2).randbytes(2000)


@pytest.mark.threads
def test_tape_runs_out_and_the_job_goes_on_after_the_mend(kc: Kcd) -> None:
    (kc.folder / "tape").write_bytes(TAPE)
    kc.sim("SIFA paper-out after 700")
    writer = kc.spawn("cat tape > $KC/PUNCH")
    status = kc.wait_status("PUNCH", state="waiting", bytes=700)
    assert "paper out" in status["reason"] and status["uncertain"] == "0"
    assert "paper out" in kc.log()

    kc.write("LIST", "meanwhile\n")
    assert kc.received("CENTR") == b"meanwhile\r\n"
    assert writer.poll() is None and kc.received("SIFA") == TAPE[:700]

    kc.sim("SIFA ok")
    assert writer.wait() == 0
    assert kc.received("SIFA") == TAPE


@pytest.mark.parametrize("condition, reason", [
    ("paper-out", "paper out"), ("fault", "fault"), ("off", "off")])
def test_a_printer_that_is_not_ready_is_waited_for_beyond_the_timeout(
        start: Start, condition: str, reason: str) -> None:
    kc = start(benches.printer("error = 20\nselect = 21\ntimeout = 1ns"))
    kc.sim(f"CENTR {condition}")
    writer = in_background(lambda: kc.write("LIST.raw", b"x"))
    assert reason in kc.wait_status("LIST", state="waiting", bytes=0)["reason"]
    assert not writer.done()
    kc.ctl("cancel LIST")
    assert errno_of(writer.result) == "ECANCELED"
    assert kc.received("CENTR") == b""


@pytest.mark.parametrize("file, driver", [("LIST.raw", "CENTR"), ("PUNCH", "SIFA")])
def test_a_device_that_is_switched_on_late_gets_everything_once(
        kc: Kcd, file: str, driver: str) -> None:
    kc.sim(f"{driver} off")
    writer = in_background(lambda: kc.write(file, TAPE))
    kc.wait_status(file.split(".")[0], state="waiting", bytes=0)
    kc.sim(f"{driver} ok")
    writer.result()
    assert kc.received(driver) == TAPE


@pytest.mark.parametrize("condition, code", [("paper-out", "ENOSPC"), ("fault", "EIO")])
def test_on_fault_fail_gives_the_count_and_then_the_errno_for_good(
        start: Start, condition: str, code: str) -> None:
    kc = start(benches.punch("on_fault = fail\ntrailer = 5"))
    kc.sim(f"SIFA {condition} after 100")
    descriptor = os.open(kc / "PUNCH", os.O_WRONLY)
    assert os.write(descriptor, TAPE) == 100
    kc.sim("SIFA ok")
    assert errno_of(lambda: os.write(descriptor, TAPE[100:])) == code
    assert errno_of(lambda: os.fsync(descriptor)) == code
    assert errno_of(lambda: os.close(descriptor)) == code
    status = kc.wait_idle("PUNCH")
    assert (status["bytes"], status["uncertain"], status["errno"]) == ("100", "0", code)
    assert kc.received("SIFA") == TAPE[:100]


@pytest.mark.parametrize("command", ["echo abc > $KC/PUNCH", "echo abc | cat > $KC/PUNCH"])
def test_tape_that_runs_out_on_the_last_byte_fails_the_writer(start: Start, command: str) -> None:
    kc = start(benches.punch("on_fault = fail"))
    kc.sim("SIFA paper-out after 3")
    done = kc.run(command, check=False)
    assert done.returncode == 1 and b"No space left" in done.stderr
    assert "paper out" in kc.wait_status("PUNCH", state="idle", bytes=3)["error"]


def test_a_failure_in_the_trailer_goes_to_status(start: Start) -> None:
    kc = start(benches.punch("on_fault = fail\ntrailer = 10"))
    kc.sim("SIFA paper-out after 7")
    kc.write("PUNCH", b"abc")
    assert kc.wait_status("PUNCH", state="idle", errno="ENOSPC")["bytes"] == "3"


@pytest.mark.parametrize("order, arrived", [
    ("silent after 40", 40), ("off after 40", 40), ("lose-answer after 40", 41)])
def test_an_unanswered_row_is_uncertain_and_never_sent_again(
        start: Start, order: str, arrived: int) -> None:
    kc = start(benches.punch("timeout = 200ms"), trace=True)
    kc.sim(f"SIFA {order}")
    with opened(kc / "PUNCH") as punch:
        assert os.write(punch, TAPE) == 40
        assert errno_of(lambda: os.write(punch, TAPE[40:])) == "ETIMEDOUT"
    status = kc.wait_idle("PUNCH")
    assert (status["bytes"], status["uncertain"]) == ("40", "1")
    assert status["error"] == ("SIFA: no END from the punch for 0.2 s after row 40; "
                               "is it switched on? (END is GPIO6)")
    assert Vcd(kc.trace("SIFA")).changes["RUF"][-1][1] == 1
    kc.sim("SIFA ok")
    kc.write("PUNCH", b"next")
    assert kc.received("SIFA") == TAPE[:arrived] + b"next"


def test_a_printer_with_ack_alone_that_is_off_loses_nothing_silently(start: Start) -> None:
    kc = start(benches.printer("timeout = 200ms", answer="ack = 17\n"))
    kc.sim("CENTR off")
    assert errno_of(lambda: kc.write("LIST.raw", b"abc")) == "ETIMEDOUT"
    kc.wait_status("LIST", state="idle", bytes=0, uncertain=1)
    assert kc.received("CENTR") == b""


def test_a_printer_with_ack_alone_holds_it_back_while_paper_is_out(start: Start) -> None:
    kc = start(benches.printer(answer="ack = 17\n"))
    kc.sim("CENTR paper-out after 10")
    writer = in_background(lambda: kc.write("LIST.raw", TAPE))
    kc.wait_status("LIST", state="waiting", bytes=9)
    kc.sim("CENTR ok")
    writer.result()
    assert kc.received("CENTR") == TAPE


def test_a_late_answer_does_not_acknowledge_the_next_jobs_first_byte(start: Start) -> None:
    kc = start(benches.printer(answer="ack = 17\n"))
    kc.sim("CENTR speed 0.8")
    in_background(lambda: kc.write("LIST.raw", b"A"))
    kc.wait_received("CENTR", 1)
    kc.sim("CENTR speed 0")
    kc.ctl("cancel LIST")
    kc.write("LIST.raw", b"xyz")
    assert kc.received("CENTR") == b"Axyz"


def test_touch_leaves_the_report_of_a_failed_job(start: Start) -> None:
    kc = start(benches.punch("on_fault = fail"))
    kc.sim("SIFA paper-out after 20")
    assert errno_of(lambda: kc.write("PUNCH", TAPE)) == "ENOSPC"
    before = kc.wait_idle("PUNCH")
    kc.run("touch $KC/PUNCH")
    assert kc.wait_idle("PUNCH") == before
    kc.sim("SIFA ok")
    kc.write("PUNCH", b"x")
    kc.wait_status("PUNCH", state="idle", bytes=1, error="")


ANSWERS = {
    "level": (benches.punch(), "PUNCH", "SIFA"),
    "pulse": (benches.punch("sim_end = pulse"), "PUNCH", "SIFA"),
    "both": (benches.printer(), "LIST.raw", "CENTR"),
    "ack": (benches.printer(answer="ack = 17\n"), "LIST.raw", "CENTR"),
    "busy": (benches.printer(answer="busy = 18\n"), "LIST.raw", "CENTR"),
}


@pytest.mark.parametrize("answer", ANSWERS)
def test_bad_edges_neither_lose_nor_double_a_byte(start: Start, answer: str) -> None:
    config, file, driver = ANSWERS[answer]
    kc = start(config)
    # A short BUSY has no level left to look at; the next test shows what its lost edge does.
    for glitch in ["double-edge", "bounce", "stall"] + ["lose-edge"] * (answer != "busy"):
        kc.sim(f"{driver} clear\n{driver} {glitch} after 10")
        kc.write(file, TAPE[:50])
        assert kc.received(driver) == TAPE[:50], glitch
        assert kc.sim_state()[f"{driver}.violations"] == "0"


def test_a_lost_edge_that_left_no_level_makes_its_byte_uncertain(start: Start) -> None:
    kc = start(benches.printer("timeout = 200ms", answer="busy = 18\n"))
    kc.sim("CENTR lose-edge after 10")
    assert errno_of(lambda: kc.write("LIST.raw", TAPE)) == "ETIMEDOUT"
    kc.wait_status("LIST", state="idle", bytes=10, uncertain=1)
    assert kc.received("CENTR") == TAPE[:11]


def test_bad_edges_neither_lose_nor_double_a_row_that_is_read(kc: Kcd) -> None:
    for glitch in ("lose-edge", "double-edge", "bounce"):
        kc.write("sim/SIFE", TAPE[:50])
        kc.sim(f"SIFE {glitch} after 10")
        assert kc.read("READER") == TAPE[:50], glitch


@pytest.mark.parametrize("config, file, driver, complaint", [
    (benches.punch("setup = 0"), "PUNCH", "SIFA", "set-up of 0 ns"),
    (benches.printer("setup = 0"), "LIST.raw", "CENTR", "set-up of 0 ns"),
    (benches.printer("pulse = 500ns"), "LIST.raw", "CENTR", "/STROBE of 500 ns"),
], ids=["punch", "setup", "pulse"])
def test_a_simulated_device_complains_of_short_times(
        start: Start, config: str, file: str, driver: str, complaint: str) -> None:
    kc = start(config)
    kc.violations_expected = True
    kc.write(file, b"abcd")
    state = kc.sim_state()
    assert state[f"{driver}.violations"] == "4"
    assert complaint in state[f"{driver}.last_violation"]


@pytest.mark.parametrize("config, file, driver, stripped", [
    (benches.printer(data="7 8 9 10 11 12 13"), "LIST.raw", "CENTR", b"\x01\x02\x63\x04"),
    (benches.punch(data="20 21 22 23 24"), "PUNCH", "SIFA", b"\x01\x02\x03\x04"),
], ids=["7 bits", "5 tracks"])
def test_a_byte_that_the_wiring_cannot_carry(
        start: Start, config: str, file: str, driver: str, stripped: bytes) -> None:
    kc = start(config)
    assert errno_of(lambda: kc.write(file, b"\x01\x02\xe3\x04")) == "EILSEQ"
    status = kc.wait_status(file.split(".")[0], state="idle", bytes=2, uncertain=0)
    assert "E3h at offset 2" in status["error"]
    assert kc.received(driver) == b"\x01\x02"

    kc = start(config + "high_bits = strip\n")
    kc.write(file, b"\x01\x02\xe3\x04")
    assert kc.received(driver) == stripped


def test_parity_is_added_but_not_to_the_leader(start: Start) -> None:
    kc = start(benches.punch("parity = odd\nleader = 2"))
    kc.write("PUNCH", b"\x00AC")
    assert kc.received("SIFA") == b"\x00\x00\x80\xc1\x43"


def test_a_parity_error_names_its_row(start: Start) -> None:
    kc = start(benches.reader("parity = even"))
    kc.write("sim/SIFE", b"\x00\x41\xc3\x43\x41")
    done = kc.run("cat $KC/READER", check=False)
    assert (done.returncode, done.stdout) == (1, b"\x00AC")
    assert "row 4, which reads 43h" in kc.wait_status("READER", errno="EILSEQ")["error"]


def test_without_a_tape_end_line_silence_ends_the_tape_from_the_first_row_on(start: Start) -> None:
    kc = start(benches.reader("idle = 50ms", status=""))
    reading = in_background(lambda: kc.read("READER"))
    assert "no END" in kc.wait_status("READER", state="waiting")["reason"]
    kc.write("sim/SIFE", TAPE)
    assert reading.result() == TAPE


def test_a_silent_reader_gives_its_rows_and_then_times_out(start: Start) -> None:
    kc = start(benches.reader("timeout = 200ms"))
    kc.write("sim/SIFE", TAPE)
    kc.sim("SIFE off after 30")
    done = kc.run("cat $KC/READER", check=False)
    assert done.stdout == TAPE[:30] and b"timed out" in done.stderr


@pytest.mark.parametrize("extra", ["hand_reader = yes", "sim_end = pulse"])
def test_other_kinds_of_reader(start: Start, extra: str) -> None:
    kc = start(benches.reader(extra))
    kc.write("sim/SIFE", TAPE)
    assert kc.read("READER") == TAPE


def test_init_pulse_resets_the_printer_before_each_job_that_prints(start: Start) -> None:
    kc = start(benches.printer("init = 20\ninit_pulse = 60us"), trace=True)
    for data in (b"a", b"", b"b"):
        kc.write("LIST.raw", data)
    kc.wait_idle("LIST")
    trace = Vcd(kc.trace("CENTR"))
    assert [rise - fall for fall, rise in zip(trace.edges("INIT", 0), trace.edges("INIT", 1))] == [
        60000, 60000]


def test_a_trace_that_cannot_grow_stops_no_job(start: Start) -> None:
    kc = start(trace=True)
    kc.run(f"prlimit --pid {kc.process.pid} --fsize=50000")
    kc.write("PUNCH", TAPE)
    assert kc.received("SIFA") == TAPE
    wait_for(lambda: "SIFA.vcd ends here" in kc.log(), kc.log)
    traced = Vcd(kc.trace("SIFA")).latched("RUF", inverted=True)
    assert traced and TAPE.startswith(traced) and traced != TAPE
