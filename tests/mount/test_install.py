"""make install and make uninstall into a folder, and the man pages that they bring."""

import os
import re
import subprocess
from pathlib import Path

import pytest

from kcd import BUILD, ROOT, run_kcd


def make(*arguments: str) -> None:
    """`-o all` takes the programs as they are."""
    subprocess.run(["make", "-s", "-o", "all", f"BUILD={BUILD}", *arguments], cwd=ROOT, check=True,
                   env={"PATH": os.environ["PATH"]})


def files(folder: Path) -> set[str]:
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if not path.is_dir()}


def page(name: str) -> str:
    return (ROOT / "docs" / name).read_text().replace("\\-", "-")


def test_the_default_places(tmp_path: Path) -> None:
    stage = tmp_path / "with blank"
    make("install", f"DESTDIR={stage}")
    assert files(stage) >= {"etc/kcd.conf", "usr/lib/cups/backend/kcd", "usr/local/bin/kcctl",
                            "usr/local/share/man/man5/kcd.conf.5",
                            "usr/local/share/doc/kcd/wiring.md",
                            "usr/local/share/doc/kcd/examples/printer.conf"}
    assert (stage / "usr/lib/cups/backend/kcd").stat().st_mode & 0o777 == 0o744
    make("uninstall", f"DESTDIR={stage}")
    assert files(stage) == set()


def test_another_prefix_holds_everything_and_the_configuration_is_kept(tmp_path: Path) -> None:
    places = [f"DESTDIR={tmp_path}", "PREFIX=/opt/kc"]
    config = tmp_path / "opt/kc/etc/kcd.conf"
    make("install", *places)
    assert os.listdir(tmp_path) == ["opt"]
    unit = (tmp_path / "opt/kc/lib/systemd/system/kcd.service").read_text()
    named = set(re.findall(r"^Exec\w+=\+?/(\S+)", unit, re.M) + re.findall(r"config /(\S+)", unit))
    assert len(named) == 3 and named <= files(tmp_path)

    config.write_text("; mine\n")
    make("install", *places)
    make("uninstall", *places)
    assert files(tmp_path) == {"opt/kc/etc/kcd.conf"} and config.read_text() == "; mine\n"


def test_every_option_is_in_the_man_page() -> None:
    options = set(re.findall(r"--\w+", run_kcd("--help").stdout))
    assert len(options) > 3 and options == set(re.findall(r"--\w+", page("kcd.8")))


@pytest.mark.parametrize("section, headings", [
    ("[machine]", ["[machine]"]),
    ("[userport]", ["[userport]"]),
    ("[X]\ninterface = centronics", ["Every driver", "Text", "interface = centronics"]),
    ("[X]\ninterface = sif1000-in", ["Every driver", "Text", "interface = sif1000"]),
    ("[X]\ninterface = v24", ["Every driver", "Text", "interface = v24"]),
])
def test_the_man_page_has_exactly_the_keys(tmp_path: Path, section: str,
                                           headings: list[str]) -> None:
    (tmp_path / "kcd.conf").write_text(section + "\nno_such_key = 1\n")
    taken = run_kcd("--check", "-c", tmp_path / "kcd.conf").stderr.split("which takes:")[1].split()
    described = set()
    for part in re.split(r'^\.S[HS] "?', page("kcd.conf.5"), flags=re.M):
        if part.startswith(tuple(headings)):
            for tag in re.findall(r'^\.TP\n\.B[IR]? "?([\w, ]+) =', part, re.M):
                described |= set(tag.split(", "))
    assert described - {"interface"} == set(taken)
