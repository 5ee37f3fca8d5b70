"""HOST between two Linux programs."""

import os
import random
import select

from calls import errno_of, in_background, opened
from kcd import Kcd

DATA = random.Random(4).randbytes(200000)


def test_a_writer_waits_until_its_bytes_are_read(kc: Kcd) -> None:
    kc.assign("PUNCH:=HOST")
    writer = in_background(lambda: kc.write("PUNCH", DATA))
    kc.wait_status("PUNCH", driver="HOST", state="waiting", bytes=0)
    assert kc.run("head -c 10 $KC/PUNCH").stdout == DATA[:10]
    kc.wait_status("PUNCH", state="waiting", bytes=10)
    assert kc.run(f"head -c {len(DATA) - 10} $KC/PUNCH").stdout == DATA[10:]
    writer.result()


def test_what_is_written_to_reader_is_its_tape(kc: Kcd) -> None:
    kc.assign("READER:=HOST")
    writer = in_background(lambda: kc.write("READER", DATA))
    assert kc.read("READER") == DATA
    writer.result()


def test_an_end_of_file_that_nobody_read_does_not_cut_the_next_tape(kc: Kcd) -> None:
    kc.assign("READER:=HOST")
    with opened(kc / "READER", os.O_RDONLY) as reader:
        writer = in_background(lambda: kc.write("READER", b"old"))
        assert os.read(reader, 3) == b"old"
        writer.result()
    reading = in_background(lambda: kc.read("READER"))
    kc.wait_status("READER", state="waiting", job=2)
    kc.write("READER", b"new")
    assert reading.result() == b"new"


def test_the_far_end_can_be_polled_and_left(kc: Kcd) -> None:
    kc.assign("LIST:=HOST")
    blocked = kc.spawn("exec cat $KC/LIST")
    with opened(kc / "LIST", os.O_RDONLY | os.O_NONBLOCK) as far:
        assert errno_of(lambda: os.read(far, 10)) == "EAGAIN"
        assert select.select([far], [], [], 0)[0] == []
        blocked.kill()
        blocked.wait()
        writer = kc.spawn("echo hello > $KC/LIST")
        assert select.select([far], [], [], 60)[0] == [far]
        assert os.read(far, 100) == b"hello\r\n"
    assert writer.wait() == 0


def test_without_host_the_far_end_is_refused_with_a_reason(kc: Kcd) -> None:
    assert errno_of(lambda: kc.read("LIST")) == "ENXIO"
    assert "LIST:=HOST" in kc.status()["refused"]
    assert errno_of(lambda: kc.write("READER", b"x")) == "ENXIO"
    assert "assigned to SIFE" in kc.status()["refused"]
