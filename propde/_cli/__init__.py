"""The ``propde`` command. Nothing slow is imported until its options have been parsed."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from propde._cli.arguments import make_parser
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
        _run(make_parser().parse_args(argv))
        sys.stdout.flush()
    except InputError as error:
        print(f"propde: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("propde: Out of memory. Keep only the samples to compare.", file=sys.stderr)
        return 2
    except BrokenPipeError:  # as after `| head`; Python would complain again as it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _run(options: argparse.Namespace) -> None:

    from propde._cli import commands  # slow to import

    getattr(commands, options.command)(options)
