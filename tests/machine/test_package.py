"""The 1987 driver package, unchanged, on each of the four systems."""

import random
from itertools import pairwise

import pytest

import z80
from calls import errno_of, in_background
from fixtures import Start
from kcd import PATIENCE_S, Kcd, wait_for
from vcd import Vcd

SEVEN_BITS = bytes(range(128)) + bytes(byte >> 1 for byte in random.Random(1987).randbytes(300))

pytestmark = pytest.mark.parametrize("system", z80.SYSTEMS)


def loaded(start: Start, system: str, device: str) -> Kcd:
    package = z80.package()
    kc = start(z80.machine(system, "speed = max") + z80.USERPORT + f"sim_device = {device}\n",
               trace=True)
    kc.write("RUN", package)
    assert "Top of RAM now (dec.): 048639" in kc.screen()
    return kc


def t_states(time_ns: int) -> float:
    return round(time_ns / z80.NS_PER_T, 1)


def test_centr(start: Start, system: str) -> None:
    kc = loaded(start, system, "centronics")
    kc.assign("LIST:=LX86")
    kc.write("CONST", "ASGN LIST:=CENTR\n")
    assert kc.status()["LIST.driver"] == "CENTR"
    kc.write("LIST.raw", SEVEN_BITS)
    assert kc.received("userport") == SEVEN_BITS
    kc.wait_idle("LIST")
    trace = Vcd(kc.trace("userport"))
    falls = trace.edges("PIO7", 0)
    pulses = sorted(t_states(rise - fall) for fall, rise in zip(falls, trace.edges("PIO7", 1)))
    assert len(falls) == len(SEVEN_BITS) and pulses[0] == pulses[-3] == 18
    assert t_states(min(trace.steady_ns(z80.DATA_WIRES, fall) for fall in falls)) == 18

    kc.write("CONST", "\x10ASGN\n\x10")
    wait_for(lambda: b"LIST  :CENTR" in kc.received("userport"))


def test_sifa(start: Start, system: str) -> None:
    kc = loaded(start, system, "sif1000-out")
    kc.assign("PUNCH:=SIFA")
    kc.write("PUNCH", SEVEN_BITS)
    assert kc.received("userport") == SEVEN_BITS
    kc.wait_idle("PUNCH")
    trace = Vcd(kc.trace("userport"))
    assert trace.latched("PIO7", inverted=True, wires=z80.DATA_WIRES) == SEVEN_BITS
    setups = [trace.steady_ns(z80.DATA_WIRES, fall) for fall in trace.edges("PIO7", 0)]
    assert t_states(min(setups)) == 27
    assert errno_of(lambda: kc.write("PUNCH", b"a\xe3")) == "EILSEQ"
    assert kc.received("userport") == SEVEN_BITS + b"a"


def test_sife(start: Start, system: str) -> None:
    kc = loaded(start, system, "sif1000-in")
    kc.write("CONST", "ASGN READER:=SIFE\n")
    kc.write("sim/userport", SEVEN_BITS)
    assert kc.read("READER") == SEVEN_BITS


@pytest.mark.parametrize("name, baud, constant", [("LX86", 9600, 12), ("TD40", 1200, 126)])
def test_v24(start: Start, system: str, name: str, baud: int, constant: int) -> None:
    kc = loaded(start, system, f"v24\nsim_baud = {baud}")
    kc.assign(f"LIST:={name}")
    kc.write("LIST.raw", b"U" + bytes(range(256)))
    assert kc.received("userport") == b"U" + bytes(range(256))
    assert kc.wait_idle("LIST")["late_frames"] == "0"
    times = [time for time, _ in Vcd(kc.trace("userport")).changes["PIO0"][1:10]]
    assert {t_states(later - earlier) for earlier, later in pairwise(times)} == {71 + 16 * constant}


def test_beep(start: Start, system: str) -> None:
    kc = loaded(start, system, "centronics")
    kc.write("CONST", "ASGN CONST:=BEEP\nTIME\n")
    kc.wait_screen("00:00:")
    assert kc.status()["CONST.driver"] == "BEEP"
    wait_for(lambda: len(Vcd(kc.trace("userport")).edges("BEEP", 1)) > 20)


def test_stop_frees_a_program_that_waits_in_sifa(start: Start, system: str) -> None:
    kc = loaded(start, system, "sif1000-out")
    kc.assign("PUNCH:=SIFA")
    kc.sim("userport paper-out after 2")
    z80.run(kc, z80.sending(b"abcd", call=4))
    kc.wait_received("userport", 2)
    kc.ctl("stop")
    kc.write("CONST", "TIME\n")
    kc.wait_screen("00:00:")
    kc.sim("userport ok")
    kc.write("PUNCH", "cd")
    assert kc.received("userport") == b"abcd"


def test_a_printer_that_is_not_ready_leaves_nothing_uncertain(start: Start, system: str) -> None:
    kc = loaded(start, system, "v24")
    kc.assign("LIST:=LX86")
    kc.sim("userport paper-out after 2")
    writing = in_background(lambda: errno_of(lambda: kc.write("LIST.raw", "abcd")))
    kc.wait_status("LIST", state="waiting", reason="device not ready")
    kc.ctl("stop")
    assert writing.result(PATIENCE_S) == "ECANCELED"
    status = kc.wait_idle("LIST")
    assert (status["bytes"], status["uncertain"], kc.received("userport")) == ("2", "0", b"ab")
