"""The ``propde`` command: a thin layer over `read` and `estimate`."""

import argparse
import io
import math
import os
import shlex
import sys
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from propde import InputError, __version__, estimate, read
from propde._estimators.estimate import METHODS
from propde._estimators.result import FOLD_CHANGE
from propde._output.export import export, to_json
from propde._output.files import check_outputs, write_text


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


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
        options = _parser().parse_args(argv)
        options.run(options)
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


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="propde", description="Estimate the proportion of differentially expressed genes."
    )
    parser.add_argument("--version", action="version", version=f"propde {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    command = commands.add_parser(
        "estimate",
        help="print the estimate for an expression table",
        description="Print the share of changed genes. Notes go to standard error.",
        epilog='Example: propde estimate table.csv --control "wt_*" --treated "ko_*"',
    )
    _add_analysis_options(command)
    command.add_argument("--json", action="store_true", help="print the summary as JSON")
    command.set_defaults(run=_estimate)

    command = commands.add_parser(
        "report",
        help="write a report on an expression table, as one HTML page",
        description="Write the estimate, checks of the arrays and the top genes as one page.",
    )
    _add_analysis_options(command)
    command.add_argument(
        "-o",
        "--output",
        type=_path,
        default="report.html",
        metavar="PATH",
        help="default: report.html",
    )
    command.set_defaults(run=_report)

    command = commands.add_parser(
        "book",
        help="write the book's notebooks to a new folder",
        description="Write the book's sources, ready to open or build. Nothing is overwritten.",
    )
    command.add_argument("folder", type=_path, metavar="DIR", help="a new or empty folder")
    command.add_argument("--student", action="store_true", help="leave out the solutions")
    command.set_defaults(run=_book)
    return parser


def _add_analysis_options(parser: argparse.ArgumentParser) -> None:
    """Add the options of every command that analyses a file."""
    add = parser.add_argument_group("input").add_argument
    add(
        "data",
        type=_path,
        metavar="FILE",
        help="CSV, TSV, xlsx, GEO series matrix, GEO SOFT or GCT; or .gz",
    )
    add("--control", metavar="SAMPLES", help="names with commas between, a glob, or a group")
    add(
        "--treated", metavar="SAMPLES", help="likewise; both are optional if the groups are obvious"
    )
    add("--samples", metavar="FILE", help="a sample sheet (sample, group) or a .cls file")
    add("--sheet", metavar="NAME", help="the worksheet of an xlsx file")
    add(
        "--log", nargs="?", const="yes", default="auto", help="take log2: auto (default), yes or no"
    )

    add = parser.add_argument_group("analysis").add_argument
    add("--method", choices=METHODS, default="mixture", help="default: mixture")
    add(
        "--seed",
        type=_between(int, -1, math.inf, "a whole number, 0 or more"),
        default=0,
        metavar="N",
        help="seed of the random numbers (default: 0)",
    )
    add(
        "--confidence",
        type=_between(float, 0, 1, "a number between 0 and 1, such as 0.95"),
        default=0.95,
        metavar="LEVEL",
        help="level of the interval (default: 0.95)",
    )
    add(
        "--fold-change",
        type=_between(float, 1, math.inf, "a number above 1, such as 1.5"),
        metavar="FACTOR",
        help="give the share that changes by more than this (default: 1.5; mixture only)",
    )

    add = parser.add_argument_group("files to write").add_argument
    add("--genes-csv", metavar="PATH", help="a row a gene, as CSV")
    add("--summary-json", metavar="PATH", help="the summary, as JSON")


def _check_analysis_options(options: argparse.Namespace, *outputs: str) -> None:
    """Refuse, before any work, options that clash and files that cannot be written."""
    if options.fold_change is not None and options.method != "mixture":
        raise InputError(
            "Only the mixture estimates sizes of change. Omit --fold-change or --method."
        )
    paths = [options.genes_csv, options.summary_json, *outputs]
    check_outputs(paths, inputs=_inputs(options))


def _inputs(options: argparse.Namespace) -> tuple[str, str | None]:
    return options.data, options.samples


def _path(text: str) -> str:
    if not text:
        raise argparse.ArgumentTypeError("the path is empty")
    return text


def _between(
    kind: Callable[[str], float], low: float, high: float, expected: str
) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            if low < kind(text) < high:
                return kind(text)
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"{text!r} is not {expected}")

    return convert


def _estimate(options: argparse.Namespace) -> None:
    _check_analysis_options(options)
    experiment = read(
        options.data,
        control=options.control,
        treated=options.treated,
        samples=options.samples,
        sheet=options.sheet,
        log=options.log,
    )
    result = estimate(
        experiment.control,
        experiment.treated,
        method=options.method,
        confidence=options.confidence,
        rng=options.seed,
    )
    content = export(
        experiment,
        result,
        seed=options.seed,
        fold_change=options.fold_change or FOLD_CHANGE,
        genes_csv=options.genes_csv,
        summary_json=options.summary_json,
        inputs=_inputs(options),
    )
    _print_notes(content)
    sentences = result._sentences(content.get("fold_change"))
    print(to_json(content) if options.json else "\n".join(sentences))


def _report(options: argparse.Namespace) -> None:
    from propde._output.report import report  # slow to import

    _check_analysis_options(options, options.output)
    # The options have the names of the chapter's parameters.
    given = {name: value for name, value in vars(options).items() if value is not None}
    page, content = report({name: given[name] for name in given.keys() - {"run", "output"}})
    write_text(page, options.output, inputs=_inputs(options))
    _print_notes(content)
    print(options.output)


def _book(options: argparse.Namespace) -> None:
    from propde._output.sources import write_book  # slow to import

    write_book(options.folder, student=options.student)
    print(options.folder)
    print(
        "Open its notebooks in JupyterLab. To build the pages, install propde's book extra and "
        f"run: jupyter-book build {shlex.quote(options.folder)}",
        file=sys.stderr,
    )


def _print_notes(content: dict[str, Any]) -> None:
    for note in content["notes"]:
        print(f"Note: {note}", file=sys.stderr)
