"""Single system calls on the mount, for tests that look at counts and errnos."""

import errno
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from pathlib import Path
from threading import Thread
from typing import TypeVar

T = TypeVar("T")


@contextmanager
def opened(path: Path, flags: int = os.O_WRONLY) -> Iterator[int]:
    """A descriptor whose close may fail, as that of a failed job does."""
    descriptor = os.open(path, flags)
    try:
        yield descriptor
    finally:
        errno_of(lambda: os.close(descriptor))


def errno_of(call: Callable[[], object]) -> str:
    """Such as "ENOSPC", or "" if the call succeeds."""
    try:
        call()
    except OSError as error:
        return errno.errorcode[error.errno]
    return ""


def in_background(call: Callable[[], T]) -> "Future[T]":
    future: "Future[T]" = Future()

    def work() -> None:
        try:
            future.set_result(call())
        except Exception as error:
            future.set_exception(error)
    Thread(target=work, daemon=True).start()
    return future
