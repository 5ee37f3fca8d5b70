"""Z80 programs on the CPS8256, the V24 module and the XBIOS. They report through LIST."""

import struct
import subprocess
from pathlib import Path

import pytest

from fixtures import Start
from kcd import Kcd, wait_for
from uart import ALL_LINES, RATES, as_decoded, decode, setsio, wait_setsio
from vcd import Vcd

ORIGIN = 0x300
DIVISORS = [2500, 1667, 1136, 929, 833, 417, 208, 104, 69, 52, 35, 26, 17, 13, 7]

# The first three do what the CPS8256's classic routines do.
LIBRARY = """
output: push af
txwait: in a,(0e1h)
        bit 2,a
        jr z,txwait
        pop af
        out (0e0h),a
        ret
errors: ld a,1
        out (0e1h),a
        in a,(0e1h)
        push af
        xor a
        out (0e1h),a
        pop af
        and 70h
        ret
lines:  ld a,10h
        out (0e1h),a
        out (0e1h),a
        in a,(0e1h)
        and 38h
        ret
await:  in a,(0e1h)
        rrca
        jr nc,await
        ret
input:  call await
        in a,(0e0h)
        ret
userf:  jp 0
report: push bc
        push de
        ld e,a
        ld c,5
        call 5
        pop de
        pop bc
        ret
"""
FIND_USERF = "ld hl,(1)\n ld bc,3*29\n add hl,bc\n ld (userf+1),hl\n"


def config(machine: str = "modules = cps8256", keys: str = "") -> str:
    return (f"[machine]\nspeed = max\n{machine}\n[assign]\nLIST = CENTR\nPUNCH = LINE\n"
            "[CENTR]\ninterface = centronics\ndata = 0 1 2 3 4 5 6 7\nstrobe = 8\nbusy = 9\n"
            f"[LINE]\ninterface = v24\n{ALL_LINES}{keys}\n")


def out(port: int, *values: int) -> str:
    return "".join(f" ld a,{value}\n out ({port}),a\n" for value in values)


def xbios(function: int) -> str:
    return f" call userf\n dw {function}\n"


def run(kc: Kcd, source: str) -> None:
    (kc.folder / "test.asm").write_text(f" org {ORIGIN}\n {FIND_USERF} {source}\n ret\n{LIBRARY}")
    subprocess.run(["pasmo", "--bin", "test.asm", "test.bin"], cwd=kc.folder, check=True)
    code = (kc.folder / "test.bin").read_bytes()
    head = b"TEST\0\0\0\0COM".ljust(16, b"\0") + struct.pack(
        "<BHHH", 3, ORIGIN, ORIGIN + len(code), ORIGIN)
    kc.write("RUN", head.ljust(128, b"\0") + code + bytes(-len(code) % 128))


def test_the_timer_sets_the_real_line_to_300_baud(start: Start) -> None:
    kc = start(config(), trace=True)
    run(kc, out(0xE7, 0x36) + out(0xE4, 0xA1, 0x01)
        + "ld a,'O'\n call output\n ld a,'K'\n call output")
    kc.wait_status("LINE", sent=2)
    assert setsio(kc).startswith("LINE TX 300 RX 9600 BITS 8 STOP 1 PARITY NONE")
    kc.stop()
    assert decode(kc.trace("LINE"), "300") == as_decoded(b"OK")


def test_each_divisor_gives_its_rate_and_others_are_refused(start: Start) -> None:
    kc = start(config())
    for divisor, rate in zip(DIVISORS, RATES[1:]):
        run(kc, out(0xE7, 0x76) + out(0xE5, divisor % 256, divisor // 256))
        wait_setsio(kc, "LINE 9600 " if rate == "9600" else f"TX 9600 RX {rate} ")
    run(kc, out(0xE7, 0x36) + out(0xE4, 3, 0) + "call output")
    wait_for(lambda: "no rate of 41667 baud; the nearest that works is 19200" in kc.log(), kc.log)


def test_basic_sets_the_rate(start: Start, roms: Path) -> None:
    kc = start(config(f"modules = cps8256\nbasic = {roms}/basic86.bin"))
    kc.write("CONST", "BASIC\n\nV=INT(4000000/(32*300))\nH=INT(V/256)\n"
             "OUT 231,54:OUT 228,V-256*H:OUT 228,H\n")
    wait_setsio(kc, "TX 300 RX 9600")


def test_the_write_registers_set_the_format_behind_the_bytes_before(start: Start) -> None:
    kc = start(config(keys="sim_baud = 9600"))
    run(kc, "ld b,40\nloop: ld a,0c1h\n call output\n djnz loop\n call output\n"
        "idle: in a,(0e1h)\n bit 2,a\n jr z,idle\n"
        + out(0xE1, 4, 0x4F, 3, 0x41, 5, 0x2A) + "ld a,0c1h\n call output")
    assert kc.wait_received("LINE", 42) == b"\xc1" * 41 + b"A"
    assert setsio(kc).startswith("LINE 9600 BITS 7 STOP 2 PARITY EVEN")
    kc.wait_status("LINE", rts=1, dtr=0)
    kc.ctl("reset")
    kc.wait_status("LINE", rts=1, dtr=1)


@pytest.mark.threads
def test_a_program_echoes_every_byte_through_a_pause(start: Start) -> None:
    kc = start(config())
    kc.sim("LINE paper-out after 300")
    run(kc, "loop: call input\n call output\n jr loop")
    kc.write("sim/LINE", bytes(range(256)) * 2)
    wait_for(lambda: kc.sim_state()["LINE.state"] == "paper-out")
    kc.sim("LINE ok")
    assert kc.wait_received("LINE", 512) == bytes(range(256)) * 2


def test_a_program_waits_for_a_linux_job(start: Start) -> None:
    kc = start(config())
    with open(kc / "PUNCH", "wb", buffering=0) as punch:
        punch.write(b"one ")
        run(kc, "ld a,'!'\n call output\n call report")
        kc.wait_received("CENTR", 1)
        punch.write(b"job")
    assert kc.wait_received("LINE", 8) == b"one job!"


def test_rr1_shows_the_errors_of_each_byte(start: Start) -> None:
    kc = start(config(keys="format = 7E1\nsim_baud = 9600"))
    run(kc, "loop: call await\n call errors\n call report\n in a,(0e0h)\n"
        + out(0xE1, 0x30) + "jr loop")
    kc.write("sim/LINE", b"A")
    assert kc.wait_received("CENTR", 1) == b"\0"
    kc.sim("LINE skew -12")
    kc.write("sim/LINE", b"\x03")
    assert kc.wait_received("CENTR", 2)[1] == 0x40
    kc.write("sim/LINE", b"\x40")
    assert kc.wait_received("CENTR", 3)[2] & 0x10
    kc.sim("LINE skew 0")
    kc.sim("LINE double-edge")
    kc.write("sim/LINE", b"A")
    assert kc.wait_received("CENTR", 4)[3] == 0x20


def test_rr0_shows_cts_dsr_and_dcd(start: Start) -> None:
    kc = start(config())
    kc.wait_status("LINE", ready=1)
    run(kc, "ld b,0\nloop: halt\n call lines\n cp b\n jr z,loop\n ld b,a\n call report\n jr loop")
    for count, condition in enumerate(["paper-out", "off", "ok"], 1):
        kc.wait_received("CENTR", count)
        kc.sim(f"LINE {condition}")
    assert kc.wait_received("CENTR", 4) == b"\x38\x18\x00\x38"


def test_wr5_sends_a_break_once_all_is_sent(start: Start) -> None:
    kc = start(config(), trace=True)
    run(kc, "ld a,'a'\n call output\nbusy:" + out(0xE1, 1) + "in a,(0e1h)\n rrca\n jr nc,busy\n"
        + out(0xE1, 5, 0x60 | 0x9A)
        + "ld bc,28000\npause: dec bc\n ld a,b\n or c\n jr nz,pause\n"
        + out(0xE1, 5, 0x60 | 0x8A) + "ld a,'b'\n call output")
    assert kc.wait_received("LINE", 2) == b"ab"
    kc.stop()
    trace = Vcd(kc.trace("LINE"))
    spaces = [up - down for down, up in zip(trace.edges("TXD", 0), trace.edges("TXD", 1))]
    assert [space >= 300e6 for space in spaces] == [False] * 3 + [True] + [False] * 3


def test_interrupts_bring_bytes_and_a_break_and_take_bytes(start: Start) -> None:
    kc = start(config())
    run(kc, "ld hl,sent\n ld (218h),hl\n ld hl,change\n ld (21ah),hl\n ld hl,got\n ld (21ch),hl\n"
        + out(0xE3, 2, 0x10, 1, 0x04) + out(0xE1, 1, 0x1B) + "call report\n" + """
sleep:  halt
        jr sleep
; The first interrupt may come before `report` has returned, so all registers are kept.
got:    push af
        push bc
        in a,(0e0h)
        inc a
        ld b,3
send:   out (0e0h),a
        ld c,a
        ld (state),bc
done:   pop bc
        pop af
        ei
        reti
sent:   push af
        push bc
        ld bc,(state)
        ld a,c
        djnz send
        ld a,28h
        out (0e1h),a
        jr done
change: push af
        push bc
        in a,(0e1h)
        rla
        ld a,10h
        out (0e1h),a
        ld a,'!'
        ld b,1
        jr c,send
        jr done
state:  dw 0
""")
    kc.wait_received("CENTR", 1)
    kc.write("sim/LINE", b"a")
    assert kc.wait_received("LINE", 3) == b"bbb"
    kc.sim("LINE fault")
    kc.wait_status("LINE", breaks=1)
    kc.sim("LINE ok")
    assert kc.wait_received("LINE", 4)[:4] == b"bbb!"


def test_the_centronics_port_prints_and_shows_busy(start: Start) -> None:
    kc = start(config())
    kc.sim("CENTR paper-out after 100")
    run(kc, "ld bc,0\nloop: in a,(0e3h)\n and 20h\n jr z,loop\n ld a,c\n out (0e8h),a\n"
        + out(0xE3, 5, 0x80, 5, 0x00) + "inc bc\n bit 2,b\n jr z,loop\n call output")
    wait_for(lambda: "waiting for CENTR" in kc.log())
    assert not kc.received("LINE")
    kc.sim("CENTR ok")
    assert kc.wait_received("CENTR", 1024) == bytes(range(256)) * 4


def test_a_module_can_be_wired_to_another_driver(start: Start) -> None:
    kc = start(config("modules = cps8256 v24\ncps8256_serial = other",
                      "[OTHER]\ninterface = v24\ntxd = 30"))
    run(kc, "ld a,'c'\n call output\n" + out(0xB2, 5, 0x68) + out(0xB0, ord("v")))
    assert (kc.wait_received("OTHER", 1), kc.wait_received("LINE", 1)) == (b"c", b"v")


def test_the_xbios_sets_and_shows_the_line_without_a_module(start: Start) -> None:
    kc = start(config(""))
    show = "".join(f" ld a,{register}\n call report\n" for register in "abcdehl")
    run(kc, xbios(0xBC) + "ld h,b\n ld l,6\n" + xbios(0xB9)
        + "xor a\n ld de,0102h\n ld hl,0807h\n" + xbios(0xB6) + xbios(0xBC) + show)
    assert list(kc.wait_received("CENTR", 7)) == [0, 14, 6, 1, 2, 8, 7]
    assert setsio(kc) == ("LINE TX 300 RX 9600 BITS 7 RXBITS 8 STOP 1.5 PARITY EVEN XON OFF "
                          "HANDSHAKE OFF")
    for code, rts, dtr in ((0x7E, 0, 1), (0x80, 0, 0), (0x7D, 1, 0), (0x7F, 1, 1)):
        run(kc, f"ld a,{code}\n" + xbios(0xB6))
        kc.wait_status("LINE", rts=rts, dtr=dtr)


def test_the_xbios_refuses_with_carry(start: Start) -> None:
    kc = start(config(""))
    before = setsio(kc)
    carry = "sbc a,a\n call report\n"
    run(kc, "ld hl,1010h\n" + xbios(0xB9) + carry + "xor a\n ld de,0\n ld hl,0809h\n" + xbios(0xB6)
        + carry + xbios(0xBF) + carry + "scf\n" + xbios(0xBC) + carry)
    assert kc.wait_received("CENTR", 4) == b"\xff\xff\xff\0"
    assert setsio(kc) == before


def test_the_v24_module_prints_under_the_dtr_procedure(start: Start) -> None:
    kc = start(config("modules = v24", "flow = none"))
    kc.sim("LINE off")
    kc.wait_status("LINE", ready=0)
    run(kc, out(0xA8, 0x03, 0x07, 8) + out(0xB2, 0x18, 4, 0x45, 5, 0x28) + "call report\n ld b,3\n"
        "loop: in a,(0b2h)\n cpl\n and 24h\n jr nz,loop\n ld a,b\n or 0b0h\n out (0b0h),a\n"
        " djnz loop")
    kc.wait_received("CENTR", 1)
    wait_setsio(kc, "LINE 1200 BITS 7 RXBITS 8 STOP 1 PARITY ODD")
    kc.sim("LINE ok")
    assert kc.wait_received("LINE", 3) == b"321"


@pytest.mark.parametrize("os", ["builtin", "os12.bin"])
def test_the_original_printer_driver_prints(start: Start, roms: Path, os: str) -> None:
    kc = start(config(f"modules = v24\nos = {os if os == 'builtin' else roms / os}\n"
                      f"rom = {roms}/modprinter.bin @ B800", "baud = 300"))
    kc.write("CONST", "V24A3\n")
    kc.wait_screen("Papier positionieren")
    assigned = kc.read("ASGN")
    kc.write("ASGN", assigned)
    assert kc.read("ASGN") == assigned and b"LIST:=V24A" in assigned
    kc.sim("LINE paper-out after 20")
    writer = kc.spawn("seq 100 120 > $KC/LIST")
    assert kc.wait_status("LIST", state="waiting")["reason"] == "device not ready"
    kc.sim("LINE ok")
    assert writer.wait() == 0
    wait_for(lambda: kc.received("LINE").split() == kc.run("seq 100 120").stdout.split(),
             lambda: kc.received("LINE"))
    assert setsio(kc).startswith("LINE 9600 BITS 8 STOP 1 PARITY NONE")


def test_a_job_through_a_z80_driver_counts_what_is_on_the_line(start: Start) -> None:
    kc = start(config())
    kc.violations_expected = True
    run(kc, "ld hl,driver\n ld (0efd9h),hl\n ld a,(4)\n and 0cfh\n ld (4),a\n jp report\n"
        "driver: ld a,c\n call output\n or a")
    kc.wait_received("CENTR", 1)
    kc.sim("LINE paper-out after 50")
    writer = kc.spawn("printf %060d 0 > $KC/PUNCH")
    kc.wait_status("PUNCH", state="waiting", bytes=50)
    kc.ctl("cancel PUNCH")
    assert writer.wait() != 0
    kc.sim("LINE ok")

    kc.sim("LINE stall after 3")
    assert kc.run("printf UUUUUU > $KC/PUNCH", check=False).returncode != 0
    kc.wait_status("PUNCH", bytes=3, uncertain=1, errno="EIO")
    assert kc.received("LINE")[:53] == b"0" * 50 + b"UUU"
