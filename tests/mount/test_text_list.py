"""Letters and printer-ready data on LIST."""

import os
import random
import signal
import unicodedata
from pathlib import Path

import pytest

import benches
from calls import errno_of, opened
from fixtures import Start
from kcd import Kcd, run_kcd, wait_for

LETTER = "Sehr geehrte Frau Müller,\n\n„Größe“ zählt: 5 € für das Café.\nGruß\n"
PRINTED = {
    "ascii": (b'Sehr geehrte Frau Mueller,\r\n\r\n"Groesse" zaehlt: 5 EUR fuer das Cafe.\r\n'
              b"Gruss\r\n", 10),
    "din66003": (b'Sehr geehrte Frau M}ller,\r\n\r\n"Gr|~e" z{hlt: 5 EUR f}r das Cafe.\r\n'
                 b"Gru~\r\n", 4),
    "cp437": (b'Sehr geehrte Frau M\x81ller,\r\n\r\n"Gr\x94\xe1e" z\x84hlt: 5 EUR f\x81r das '
              b"Caf\x82.\r\nGru\xe1\r\n", 3),
}


def as_saved(text: str) -> list[bytes]:
    files = []
    for line_end in ("\n", "\r\n", "\r"):
        for lines in (text, text[:-1]):
            composed = lines.replace("\n", line_end)
            files.append(composed.encode("cp1252"))
            for form in (composed, unicodedata.normalize("NFD", composed)):
                files.append(form.encode())
                files += [("\ufeff" + form).encode(name)
                          for name in ("utf-8", "utf-16-le", "utf-16-be")]
    return files


def printed(kc: Kcd, data: bytes, piece: int = 1 << 20, file: str = "LIST") -> bytes:
    kc.sim("CENTR clear")
    with opened(kc / file) as descriptor:
        for at in range(0, len(data), piece):
            assert os.write(descriptor, data[at:at + piece]) == len(data[at:at + piece])
    assert kc.wait_idle("LIST")["bytes"] == str(len(data))
    return kc.received("CENTR")


@pytest.mark.parametrize("charset", PRINTED)
def test_a_letter_prints_the_same_however_it_was_saved(start: Start, charset: str) -> None:
    kc = start(benches.printer(f"charset = {charset}"), env={"LC_ALL": "POSIX"})
    wanted, replaced = PRINTED[charset]
    for number, data in enumerate(as_saved(LETTER)):
        for piece in (len(data), 1) if number % 4 == 0 else (len(data),):
            assert printed(kc, data, piece) == wanted, (data, piece)
            assert kc.status()["LIST.replaced"] == str(replaced)
    assert printed(kc, "Müller".encode("latin-1")) == printed(kc, "Müller\n".encode())


def test_a_write_returns_with_its_text_on_paper(kc: Kcd) -> None:
    with opened(kc / "LIST") as descriptor:
        for piece, paper in [(b"abc", b"abc"), (b"\r", b"abc\r\n"), (b"\n\xc3", b"abc\r\n"),
                             (b"\xa4\n", b"abc\r\nae\r\n")]:
            os.write(descriptor, piece)
            assert kc.received("CENTR") == paper
    kc.wait_idle("LIST")
    assert kc.received("CENTR") == b"abc\r\nae\r\n"


def test_the_keys_for_old_printers(start: Start) -> None:
    kc = start(benches.printer("tab_width = 4\nline_width = 10\nform_feed = yes\nline_end = cr\n"
                               "init_string = 1b 40 1B5202"))
    assert printed(kc, b"a\tb\n0123456789abc") == b"\x1b@\x1bR\x02a   b\r0123456789\rabc\r\f"
    assert printed(kc, b"\x1bE\ta\n") == b"\x1bE\ta\n"
    assert printed(kc, b"\ta\n", file="LIST.raw") == b"\ta\n"
    assert printed(kc, b"") == b""


@pytest.mark.parametrize("line", [
    "charset = klingon", "charset = ascii//IGNORE", "init_string = ESC @",
    "init_string = " + "00" * 49, "code = baudot", "tab_width = 33"])
def test_a_wrong_key_about_text_is_named(tmp_path: Path, line: str) -> None:
    (tmp_path / "kcd.conf").write_text(benches.printer(line))
    done = run_kcd("--sim", "--check", "-c", tmp_path / "kcd.conf")
    assert done.returncode != 0 and "kcd.conf:10" in done.stderr and line.split()[0] in done.stderr


def test_ghostscripts_output_for_an_epson_passes_unchanged_and_its_input_is_refused(
        start: Start) -> None:
    kc = start(benches.printer("charset = din66003\nform_feed = yes\nline_width = 80"))
    (kc.folder / "page.ps").write_text(
        "%!PS\n72 700 translate 144 48 scale 480 48 true [480 0 0 48 0 0]\n"
        f"<{random.Random(1).randbytes(2880).hex()}> imagemask showpage\n")
    kc.run("gs -q -sDEVICE=epson -o page.prn page.ps")
    image = (kc.folder / "page.prn").read_bytes()
    assert len(image) > 500 and b"\n" in image.replace(b"\r\n", b"") and max(image) > 127
    assert printed(kc, image) == printed(kc, image, piece=7) == image

    kc.run("gs -q -sDEVICE=pdfwrite -o page.pdf page.ps; "
           "gs -q -r9 -sDEVICE=pngmono -o page.png page.ps")
    kc.sim("CENTR clear")
    for name, kind in [("page.ps", "PostScript"), ("page.pdf", "PDF"), ("page.png", "PNG")]:
        assert b"Invalid argument" in kc.run(f"cat {name} > $KC/LIST", check=False).stderr
        assert kind in kc.wait_idle("LIST")["error"] and "LIST.raw" in kc.log()
    assert kc.received("CENTR") == b""
    document = (kc.folder / "page.pdf").read_bytes()
    assert printed(kc, document, file="LIST.raw") == document


def test_an_image_that_comes_a_byte_at_a_time_is_refused_too(kc: Kcd) -> None:
    for head in (b"GIF89a", b"\xff\xd8\xff"):
        with opened(kc / "LIST") as descriptor:
            errors = [errno_of(lambda: os.write(descriptor, bytes([byte]))) for byte in head]
        assert errors[-1] == "EINVAL"
    kc.wait_idle("LIST")
    assert kc.received("CENTR") == b""


def test_a_writer_that_is_stopped_in_the_middle_of_characters_doubles_nothing(start: Start) -> None:
    kc = start(benches.printer("charset = din66003\ntab_width = 8"))
    (kc.folder / "text").write_bytes(("\ufeff" + "€u\u0308\ta\r\n" * 3).encode("utf-16-le"))
    wanted = b"EUR}    a\r\n" * 3
    for size in range(1, 12):
        kc.sim("CENTR clear")
        kc.sim(f"CENTR paper-out after {size}")
        writer = kc.spawn("exec cat text > $KC/LIST")
        kc.wait_status("LIST", state="waiting")
        writer.send_signal(signal.SIGSTOP)
        wait_for(lambda: Path(f"/proc/{writer.pid}/stat").read_text().split()[2] == "T")
        writer.send_signal(signal.SIGCONT)
        kc.sim("CENTR ok")
        assert writer.wait() == 0
        assert kc.wait_idle("LIST")["replaced"] == "3" and kc.received("CENTR") == wanted
