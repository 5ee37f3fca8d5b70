"""What kcd --check says of the wires, and the shipped examples."""

import re
import subprocess
from pathlib import Path

import pytest

from fixtures import Start
from kcd import KCCTL, ROOT, run_kcd

EXAMPLES = sorted((ROOT / "systemd/examples").glob("*.conf"))
PUNCH = "[SIFA]\ninterface = sif1000-out\ndata = 21 22 23 24 25\nend = 26\n"
PRINTER = "[CENTR]\ninterface = centronics\ndata = 7 8 9 10 11 12 13 GPIO16\nack = !17\n"


def check(folder: Path, config: str) -> str:
    (folder / "kcd.conf").write_text(config)
    done = run_kcd("--check", "-c", folder / "kcd.conf")
    assert done.returncode == 0, done.stderr
    return done.stdout


def rows(text: str) -> list[list[str]]:
    return [line.split() for line in text.splitlines()]


def test_the_table_leads_from_signal_to_connector(tmp_path: Path) -> None:
    table = rows(check(tmp_path, PRINTER + "strobe = 4\n" + PUNCH + "ruf = 5\n"
                       "[LX86]\ninterface = v24\ntxd = 6\nready = 27\n"))
    assert ["DATA1", "out", "GPIO7", "26", "2"] in table
    assert ["DATA8", "out", "GPIO16", "36", "9"] in table
    assert ["STROBE", "out", "GPIO4", "7", "1"] in table
    assert ["ACK", "in", "!GPIO17", "11", "10"] in table
    assert ["DATA1", "out", "GPIO21", "40", "-"] in table
    assert ["READY", "in", "GPIO27", "13", "20", "(DTR)"] in table


def test_drivers_that_nothing_is_assigned_to_get_a_note(tmp_path: Path) -> None:
    assert "add\n  [assign]" in check(tmp_path, PUNCH + "ruf = 5\n")
    assert "note" not in check(tmp_path, PUNCH + "ruf = 5\n[assign]\nPUNCH = SIFA\n")


@pytest.mark.parametrize("config, cure", [
    (PUNCH + "ruf = 8", None),
    (PUNCH + "ruf = 9", "gpio=9=op,dh"),
    (PUNCH + "ruf = GPIO20", "gpio=20=op,dh"),
    (PUNCH + "ruf = !5", "gpio=5=op,dl"),
    (PUNCH + "ruf = !20", None),
    (PUNCH + "ruf = !14", "gpio=14=op,dl"),
    (PUNCH + "ruf = 20\nchip = pinctrl-rp1", "gpio=20=op,dh"),
    (PUNCH + "ruf = 20\nchip = /dev/gpiochip0", "gpio=20=op,dh"),
    (PUNCH + "ruf = 20\nchip = ftdi-cbus", None),
    (PRINTER + "strobe = 27", "gpio=27=op,dh"),
])
def test_a_pin_that_boots_asserted_gets_its_cure(tmp_path: Path, config: str,
                                                 cure: str | None) -> None:
    text = check(tmp_path, config)
    assert re.findall(r"gpio=\S+", text) == ([cure] if cure else [])
    assert ("warning" in text) == bool(cure)


def test_a_pin_number_is_not_taken_for_a_gpio(tmp_path: Path) -> None:
    assert "RUF is GPIO29, which is not on the header" in check(tmp_path, PUNCH + "ruf = 29")


def test_the_default_configuration_wires_nothing() -> None:
    assert "drives no pin" in run_kcd("--check", "-c", ROOT / "systemd/kcd.conf.in").stdout


@pytest.mark.parametrize("example", EXAMPLES, ids=[path.stem for path in EXAMPLES])
def test_an_example_is_safe_and_works(start: Start, tmp_path: Path, example: Path) -> None:
    assert "warning" not in check(tmp_path, example.read_text())
    kc = start(example.read_text())
    devices = dict(re.findall(r"^(LIST|PUNCH|READER) = (\w+)", example.read_text(), re.M))
    assert devices
    for device, driver in devices.items():
        if device == "READER":
            kc.write(f"sim/{driver}", b"KC\r\n")
            with open(kc / device, "rb") as tape:
                assert tape.read(4) == b"KC\r\n"
        else:
            kc.write(device, b"KC\r\n")
            assert kc.received(driver) == b"KC\r\n"
            kc.wait_idle(device)


def test_the_self_test_lists_its_jumpers_and_waits_to_be_told() -> None:
    done = subprocess.run([KCCTL, "selftest", "-c", ROOT / "systemd/kcd.conf.in"],
                          capture_output=True, text=True)
    assert done.returncode == 2 and "--no-device" in done.stdout
    assert re.findall(r"GPIO(\d+)", done.stdout) == [str(gpio) for gpio in range(4, 28)]
