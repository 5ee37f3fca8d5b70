"""The pytest fixtures of the tests on a real mount."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeAlias

import pytest

from kcd import Kcd

Start: TypeAlias = Callable[..., Kcd]


@pytest.fixture
def start(tmp_path: Path) -> Iterator[Start]:
    """`start(config, trace=True)` takes the arguments of Kcd, and may be called several times."""
    if not os.access("/dev/fuse", os.R_OK | os.W_OK):
        pytest.fail("these tests need /dev/fuse; run `modprobe fuse`", pytrace=False)
    started: list[Kcd] = []

    with ExitStack() as stack:
        def start_one(*args: Any, **options: Any) -> Kcd:
            started.append(Kcd(tmp_path / str(len(started)), *args, **options))
            stack.callback(started[-1].close)
            return started[-1]
        yield start_one


@pytest.fixture
def kc(start: Start) -> Kcd:
    """The built-in bench."""
    return start()


@pytest.fixture
def roms() -> Path:
    """The folder of the original ROM images."""
    if not os.environ.get("KC_ROMS"):
        pytest.skip("KC_ROMS names no folder of ROM images")
    return Path(os.environ["KC_ROMS"])
