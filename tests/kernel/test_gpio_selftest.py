"""kcctl selftest, with the analyser as the jumper wires."""

import re
from pathlib import Path

import cables
from gpio_sim import Analyser
from guest import Daemon, attempt
from kcd import BUILD

PAIRS = ["--chip", "pinctrl-bcm2711", "4", "17", "5", "6", "20", "21"]


def selftest(*arguments: str | Path) -> tuple[int, str]:
    result = attempt(BUILD / "kcctl", "selftest", *arguments)
    return result.returncode, result.stdout


def fit(analyser: Analyser, *wires: tuple[int, int], grounded: int | None = None) -> None:
    def conduct() -> None:
        for one, other in [*wires, *(wire[::-1] for wire in wires)]:
            if one in analyser.driven:
                analyser.chip.pull(other, analyser.driven[one])
        if grounded is not None:
            analyser.chip.pull(grounded, 0)

    analyser.pollers.append(conduct)
    analyser.catch_up()


def test_it_names_the_jumpers_refuses_and_then_passes_with_them(analyser: Analyser,
                                                                tmp_path: Path) -> None:
    config = tmp_path / "kcd.conf"
    config.write_text(cables.printer_config(pe=None))
    status, text = selftest("-c", config)
    assert status == 2 and "--no-device" in text
    analyser.catch_up()
    assert analyser.changes == []

    wires = [(int(a), int(b)) for a, b in re.findall(r"GPIO(\d+) .* to GPIO(\d+)", text)]
    assert wires[:2] == [(7, cables.ACK), (8, cables.BUSY)]
    assert sorted(sum(wires, ())) == [4, *cables.PRINTER_DATA, cables.ACK, cables.BUSY, 27]
    fit(analyser, *wires)
    driven_at_once = []
    analyser.listeners.append(lambda _: driven_at_once.append(len(analyser.driven)))
    status, text = selftest("-c", config, "--no-device")
    assert status == 0 and "6 of 6 jumpers are good" in text, text
    analyser.catch_up()
    assert max(driven_at_once) == 1 and analyser.driven == {}


def test_a_broken_wire_is_named(analyser: Analyser) -> None:
    fit(analyser, (4, 17), (20, 21))
    status, text = selftest("--no-device", *PAIRS)
    assert status == 1 and "2 of 3" in text
    assert re.search(r"GPIO5 \(pin 29\) +to GPIO6 \(pin 31\) +BROKEN", text), text


def test_swapped_wires_are_named(analyser: Analyser) -> None:
    fit(analyser, (4, 6), (5, 17), (20, 21))
    status, text = selftest("--no-device", *PAIRS)
    assert status == 1 and "1 of 3" in text
    assert "SWAPPED: GPIO4 (pin 7) is wired to GPIO6 (pin 31) instead" in text


def test_a_grounded_line_is_named_and_never_driven(analyser: Analyser) -> None:
    fit(analyser, (4, 17), (20, 21), grounded=5)
    status, text = selftest("--no-device", *PAIRS)
    assert status == 1 and "STUCK: GPIO5 (pin 29) cannot be pulled high" in text
    assert analyser.history(5) == []


def test_it_leaves_the_lines_of_a_running_daemon_alone(kcd: Daemon, analyser: Analyser) -> None:
    kcd.start(cables.punch_config())
    status, text = selftest("--no-device", *PAIRS)
    assert status == 2 and "GPIO5 (pin 29)" in text and "systemctl stop kcd" in text
    assert analyser.history(4) == []
