"""kcctl's status, print and show, and its command line, manual and completion."""

import json
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

import benches
from calls import errno_of, opened
from fixtures import Start
from kcd import GPL, KCCTL, ROOT, Kcd, wait_for
from tapes import kcctl, outcome, start_kcctl

SVG = "{http://www.w3.org/2000/svg}"
NASTY = b"a\x1b[2J<b>&\"\xe2\x80\xae\xff\n"


def alone(*arguments: str | bytes | Path, status: int = 0) -> str:
    """For what needs no daemon."""
    done = subprocess.run([KCCTL, *arguments], stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          env={"KC_MOUNT": "/nonexistent", "LC_ALL": "C.UTF-8"})
    assert done.returncode == status, done.stdout
    return done.stdout.decode()


def test_status_shows_each_device_and_what_it_waits_for(kc: Kcd) -> None:
    kc.sim("CENTR paper-out after 3")
    kc.spawn("echo hello > $KC/LIST")
    reason = kc.wait_status("LIST", state="waiting")["reason"]
    assert [line.split(maxsplit=4) for line in kcctl(kc, "status").splitlines()[1:]] == [
        ["CONST", "CRT", "idle", "0"], ["READER", "SIFE", "idle", "0"],
        ["PUNCH", "SIFA", "idle", "0"], ["LIST", "CENTR", "waiting", "3", reason]]

    assert errno_of(lambda: kc.write("CTL", NASTY)) == "EINVAL"
    text = kcctl(kc, "status --json")
    status = json.loads(text)
    assert status["devices"]["LIST"]["reason"] == reason and status["devices"]["LIST"]["bytes"] == 3
    assert status["drivers"]["SIFA"]["bits"] == 8 and status["refused"].startswith("CTL: ")
    for output in (text, kcctl(kc, "status"), kc.log()):
        assert "<b>&" in output and "\x1b" not in output


def test_print_says_why_it_waits_and_what_was_replaced(kc: Kcd) -> None:
    (kc.folder / "letter").write_text("Grüße\n" + GPL.read_text()[:3000])
    kc.sim("CENTR paper-out after 100")
    process = start_kcctl(kc, "print letter")
    assert process.stdout and b"paper out" in process.stdout.readline()
    kc.sim("CENTR ok")
    assert outcome(process) == ("letter: printed 3008 bytes on CENTR.\n"
                                "The printer lacks 2 of the characters, which got stand-ins.\n")
    assert kc.received("CENTR").decode() == ("Gruesse\n" + GPL.read_text()[:3000] + "\n").replace(
        "\n", "\r\n")


def test_print_fails_with_the_job_even_in_its_closing_bytes(start: Start) -> None:
    kc = start(benches.printer("form_feed = yes\non_fault = fail"))
    assert "PDF" in kcctl(kc, "print -", 3, "%PDF-1.4\n") and kc.received("CENTR") == b""
    kcctl(kc, "print --raw -", 0, "%PDF-1.4\n")
    assert kc.received("CENTR") == b"%PDF-1.4\n"
    for size, done in [(2, 2), (6, 5)]:
        kc.sim("CENTR ok")
        kc.sim(f"CENTR paper-out after {size}")
        output = kcctl(kc, "print -", 4, "abcd\n")
        assert "paper out" in output and f"stopped after {done} of 5 bytes" in output


def test_print_hears_of_a_failure_at_its_end_though_the_next_job_follows(start: Start) -> None:
    kc = start(benches.printer("form_feed = yes"))
    kc.sim("CENTR paper-out after 3")
    process = start_kcctl(kc, "print -", "a\n")
    kc.wait_status("LIST", state="waiting", bytes=2)
    kc.spawn("exec sleep 60 > $KC/LIST")
    kc.wait_status("LIST", queued=1)
    kc.ctl("cancel LIST")
    outcome(process, 4)


def test_print_can_be_cancelled_while_its_input_is_silent(kc: Kcd) -> None:
    kc.run("mkfifo pipe")
    process = start_kcctl(kc, "print pipe")
    with opened(kc.folder / "pipe") as pipe, open(pipe, "wb", 0, closefd=False) as writer:
        writer.write(b"abc")
        wait_for(lambda: kc.received("CENTR") == b"abc")
        process.terminate()
        assert "stopped after 3 bytes" in outcome(process, 143)
    assert kc.received("CENTR") == b"abc"


def test_show_has_the_holes_of_ppt(tmp_path: Path) -> None:
    (tmp_path / "all").write_bytes(bytes(range(256)))
    ppt = subprocess.run("/usr/games/ppt", input=bytes(range(256)), capture_output=True,
                         check=True).stdout.decode().splitlines()
    shown = alone("show", tmp_path / "all").splitlines()
    assert [line[:11] for line in shown] == ppt and shown[66] == "| o   .  o|   66  41  A"

    strip = alone("show", "--width=256", tmp_path / "all").splitlines()[2:11]
    turned = ["".join(line[2 * row] for line in reversed(strip)) for row in range(256)]
    assert [f"|{row}|".replace("●", "o").replace("·", ".") for row in turned] == ppt[1:-1]

    svg = ElementTree.fromstring(alone("show", "--svg", "--width=256", tmp_path / "all"))
    rows = [[" "] * 9 for _ in range(256)]
    for hole in svg.iter(SVG + "circle"):
        x, y, radius = (float(hole.attrib[name]) for name in ("cx", "cy", "r"))
        row, track = x / 2.54 - 0.5, (y - 9.96) / 2.54 + 3
        assert (row, track) == pytest.approx((round(row), round(track)), abs=0.003)
        rows[round(row)][8 - round(track)] = {1.83: "o", 1.17: "."}[2 * radius]
    assert [f"|{''.join(row)}|" for row in rows] == ppt[1:-1]
    assert [size + "mm" for size in svg.attrib["viewBox"].split()[2:]] == [
        svg.attrib["width"], svg.attrib["height"]]
    assert next(svg.iter(SVG + "rect")).attrib["height"] == "25.40"


def test_show_draws_five_tracks_with_captions_in_their_code(tmp_path: Path) -> None:
    (tmp_path / "t").write_bytes(b"\x1f\x0a\x1b\x0a")
    assert alone("show", "--code=ita2", tmp_path / "t").splitlines()[1:-1] == [
        "|ooo.oo|  1  1F", "| o .o |  2  0A  R", "|oo .oo|  3  1B", "| o .o |  4  0A  4"]
    assert "more than 5 tracks" in alone("show", "--tracks=5", GPL, status=3)


def test_names_and_contents_stay_text(tmp_path: Path) -> None:
    path = bytes(tmp_path) + b"/" + NASTY
    escaped = 'a\\x1B[2J<b>&"\\xE2\\x80\\xAE\\xFF\\x0A'
    assert escaped in alone("show", path, status=3)
    with open(path, "wb") as file:
        file.write(NASTY)
    svg = ElementTree.fromstring(alone("show", "--svg", path))
    assert svg.findtext(SVG + "title", "").endswith(escaped)
    assert "".join(text.text or "" for text in svg.iter(SVG + "text")).startswith('a[2J<b>&"')
    assert "\x1b" not in alone("show", path) + alone("show", "--across", path)


@pytest.mark.parametrize("arguments, status, words", [
    ("", 2, "which command"), ("prnt x", 2, "no command"), ("print", 2, "one file"),
    ("status --svg", 2, "--svg is not an option"), ("punch x --label", 2, "needs a value"),
    ("read --passes 10 x", 2, "from 1 to 9"), ("show --code x y", 2, "ita2 or r300"),
    ("punch --from 3 --resume x", 2, "--from"), ("--version", 0, "kcctl 1."),
    ("status", 5, "not mounted on /nonexistent"), ("status -m /", 5, "not mounted on /;"),
    ("print /dev/null", 5, "not mounted")])
def test_exit_statuses(arguments: str, status: int, words: str) -> None:
    assert words in alone(*arguments.split(), status=status)


def complete(*words: str) -> set[str]:
    script = ('. "$0"; COMP_WORDS=(kcctl "$@"); COMP_CWORD=$#; '
              '_kcctl kcctl "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}"')
    return set(subprocess.check_output(
        ["bash", "-c", script, ROOT / "daemon/kcctl/kcctl.bash", *words], text=True).split())


def test_help_manual_and_completion_know_the_same_commands_and_options() -> None:
    manual = (ROOT / "docs/kcctl.1").read_text().replace("\\-", "-")
    commands = set(re.findall(r"^  ([a-z]+) ", alone("--help"), re.MULTILINE))
    assert len(commands) >= 6 and complete("") == commands
    for command in commands:
        options = set(re.findall(r" (--[a-z-]+)", alone(command, "--help"))) | {"--help"}
        assert complete("-m", "show", command, "--") == options
        assert f'.SS "{command}' in manual and all(option in manual for option in options)
    assert complete("show", "--code", "=", "r") == {"robotron", "r300"}
