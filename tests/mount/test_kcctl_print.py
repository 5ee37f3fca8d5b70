"""kcctl print --resume."""

import pytest

import benches
from fixtures import Start
from tapes import kcctl

TEXT = "Größe 😀 und Maß\n" * 20


@pytest.mark.parametrize("data", [
    TEXT.encode(), TEXT.encode("utf-16"), TEXT.encode("utf-8-sig"), b"\x1b@" + b"dots\n" * 60,
], ids=["utf-8", "utf-16", "marked", "printer-ready"])
def test_several_resumes_print_what_one_job_would(start: Start, data: bytes) -> None:
    kc = start(benches.printer("on_fault = fail"))
    (kc.folder / "f").write_bytes(data)
    kcctl(kc, "print f")
    whole = kc.received("CENTR")
    line = whole.index(b"\n") + 1
    kc.sim(f"CENTR clear\nCENTR paper-out after {line + 1}")
    assert "--resume" in kcctl(kc, "print f", 4)
    kc.sim(f"CENTR ok\nCENTR paper-out after {line}")
    kcctl(kc, "print --resume f", 4)
    kc.sim("CENTR ok")
    kcctl(kc, "print --resume f")
    assert kc.received("CENTR") == whole
    assert "all printed" in kcctl(kc, "print --resume f", 3)


@pytest.mark.parametrize("order, answer", [("lose-answer", "printed"), ("silent", "missing")])
def test_an_uncertain_character_is_asked_about(start: Start, order: str, answer: str) -> None:
    kc = start(benches.printer("timeout = 200ms\ncharset = cp437"))
    (kc.folder / "f").write_text("abäcd\n")
    kc.sim(f"CENTR {order} after 2")
    kcctl(kc, "print f", 4)
    kc.sim("CENTR ok")
    assert "--uncertain=printed" in kcctl(kc, "print --resume f", 3)
    kcctl(kc, f"print --resume --uncertain={answer} f")
    assert kc.received("CENTR") == b"ab\x84cd\r\n"


def test_it_refuses_after_a_change_or_another_job(start: Start) -> None:
    kc = start(benches.printer("on_fault = fail"))
    (kc.folder / "f").write_text("abcdef\n")
    (kc.folder / "g").write_text("ABCDEF\n")
    kc.sim("CENTR paper-out after 2")
    kcctl(kc, "print f", 4)
    kc.sim("CENTR ok")
    kcctl(kc, "print --resume g", 3)
    kcctl(kc, "print --resume --raw f", 3)
    kc.write("LIST.raw", b"x")
    assert "print it anew" in kcctl(kc, "print --resume f", 3)
    assert kc.received("CENTR") == b"abx"
