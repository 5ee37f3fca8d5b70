"""The command line, what keeps kcd from starting, and the control files' tolerance."""

import os
import subprocess
from pathlib import Path

import pytest

import benches
from calls import errno_of, opened
from fixtures import Start
from kcd import KCD, Kcd, is_mounted, run_kcd


def refusal(*args: str | Path) -> str:
    done = run_kcd(*args)
    assert done.returncode != 0
    (line,) = done.stderr.splitlines()
    return line


def test_a_wrong_configuration_names_file_line_and_key(tmp_path: Path) -> None:
    config = tmp_path / "bad.conf"
    config.write_text(benches.punch("stup = 11us"))
    assert refusal("-c", config, "--sim", "--trace", tmp_path / "trace", tmp_path).startswith(
        f"kcd: {config}:9: stup: unknown key in [SIFA]")
    assert not is_mounted(tmp_path) and not (tmp_path / "trace").exists()
    assert "cannot read /no/such.conf" in refusal("--check", "-c", "/no/such.conf")
    assert "larger than 64 KiB" in refusal("--check", "-c", "/dev/zero")


def test_check_needs_no_mount_point_and_no_chip(tmp_path: Path) -> None:
    config = tmp_path / "kcd.conf"
    config.write_text(benches.punch("chip = no-such-chip"))
    done = run_kcd("--check", "-c", config)
    assert done.returncode == 0 and "SIFA" in done.stdout and "RUF" in done.stdout
    assert "no-such-chip" in refusal("-c", config, tmp_path)


def test_a_mount_point_that_will_not_do(kc: Kcd, tmp_path: Path) -> None:
    assert "busy" in refusal("--sim", kc.mount)
    assert kc.status()["LIST.driver"] == "CENTR"
    assert "mkdir" in refusal("--sim", tmp_path / "missing")
    assert "not a folder" in refusal("--sim", kc.folder / "log")
    assert run_kcd("--sim").returncode == 2


@pytest.mark.parametrize("name", ["PUNCH", "PUNCH.bare"])
def test_a_job_that_was_written_to_the_bare_mount_point_is_reported(kc: Kcd, name: str) -> None:
    kc.stop()
    kc.write(name, "lost")
    kc.start()
    assert f"{kc / name} was written while kcd did not run" in kc.log()
    assert "LIST" not in kc.log() and kc.received("SIFA") == b""
    kc.stop()
    assert kc.read(name) == b"lost"


def test_the_folder_for_traces_is_made_with_its_parents(start: Start, tmp_path: Path) -> None:
    start(args=["--trace", tmp_path / "a/b/c/"])
    assert (tmp_path / "a/b/c/CENTR.vcd").exists()


def test_a_missing_dev_fuse(tmp_path: Path) -> None:
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    if subprocess.run([*private, "mount -t tmpfs none /dev"], capture_output=True).returncode:
        pytest.skip("no mount namespace to hide /dev/fuse in")
    done = subprocess.run([*private, f"mount -t tmpfs none /dev && exec {KCD} --sim {tmp_path}"],
                          capture_output=True, text=True)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1 and "modprobe fuse" in line


@pytest.mark.parametrize("text", [
    b"SIFA fault", b"\xef\xbb\xbfSIFA fault\r\n", b"\n  sifa\tFAULT  \r", b"# why\nSIFA fault\n",
    "SIFA fault\r\n".encode("utf-16"), "SIFA\u00a0fault after 0\n".encode()])
def test_a_control_line_is_read_alike_however_it_was_saved(kc: Kcd, text: bytes) -> None:
    kc.write("sim/CTL", text)
    assert kc.sim_state()["SIFA.state"] == "fault"
    kc.sim("SIFA ok")
    with opened(kc / "sim/CTL") as control:
        for byte in text:
            os.write(control, bytes([byte]))
    assert kc.sim_state()["SIFA.state"] == "fault"


def test_a_refused_control_write_fails_with_its_reason(kc: Kcd) -> None:
    for file, line, code, reason in [
        ("CTL", "halt\n", "EINVAL", "no command `halt`"),
        ("CTL", "cancel LST", "EINVAL", "not `LST`"),
        ("CTL", "\x1b[2Jboo\n", "EINVAL", "`?[2Jboo`"),
        ("CTL", "x" * 5000, "E2BIG", "longer than 1024"),
        ("CTL", "\0" * 5000, "EINVAL", "not text"),
        ("sim/CTL", "SIFB ok\n", "EINVAL", "no simulated device `SIFB`"),
        ("sim/CTL", "SIFA off after many\n", "EINVAL", "`many` is not a number"),
        ("sim/CTL", "SIFA off before 3\n", "EINVAL", "only `after N`"),
        ("sim/CTL", "SIFA speed nan\n", "EINVAL", "`nan` is not a number"),
    ]:
        with opened(kc / file) as control:
            assert errno_of(lambda: os.write(control, line.encode())) == code
        assert reason in kc.status()["refused"] and reason in kc.log()
    assert kc.sim_state()["SIFA.state"] == "ok"
    assert {"stop", "reset", "cancel DEVICE"} <= set(kc.read("CTL").decode().splitlines())


def test_a_flood_of_commands_stops_no_job(kc: Kcd) -> None:
    flood = kc.spawn("yes reset > $KC/CTL")
    kc.write("PUNCH", bytes(20000))
    assert flood.poll() is None and kc.received("SIFA") == bytes(20000)
