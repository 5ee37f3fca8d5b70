"""The guide's commands print what the page says, and the pictures are up to date."""

import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from kcd import BUILD, PATIENCE_S, ROOT, SUSPICIOUS, unmount


def test_the_guide_runs_as_printed(tmp_path: Path) -> None:
    blocks = re.findall(r"```console\n(.*?)```", (ROOT / "docs/guide.md").read_text(), re.DOTALL)
    page = "".join(blocks).splitlines()
    commands = [line[2:] for line in page if line.startswith("$ ")]
    assert len(commands) > 20
    script = "".join(f"cat <<'END'\n$ {command}\nEND\n{command}\n" for command in commands)

    shell = subprocess.Popen(
        ["bash", "-c", script], cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
        text=True, start_new_session=True,
        env={"PATH": f"{BUILD}:{os.environ['PATH']}", "HOME": str(tmp_path), "LANG": "C.UTF-8",
             "RUNTIME_DIRECTORY": str(tmp_path)})
    try:
        output = shell.communicate(timeout=PATIENCE_S)[0]
    finally:
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
        unmount(tmp_path / "kc")
    assert [line.rstrip() for line in output.splitlines()] == page
    assert not any(SUSPICIOUS.search(log.read_text()) for log in tmp_path.glob("*.log"))


def test_the_pictures_are_what_the_product_draws_today(tmp_path: Path) -> None:
    subprocess.run([sys.executable, ROOT / "docs/pictures.py", tmp_path], check=True,
                   env={**os.environ, "PYTHONPATH": str(ROOT / "tests/lib")})
    for name in ("tape.svg", "handshake.svg"):
        assert (tmp_path / name).read_text() == (ROOT / "docs" / name).read_text(), "make pictures"
