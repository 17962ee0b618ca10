"""The ``propde`` command. Nothing slow is imported until its options have been parsed."""

import io
import os
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import ExitStack, redirect_stderr, suppress
from typing import NoReturn

from propde._cli.arguments import make_parser
from propde._core.notes import InputError


class Stopped(SystemExit):
    """The process was asked to end. Libraries let this kind of error through, and clean up."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status: 0, or 2 if the input is refused."""
    try:
        with ExitStack() as stack:
            _prepare_process(stack)
            arguments = make_parser().parse_args(argv)
            from propde._cli import commands  # slow to import

            getattr(commands, arguments.command)(arguments)
            sys.stdout.flush()
    except InputError as error:
        return _end(str(error))
    except MemoryError:
        return _end("Out of memory. Keep only the samples to compare.")
    except OSError as error:
        if error.filename is None:  # drop what is unwritten, or Python would complain as it exits
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):  # as after `| head`
            return 1
        place = error.filename or "the output"
        return _end(f"Cannot write {place}: {error.strerror}. Make room, or choose another place.")
    except Stopped as stop:
        return _end(f"Stopped by {signal.Signals(stop.args[0]).name}.", 128 + stop.args[0])
    except KeyboardInterrupt:
        return 130
    return 0


def _prepare_process(stack: ExitStack) -> None:
    """Unless signals are caught, Python ends at once and leaves its temporary files."""

    def stop(number: int, _frame: object) -> NoReturn:
        raise Stopped(number)

    if sys.stdout is None:
        raise InputError("Standard output is closed. Send it to a file or a terminal.")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    stack.enter_context(redirect_stderr(sys.stderr or io.StringIO()))  # if closed, drop the notes
    is_main = threading.current_thread() is threading.main_thread()  # no other may catch signals
    for number in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
        if is_main and signal.getsignal(number) == signal.SIG_DFL:
            stack.callback(signal.signal, number, signal.signal(number, stop))


def _end(message: str, status: int = 2) -> int:
    with suppress(OSError):
        print(f"propde: {message}", file=sys.stderr or io.StringIO(), flush=True)
    return status
