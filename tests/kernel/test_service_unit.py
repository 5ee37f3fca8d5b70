"""kcd.service from the package, under systemd as process 1."""

import os
import pwd
import re
import signal
import stat
from pathlib import Path

import pytest

import cables
from cables import RUF, TAPE_DATA
from gpio_sim import Analyser
from guest import ALL_BYTES, Daemon, Service, as_user, attempt, run
from kcd import BUILD, wait_for

MEMBER, STRANGER = 4001, 4002


def assert_down() -> None:
    """Not even root can write, and nothing is left where the mount was."""
    assert attempt("sh", "-c", "echo lost > /kc/LIST").returncode != 0
    assert "No such file" in as_user(MEMBER, ["kc"], "cat /kc/STATUS").stdout
    assert not os.path.ismount("/kc")
    assert not os.path.exists("/kc") or os.listdir("/kc") == []


def test_a_member_punches_and_a_stranger_is_refused(service: Service, analyser: Analyser) -> None:
    punch = cables.attach_punch(analyser)
    service.start(cables.punch_config())
    Path("/run/tape").write_bytes(ALL_BYTES)
    for script in ["cp /run/tape /kc/PUNCH", "cat /kc/STATUS", "ls /kc"]:
        refused = as_user(STRANGER, [], script)
        assert refused.returncode != 0 and "Permission denied" in refused.stdout
    assert as_user(MEMBER, ["kc"], "cp /run/tape /kc/PUNCH && cat /kc/SCREEN").returncode == 0
    assert punch.result() == ALL_BYTES


def test_the_daemon_has_no_rights_but_real_time(service: Service) -> None:
    service.start(cables.punch_config())
    pid = service.show("MainPID")
    status = dict(line.split(":\t") for line in Path(f"/proc/{pid}/status").read_text().split("\n")
                  if ":\t" in line)
    assert set(status["Uid"].split()) == {str(pwd.getpwnam("kcd").pw_uid)}
    assert int(status["CapBnd"], 16) == int(status["CapEff"], 16) == 0
    assert (status["NoNewPrivs"], status["Seccomp"]) == ("1", "2")
    for kind in ["mnt", "net"]:
        assert os.readlink(f"/proc/{pid}/ns/{kind}") != os.readlink(f"/proc/1/ns/{kind}")
    assert os.sched_getscheduler(int(pid)) == os.SCHED_OTHER
    wait_for(lambda: any(
        os.sched_getscheduler(int(thread)) & ~os.SCHED_RESET_ON_FORK == os.SCHED_FIFO
        for thread in os.listdir(f"/proc/{pid}/task")))


def test_the_unit_is_sound_and_little_exposed(service: Service) -> None:
    assert run("systemd-analyze", "verify", "--man=no", "kcd.service") == ""
    found = re.search(r"exposure level for kcd.service: ([\d.]+)",
                      run("systemd-analyze", "security", "kcd.service"))
    assert found and float(found[1]) <= 2.0
    print(found[0])


def test_the_device_list_admits_what_kcd_uses_and_no_more(service: Service,
                                                          analyser: Analyser) -> None:
    run("udevadm", "trigger", "--action=add", "--settle", "/dev/ttyS0")
    os.mknod("/dev/other", stat.S_IFCHR, os.makedev(1, 11))
    os.chmod("/dev/other", 0o666)
    service.start("")
    procs = f"/sys/fs/cgroup{service.show('ControlGroup')}/cgroup.procs"

    def opens(device: str | Path) -> bool:
        return not attempt("sh", "-c", f"echo $$ >{procs} && exec 3<>{device}").returncode

    assert opens("/dev/fuse") and opens(analyser.chip.path) and opens("/dev/ttyS0")
    assert not opens("/dev/other")
    run("sh", "-c", "exec 3<>/dev/other && rm /dev/other")


def test_a_tty_is_opened_and_read_back_inside_the_sandbox(service: Service) -> None:
    """The guest's serial line takes any settings and keeps its own."""
    run("udevadm", "trigger", "--action=add", "--settle", "/dev/ttyS0")
    Path("/etc/kcd.conf").write_text(cables.section("LX86", interface="v24", tty="/dev/ttyS0"))
    assert attempt("systemctl", "restart", "kcd").returncode != 0
    assert "/dev/ttyS0 cannot do 9600 8N1" in service.journal()


def test_a_pty_is_for_the_members(service: Service) -> None:
    service.start(cables.section("LX86", interface="v24", txd=14, rxd=15, pty="/run/kcd/LX86"))
    assert as_user(MEMBER, ["kc"], "stty -F /run/kcd/LX86").returncode == 0
    assert as_user(STRANGER, [], "stty -F /run/kcd/LX86").returncode != 0


def test_traces_and_character_sets_work_inside_the_sandbox(service: Service) -> None:
    service.start(cables.printer_config(charset="cp437"), "--sim --trace /var/log/kcd")
    service.send("LIST", "Grüße\n".encode())
    assert Path("/kc/sim/CENTR").read_bytes() == "Grüße\r\n".encode("cp437")
    assert as_user(MEMBER, ["kc"], "grep -q STROBE /var/log/kcd/CENTR.vcd").returncode == 0


def test_a_stop_sets_the_lines_idle_and_fails_each_writer(service: Service,
                                                          analyser: Analyser) -> None:
    service.start(cables.punch_config())
    assert service.show("StatusText") == "Idle"
    first = service.start_writer("PUNCH", b"\xff")
    service.await_status_line("PUNCH waits for SIFA after 0 bytes: no END")
    second = service.start_writer("PUNCH", b"\xff")
    service.await_status("PUNCH.queued", "1")
    run("systemctl", "stop", "kcd")
    assert first.wait() != 0 and second.wait() != 0
    for line in [RUF, *TAPE_DATA]:
        assert analyser.history(line) == [1, 0, 1]
    assert service.show("Result") == "success"
    assert_down()


@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGSTOP], ids=["crash", "hang"])
def test_it_comes_back_and_tells_how_far_it_got(service: Service, analyser: Analyser,
                                                fate: signal.Signals) -> None:
    def switch_off() -> None:
        punch.on = len(punch.received) < 3

    punch = cables.attach_punch(analyser)
    punch.before_release = switch_off
    service.start(cables.punch_config())
    writer = service.start_writer("PUNCH", b"ABCDEF")
    service.await_status("PUNCH.state", "waiting")
    os.kill(int(service.show("MainPID")), fate)
    assert writer.wait(60) != 0
    wait_for(service.answers)
    assert service.show("NRestarts") == "1"
    assert ("Watchdog timeout" in service.journal()) == (fate == signal.SIGSTOP)
    assert Path("/proc/mounts").read_text().count(" /kc ") == 1
    assert (service.status("PUNCH.bytes"), service.status("PUNCH.uncertain")) == ("3", "1")
    assert analyser.history(RUF)[-2:] == [0, 1]

    punch.on, punch.before_release = True, lambda: None
    service.send("PUNCH", b"DEF")
    assert punch.result() == b"ABCDEF"


def test_the_watchdog_spares_a_daemon_whose_device_is_silent(service: Service) -> None:
    service.start(cables.punch_config(timeout="25s"))
    with pytest.raises(TimeoutError):
        service.write("PUNCH", b"A")
    assert service.show("NRestarts") == "0"
    service.await_status_line("PUNCH failed after 0 bytes")


def test_a_wrong_configuration_leaves_no_mount_and_no_loop(service: Service,
                                                           analyser: Analyser) -> None:
    Path("/etc/kcd.conf").write_text(cables.punch_config(colour="red"))
    assert attempt("systemctl", "restart", "kcd").returncode != 0
    assert (service.show("ActiveState"), service.show("NRestarts")) == ("failed", "0")
    assert "/etc/kcd.conf:6: colour" in service.journal()
    assert analyser.history(RUF) == []
    assert_down()


def test_a_daemon_that_cannot_be_run_leaves_no_mount(service: Service) -> None:
    """Then only systemd has /dev/fuse, and whoever looked at /kc would hang."""
    service.stop()
    os.chmod("/usr/bin/kcd", 0o644)
    try:
        assert attempt("systemctl", "start", "kcd").returncode != 0
        service.stop()
    finally:
        os.chmod("/usr/bin/kcd", 0o755)
    assert_down()


def test_a_daemon_started_by_hand_keeps_its_mount(service: Service, tmp_path: Path) -> None:
    service.start("")
    service.stop()
    by_hand = Daemon(tmp_path)
    by_hand.path, by_hand.command = service.path, [BUILD / "kcd", "--sim", service.path]
    by_hand.start("")
    try:
        assert attempt("systemctl", "start", "kcd").returncode != 0
        service.stop()
        assert "/kc is mounted already" in service.journal()
        assert by_hand.answers()
    finally:
        by_hand.stop(signal.SIGKILL)
    service.start("")
    assert service.answers()
