"""V24 drivers on a real mount: both directions, SETSIO, CTL, and a tty."""

import errno
import os
import random
import select
import signal
import termios
import time
from pathlib import Path

import pytest

from fixtures import Start
from kcd import Kcd, run_kcd, wait_for
from uart import as_decoded, decode, line_config, setsio
from vcd import Vcd

NOISE = random.Random(24).randbytes(4096)
DEFAULTS = "9600 BITS 8 STOP 1 PARITY NONE XON OFF HANDSHAKE ON"


def refused(kc: Kcd, name: str, data: str | bytes) -> int:
    with pytest.raises(OSError) as error:
        kc.write(name, data)
    return error.value.errno


def test_lx86_is_decoded_from_its_trace(start: Start) -> None:
    kc = start(trace=True)
    kc.assign("LIST:=LX86")
    kc.write("LIST.raw", NOISE[:1024])
    assert kc.received("LX86") == NOISE[:1024]
    assert decode(kc.trace("LX86"), "9600") == as_decoded(NOISE[:1024])
    assert "Frame error" in decode(kc.trace("LX86"), "9600", "7N1")


def test_a_teleprinter_is_decoded_in_both_directions(start: Start) -> None:
    kc = start(line_config("baud = 45.45\nformat = 5N1.5"), trace=True)
    kc.write("sim/LINE", bytes(range(32)))
    assert kc.run("head -c 32 $KC/READER").stdout == bytes(range(32))
    kc.write("PUNCH", bytes(range(32)))
    for wire in ("TXD", "RXD"):
        assert decode(kc.trace("LINE"), "45.45", "5N1.5", wire) == as_decoded(bytes(range(32)))
    assert kc.status()["LINE.bits"] == "5"
    assert refused(kc, "PUNCH", b"A") == errno.EILSEQ


@pytest.mark.threads
@pytest.mark.parametrize("skew", [-3, 3])
def test_reader_and_punch_share_a_driver_with_two_rates(start: Start, skew: int) -> None:
    kc = start(line_config("tx_baud = 75\nrx_baud = 1200\nformat = 8E2"))
    kc.sim(f"LINE skew {skew}")
    kc.sim("LINE speed 20000")
    (kc.folder / "out").write_bytes(NOISE)
    reader = kc.spawn("head -c 4096 $KC/READER")
    writer = kc.spawn("cat out > $KC/PUNCH")
    kc.write("sim/LINE", NOISE[::-1])
    assert reader.communicate()[0] == NOISE[::-1]
    assert writer.wait() == 0
    assert kc.received("LINE") == NOISE
    kc.wait_status("LINE", framing_errors=0, parity_errors=0, overrun_errors=0, received=4096)


def test_a_wrong_rate_is_counted_and_logged(start: Start) -> None:
    kc = start(line_config("sim_baud = 7200\nformat = 8O1"))
    kc.violations_expected = True
    kc.write("sim/LINE", NOISE[:256])
    wait_for(lambda: all(kc.status()[f"LINE.{kind}_errors"] != "0"
                         for kind in ("framing", "parity")))
    wait_for(lambda: "LINE: trouble on RXD" in kc.log())
    kc.write("PUNCH", NOISE[:256])
    assert kc.sim_state()["LINE.violations"] != "0"


def test_discard_starts_a_file_and_idle_ends_it(start: Start) -> None:
    kc = start(line_config("idle = 100ms"))
    kc.write("sim/LINE", b"stale")
    kc.wait_status("LINE", unread=5)
    kc.ctl("discard")
    kc.write("sim/LINE", b"all of it")
    kc.wait_status("LINE", unread=9)
    assert kc.run("cat $KC/READER").stdout == b"all of it"


@pytest.mark.parametrize("flow, reason", [("ready", "DTR or CTS is off"), ("xonxoff", "XOFF")])
def test_a_printer_without_paper_is_waited_for(start: Start, flow: str, reason: str) -> None:
    kc = start(line_config(f"flow = {flow}"))
    kc.sim("LINE paper-out after 700")
    writer = kc.spawn("seq 1000 > $KC/LIST.raw")
    assert reason in kc.wait_status("LIST", state="waiting")["reason"]
    kc.sim("LINE ok")
    assert writer.wait() == 0
    assert kc.received("LINE") == kc.run("seq 1000").stdout


def test_a_stalled_sender_fails_its_write_at_that_byte(start: Start) -> None:
    kc = start(line_config())
    kc.violations_expected = True
    kc.sim("LINE stall after 100")
    assert refused(kc, "PUNCH", b"U" * 200) == errno.EIO
    assert "hardware UART" in kc.wait_status("PUNCH", bytes=100, uncertain=1,
                                             late_frames=1)["error"]
    assert "the frame at offset 100 " in kc.log()


def test_on_late_report_logs_each_late_frame_and_goes_on(start: Start) -> None:
    kc = start(line_config("on_late = report"))
    kc.violations_expected = True
    with open(kc / "PUNCH", "wb", buffering=0) as punch:
        for _ in range(3):
            kc.sim("LINE stall after 4")
            assert punch.write(b"U" * 10) == 10
    kc.wait_status("PUNCH", state="idle", bytes=30, late_frames=3, error="")
    assert all(f"the frame at offset {offset} " in kc.log() for offset in (4, 14, 24))


def test_no_frame_that_a_real_stall_spoils_goes_unreported(start: Start) -> None:
    kc = start(line_config("baud = 1200\non_late = report"), trace=True)
    kc.violations_expected = True
    kc.sim("LINE clock real")
    kc.spawn("cat /dev/zero > $KC/PUNCH")
    while int(kc.status()["LINE.late_frames"]) < 5:
        kc.process.send_signal(signal.SIGSTOP)
        time.sleep(0.01)
        kc.process.send_signal(signal.SIGCONT)
        time.sleep(0.01)
    kc.stop()
    trace = Vcd(kc.trace("LINE"))
    spoilt = [offset for offset, (down, up) in enumerate(zip(trace.edges("TXD", 0),
                                                             trace.edges("TXD", 1)))
              if abs((up - down) * 1200e-9 - 9) > 0.25]
    assert spoilt and all(f"the frame at offset {offset} " in kc.log() for offset in spoilt)


@pytest.mark.parametrize("baud, sleeps_inside", [(2400, True), (9600, False)])
def test_an_ordinary_thread_sleeps_only_inside_slow_frames(start: Start, baud: int,
                                                           sleeps_inside: bool) -> None:
    kc = start(line_config(f"baud = {baud}\non_late = report"))
    kc.violations_expected = True
    kc.sim("LINE clock real")
    kc.write("PUNCH", b"\x1c" * 100)  # three runs of three bits
    thread, = [text for path in Path(f"/proc/{kc.process.pid}/task").glob("*/status")
               if (text := path.read_text()).startswith("Name:\tLINE\n")]
    sleeps = int(thread.split("\nvoluntary_ctxt_switches:")[1].split()[0])
    late = int(kc.status()["LINE.late_frames"])
    # A late frame may miss its sleeps, and is followed by a pause.
    assert sleeps >= 100 - late if sleeps_inside else sleeps < 100 + late


@pytest.mark.parametrize("end", ["close", "cancel", "SIGTERM"])
def test_the_last_stop_bit_is_whole_and_txd_rests_at_mark(start: Start, end: str) -> None:
    kc = start(line_config("baud = 50\non_late = report"), trace=True)
    kc.violations_expected = True
    kc.sim("LINE clock real")
    writer = kc.spawn(f"head -c {1 if end == 'close' else 999} /dev/zero > $KC/PUNCH")
    kc.wait_status("LINE", sent=1)
    if end == "cancel":
        kc.ctl("cancel PUNCH")
    elif end == "SIGTERM":
        kc.stop()
    assert (writer.wait() == 0) == (end == "close")
    trace = Vcd(kc.trace("LINE"))
    time_ns, level = trace.changes["TXD"][-1]
    assert level == 1 and trace.end_ns - time_ns >= 20e6
    assert time_ns - trace.edges("TXD", 0)[-1] >= 179e6


def test_cancel_and_shutdown_end_while_the_handshake_holds(start: Start) -> None:
    kc = start(line_config())
    kc.sim("LINE off")
    for cancel in (True, False):
        writer = kc.spawn("echo text > $KC/LIST")
        kc.wait_status("LIST", state="waiting", bytes=0, uncertain=0)
        if cancel:
            kc.ctl("cancel LIST")
        else:
            kc.stop()
        assert b"canceled" in writer.communicate()[1]


def test_a_break_goes_out_between_bytes(start: Start) -> None:
    kc = start(line_config(), trace=True)
    kc.write("PUNCH", b"a")
    kc.ctl("break")
    kc.write("PUNCH", b"b")
    assert kc.received("LINE") == b"ab"
    notes = decode(kc.trace("LINE"), "9600")
    assert (notes[0], notes[-2], notes[-1]) == ("61", "Break condition", "62")
    trace = Vcd(kc.trace("LINE"))
    assert 300e6 <= max(up - down for down, up in zip(trace.edges("TXD", 0),
                                                      trace.edges("TXD", 1))) < 310e6
    assert refused(kc, "CTL", "break SIFA\n") == errno.EINVAL


def test_a_held_break_and_a_flood_are_counted_and_stop_nothing(kc: Kcd) -> None:
    kc.sim("TD40 fault")
    kc.wait_status("TD40", **{"break": 1, "breaks": 1, "received": 0})
    kc.write("SETSIO", "LX86 HANDSHAKE OFF\n")
    kc.write("sim/LX86", bytes(140000))
    kc.write("LIST", "meanwhile\n")
    assert kc.received("CENTR") == b"meanwhile\r\n"
    kc.wait_status("LX86", received=140000, unread=131072, dropped=140000 - 131072)
    kc.sim("TD40 ok")
    kc.wait_status("TD40", **{"break": 0, "breaks": 1})


def test_modem_lines(start: Start) -> None:
    kc = start(line_config(), trace=True)
    kc.wait_status("LINE", ready=1, dsr=1, dcd=1, rts=1, dtr=1)
    kc.sim("LINE off")
    kc.ctl("dtr off")
    kc.wait_status("LINE", ready=0, dsr=0, dcd=0, rts=1, dtr=0)
    assert refused(kc, "CTL", "rts LINE maybe\n") == errno.EINVAL
    kc.stop()
    changes = Vcd(kc.trace("LINE")).changes
    assert [level for _, level in changes["DTR"] + changes["RTS"]] == [1, 0, 1] * 2
    assert changes["DTR"][-1] < changes["RTS"][-1]


def test_setsio_shows_what_it_takes(kc: Kcd) -> None:
    before = kc.read("SETSIO")
    assert before.decode() == f"LX86 {DEFAULTS}\nTD40 {DEFAULTS.replace('9600', '1200')}\n"
    kc.write("SETSIO", "TX 300\ntd40 9600 BITS 7 PARITY EVEN\n")
    assert kc.read("SETSIO").decode().splitlines() == [
        "LX86 TX 300 RX 9600 BITS 8 STOP 1 PARITY NONE XON OFF HANDSHAKE ON",
        "TD40 9600 BITS 7 STOP 1 PARITY EVEN XON OFF HANDSHAKE ON"]
    kc.write("SETSIO", before)
    assert kc.read("SETSIO") == before


def test_setsio_skips_a_bad_option_and_refuses_an_unknown_driver(kc: Kcd) -> None:
    for line in ("LX87 300\n", "CENTR 300\n"):
        assert refused(kc, "SETSIO", line) == errno.EINVAL
        assert "those are LX86, TD40" in kc.status()["refused"]
    assert refused(kc, "SETSIO", "38400 BITS 7\n") == errno.EINVAL
    assert "the nearest that works is 19200" in kc.status()["refused"]
    assert setsio(kc).startswith("LX86 9600 BITS 7 ")


def test_bytes_before_a_new_rate_leave_at_the_old_one(start: Start) -> None:
    kc = start(line_config("sim_baud = 9600"), trace=True)
    kc.sim("LINE paper-out after 10")
    writer = kc.spawn("dd if=/dev/zero of=$KC/PUNCH bs=20000 count=1")
    kc.wait_status("PUNCH", state="waiting")
    kc.write("SETSIO", "300\n")
    kc.sim("LINE ok")
    assert writer.wait() == 0
    assert kc.received("LINE") == bytes(20000)
    kc.violations_expected = True
    kc.write("PUNCH", b"\0")
    trace = Vcd(kc.trace("LINE"))
    assert trace.edges("TXD", 1)[-1] - trace.edges("TXD", 0)[-1] == 30e6


def test_setsio_at_the_prompt_changes_the_same_state(kc: Kcd) -> None:
    kc.write("SETSIO", "BITS 7\n")
    kc.write("CONST", "SETSIO TX 300,PARITY=ODD STOP 3\n")
    screen = kc.wait_screen("PARITY ODD XON OFF HANDSHAKE ON")
    assert "LX86 TX 300 RX 9600 BITS 7 STOP 1" in screen and "skipped" in screen
    assert setsio(kc).startswith("LX86 TX 300 RX 9600 BITS 7 STOP 1 PARITY ODD")
    kc.write("CONST", "SETSIO\n")
    kc.wait_screen("TD40 1200 BITS 8 STOP 1")


def test_a_terminal_is_the_console(start: Start) -> None:
    kc = start(line_config("timeout = 50ms"))
    kc.write("CONST", "ASGN CONST:=LINE\n")
    wait_for(lambda: kc.received("LINE").endswith(b">"))
    time.sleep(0.2)  # Longer than the timeout, which must not end the console.
    kc.write("sim/LINE", b"TIME 1:2:3\rTIME\r")
    wait_for(lambda: b"01:02:0" in kc.received("LINE"), lambda: kc.received("LINE"))
    assert "nothing received" not in kc.log()


@pytest.mark.parametrize("keys, complaint", [
    ("txd = 1\nbaud = 9000", "the nearest that works is 9600"),
    ("txd = 1\nformat = 9N1", "the nearest that works is 8N1"),
    ("ready = 1", "give `txd`, `rxd` or both, or a `tty`"),
    ("txd = 1\nflow = xonxoff", "needs both `txd` and `rxd`"),
    ("txd = 1\nflow = ready", "needs `ready`"),
    ("txd = 1\ntty = /dev/ttyAMA0", "a tty brings this line itself"),
    ("tty = ttyAMA0", "not a full path"),
    ("txd = 1\n[machine]\nmodules = cps8256\ncps8256_printer = LINE", "interface = centronics"),
])
def test_a_wrong_section_is_refused(tmp_path: Path, keys: str, complaint: str) -> None:
    (tmp_path / "kcd.conf").write_text(f"[LINE]\ninterface = v24\n{keys}\n")
    done = run_kcd("--check", "-c", tmp_path / "kcd.conf")
    assert done.returncode != 0 and complaint in done.stderr and "kcd.conf:" in done.stderr


def plug_in(path: Path) -> int:
    """A pty as the adapter. Returns its far end."""
    master, slave = os.openpty()
    path.symlink_to(os.ttyname(slave))
    os.close(slave)
    return master


def read_exactly(fd: int, size: int) -> bytes:
    data = b""
    while len(data) < size and select.select([fd], [], [], 60)[0]:
        data += os.read(fd, size - len(data))
    return data


@pytest.mark.threads
def test_an_adapter_may_come_late_and_go_in_mid_job(start: Start, tmp_path: Path) -> None:
    tty = tmp_path / "ttyUSB0"
    kc = start(line_config(lines=f"tty = {tty}\n"), sim=False)
    assert refused(kc, "PUNCH", b"x") == errno.ENODEV

    far = plug_in(tty)
    kc.write("PUNCH", b"\xff\n\0")
    os.write(far, b"\xff\r\x03")
    assert read_exactly(far, 3) == b"\xff\n\0"
    assert kc.run("head -c 3 $KC/READER").stdout == b"\xff\r\x03"

    writer = kc.spawn("head -c 99999 /dev/zero > $KC/PUNCH")
    read_exactly(far, 10)
    os.close(far)
    tty.unlink()
    assert writer.wait() != 0
    assert "ttyUSB0 is gone" in kc.wait_idle("PUNCH")["error"]

    far = plug_in(tty)
    kc.write("PUNCH", b"again")
    assert read_exactly(far, 5) == b"again"
    os.close(far)


def test_a_tty_is_set_read_back_and_counted_truly(start: Start, tmp_path: Path) -> None:
    far = plug_in(tmp_path / "tty")
    kc = start(line_config(lines=f"tty = {tmp_path}/tty\n"), sim=False)
    kc.write("SETSIO", "1200 STOP 2\n")
    flags, speed = termios.tcgetattr(far)[2:5:2]
    assert speed == termios.B1200 and flags & termios.CSTOPB
    assert refused(kc, "SETSIO", "7E1\n") == errno.EINVAL
    assert "cannot do 1200 7E1; the nearest that works is 1200 8N1" in kc.status()["refused"]
    assert setsio(kc).startswith("LINE 1200 BITS 8 STOP 2 PARITY NONE")

    writer = kc.spawn("exec head -c 99999 /dev/zero > $KC/PUNCH")
    read_exactly(far, 3)
    writer.send_signal(signal.SIGKILL)
    done = int(kc.wait_status("PUNCH", state="idle", uncertain=0)["bytes"])
    assert len(read_exactly(far, done - 3)) == done - 3
    assert not select.select([far], [], [], 0)[0]
    kc.stop()

    (tmp_path / "kcd.conf").write_text(line_config("format = 7E1", f"tty = {tmp_path}/tty\n"))
    failed = run_kcd("-c", tmp_path / "kcd.conf", kc.mount)
    assert failed.returncode != 0 and "cannot do 9600 7E1" in failed.stderr
    os.close(far)


def test_a_dry_run_opens_no_tty_and_two_drivers_may_share_one(start: Start) -> None:
    kc = start("[assign]\nLIST = ONE\nPUNCH = TWO\n"
               "[ONE]\ninterface = v24\ntty = /nowhere\nflow = ready\n"
               "[TWO]\ninterface = v24\ntty = /nowhere\nbaud = 300\n")
    with open(kc / "LIST.raw", "wb", buffering=0) as printer:
        printer.write(b"one")
        assert refused(kc, "PUNCH", b"two") == errno.EBUSY
        assert "TWO shares lines with ONE" in kc.log()
    kc.wait_idle("LIST")
    kc.write("PUNCH", b"two")
    assert (kc.received("ONE"), kc.received("TWO")) == (b"one", b"two")
