"""What goes wrong with edges, chips and lines in the field."""

import ctypes
import errno
import os
import select
import signal
import time
from collections.abc import Callable
from pathlib import Path

import pytest

import cables
from cables import END, RUF, TAPE_DATA
from far_ends import Punch, Terminal
from gpio_sim import TICK_S, Analyser, Chip, await_tick
from guest import Daemon, attempt
from kcd import BUILD, wait_for

TAPE = bytes(range(1, 250, 13))
SYS_PIDFD_GETFD = 438


def copy_edge_descriptor(pid: int) -> int:
    """A copy of the descriptor on which a daemon with one edge line gets its edges."""
    links = {os.readlink(fd): int(fd.name) for fd in Path(f"/proc/{pid}/fd").iterdir()}
    number = links.get("anon_inode:gpio-event") or links["anon_inode:gpio-line"]
    process = os.pidfd_open(pid)
    copy = int(ctypes.CDLL(None).syscall(SYS_PIDFD_GETFD, process, number, 0))
    os.close(process)
    assert copy >= 0
    return copy


def test_a_lost_edge_is_made_up_for_by_the_level(kcd: Daemon, analyser: Analyser) -> None:
    punch = cables.attach_punch(analyser)
    kcd.start(cables.punch_config())
    edges = copy_edge_descriptor(kcd.pid)
    lost = []

    def lose_every_third() -> None:
        if len(punch.received) % 3 == 0:
            select.select([edges], [], [], 1)
            lost.append(os.read(edges, 4096))

    punch.after_answer = lose_every_third
    kcd.send("PUNCH", TAPE)
    os.close(edges)
    assert punch.result() == TAPE
    assert len(lost) == len(TAPE) // 3


def test_an_edge_that_is_reported_late_acknowledges_no_second_row(kcd: Daemon,
                                                                  analyser: Analyser) -> None:
    """The level is there up to a tick before its edge, and the next row takes longer than that."""
    punch = cables.attach_punch(analyser)
    punch.before_answer = lambda: time.sleep(1.3 * TICK_S)
    kcd.start(cables.punch_config())
    kcd.send("PUNCH", TAPE)
    assert punch.result() == TAPE


@pytest.mark.parametrize("edges", [1, 20])
def test_doubled_edges_acknowledge_no_second_row(kcd: Daemon, analyser: Analyser,
                                                 edges: int) -> None:
    punch = cables.attach_punch(analyser)
    punch.before_answer = await_tick
    punch.before_release = lambda: punch.bounce(edges)
    kcd.start(cables.punch_config())
    kcd.send("PUNCH", TAPE[:8])
    assert punch.result() == TAPE[:8]


def test_a_burst_that_overflows_the_kernel_acknowledges_no_second_row(
        kcd: Daemon, analyser: Analyser) -> None:
    def burst_behind_the_daemons_back() -> None:
        if len(punch.received) == 3:
            os.kill(kcd.pid, signal.SIGSTOP)
            punch.bounce(1100)
            os.kill(kcd.pid, signal.SIGCONT)

    punch = cables.attach_punch(analyser, pulse=True)
    punch.before_answer = await_tick
    punch.after_answer = burst_behind_the_daemons_back
    kcd.start(cables.punch_config())
    kcd.send("PUNCH", TAPE)
    assert punch.result() == TAPE


def test_stale_edges_do_not_stand_for_a_punch_that_is_off(kcd: Daemon,
                                                          analyser: Analyser) -> None:
    punch = cables.attach_punch(analyser)
    punch.on = False
    kcd.start(cables.punch_config(timeout="500ms"))
    punch.bounce(100)
    with pytest.raises(TimeoutError):
        kcd.write("PUNCH", TAPE)
    assert (kcd.status("PUNCH.bytes"), kcd.status("PUNCH.uncertain")) == ("0", "1")
    assert analyser.history(RUF) == [1, 0, 1]


def test_serial_edges_that_the_kernel_dropped_are_reported(kcd: Daemon,
                                                           analyser: Analyser) -> None:
    terminal = Terminal(analyser, 14, 50)
    kcd.start(cables.section("LX86", interface="v24", txd=14, rxd=15, baud=50))
    assert kcd.status("LX86.overrun_errors") == "0"
    os.kill(kcd.pid, signal.SIGSTOP)
    terminal.send(15, b"U" * 110)
    os.kill(kcd.pid, signal.SIGCONT)
    wait_for(lambda: kcd.status("LX86.overrun_errors") != "0")


@pytest.mark.parametrize("label", ["pinctrl-bcm2835", "pinctrl-bcm2711", "pinctrl-rp1"])
def test_the_header_is_found_behind_a_decoy(make_chip: Callable[..., Chip], tmp_path: Path,
                                            label: str) -> None:
    decoy = make_chip("gpio-brcmstb@107d508500", names={RUF: f"GPIO{RUF}"})
    header = make_chip(label)
    # Raspberry Pi OS has such a link for old programs.
    link = Path("/dev/gpiochip4")
    link.symlink_to(header.path.name)
    kcd = Daemon(tmp_path)
    try:
        kcd.start(cables.punch_config(ruf=f"GPIO{RUF}"))
        assert decoy.held() == {}
        assert header.held() == {**dict.fromkeys([*TAPE_DATA, RUF], "out"), END: "in"}
    finally:
        link.unlink()
        kcd.stop()


def test_a_line_is_found_by_its_name(kcd: Daemon, analyser: Analyser) -> None:
    punch = Punch(analyser, TAPE_DATA, 41, END)
    kcd.start(cables.punch_config(ruf="PUNCH_RUF", chip="pinctrl-bcm2711"))
    kcd.send("PUNCH", TAPE)
    assert punch.result() == TAPE


@pytest.mark.parametrize("keys, words", [
    ({"end": 40}, ["SIFA", "END", "40", "in use by spi0 CS0", "dtparam=spi=off"]),
    ({"end": 58}, ["END", "no such line", "0 to 57"]),
    ({"end": "NOWHERE"}, ["END is NOWHERE", "no such line"]),
    ({"end": 41, "ruf": "PUNCH_RUF"}, ["RUF and END are both line 41"]),
    ({"chip": "pinctrl-rp1"}, ["label pinctrl-rp1", "raspberrypi-exp-gpio, pinctrl-bcm2711"]),
    ({"chip": "/dev/gpiochip9"}, ["/dev/gpiochip9", "No such file"]),
    ({"chip": "/dev/null"}, ["/dev/null is not a GPIO chip"]),
])
def test_a_refusal_names_its_cause_and_moves_no_pin(kcd: Daemon, analyser: Analyser,
                                                    keys: dict[str, object],
                                                    words: list[str]) -> None:
    message = kcd.refusal(cables.printer_config() + cables.punch_config(**keys))
    assert [word for word in words if word not in message] == [], message
    analyser.catch_up()
    assert analyser.changes == [] and analyser.elsewhere == 0


def test_two_chips_with_one_label_are_refused(kcd: Daemon,
                                              make_chip: Callable[..., Chip]) -> None:
    make_chip("pinctrl-bcm2711")
    assert "more than one GPIO chip" in kcd.refusal(cables.punch_config())


def test_a_second_daemon_is_told_of_the_first(kcd: Daemon, tmp_path: Path) -> None:
    kcd.start(cables.punch_config())
    (tmp_path / "second").mkdir()
    second = attempt(BUILD / "kcd", "-c", kcd.config, tmp_path / "second")
    assert second.returncode == 1 and "in use by kcd" in second.stdout


def test_a_restart_after_a_kill_restores_idle_and_punches_nothing(kcd: Daemon,
                                                                  analyser: Analyser) -> None:
    def switch_off() -> None:
        punch.on = len(punch.received) < 5

    punch = cables.attach_punch(analyser)
    punch.before_release = switch_off
    kcd.start(cables.punch_config())
    writer = kcd.start_writer("PUNCH", TAPE)
    kcd.await_status("PUNCH.state", "waiting")
    # A Raspberry Pi's kernel goes on driving the last level, where gpio-sim falls back on the pull.
    analyser.chip.pull(RUF, 0)
    kcd.stop(signal.SIGKILL)
    assert writer.wait() != 0
    assert analyser.chip.level(RUF) == 0

    punch.on = True
    kcd.start(cables.punch_config())
    assert analyser.chip.level(RUF) == 1
    assert analyser.history(RUF) == [1] + [0, 1] * 6
    assert (kcd.status("PUNCH.bytes"), kcd.status("PUNCH.uncertain")) == ("5", "1")
    assert punch.result() == TAPE[:5]


def test_outputs_are_left_pulled_to_idle(kcd: Daemon, analyser: Analyser) -> None:
    kcd.start(cables.punch_config() + cables.printer_config(strobe="!4"))
    kcd.stop(signal.SIGKILL)
    assert (analyser.chip.level(RUF), analyser.chip.level(4)) == (1, 0)
    kcd.start("")


def test_a_chip_that_goes_away_fails_the_job_and_may_come_back(kcd: Daemon,
                                                               analyser: Analyser) -> None:
    punch = cables.attach_punch(analyser)
    punch.on = False
    kcd.start(cables.punch_config())
    writer = kcd.start_writer("PUNCH", TAPE)
    kcd.await_status("PUNCH.state", "waiting")
    analyser.chip.unplug()
    assert writer.wait() != 0
    assert "GPIO chip" in kcd.status("PUNCH.error")
    with pytest.raises(OSError) as failure:
        kcd.write("PUNCH", TAPE)
    assert failure.value.errno == errno.ENODEV

    for _ in range(2):
        wait_for(lambda: kcd.status("PUNCH.state") == "idle")
        analyser.chip.unplug()
        analyser.chip.plug()
        punch.on = True
        kcd.send("PUNCH", TAPE)
    assert punch.result() == TAPE * 2


def test_the_kernels_console_is_refused_as_a_serial_port(kcd: Daemon) -> None:
    link = kcd.config.parent / "serial0"
    link.symlink_to("/dev/" + Path("/sys/class/tty/console/active").read_text().split()[0])
    refusal = kcd.refusal(f"[LX86]\ninterface = v24\ntty = {link}\n")
    assert f"{link} is the kernel's console" in refusal
