"""The installed back end under a real cupsd, which listens on a socket of its own."""

import re
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pytest

import cables
from guest import ALL_BYTES, Service, attempt, await_output, run
from kcd import wait_for

LETTER = b"".join(b"line %d\n" % number for number in range(30))
PRINTED = LETTER.replace(b"\n", b"\r\n")

SERVER = """Listen {home}/socket
Browsing No
WebInterface No
LogLevel debug
ErrorPolicy retry-job
JobRetryInterval 1
DirtyCleanInterval {dirty_s}
<Policy default>
<Limit All>
Order deny,allow
</Limit>
</Policy>
"""
FILES = """ServerRoot {home}
RequestRoot {home}/spool
TempDir {home}/spool/tmp
CacheDir {home}/cache
StateDir {home}/state
ErrorLog {home}/log
AccessLog {home}/access
PageLog {home}/pages
Printcap {home}/printcap
"""


class Cups:
    def __init__(self, home: Path) -> None:
        self.home = home
        home.chmod(0o755)
        for folder in ["spool", "spool/tmp", "cache", "state"]:
            (home / folder).mkdir()
        (home / "cups-files.conf").write_text(FILES.format(home=home))
        self.start()
        self.call("lpadmin", "-p", "kc", "-E", "-v", "kcd:/kc")

    def start(self, dirty_s: int = 0) -> None:
        """`dirty_s` is how long cupsd may put off writing down what becomes of a job."""
        (self.home / "cupsd.conf").write_text(SERVER.format(home=self.home, dirty_s=dirty_s))
        self.process = subprocess.Popen(["cupsd", "-f", "-c", self.home / "cupsd.conf",
                                         "-s", self.home / "cups-files.conf"])
        await_output("is running",
                     lambda: attempt("lpstat", "-h", self.home / "socket", "-r").stdout)

    def stop(self, how: signal.Signals = signal.SIGTERM) -> None:
        self.process.send_signal(how)
        self.process.wait()

    def call(self, program: str, *arguments: str | Path) -> str:
        return run(program, "-h", self.home / "socket", *arguments)

    def submit(self, data: bytes, *options: str) -> None:
        (self.home / "document").write_bytes(data)
        self.call("lp", "-d", "kc", *options, self.home / "document")

    def await_lpstat(self, words: str, *options: str) -> str:
        return await_output(words, lambda: self.call("lpstat", *options))

    def await_empty(self) -> None:
        self.await_lpstat(r"\A\Z", "-l", "-o")

    def await_hold(self) -> str:
        return self.await_lpstat("job-hold-until-specified", "-l", "-o")

    def await_paper_out(self) -> None:
        self.await_lpstat("media-empty", "-l", "-p")


@pytest.fixture
def cups(service: Service) -> Iterator[Cups]:
    service.start(cables.printer_config(), "--sim")
    server = Cups(Path(tempfile.mkdtemp(dir="/run")))
    yield server
    server.stop()
    log = (server.home / "log").read_text()
    print(*re.findall(r".*\[Job \d+\] (?!envp|argv).*", log)[-15:], sep="\n")
    shutil.rmtree(server.home)


def paper() -> bytes:
    return Path("/kc/sim/CENTR").read_bytes()


def printer(command: str) -> None:
    Path("/kc/sim/CTL").write_text(f"CENTR {command}\n")


def test_text_raw_data_and_copies(cups: Cups) -> None:
    assert "direct kcd:/kc" in run("/usr/lib/cups/backend/kcd")
    image = b"\x1bK\x00\x01" + ALL_BYTES
    cups.submit(LETTER)
    cups.submit(b"%PDF-1.4\n")
    cups.submit(image)
    cups.submit(b"bare\n", "-o", "raw")
    cups.submit("Grüße\n".encode(), "-n", "2")
    cups.await_empty()
    assert paper() == PRINTED + image + b"bare\n" + b"Gruesse\r\n" * 2
    assert "Nothing was printed" in cups.call("lpstat", "-l", "-W", "completed", "-o")


def test_paper_out_shows_and_the_job_goes_on(cups: Cups) -> None:
    printer("paper-out after 100")
    cups.submit(LETTER)
    cups.await_paper_out()
    cups.await_lpstat("paper out", "-p")
    backend = run("pgrep", "-P", str(cups.process.pid), "-f", "kcd:/kc").strip()
    assert run("ps", "-o", "user=,supgrp=", "-p", backend).split() == ["lp", "kc"]
    printer("ok")
    cups.await_empty()
    assert paper() == PRINTED
    assert "media-empty" not in cups.call("lpstat", "-l", "-p")


def test_retry_job_repeats_only_a_job_that_printed_nothing(cups: Cups, service: Service) -> None:
    service.start(cables.printer_config(on_fault="fail"), "--sim")
    printer("paper-out")
    cups.submit(LETTER)
    wait_for(lambda: int(service.status("LIST.job")) >= 2)
    printer("ok")
    cups.await_empty()
    assert paper() == PRINTED

    printer("clear")
    printer("paper-out after 100")
    cups.submit(LETTER)
    told = cups.await_hold()
    printer("ok")
    time.sleep(30)  # many retry intervals, on the guest's clock
    assert paper() == PRINTED[:100]
    assert f"stopped after {service.status('LIST.bytes')} bytes" in told

    command = re.search(r"lp (-i .* resume)", told)
    assert command
    cups.call("lp", *command[1].split())
    cups.await_empty()
    assert paper() == PRINTED[:100] + PRINTED


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL], ids=["stop", "crash"])
def test_a_restart_of_cupsd_does_not_begin_a_job_again(cups: Cups, service: Service,
                                                       how: signal.Signals) -> None:
    printer("paper-out after 100")
    cups.submit(LETTER)
    cups.await_paper_out()
    cups.stop(how)
    cups.start()
    assert "-o again=1" in cups.await_hold()
    printer("ok")
    service.await_status("LIST.state", "idle")
    cups.submit(b"next\n")
    wait_for(lambda: paper().endswith(b"next\r\n"))
    # After a crash the back end finishes its job. A stop kills it.
    first = PRINTED if how == signal.SIGKILL else PRINTED[:100]
    assert paper() == first + b"next\r\n"


def test_a_finished_job_that_cupsd_forgot_is_not_printed_again(cups: Cups) -> None:
    cups.call("cupsdisable", "kc")
    cups.submit(LETTER)
    cups.stop()
    cups.start(dirty_s=3600)
    cups.call("cupsenable", "kc")
    cups.await_empty()
    cups.stop(signal.SIGKILL)
    cups.start()
    cups.call("cupsenable", "kc")
    assert "printed already" in cups.await_hold()
    assert paper() == PRINTED


def test_cancel_frees_the_printer(cups: Cups, service: Service) -> None:
    printer("paper-out after 100")
    cups.submit(LETTER)
    cups.await_paper_out()
    cups.call("cancel", "-a", "kc")
    service.await_status("LIST.state", "idle")
    printer("ok")
    cups.submit(b"next\n")
    cups.await_empty()
    assert paper() == PRINTED[:100] + b"next\r\n"


def test_a_job_waits_for_kcd_and_is_held_if_kcd_dies_in_it(cups: Cups, service: Service) -> None:
    service.stop()
    cups.submit(LETTER)
    cups.await_lpstat("offline", "-l", "-p")
    service.start(cables.printer_config(), "--sim")
    cups.await_empty()
    assert paper() == PRINTED

    printer("paper-out after 100")
    cups.submit(LETTER)
    cups.await_paper_out()
    run("systemctl", "kill", "-s", "KILL", "kcd")
    assert "stopped after at least" in cups.await_hold()
    wait_for(service.answers)
    assert paper() == b""


def test_p910nd_prints_each_connection(service: Service) -> None:
    """As the manual sets it up, but on the guest's loopback address."""
    service.start(cables.printer_config(), "--sim")
    Path("/etc/default/p910nd").write_text(
        'P910ND_NUM=0\nP910ND_OPTS="-f /kc/LIST -i 127.0.0.1"\nP910ND_START=1\n')
    run("systemctl", "restart", "p910nd")
    wait_for(lambda: f":{9100:04X}" in Path("/proc/net/tcp").read_text())
    for jobs in [1, 2]:
        with socket.create_connection(("127.0.0.1", 9100)) as connection:
            connection.sendall(LETTER)
        wait_for(lambda: paper() == PRINTED * jobs, paper)
        service.await_status("LIST.state", "idle")
    run("systemctl", "stop", "p910nd")
