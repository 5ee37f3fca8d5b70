"""The user port on simulated lines, with the manual's example and small programs."""

import signal

import pytest

import z80
from calls import errno_of, in_background
from fixtures import Start
from kcd import PATIENCE_S, Kcd, wait_for
from vcd import Vcd

TEXT = bytes(range(128))
BIT_MODE = "ld a,0CFh | out (8Bh),a | ld a,{} | out (8Bh),a | "
# A bit lasts 256 T-states, which is 9600 baud.
SERIAL = """ready: in a,(89h) | rla | jr c,ready
    di | ld b,10 | or a
    next: rla | out (89h),a | ld d,12 | pause: dec d | jr nz,pause | nop | nop | nop | nop
    scf | rr c | inc hl | dec hl | djnz next
    ei | or a | ret"""
PUNCH = """ld a,47h | out (81h),a | out (81h),a | ld a,0Fh | out (8Bh),a
    ld a,c | cpl | or 80h | out (89h),a | nop | nop | and 7Fh | out (89h),a
    fall: in a,(81h) | cp 47h | jr z,fall
    ld a,57h | out (81h),a | out (81h),a | ld a,0FFh | out (89h),a
    rise: in a,(81h) | cp 57h | jr z,rise | or a | ret"""
READER = "ld a,47h | out (81h),a | out (81h),a | " + BIT_MODE.format("7Fh") + """out (89h),a
    fall: in a,(81h) | cp 47h | jr z,fall
    in a,(89h) | cpl | out (89h),a | and 7Fh | ret"""


def with_example(start: Start, more: str = "", system: str = "builtin") -> Kcd:
    kc = start(z80.machine(system, "speed = max") + z80.USERPORT + more, trace=True)
    kc.write("RUN", z80.example_driver())
    kc.assign("LIST:=PRN")
    return kc


def with_driver(start: Start, device: str, driver: str, more: str = "") -> Kcd:
    kc = start(z80.USERPORT + f"sim_device = {device}\n" + more, trace=True)
    z80.run(kc, z80.installing(driver, device=1 if device == "sif1000-in" else 2))
    return kc


@pytest.mark.threads
@pytest.mark.parametrize("system", ["builtin", "os11.bin"])
def test_the_example_of_the_manual_prints(start: Start, system: str) -> None:
    kc = with_example(start, system=system)
    kc.write("LIST.raw", TEXT)
    assert kc.received("userport") == TEXT
    assert kc.wait_idle("LIST")["driver"] == "PRN"
    trace = Vcd(kc.trace("userport"))
    assert set(trace.changes) == {*z80.DATA_WIRES, "PIO7", "TRG", "BEEP"}
    assert trace.latched("PIO7", wires=z80.DATA_WIRES) == TEXT
    pulses = [rise - fall for fall, rise in zip(trace.edges("PIO7", 0), trace.edges("PIO7", 1))]
    assert 0 <= min(pulses) - 18 * z80.NS_PER_T < 2

    assert errno_of(lambda: kc.assign("READER:=PRN")) == "EINVAL"
    kc.write("CONST", "ASGN PUNCH:=PRN\n")
    z80.run(kc, z80.sending(b"KC", call=4))
    assert kc.wait_received("userport", 130) == TEXT + b"KC"
    kc.wait_status("PUNCH", bytes=2)


@pytest.mark.threads
def test_on_the_wall_clock_no_pulse_is_short_and_signals_double_nothing(start: Start) -> None:
    kc = with_example(start)
    kc.sim("userport speed 500")
    (kc.folder / "text").write_bytes(2 * TEXT)
    writer = kc.spawn("exec cat text > $KC/LIST.raw")
    for size in 20, 40, 60:
        kc.wait_received("userport", size)
        writer.send_signal(signal.SIGSTOP)
        writer.send_signal(signal.SIGCONT)
    kc.wait_received("userport", 80)
    writer.kill()
    writer.wait()
    status = kc.wait_idle("LIST")
    assert kc.received("userport") == (2 * TEXT)[:int(status["bytes"])]
    assert status["uncertain"] == "0"
    trace = Vcd(kc.trace("userport"))
    for fall, rise in zip(trace.edges("PIO7", 0), trace.edges("PIO7", 1), strict=True):
        assert min(rise - fall, trace.steady_ns(z80.DATA_WIRES, fall)) >= 18 * z80.NS_PER_T


@pytest.mark.parametrize("glitch", ["lose-edge", "double-edge", "bounce"])
def test_a_bad_edge_doubles_and_loses_nothing(start: Start, glitch: str) -> None:
    kc = with_example(start)
    kc.sim(f"userport {glitch} after 3")
    kc.write("LIST.raw", "abcdefgh")
    assert kc.received("userport") == b"abcdefgh"


@pytest.mark.parametrize("bits", ["", "bits = 7\n"])
def test_a_byte_that_the_cable_cannot_carry_is_refused_or_stripped(start: Start, bits: str) -> None:
    kc = with_example(start, bits)
    assert kc.status()["PRN.bits"] == "7"
    assert errno_of(lambda: kc.write("LIST.raw", b"ab\xe3d")) == "EILSEQ"
    assert (kc.received("userport"), kc.wait_idle("LIST")["bytes"]) == (b"ab", "2")
    kc = with_example(start, bits + "high_bits = strip\n")
    kc.write("LIST.raw", b"ab\xe3d")
    assert kc.received("userport") == b"abcd"


def test_a_driver_that_needs_no_strobe_gets_all_eight_bits(start: Start) -> None:
    kc = with_example(start)
    z80.run(kc, z80.installing("ld hl,0EC00h | ld (hl),c | or a | ret", device=2))
    assert errno_of(lambda: kc.write("PUNCH", b"\xe3")) == "EILSEQ"
    assert "`bits = 8`" in kc.wait_idle("PUNCH")["error"]
    kc.write("PUNCH", b"a\xe3")
    assert kc.read("SCREEN.raw")[0] == 0xe3
    assert (kc.status()["OWN.bits"], kc.status()["PRN.bits"]) == ("8", "7")


def test_a_width_that_is_set_holds_for_every_driver(start: Start) -> None:
    kc = with_example(start, "bits = 8\n")
    kc.write("LIST.raw", b"\xe3")
    assert kc.received("userport") == b"c"


def test_a_silent_printer_leaves_one_byte_uncertain(start: Start) -> None:
    kc = with_example(start, "timeout = 300ms\n")
    kc.sim("userport off after 5")
    assert errno_of(lambda: kc.write("LIST.raw", "0123456789")) == "ETIMEDOUT"
    status = kc.wait_idle("LIST")
    assert (status["bytes"], status["uncertain"], kc.received("userport")) == ("5", "1", b"01234")


@pytest.mark.parametrize("end", ["level", "pulse"])
def test_end_reaches_the_ctc_and_ruf_is_released_first(start: Start, end: str) -> None:
    kc = with_driver(start, "sif1000-out", PUNCH, f"sim_end = {end}\n")
    kc.sim("userport speed 100000")  # on the wall clock, no two changes have the same time
    kc.write("PUNCH", TEXT)
    assert kc.received("userport") == TEXT
    kc.wait_idle("PUNCH")
    trace = Vcd(kc.trace("userport"))
    for fall, rise in zip(trace.edges("PIO7", 0), trace.edges("PIO7", 1), strict=True):
        assert trace.steady_ns(z80.DATA_WIRES, rise) > rise - fall


@pytest.mark.threads
def test_cancel_releases_ruf_and_a_driver_at_work_cannot_be_reassigned(start: Start) -> None:
    kc = with_driver(start, "sif1000-out", PUNCH)
    kc.write("RUN", z80.example_driver())
    kc.sim("userport paper-out after 2")
    writing = in_background(lambda: errno_of(lambda: kc.write("PUNCH", "abcd")))
    kc.wait_status("PUNCH", state="waiting", reason="no answer from the device", bytes=2)
    assert errno_of(lambda: kc.assign("LIST:=PRN")) == "EBUSY"
    kc.ctl("cancel PUNCH")
    assert writing.result(PATIENCE_S) == "ECANCELED"
    assert kc.wait_idle("PUNCH")["uncertain"] == "1"
    assert Vcd(kc.trace("userport")).changes["PIO7"][-1][1] == 1
    kc.sim("userport ok")
    kc.write("PUNCH", "cd")
    assert kc.received("userport") == b"abcd"


def test_a_reader_gives_no_more_than_asked_and_ends_when_idle(start: Start) -> None:
    kc = with_driver(start, "sif1000-in", READER, "idle = 300ms\n")
    kc.write("sim/userport", TEXT)
    assert kc.run("head -c 10 $KC/READER").stdout == TEXT[:10]
    assert kc.sim_state()["userport.sent"] == "10"
    assert kc.read("READER") == TEXT[10:]


def test_a_serial_driver_waits_for_dtr_and_a_late_frame_is_counted(start: Start) -> None:
    kc = with_driver(start, "v24", SERIAL)
    kc.write("RUN", z80.kcc(z80.assemble(BIT_MODE.format("0FEh") + "or a | ret"), load=0x500))
    kc.sim("userport paper-out after 100")
    writing = in_background(lambda: kc.write("PUNCH", bytes(range(256))))
    kc.wait_status("PUNCH", state="waiting", reason="device not ready", uncertain=0)
    kc.sim("userport ok")
    writing.result(PATIENCE_S)
    assert kc.received("userport") == bytes(range(256))
    assert kc.wait_idle("PUNCH")["late_frames"] == "0"

    kc.violations_expected = True
    kc.sim("userport stall after 1")
    kc.write("PUNCH", "UUU")
    assert kc.wait_idle("PUNCH")["late_frames"] == "1"
    assert "OWN: byte 2 was held up" in kc.log()


def test_a_change_of_mode_makes_no_strobe(start: Start) -> None:
    kc = start(z80.USERPORT, trace=True)
    z80.run(kc, BIT_MODE.format("0FEh") + "ld a,1 | out (89h),a | ld b,0 | djnz $ | " +
            BIT_MODE.format("0") + "ld a,4Fh | out (8Bh),a | ld a,0Fh | out (8Bh),a | "
            "ld a,0C1h | out (89h),a | in a,(89h) | " + z80.saying("done"))
    kc.wait_screen("done")
    kc.ctl("reset")
    kc.stop()
    trace = Vcd(kc.trace("userport"))
    assert trace.edges("PIO1", 0) and not trace.edges("PIO7", 0)


def test_only_the_allowed_bits_are_driven(start: Start) -> None:
    kc = start(z80.USERPORT + "outputs = 05\n", trace=True)
    z80.run(kc, "xor a | out (89h),a | ld a,0Fh | out (8Bh),a | in a,(89h) | " + z80.saying("done"))
    kc.wait_screen("done")
    kc.stop()
    trace = Vcd(kc.trace("userport"))
    assert [wire for wire in trace.changes if trace.edges(wire, 0)] == ["PIO0", "PIO2"]


def test_an_edge_interrupts_a_halted_program(start: Start) -> None:
    kc = start(z80.USERPORT + "sim_device = sif1000-in\n")
    z80.run(kc, "ld hl,heard | ld (202h),hl | ld a,0C7h | out (81h),a | ld a,1 | out (81h),a | " +
            BIT_MODE.format("7Fh") + "out (89h),a | ld b,0 | wait: halt | inc b | djnz $+4 | "
            "jr wait | " + z80.saying("heard") + " | heard: ld b,1 | ei | reti")
    assert "heard" not in kc.screen()
    kc.write("sim/userport", "x")
    kc.wait_screen("heard")


def test_the_beeper_is_a_wire(start: Start) -> None:
    kc = start(z80.USERPORT, trace=True)
    z80.run(kc, z80.saying('",7,"done'))
    kc.wait_screen("done")
    wait_for(lambda: len(Vcd(kc.trace("userport")).edges("BEEP", 1)) > 5)
    kc.stop()
    assert Vcd(kc.trace("userport")).changes["BEEP"][-1][1] == 0


def test_the_port_and_a_driver_on_its_lines_exclude_each_other(start: Start) -> None:
    kc = with_example(start, "[SIFA]\ninterface = sif1000-out\ndata = 7 8 9 10 11 12 13\n"
                             "ruf = 4\nend = 17\n[assign]\nPUNCH = SIFA\n")
    with open(kc / "PUNCH", "wb"):
        assert errno_of(lambda: kc.write("LIST", "x")) == "EBUSY"
    assert "PRN shares lines with SIFA" in kc.status()["refused"]
    kc.write("LIST.raw", "x")
    assert kc.received("userport") == b"x"
