"""The commands and their options."""

import argparse
import math
from collections.abc import Callable
from typing import Any, NoReturn

from propde import __version__
from propde._api import METHODS
from propde._core.errors import InputError


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="propde", description="Estimate the proportion of differentially expressed genes."
    )
    parser.add_argument("--version", action="version", version=f"propde {__version__}")
    commands = parser.add_subparsers(
        title="commands", dest="command", metavar="COMMAND", required=True
    )

    command = commands.add_parser(
        "estimate",
        help="print the estimate for an expression table or a results table",
        description="Print the share of changed genes. Notes go to standard error.",
        epilog='Example: propde estimate table.csv --control "wt_*" --treated "ko_*"',
    )
    _add_analysis_options(command)
    _add_one_answer_options(command)
    command.add_argument("--json", action="store_true", help="print the summary as JSON")
    command.add_argument(
        "--leave-one-out",
        action="store_true",
        help="print a table of the samples, with the share when each is left out",
    )

    command = commands.add_parser(
        "report",
        help="write a report on an expression table, as one HTML page",
        description="Write the estimate, checks of the samples and the top genes as one page.",
    )
    _add_analysis_options(command)
    _add_one_answer_options(command)
    _add_sizes(command)
    _add_gmt(command, required=False)
    _keep_short_form(command, "--g", dest="genes_csv")
    command.add_argument(
        "-o",
        "--output",
        type=_path,
        default="report.html",
        metavar="PATH",
        help="default: report.html",
    )

    command = commands.add_parser(
        "compare",
        help="compare every other group with a control",
        description="Print each group's share of changed genes against the control, and plot them.",
        epilog="Example: propde compare counts.csv --samples samples.csv --control vehicle",
    )
    _add_analysis_options(command, many=True)
    add = command.add_argument
    add("--anova", action="store_true", help="add the share that differs among any of the groups")
    add("--workers", type=int, default=-1, metavar="N", help="processes (default: all cores)")
    _keep_short_form(command, "--w", dest="workers", type=int)
    _add_table_and_plot(command, plot="compare.png")

    command = commands.add_parser(
        "plan",
        help="forecast the gene list of a larger experiment, from a pilot",
        description="Print how many genes larger experiments would list, and draw the curve.",
        epilog="Example: propde plan pilot.csv --samples samples.csv --sizes 6,10,20",
    )
    _add_analysis_options(command)
    _add_sizes(command)
    _add_table_and_plot(command, plot="plan.png")

    command = commands.add_parser(
        "sets",
        help="find the gene sets that changed more than the other genes",
        description="Print the top gene sets, draw them, and write a row for each set as CSV.",
        epilog="Example: propde sets counts.csv --samples samples.csv --gmt pathways.gmt",
    )
    _add_analysis_options(command, fold_change=False)
    _add_gmt(command, required=True)
    add = command.add_argument
    add("--min-size", type=_whole(2), default=5, metavar="N", help="genes in a set (default: 5)")
    add("--top", type=_whole(1), default=15, metavar="N", help="sets to show (default: 15)")
    _add_table_and_plot(command, plot="sets.png", csv="sets.csv")

    command = commands.add_parser(
        "book",
        help="write the book's notebooks to a new folder",
        description="Write the book's sources, ready to open or build. Nothing is overwritten.",
    )
    command.add_argument("folder", type=_path, metavar="DIR", help="a new or empty folder")
    command.add_argument("--student", action="store_true", help="give checks in place of solutions")
    command.add_argument(
        "--install",
        metavar="SOURCE",
        help="start each chapter with a cell that installs propde where it is missing, as on "
        "Colab. SOURCE is the address of a wheel or an archive, or its path where the chapter runs",
    )
    return parser


def _add_analysis_options(
    parser: argparse.ArgumentParser, *, many: bool = False, fold_change: bool = True
) -> None:
    """Add the options of every command that analyses a file."""
    add = parser.add_argument_group("input").add_argument
    add(
        "data",
        type=_path,
        metavar="FILE",
        help="CSV, TSV, xlsx, GEO, GCT, Parquet or h5ad; or .gz or .zip",
    )
    if many:
        add("--control", metavar="GROUP", help="the control group; stacked results need none")
        add("--by", metavar="COLUMN", help="compare within each tissue or cell type in this column")
    else:
        add("--control", metavar="SAMPLES", help="names with commas between, a glob, or a group")
        add("--treated", metavar="SAMPLES", help="likewise; optional if the groups are obvious")
    add("--exclude", metavar="SAMPLES", help="samples to leave out, with commas between, or a glob")
    add("--samples", metavar="FILE", help="a sample sheet (sample, group) or a .cls file")
    add("--sheet", metavar="NAME", help="the worksheet of an xlsx file")
    add("--layer", metavar="NAME", help="the layer of an h5ad file, in place of X")
    add(
        "--log", nargs="?", const="yes", default="auto", help="take log2: auto (default), yes or no"
    )
    add("--base", metavar="{2,10,e}", help="the base of values that are logs already (default: 2)")
    add("--counts", nargs="?", const="yes", default="auto", help="RNA-seq counts: auto, yes or no")
    add("--merge", metavar="COLUMN", help="join technical replicates that share a value in it")
    if not many:
        add(
            "--names", metavar="COLUMN|FILE", help="the genes' names (default: a column of symbols)"
        )
        _keep_short_form(parser, "--b", dest="base")

    add = parser.add_argument_group("columns of a results table, if not recognised").add_argument
    add("--effect", metavar="COLUMN", help="the log fold change, by heading or by number from 1")
    add("--error", metavar="COLUMN", help="its standard error")
    add("--p-value", metavar="COLUMN", help="its p-value, not adjusted")

    add = parser.add_argument_group("analysis").add_argument
    add(
        "--normalise",
        "--normalize",
        nargs="?",
        const="yes",
        default="auto",
        help="auto (default), yes for samples that were never normalised, or no to trust 0",
    )
    add(
        "--weights",
        nargs="?",
        const="yes",
        default="auto",
        help="auto (default) gives noisy or shallow samples less weight; no treats all alike",
    )
    add("--paired", metavar="COLUMN", help="the column of the sample sheet that gives the pairs")
    add("--adjust", metavar="COLUMNS", help="batches and covariates, such as batch,age")
    add(
        "--between",
        metavar="COLUMN",
        help="ask whether the response differs between its two levels, such as genotypes",
    )
    add(
        "--fdr",
        type=_between(float, 0, 1, "a number between 0 and 1, such as 0.05"),
        default=0.1,
        metavar="RATE",
        help="the false discovery rate of the list (default: 0.1)",
    )
    add(
        "--seed",
        type=_whole(0),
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
    if fold_change:
        factor = _between(float, 1, math.inf, "a number above 1, such as 1.5")
        add(
            "--fold-change",
            type=factor,
            metavar="FACTOR",
            help="the size of change that matters (default: 1.5; mixture only)",
        )
        _keep_short_form(parser, "--f", dest="fold_change", type=factor)
    _keep_short_form(parser, "--n", dest="normalise", nargs="?", const="yes")
    _keep_short_form(parser, "--l", dest="log", nargs="?", const="yes")


def _add_one_answer_options(parser: argparse.ArgumentParser) -> None:
    """Add the options of the commands whose answer is one estimate."""
    parser.add_argument("--method", choices=METHODS, default="mixture", help="default: mixture")
    add = parser.add_argument_group("files to write").add_argument
    add("--genes-csv", metavar="PATH", help="a row a gene, as CSV")
    add("--summary-json", metavar="PATH", help="the summary, as JSON")
    _keep_short_form(parser, "--m", "--me", dest="method", choices=METHODS)
    _keep_short_form(parser, "--p", dest="paired")


def _add_table_and_plot(
    parser: argparse.ArgumentParser, *, plot: str, csv: str | None = None
) -> None:
    """Add the files of a command that draws, with their default names."""
    about_csv = f"default: {csv}" if csv else "write the table as CSV"
    parser.add_argument("--csv", type=_path, default=csv, metavar="PATH", help=about_csv)
    parser.add_argument("-o", "--plot", default=plot, metavar="PATH", help=f"default: {plot}")


def _add_sizes(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--sizes",
        type=_sizes,
        metavar="N,N",
        help="samples a group to plan for, or pairs (default: 1.5, 2.5 and 5 times the pilot's)",
    )


def _add_gmt(parser: argparse.ArgumentParser, *, required: bool) -> None:
    add = parser.add_argument_group("gene sets").add_argument
    add("--gmt", type=_path, required=required, metavar="FILE", help="the sets, as a GMT file")
    add("--ids", metavar="COLUMN", help="the column to match them by (default: the best one)")


def _keep_short_form(parser: argparse.ArgumentParser, *forms: str, **meaning: Any) -> None:
    """A flag may be shortened. These released forms keep their meaning, though others fit too."""
    parser.add_argument(*forms, default=argparse.SUPPRESS, help=argparse.SUPPRESS, **meaning)


def _sizes(text: str) -> list[float]:
    return sorted({_whole(2)(part) for part in text.split(",")})


def _whole(least: int) -> Callable[[str], float]:
    return _between(int, least - 1, math.inf, f"a whole number, {least} or more")


def _path(text: str) -> str:
    if not text:
        raise argparse.ArgumentTypeError("the path is empty")
    return text


def _between(
    kind: Callable[[str], float], low: float, high: float, expected: str
) -> Callable[[str], float]:
    def convert(text: str) -> float:
        refusal = f"{text!r} is not {expected}"
        try:
            value = kind(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(refusal) from error
        if not low < value < high:
            raise argparse.ArgumentTypeError(refusal)
        return value

    return convert
