"""Printing, punching and reading, with the tools that people use."""

import errno
import os
import random
from collections.abc import Callable

import pytest

from fixtures import Start
from kcd import GPL, Kcd
from vcd import Vcd

ALL_BYTES = bytes(range(256))


def test_a_text_file_arrives_with_cr_lf_and_the_trace_shows_the_same(start: Start) -> None:
    kc = start(trace=True)
    kc.run(f"cat {GPL} > $KC/LIST")
    wanted = GPL.read_bytes().replace(b"\n", b"\r\n")
    assert kc.received("CENTR") == wanted
    assert Vcd(kc.trace("CENTR")).latched("STROBE") == wanted
    status = kc.status()
    assert status["LIST.state"] == "idle"
    assert status["LIST.bytes"] == str(GPL.stat().st_size)
    assert (status["LIST.error"], status["LIST.uncertain"]) == ("", "0")


@pytest.mark.threads
def test_a_random_tape_is_punched_and_read_back(kc: Kcd) -> None:
    tape = random.Random(1).randbytes(65536)
    (kc.folder / "tape.ptp").write_bytes(tape)
    kc.run("cp tape.ptp $KC/PUNCH && cp $KC/sim/SIFA $KC/sim/SIFE && cat $KC/READER > back.ptp")
    assert (kc.folder / "back.ptp").read_bytes() == tape
    assert kc.status()["READER.bytes"] == "65536"


def test_each_value_gives_one_strobe_with_the_documented_timing(start: Start) -> None:
    kc = start(trace=True)
    kc.write("LIST.raw", ALL_BYTES)
    kc.write("PUNCH", ALL_BYTES)
    kc.wait_idle("LIST")
    kc.wait_idle("PUNCH")

    printer = Vcd(kc.trace("CENTR"))
    data = printer.data_wires()
    assert printer.latched("STROBE") == ALL_BYTES
    for fall, rise in zip(printer.edges("STROBE", 0), printer.edges("STROBE", 1), strict=True):
        assert printer.steady_ns(data, fall) >= 2000
        assert rise - fall >= 2000
        assert printer.steady_ns(data, rise + 1999) >= 5999

    punch = Vcd(kc.trace("SIFA"))
    assert punch.latched("RUF", inverted=True) == ALL_BYTES
    for fall in punch.edges("RUF", 0):
        assert punch.steady_ns(data, fall) >= 11000
        assert [punch.level(f"KOM{n}", fall) for n in (1, 2, 3)] == [0, 1, 1]
    for ruf_low, end_low, ruf_high, end_high in zip(*(
            punch.edges(wire, level) for level in (0, 1) for wire in ("RUF", "END")), strict=True):
        assert ruf_low < end_low < ruf_high < end_high
    assert all(changes[-1][1] == 1 for changes in punch.changes.values())


@pytest.mark.parametrize("command", [
    "cat f > $KC/PUNCH", "cat f >> $KC/PUNCH", "cp f $KC/PUNCH", "cp -p f $KC/PUNCH",
    "dd if=f of=$KC/PUNCH bs=777 conv=fsync", "tee $KC/PUNCH < f > /dev/null",
    "busybox cat f > $KC/PUNCH", "busybox cp f $KC/PUNCH", "cat f > $KC/PUNCH:",
    "touch $KC/PUNCH && : > $KC/PUNCH && cat f > $KC/punch",
])
def test_every_way_to_write(kc: Kcd, command: str) -> None:
    (kc.folder / "f").write_bytes(ALL_BYTES * 20)
    kc.run(command)
    assert kc.received("SIFA") == ALL_BYTES * 20


def test_every_way_to_read(kc: Kcd) -> None:
    for command in ["cat $KC/READER", "cat $KC/READER > o; cat o", "busybox cat $KC/READER",
                    "busybox cat $KC/READER > o; cat o", "cp $KC/READER o; cat o",
                    "busybox cp $KC/READER o; cat o", "dd if=$KC/READER bs=100"]:
        kc.write("sim/SIFE", ALL_BYTES * 20)
        assert kc.run(command).stdout == ALL_BYTES * 20, command
    kc.write("sim/SIFE", ALL_BYTES)
    kc.run("cp $KC/READER $KC/PUNCH")
    assert kc.run("busybox cat $KC/sim/SIFA").stdout == ALL_BYTES
    assert b"LIST.state=idle" in kc.run("busybox cat $KC/STATUS").stdout


@pytest.mark.parametrize("head, tail", [(b"a", b"z"), (b"a", b""), (b"", b"")])
def test_a_sparse_image_is_punched_whole_or_fails_loudly(kc: Kcd, head: bytes, tail: bytes) -> None:
    with open(kc.folder / "sparse", "wb") as image:
        image.write(head)
        image.truncate(40000)
        image.seek(40000)
        image.write(tail)
    tape = (kc.folder / "sparse").read_bytes()
    done = kc.run("cp sparse $KC/PUNCH", check=False)
    if done.returncode:
        assert done.stderr and tape.startswith(kc.received("SIFA"))
        kc.sim("SIFA clear")
        kc.run("cat sparse > $KC/PUNCH")
    assert kc.received("SIFA") == tape


def test_a_readers_trace_shows_each_row_as_end_falls(start: Start) -> None:
    kc = start(trace=True)
    kc.write("sim/SIFE", ALL_BYTES)
    assert kc.read("READER") == ALL_BYTES
    kc.wait_idle("READER")
    assert Vcd(kc.trace("SIFE")).latched("END", inverted=True) == ALL_BYTES


def test_a_reader_takes_no_more_than_was_asked_for(kc: Kcd) -> None:
    kc.write("sim/SIFE", ALL_BYTES)
    assert kc.run("head -c 10 $KC/READER").stdout == ALL_BYTES[:10]
    kc.wait_idle("READER")
    assert kc.sim_state()["SIFE.sent"] == "10"
    assert kc.read("READER") == ALL_BYTES[10:]
    assert kc.read("READER") == b""


def test_rows_that_were_taken_are_kept_for_the_next_job(kc: Kcd) -> None:
    kc.write("sim/SIFE", ALL_BYTES)
    kc.sim("SIFE fault after 5")
    with open(kc / "READER", "rb", buffering=0) as reader:
        first = reader.read(100)
        kc.sim("SIFE ok")
        kc.wait_status("READER", state="running")
    assert first and first + kc.read("READER") == ALL_BYTES


def test_characters_split_over_writes_come_out_once(kc: Kcd) -> None:
    text = "one\r\ntwo ä\nthree\r\n".encode()
    kc.write("LIST", text)
    whole = kc.received("CENTR")
    kc.sim("CENTR clear")
    with open(kc / "LIST", "wb", buffering=0) as printer:
        for byte in text:
            assert printer.write(bytes([byte])) == 1
    assert kc.wait_idle("LIST")["bytes"] == str(len(text))
    assert kc.received("CENTR") == whole
    assert whole.startswith(b"one\r\ntwo a") and whole.endswith(b"\r\nthree\r\n")


def test_a_bit_image_passes_unchanged(kc: Kcd) -> None:
    image = b"\x1bK\x04\x00\x0a\xff\x0a\x0d\n"
    kc.write("LIST", image)
    kc.wait_idle("LIST")
    assert kc.received("CENTR") == image


def test_the_files_are_fixed(kc: Kcd) -> None:
    assert {"CONST", "READER", "PUNCH", "LIST", "LIST.raw", "PUNCH.txt", "READER.txt", "SCREEN",
            "ASGN", "IOBYTE", "STATUS", "CTL", "RUN", "TAPE", "SETSIO", "sim"} <= set(
                os.listdir(kc.mount))
    assert set(os.listdir(kc / "sim")) == {"CTL", "CENTR", "SIFA", "SIFE", "LX86", "TD40"}
    for name in ("LSIT", "STATUS", "sim/CENTR"):
        with pytest.raises(OSError) as refusal:
            kc.write(name, "x")
        assert refusal.value.errno == errno.EACCES
    changes: list[Callable[[], object]] = [
        (kc / "LIST").unlink, (kc / "sim").rmdir, (kc / "new").mkdir,
        lambda: (kc / "LIST").rename(kc / "new"), lambda: (kc / "new").symlink_to("LIST")]
    for change in changes:
        with pytest.raises(PermissionError):
            change()
