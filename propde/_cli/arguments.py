"""The commands and their options."""

import argparse
import math
from collections.abc import Callable
from typing import NoReturn

from propde import __version__
from propde._api import METHODS
from propde._core.errors import InputError


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="propde",
        description="Estimate the proportion of differentially expressed genes: the share of all "
        "genes that changed between two groups of samples, including those whose change is too "
        "small to be significant. For a command's options, run: propde COMMAND --help",
    )
    parser.add_argument("--version", action="version", version=f"propde {__version__}")
    commands = parser.add_subparsers(
        title="commands", dest="command", metavar="COMMAND", required=True
    )

    command = commands.add_parser(
        "estimate",
        help="print the share of genes that changed between two groups",
        description="Print the share of genes that changed, with its interval, and the length of "
        "the list of significant genes. The share includes changes too small to be significant, "
        "so it usually stands for more genes than the list has. Warnings and notes follow, on the "
        "standard error stream.",
        epilog='Example: propde estimate table.csv --control "wt_*" --treated "ko_*"',
    )
    _add_analysis_options(command)
    _add_one_answer_options(command)
    command.add_argument("--json", action="store_true", help="print the summary as JSON")
    command.add_argument(
        "--leave-one-out",
        action="store_true",
        help="print a table of the samples, with the share of changed genes when each sample is "
        "left out",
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
    command.add_argument(
        "-o",
        "--output",
        type=_path,
        default="report.html",
        metavar="PATH",
        help="the page to write (default: report.html)",
    )

    command = commands.add_parser(
        "compare",
        help="compare every other group with a control",
        description="Print each group's share of changed genes against the control, and plot them.",
        epilog="Example: propde compare counts.csv --samples samples.csv --control vehicle",
    )
    _add_analysis_options(command, many=True)
    add = command.add_argument
    add(
        "--anova",
        action="store_true",
        help="add a row for the share of genes that differ among any of the groups",
    )
    add(
        "--workers",
        type=int,
        default=-1,
        metavar="N",
        help="how many processes to run at once (default: one for each core)",
    )
    _add_table_and_plot(command, plot="compare.png")

    command = commands.add_parser(
        "plan",
        help="forecast how many genes a larger experiment would find",
        description="Treat the table as a pilot experiment. Print how many significant genes "
        "larger experiments would find, with a band for the uncertainty, and their power: the "
        "chance of finding a gene whose change is above --fold-change. Draw both as curves.",
        epilog="Example: propde plan pilot.csv --samples samples.csv --sizes 6,10,20",
    )
    _add_analysis_options(command)
    _add_sizes(command)
    _add_table_and_plot(command, plot="plan.png")

    command = commands.add_parser(
        "sets",
        help="find the gene sets that changed more than the other genes",
        description="Test whether each gene set, such as a pathway, changed more than the other "
        "genes. Print and draw the sets with the smallest p-values, and write a row for each set "
        "as CSV.",
        epilog="Example: propde sets counts.csv --samples samples.csv --gmt pathways.gmt",
    )
    _add_analysis_options(command, fold_change=False)
    _add_gmt(command, required=True)
    add = command.add_argument
    add(
        "--min-size",
        type=_whole(2),
        default=5,
        metavar="N",
        help="test only sets with at least this many genes in the table (default: 5)",
    )
    add(
        "--top", type=_whole(1), default=15, metavar="N", help="how many sets to show (default: 15)"
    )
    _add_table_and_plot(command, plot="sets.png", csv="sets.csv")

    command = commands.add_parser(
        "book",
        help="write the book's notebooks to a new folder",
        description="Write the book's sources, ready to open or build. Nothing is overwritten.",
    )
    command.add_argument("folder", type=_path, metavar="DIR", help="a new or empty folder")
    command.add_argument(
        "--student",
        action="store_true",
        help="replace the exercises' solutions with checks of the student's answers",
    )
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
    add = parser.add_argument_group(
        "input",
        "Messages may name an option without its dashes: 'set log to no' means add --log no.",
    ).add_argument
    add(
        "data",
        type=_path,
        metavar="FILE",
        help="an expression table (a row for each gene and a column for each sample), or a "
        "results table (each gene's fold change and test, as from DESeq2, edgeR or limma). It may "
        "be CSV, TSV, xlsx, GEO, GCT, Parquet or h5ad, or be packed as .gz or .zip",
    )
    if many:
        add(
            "--control",
            metavar="GROUP",
            help="the name of the control group; leave it out for a results table that holds "
            "several comparisons",
        )
        add("--by", metavar="COLUMN", help="compare within each tissue or cell type in this column")
    else:
        add(
            "--control",
            metavar="SAMPLES",
            help="the control samples: their names with commas between, a pattern such as wt_* "
            "(in quotes), or the name of a group in the sample sheet",
        )
        add(
            "--treated",
            metavar="SAMPLES",
            help="the treated samples, given in the same way; both options may be left out if the "
            "sample names or the sheet show two clear groups",
        )
    add(
        "--exclude",
        metavar="SAMPLES",
        help="samples to leave out: names with commas between, or a pattern",
    )
    add(
        "--samples",
        metavar="FILE",
        help="a sample sheet: a table with a row for each sample and the columns sample and "
        "group, and any others such as batch; or a .cls file",
    )
    add("--sheet", metavar="NAME", help="the worksheet of an xlsx file")
    add(
        "--layer",
        metavar="NAME",
        help="the layer of an h5ad file to read, in place of its main matrix, X",
    )
    add(
        "--log",
        nargs="?",
        const="yes",
        default="auto",
        help="whether to take log2 of the values: yes, no, or auto (default), which judges from "
        "the values",
    )
    add("--base", metavar="{2,10,e}", help="the base of values that are logs already (default: 2)")
    add(
        "--counts",
        nargs="?",
        const="yes",
        default="auto",
        help="whether the values are raw RNA-seq counts: yes, no, or auto (default), which judges "
        "from the values",
    )
    add(
        "--merge",
        metavar="COLUMN",
        help="join technical replicates: samples of a group that have the same value in this "
        "column of the sample sheet become one",
    )
    if not many:
        add(
            "--names",
            metavar="COLUMN|FILE",
            help="the names to show for the genes: a column of the table, or a file of ids and "
            "names (default: the table's gene symbols, if it has any)",
        )

    add = parser.add_argument_group("columns of a results table, if not recognised").add_argument
    add(
        "--effect",
        metavar="COLUMN",
        help="the column of log fold changes: its heading, or its number, counting from 1",
    )
    add("--error", metavar="COLUMN", help="the column of their standard errors")
    add("--p-value", metavar="COLUMN", help="the column of their p-values, not the adjusted ones")

    add = parser.add_argument_group("analysis").add_argument
    add(
        "--normalise",
        "--normalize",
        nargs="?",
        const="yes",
        default="auto",
        help="auto (default) judges from the data what difference an unchanged gene shows; use "
        "yes if the samples were never normalised, or no if a difference of 0 is known to mean no "
        "change, as after scaling by spike-ins",
    )
    add(
        "--weights",
        nargs="?",
        const="yes",
        default="auto",
        help="auto (default) makes samples that are noisy or have few reads count for less; no "
        "makes all samples count equally",
    )
    add(
        "--paired",
        metavar="COLUMN",
        help="the column of the sample sheet that says which samples are pairs, such as patient",
    )
    add(
        "--adjust",
        metavar="COLUMNS",
        help="columns of the sample sheet whose effects should be removed, with commas between, "
        "such as batch,age",
    )
    add(
        "--between",
        metavar="COLUMN",
        help="ask whether the response to the treatment differs between the two values (levels) "
        "of this column of the sample sheet, such as two genotypes",
    )
    add(
        "--fdr",
        type=_between(float, 0, 1, "a number between 0 and 1, such as 0.05"),
        default=0.1,
        metavar="RATE",
        help="the false discovery rate: genes or sets are listed as significant if their adjusted "
        "p-value is below it (default: 0.1)",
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
        help="the confidence level of the intervals (default: 0.95)",
    )
    if fold_change:
        factor = _between(float, 1, math.inf, "a number above 1, such as 1.5")
        add(
            "--fold-change",
            type=factor,
            metavar="FACTOR",
            help="the size of change that matters to you, up or down; the share of genes, or the "
            "power, is given for changes above it (default: 1.5; mixture method only)",
        )


def _add_one_answer_options(parser: argparse.ArgumentParser) -> None:
    """Add the options of the commands whose answer is one estimate."""
    parser.add_argument(
        "--method",
        choices=METHODS,
        default="mixture",
        help="how to estimate the share. The default, mixture, models the genes as a mix of "
        "unchanged and changed ones, and is the only method with an interval. The others are for "
        "comparison: t-test and permutation count the p-values below 0.05, and storey and "
        "cabrera-yu are published estimates",
    )
    add = parser.add_argument_group("files to write").add_argument
    add(
        "--genes-csv",
        metavar="PATH",
        help="write the gene table, with each gene's change and p-value, as CSV",
    )
    add("--summary-json", metavar="PATH", help="write the answer and its notes as JSON")


def _add_table_and_plot(
    parser: argparse.ArgumentParser, *, plot: str, csv: str | None = None
) -> None:
    """Add the files of a command that draws, with their default names."""
    about_csv = f"write the table as CSV (default: {csv})" if csv else "write the table as CSV"
    parser.add_argument("--csv", type=_path, default=csv, metavar="PATH", help=about_csv)
    parser.add_argument(
        "-o",
        "--plot",
        default=plot,
        metavar="PATH",
        help=f"the plot to write, as .png, .svg or .pdf (default: {plot})",
    )


def _add_sizes(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--sizes",
        type=_sizes,
        metavar="N,N",
        help="the numbers of samples in each group (or of pairs) to forecast for, with commas "
        "between (default: 1.5, 2.5 and 5 times as many as in the table)",
    )


def _add_gmt(parser: argparse.ArgumentParser, *, required: bool) -> None:
    add = parser.add_argument_group("gene sets").add_argument
    add(
        "--gmt",
        type=_path,
        required=required,
        metavar="FILE",
        help="the gene sets, as a GMT file: a line for each set, with its name, a description and "
        "its genes, and tabs between",
    )
    add(
        "--ids",
        metavar="COLUMN",
        help="the column of the table that has the same kind of gene id as the sets (default: the "
        "one that matches best)",
    )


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
