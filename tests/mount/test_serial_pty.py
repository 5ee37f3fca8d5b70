"""A V24 driver as a terminal device."""

import os
import random
import subprocess
import termios
import threading
from pathlib import Path

import pytest

from fixtures import Start
from kcd import Kcd, run_kcd, wait_for
from uart import line_config, setsio, wait_setsio


@pytest.fixture
def line(start: Start, tmp_path: Path) -> Kcd:
    return start(line_config(f"pty = {tmp_path}/pty\ntimeout = 100ms"))


def pty_of(kc: Kcd) -> Path:
    return kc.folder.parent / "pty"


def test_rate_and_stop_bits_reach_the_line_and_come_back(line: Kcd) -> None:
    line.run(f"stty -F {pty_of(line)} 300 cstopb")
    wait_setsio(line, "LINE 300 BITS 8 STOP 2 ")
    line.write("SETSIO", "1200 BITS 7 PARITY EVEN\n")
    assert line.run(f"stty -F {pty_of(line)} speed").stdout == b"1200\n"
    line.run(f"printf 'A\\302\\n' > {pty_of(line)}")
    assert line.wait_received("LINE", 3) == b"AB\n"
    assert setsio(line).startswith("LINE 1200 BITS 7 STOP 2 PARITY EVEN")

    line.run(f"stty -F {pty_of(line)} 115200", check=False)
    wait_for(lambda: "the nearest that works is 19200" in line.log())
    assert line.run(f"stty -F {pty_of(line)} speed").stdout == b"1200\n"


def test_a_backlog_leaves_at_the_old_rate(start: Start, tmp_path: Path) -> None:
    kc = start(line_config(f"pty = {tmp_path}/pty\nsim_baud = 9600"))
    kc.sim("LINE paper-out after 1")
    fd = os.open(pty_of(kc), os.O_RDWR | os.O_NOCTTY)
    os.write(fd, b"x" * 3000)
    wait_for(lambda: "waiting for LINE" in kc.log())
    settings = termios.tcgetattr(fd)
    settings[4:6] = [termios.B300] * 2
    termios.tcsetattr(fd, termios.TCSADRAIN, settings)
    os.close(fd)
    kc.sim("LINE ok")
    wait_setsio(kc, "LINE 300 ")
    assert kc.received("LINE") == b"x" * 3000


def test_a_program_has_the_line_to_itself_until_it_closes(line: Kcd) -> None:
    fd = os.open(pty_of(line), os.O_RDWR | os.O_NOCTTY)
    os.write(fd, b"first ")
    line.wait_received("LINE", 6)
    writer = line.spawn("printf third > $KC/PUNCH")
    line.wait_status("PUNCH", queued=1)
    os.write(fd, b"second ")
    line.write("sim/LINE", b"\x03")
    assert os.read(fd, 9) == b"\x03"
    os.close(fd)
    assert writer.wait() == 0
    assert line.received("LINE") == b"first second third"

    line.write("sim/LINE", b"for READER")
    line.wait_status("LINE", received=11)
    assert line.run("head -c 10 $KC/READER").stdout == b"for READER"


def test_discard_frees_a_line_from_a_program_that_has_gone(line: Kcd) -> None:
    line.sim("LINE paper-out after 2")
    line.run(f"head -c 3000 /dev/zero > {pty_of(line)}")
    line.wait_received("LINE", 2)
    line.ctl("discard")
    wait_for(lambda: "2 bytes are done" in line.log(), line.log)
    line.sim("LINE ok")
    line.write("PUNCH", b"next")
    assert line.received("LINE") == b"\0\0next"


def test_only_a_stale_link_is_replaced(line: Kcd, start: Start) -> None:
    line.kill()
    line.start()
    config = line_config(f"pty = {pty_of(line)}", f"tty = {line.folder}/unplugged\n")
    dry_run = start(config)
    assert "a path that is free, or use /dev/pts/" in dry_run.log()
    dry_run.stop()
    line.run(f"printf x > {pty_of(line)}")
    assert line.wait_received("LINE", 1) == b"x"
    line.stop()
    assert not pty_of(line).is_symlink()

    pty_of(line).write_text("mine")
    done = run_kcd("-c", dry_run.folder / "kcd.conf", line.mount)
    assert done.returncode != 0 and "a path that is free" in done.stderr
    assert pty_of(line).read_text() == "mine"


def kermit(kc: Kcd, near: str, far: str) -> None:
    """Runs one Kermit on the pty and one at the simulated far end, each in its own folder."""
    master, slave = os.openpty()
    pty = os.open(pty_of(kc), os.O_RDWR | os.O_NOCTTY)
    seen = len(kc.received("LINE"))
    finished = threading.Event()

    def from_far_end() -> None:
        with open(kc / "sim/LINE", "ab", buffering=0) as line:
            while True:
                try:
                    line.write(os.read(master, 65536))
                except OSError:
                    return

    def to_far_end() -> None:
        with open(kc / "sim/LINE", "rb", buffering=0) as line:
            line.seek(seen)
            while not finished.wait(0.002):
                os.write(master, line.read(65536))

    bridges = [threading.Thread(target=run, daemon=True) for run in (from_far_end, to_far_end)]
    for bridge in bridges:
        bridge.start()
    kermits = [subprocess.Popen(["gkermit", "-q", "-i", "-P", *words.split()], stdin=fd, stdout=fd,
                                cwd=kc.folder / side)
               for side, words, fd in (("near", near, pty), ("far", far, slave))]
    try:
        assert [process.wait(120) for process in kermits] == [0, 0], kc.log()
    finally:
        for process in kermits:
            process.kill()
        finished.set()
        bridges[1].join()
        os.close(pty)
        os.close(slave)
        bridges[0].join()
        os.close(master)


@pytest.mark.threads
def test_kermit_sends_a_file_there_and_back(line: Kcd) -> None:
    data = random.Random(7).randbytes(65536)
    for side in ("near", "far"):
        (line.folder / side).mkdir()
    (line.folder / "near/file.bin").write_bytes(data)
    kermit(line, near="-s file.bin", far="-r")
    assert (line.folder / "far/file.bin").read_bytes() == data
    kermit(line, near="-r -a back.bin", far="-s file.bin")
    assert (line.folder / "near/back.bin").read_bytes() == data
    assert "nothing received" not in line.log()
