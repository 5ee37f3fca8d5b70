"""A real terminal for kcctl: a tmux server of the test's own."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager

from kcd import Kcd, wait_for


class Terminal:
    def __init__(self, kc: Kcd) -> None:
        self.kc = kc

    def tmux(self, *arguments: str) -> str:
        return self.kc.run(["env", "-u", "TMUX", "tmux", "-u", "-f", "/dev/null", "-S", "tmux",
                            *arguments]).stdout.decode()

    def press(self, *keys: str) -> None:
        self.tmux("send-keys", *keys)

    def text(self, *options: str) -> str:
        """With "-e", colours come as escape sequences."""
        return self.tmux("capture-pane", "-p", *options)

    def wait_text(self, wanted: str) -> str:
        return wait_for(lambda: text if wanted in (text := self.text()) else "",
                        lambda: f"{wanted!r} in\n{self.text()}")


@contextmanager
def terminal(kc: Kcd, command: str) -> Iterator[Terminal]:
    """80 x 24. When the command has ended, it shows `exit N` and whether its modes are back."""
    opened = Terminal(kc)
    opened.tmux("new-session", "-d", "-x", "80", "-y", "24", "bash", "-c",
                f"export XDG_STATE_HOME=$PWD; modes=$(stty -g); {command}; status=$?; "
                '[ "$modes" = "$(stty -g)" ] && echo "exit $status, modes as before"; read')
    group = int(opened.tmux("display-message", "-p", "#{pane_pid}"))
    try:
        yield opened
    finally:
        # The server ends with its pane. A mere hang-up can leave LeakSanitizer spinning at exit.
        os.killpg(group, signal.SIGKILL)
