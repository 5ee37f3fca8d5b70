"""From the package, or from a clone, to a running service, and back."""

import os
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pytest

import cables
from far_ends import Printer
from gpio_sim import Analyser
from guest import Service, as_user, attempt, install_package, run
from kcd import BUILD

CONFIG = Path("/etc/kcd.conf")


@pytest.fixture
def nothing_installed() -> Iterator[None]:
    run("dpkg", "--no-triggers", "--purge", "kcd")
    yield
    run("dpkg", "--no-triggers", "--purge", "kcd")
    CONFIG.unlink(missing_ok=True)


@contextmanager
def hidden(folder: Path) -> Iterator[None]:
    run("mount", "-t", "tmpfs", "tmpfs", folder)
    try:
        yield
    finally:
        run("umount", folder)


def assert_runs_and_drives_no_pin(analyser: Analyser) -> None:
    assert Service().answers()
    assert "no device is configured" in Service().show("StatusText")
    analyser.catch_up()
    assert analyser.changes == [] and analyser.elsewhere == 0 and analyser.chip.held() == {}


def assert_prints_with_the_example(prefix: str, analyser: Analyser) -> None:
    printer = Printer(analyser, cables.PRINTER_DATA, cables.STROBE, cables.ACK, cables.BUSY)
    shutil.copy(f"{prefix}/share/doc/kcd/examples/printer.conf", CONFIG)
    run("systemctl", "restart", "kcd")
    assert as_user(4001, ["kc"], f"echo Hallo | {prefix}/bin/kcctl print -").returncode == 0
    assert printer.result() == b"Hallo\r\n"


def assert_gone(prefix: str) -> None:
    assert attempt("systemctl", "is-active", "kcd").returncode != 0
    left = ["/kc", f"{prefix}/bin/kcd", f"{prefix}/share/doc/kcd", "/usr/lib/cups/backend/kcd",
            "/etc/systemd/system/multi-user.target.wants/kcd.service"]
    assert [path for path in left if os.path.lexists(path)] == []


def test_the_package(nothing_installed: None, analyser: Analyser) -> None:
    install_package()
    with hidden(Path.cwd()):
        assert run("systemctl", "is-enabled", "kcd") == "enabled\n"
        assert_runs_and_drives_no_pin(analyser)
        assert_prints_with_the_example("/usr", analyser)
    for page in ["man8/kcd.8", "man5/kcd.conf.5", "man1/kcctl.1"]:
        assert page in run("dpkg", "-L", "kcd")

    owners = CONFIG.read_text()
    install_package()
    assert CONFIG.read_text() == owners and Service().status("LIST.driver") == "CENTR"
    run("dpkg", "--no-triggers", "--purge", "kcd")
    assert_gone("/usr")
    assert not CONFIG.exists()


def test_make_install_from_a_clone(nothing_installed: None, analyser: Analyser) -> None:
    clone = BUILD / "clone"
    if not clone.exists():
        pytest.skip("this is not a git checkout")
    run("make", "-C", clone, "install")
    with hidden(Path.cwd()):
        run("systemctl", "enable", "--now", "kcd")
        assert_runs_and_drives_no_pin(analyser)
        assert_prints_with_the_example("/usr/local", analyser)
    subprocess.run(["make", "-s", "-C", clone, "uninstall"], check=True)
    assert_gone("/usr/local")
    assert "CENTR" in CONFIG.read_text()
