"""Z80 programs for the tests, and the files that carry them."""

import os
import subprocess
import tempfile
from pathlib import Path

import pytest

from kcd import ROOT, SHARED, Kcd

TAP_MAGIC = b"\xc3KC-TAPE by AF. "
NS_PER_T = 1e9 / 2457600
SYSTEMS = ["builtin", "os11.bin", "os12.bin", "os13.bin"]
USERPORT = "[userport]\npio = 7 8 9 10 11 12 13 4\ntrg = 17\n"
DATA_WIRES = [f"PIO{bit}" for bit in range(7)]


def rom(name: str) -> Path:
    """Skips the test if the user has not supplied it."""
    path = Path(os.environ.get("KC_ROMS", "/nonexistent")) / name
    if not path.exists():
        pytest.skip(f"KC_ROMS names no folder with {name}")
    return path


def machine(system: str = "builtin", more: str = "") -> str:
    return f"[machine]\nos = {system if system == 'builtin' else rom(system)}\n{more}\n"


def package() -> bytes:
    path = SHARED / "sources" / "driver-package.hex"
    if not path.exists():
        pytest.skip("the 1987 driver package is not at hand")
    return path.read_bytes()


def pasmo(source: str, form: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.asm").write_text(source)
        subprocess.run(["pasmo", form, "in.asm", "out"], cwd=folder, check=True)
        return Path(folder, "out").read_bytes()


def assemble(source: str, origin: int = 0x300) -> bytes:
    """`|` separates instructions, like a new line."""
    return pasmo(f" org {origin}\n " + source.replace("|", "\n ") + "\n", "--bin")


def example_driver() -> bytes:
    """The one in the manual, as Intel HEX."""
    page = (ROOT / "docs" / "z80-drivers.md").read_text()
    return pasmo(page.split("```z80\n")[1].split("```")[0], "--hex")


def kcc(code: bytes, name: str = "TEST", load: int = 0x300, start: int | None = None,
        count: int = 3) -> bytes:
    addresses = (load, load + len(code) - 1, load if start is None else start)
    head = name.encode().ljust(8, b"\0") + b"COM" + bytes(5) + bytes([count])
    head += b"".join(address.to_bytes(2, "little") for address in addresses)
    return head.ljust(128, b"\0") + code + bytes(-len(code) % 128)


def tap(image: bytes, first: int = 0) -> bytes:
    blocks = [image[at:at + 128] for at in range(0, len(image), 128)]
    numbers = [*range(first, first + len(blocks) - 1), 0xff]
    return TAP_MAGIC + b"".join(bytes([number]) + block for number, block in zip(numbers, blocks))


def intel_hex(code: bytes, load: int = 0x300) -> bytes:
    def record(address: int, kind: int, data: bytes) -> str:
        body = bytes([len(data), *address.to_bytes(2, "big"), kind]) + data
        return ":" + (body + bytes([-sum(body) & 0xff])).hex().upper() + "\n"
    lines = [record(load + at, 0, code[at:at + 16]) for at in range(0, len(code), 16)]
    return ("".join(lines) + record(load, 1, b"")).encode()


def run(kc: Kcd, source: str) -> None:
    kc.write("RUN", kcc(assemble(source)))


def saying(text: str) -> str:
    return f'ld de,text | ld c,9 | call 5 | or a | ret | text: db "{text}",0'


def sending(data: bytes, call: int = 5) -> str:
    """Sends the bytes with CALL 5, and prints `sent` or `failed`."""
    return f"""ld hl,bytes | ld b,{len(data)}
    next: ld e,(hl) | ld c,{call} | call 5 | ld de,failed | jr c,say | inc hl | djnz next
        ld de,sent
    say: ld c,9 | call 5 | or a | ret
    sent: db "sent",0 | failed: db "failed",0 | bytes: db {",".join(map(str, data))}"""


def installing(driver: str, device: int = 3, name: str = "OWN") -> str:
    """Enters `driver` into slot 3 of the device without ASGN, as Robotron's drivers do."""
    naming = f"ld hl,name | ld ({0xefe9 + 2 * device}),hl" if name else ""
    return f"""ld hl,driver | ld ({0xefcf + 8 * device}),hl | {naming}
        ld a,(4) | or {3 << 2 * device} | ld (4),a | ret
    name: db "{name} ",0
    driver:
    {driver}"""
