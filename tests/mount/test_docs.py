"""The manual's links lead somewhere, and the demo does what the README says."""

import re
import subprocess
from pathlib import Path

import pytest

from kcd import BUILD, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page: Path) -> set[str]:
    heads = re.findall(r"^#+ (.*)$", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", head.lower()).replace(" ", "-") for head in heads}


@pytest.mark.parametrize("page", PAGES, ids=[page.name for page in PAGES])
def test_links(page: Path) -> None:
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"
    assert page.name == "README.md" or f"docs/{page.name}" in PAGES[0].read_text()


def demo(file: Path) -> "subprocess.CompletedProcess[str]":
    return subprocess.run(["bash", ROOT / "docs/demo.sh", BUILD, file], capture_output=True,
                          text=True)


def test_the_demo_takes_the_users_file(tmp_path: Path) -> None:
    letter = tmp_path / "my letter.txt"
    letter.write_text("Grüße\n", encoding="utf-16")
    done = demo(letter)
    assert done.returncode == 0, done.stderr
    assert "| Gruesse" in done.stdout and "the same 14 bytes" in done.stdout
    assert (BUILD / "demo/tape.ptp").read_bytes() == letter.read_bytes()

    letter.write_text("%PDF-1.4\n")
    done = demo(letter)
    assert done.returncode == 1 and "PDF" in done.stderr
    assert "cannot read" in demo(tmp_path / "missing").stderr
