"""End with one message, and leave nothing behind, if the output fails or a signal comes."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from typing import NoReturn, TextIO

from propde._core.errors import InputError

SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class Stopped(SystemExit):
    """The process was asked to end. Libraries let this kind of error through, and clean up."""

    def __init__(self, number: int) -> None:
        super().__init__(128 + number)
        self.signal = signal.Signals(number)


@contextmanager
def stop_on_signals() -> Iterator[None]:
    """Python would otherwise end at once, without removing its temporary files."""

    def stop(number: int, _frame: object) -> NoReturn:
        raise Stopped(number)

    handled = []
    if threading.current_thread() is threading.main_thread():  # no other may handle signals
        handled = [number for number in SIGNALS if signal.getsignal(number) == signal.SIG_DFL]
    for number in handled:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number in handled:
            signal.signal(number, signal.SIG_DFL)


@contextmanager
def open_streams() -> Iterator[None]:
    """The answer needs standard output. If standard error is closed, the notes are dropped."""
    if sys.stdout is None:
        raise InputError("Standard output is closed. Send it to a file or a terminal.")
    with open(os.devnull, "w", encoding="utf-8") as nowhere, redirect_stderr(sys.stderr or nowhere):
        try:
            yield
        finally:
            _flush(sys.stdout)


def say(message: str) -> None:
    """Give the last message, if standard error can still take it."""
    if sys.stderr is None:
        return
    try:
        print(f"propde: {message}", file=sys.stderr, flush=True)
    except OSError:
        _abandon(sys.stderr)


def _flush(stream: TextIO) -> None:
    try:
        stream.flush()
    except OSError:
        _abandon(stream)
        raise


def _abandon(stream: TextIO) -> None:
    """Drop what could not be written, or Python would complain again as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
