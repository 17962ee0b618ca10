"""The ``propde`` command. Nothing slow is imported until its options have been parsed."""

import argparse
import io
import sys
from collections.abc import Sequence

from propde._cli.arguments import make_parser
from propde._cli.process import Stopped, open_streams, say, stop_on_signals
from propde._core.errors import InputError


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line.

    Parameters
    ----------
    argv : sequence of str, optional
        The arguments. By default, those of the process.

    Returns
    -------
    int
        The exit status: 0, or 2 if the input is refused.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with open_streams(), stop_on_signals():
            _run(make_parser().parse_args(argv))
    except InputError as error:
        say(str(error))
        return 2
    except MemoryError:
        say("Out of memory. Keep only the samples to compare.")
        return 2
    except BrokenPipeError:  # as after `| head`
        return 1
    except OSError as error:
        place = error.filename or "the output"
        say(f"Cannot write {place}: {error.strerror or error}. Make room, or choose another place.")
        return 2
    except Stopped as stop:
        say(f"Stopped by {stop.signal.name}.")
        return 128 + stop.signal
    except KeyboardInterrupt:
        return 130
    return 0


def _run(options: argparse.Namespace) -> None:
    from propde._cli import commands  # slow to import

    getattr(commands, options.command)(options)
