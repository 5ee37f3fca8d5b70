"""kcctl's console and progress bar, in tmux."""

import re

from kcd import Kcd, wait_for
from tapes import kcctl, random_rows
from terminal import terminal


def kcc(code: bytes) -> bytes:
    """A program file that starts at 0300h."""
    addresses = b"".join(at.to_bytes(2, "little") for at in (0x300, 0x2FF + len(code), 0x300))
    return (b"TEST\0\0\0\0COM".ljust(16, b"\0") + b"\3" + addresses).ljust(128, b"\0") + code.ljust(
        128, b"\0")


def test_the_console_shows_the_screen_takes_commands_and_its_way_out(kc: Kcd) -> None:
    with terminal(kc, "kcctl console") as tmux:
        assert re.search(r"Ctrl-\] +leave", tmux.wait_text("OS"))
        tmux.press("asgn list:=lx8x", "BSpace", "6", "Enter")
        wait_for(lambda: kc.status()["LIST.driver"] == "LX86")
        kc.wait_screen("LIST  :LX86\n>")
        wait_for(lambda: [line[2:42].rstrip() for line in tmux.text().splitlines()]
                 == kc.screen().splitlines(), tmux.text)

        tmux.tmux("resize-window", "-x", "42", "-y", "6")
        assert ">" in tmux.wait_text("Ctrl-] leave")
        tmux.press("C-]")
        assert "Ctrl-]" not in tmux.wait_text("exit 0, modes as before")


def test_the_console_has_colour_and_keeps_the_kcs_bytes_from_the_terminal(kc: Kcd) -> None:
    # LD A,byte and LD (address),A for each, and then a loop.
    stores = {0xEC00 + 400 + at: byte for at, byte in enumerate(b"\x1b[2J\x9bX\xff")}
    stores[0xE800 + 405] = 0x94
    kc.write("RUN", kcc(b"".join(bytes([0x3E, byte, 0x32, at & 255, at >> 8])
                                 for at, byte in stores.items()) + b"\x18\xfe"))
    with terminal(kc, "kcctl console") as tmux:
        line = tmux.wait_text("[2J").splitlines()[10]
        assert line[2:42].rstrip() == kc.screen().splitlines()[10] and "X█" in line
        before_x = tmux.text("-e").splitlines()[10].split("X")[0]
        assert re.findall(r"\x1b\[(\d+)m", before_x)[-2:] == ["5", "44"], repr(before_x)
        kc.stop()
        assert "has kcd stopped" in tmux.wait_text("exit 5, modes as before").replace("\n", "")


def test_the_console_has_the_kcs_keys(kc: Kcd) -> None:
    # Again and again: take the key from cell 0025h, and punch it with CALL 5.
    kc.write("RUN", kcc(bytes.fromhex("3A2500 B7 28FA 5F AF 322500 0E04 CD0500 18EE")))
    with terminal(kc, "kcctl console") as tmux:
        tmux.wait_text("capitals: on")
        tmux.press("Left", "Right", "Down", "Up", "IC", "DC", "F1", "F2", "F3", "F4", "C-u", "F9",
                   "a", "F5", "a", "Enter", "Escape")
        wanted = b"\x08\x09\x0a\x0b\x1a\x1f\x1c\x1d\x13\x14\x02Aa\r\x1b"
        assert kc.wait_received("SIFA", len(wanted)) == wanted
        tmux.wait_text("capitals: off")
        tmux.press("中")
        tmux.wait_text("no such key")

        kc.sim("CENTR paper-out")
        writer = kc.spawn("echo text > $KC/LIST")
        kc.wait_status("LIST", state="waiting")
        tmux.press("C-c")
        assert writer.wait() == 1 and "STOP" in kc.wait_idle("LIST")["error"]
        tmux.press("C-]")
        tmux.wait_text("exit 0")
    assert "needs a terminal" in kcctl(kc, "console", 2)


def test_the_bar_shows_rate_time_left_and_the_reason_to_wait(kc: Kcd) -> None:
    (kc.folder / "t.ptp").write_bytes(random_rows(3, 2000))
    kc.sim("SIFA speed 50")
    with terminal(kc, "kcctl punch t.ptp") as tmux:
        bar = r"^█*░+ +\d+% +\d+/2000 rows  [\d.]+ rows/s  \d+:\d\d left$"
        assert re.search(bar, tmux.wait_text(" left"), re.MULTILINE), tmux.text()
        kc.sim("SIFA paper-out")
        assert "paper out" in tmux.wait_text("waiting: ")
        kc.sim("SIFA speed 0")
        kc.sim("SIFA ok")
        assert tmux.wait_text("exit 0").strip().splitlines()[1:-1] == ["t.ptp: punched."]
