"""The ``propde`` command and its flags. Nothing slow is imported until they have been parsed."""

import argparse
import io
import os
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import ExitStack, redirect_stderr, suppress
from typing import Any, NoReturn

from propde import __version__
from propde._core.notes import InputError
from propde._core.options import METHODS

# The flags, what they take, and their help, under its titles. The defaults are those of Options.
FLAGS = {
    "input": {
        "--control SAMPLES": "the control samples: their names with commas between, a pattern such "
        "as wt_* (in quotes), or the name of a group. For compare, it must be one whole group",
        "--treated SAMPLES": "likewise; both may be left out if there are two clear groups",
        "--exclude SAMPLES": "samples to leave out: names with commas between, or a pattern",
        "--samples FILE": "a sample sheet: a table with a row for each sample and the columns "
        "sample and group, and any others such as batch; or a .cls file",
        "--sheet NAME": "the worksheet of an xlsx file",
        "--layer NAME": "the layer of an h5ad file to read, in place of its main matrix, X",
        "--encoding NAME": "that of text which is neither Unicode nor Windows-1252, such as cp1251",
        "--log yes|no": "whether to take log2 of the values (default: judge from the values)",
        "--base 2|10|e": "the base of values that are logs already (default: 2)",
        "--counts yes|no": "whether the values are raw RNA-seq counts (default: judge from them)",
        "--names COLUMN|FILE": "the names to show for the genes: a column of the table, or a file "
        "of ids and names (default: the table's gene symbols, if it has any)",
    },
    "a results table, if its columns are not recognised": {
        "--effect COLUMN": "the column of log fold changes: its heading, or its number from 1",
        "--error COLUMN": "the column of their standard errors",
        "--p-value COLUMN": "the column of their p-values, not the adjusted ones",
        "--df DF": "degrees of freedom, if there are no p-values: 4 for 3 v 3, inf for a z-test",
    },
    "design, from columns of the sample sheet (default: allow for those that move the genes)": {
        "--merge COLUMN": "join technical replicates: samples of a group that share a value here",
        "--paired COLUMN": "which samples are pairs, such as patient",
        "--adjust COLUMNS": "things whose effects should be removed, such as batch,age. With none, "
        "nothing is allowed for unasked",
        "--between COLUMN": "ask if the response differs between two levels, such as genotypes",
        "--by COLUMN": "compare within each tissue or cell type in this column",
    },
    "analysis": {
        "--method METHOD": "mixture (default) models the genes as a mix of unchanged and changed "
        "ones, and alone has an interval. For comparison, t-test and permutation count the "
        "p-values below 0.05, and storey and cabrera-yu are published estimates",
        "--normalise yes|no": "yes if the samples were never normalised, or no if a difference of "
        "0 is known to mean no change, as with spike-ins (default: judge from the data)",
        "--weights yes|no": "no makes all samples count equally, even if noisy or with few reads",
        "--fdr RATE": "the false discovery rate of the list of genes or sets (default: 0.1)",
        "--seed N": "seed of the random numbers (default: 0)",
        "--confidence LEVEL": "the confidence level of the intervals (default: 0.95)",
        "--fold-change FACTOR": "the size of change, up or down, that matters (default: 1.5)",
        "--leave-one-out": "print a table of the samples, with the share when each is left out",
        "--all-methods": "also give the share by each of the other methods",
        "--anova": "add a row for the share of genes that differ among any of the groups",
        "--workers N": "how many processes to run at once (default: one for each core)",
        "--sizes N,N": "the numbers of samples in each group (or of pairs) to forecast for "
        "(default: 1.5, 2.5 and 5 times as many as in the table)",
    },
    "gene sets": {
        "--gmt FILE": "a GMT file: a line for each set, with its name, a description and its genes",
        "--ids COLUMN": "the column with the same kind of id as the sets (default: the best match)",
        "--min-size N": "test only sets with at least this many genes in the table (default: 5)",
        "--top N": "how many sets to show (default: 15)",
    },
    "output": {
        "--verbose": "print the full record of what was read, assumed and seen",
        "--json": "print the summary as JSON",
        "--genes-csv PATH": "write the gene table, with each gene's change and p-value, as CSV",
        "--summary-json PATH": "write the answer and its notes as JSON",
        "--csv PATH": "write the table as CSV (default for sets: sets.csv)",
        "--plot PATH": "the plot to write, as .png, .svg or .pdf (default: the command's name.png)",
        "--output PATH": "the page to write (default: report.html)",
    },
    "copy": {
        "--student": "replace the exercises' solutions with checks of the student's answers",
        "--install SOURCE": "start each chapter with a cell that installs propde where it is "
        "missing, as on Colab. SOURCE is the address of a wheel or an archive, or its path there",
    },
}
ALIASES = {"--normalise": ["--normalize"], "--plot": ["-o"], "--output": ["-o"]}
SHARED = (
    "control exclude samples sheet layer encoding log base counts effect error p-value df merge "
    "paired adjust between normalise weights fdr seed confidence verbose"
)
TABLE = (
    "an expression table (a row for each gene and a column for each sample), or a results table "
    "(each gene's fold change and test, as from DESeq2, edgeR or limma). It may be CSV, TSV, xlsx, "
    "GEO, GCT, Parquet or h5ad, or be packed as .gz or .zip"
)
# Each command, with its summary, an example and its flags.
COMMANDS = {
    "estimate": (
        "print the share of genes that changed between two groups, with its interval",
        'table.csv --control "wt_*" --treated "ko_*"',
        f"{SHARED} treated names fold-change method genes-csv summary-json json leave-one-out",
    ),
    "report": (
        "write the estimate, checks of the samples and the top genes as one HTML page",
        "counts.csv --samples samples.csv -o report.html",
        f"{SHARED} treated names fold-change method genes-csv summary-json sizes gmt ids output "
        "all-methods",
    ),
    "compare": (
        "compare every other group with a control, and plot their shares",
        "counts.csv --samples samples.csv --control vehicle",
        f"{SHARED} by fold-change anova workers csv plot",
    ),
    "plan": (
        "forecast from a pilot how many genes a larger experiment would find, and its power",
        "pilot.csv --samples samples.csv --sizes 6,10,20",
        f"{SHARED} treated names fold-change sizes csv plot",
    ),
    "sets": (
        "find the gene sets, such as pathways, that changed more than the other genes",
        "counts.csv --samples samples.csv --gmt pathways.gmt",
        f"{SHARED} treated names gmt ids min-size top csv plot",
    ),
    "book": ("write the book's notebooks to a new folder", "my-book", "student install"),
}


class Stopped(SystemExit):
    """The process was asked to end. Libraries let this kind of error through, and clean up."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status: 0, or 2 if the input is refused."""
    try:
        with ExitStack() as stack:
            _prepare_process(stack)
            arguments = _make_parser().parse_args(argv)
            from propde._cli import commands  # slow to import

            getattr(commands, arguments.command)(arguments)  # such as commands.estimate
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
            signal.signal(number, stop)
            stack.callback(signal.signal, number, signal.SIG_DFL)


def _end(message: str, status: int = 2) -> int:
    with suppress(OSError):
        print(f"propde: {message}", file=sys.stderr or io.StringIO(), flush=True)
    return status


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def _make_parser() -> argparse.ArgumentParser:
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
    for name, (summary, example, flags) in COMMANDS.items():
        about = f"{summary[0].upper()}{summary[1:]}. In messages, 'set log to no' means --log no."
        epilog = f"Example: propde {name} {example}"
        command = commands.add_parser(name, help=summary, description=about, epilog=epilog)
        if name == "book":
            command.description = summary
            command.add_argument("folder", type=path, metavar="DIR", help="a new or empty folder")
        else:
            command.add_argument("data", type=path, metavar="FILE", help=TABLE)
        for title, section in FLAGS.items():
            group = command.add_argument_group(title)
            for usage, text in section.items():
                flag, _, takes = usage.partition(" ")
                if flag.removeprefix("--") in flags.split():
                    needed = name == "sets" and flag == "--gmt"
                    names = [flag, *ALIASES.get(flag, [])]
                    group.add_argument(*names, help=text, required=needed, **_how_to_read(takes))
    return parser


def _how_to_read(takes: str) -> dict[str, Any]:
    if not takes:
        return {"action": "store_true"}
    if takes == "yes|no":
        return {"metavar": takes, "nargs": "?", "const": "yes"}
    if takes == "METHOD":
        return {"metavar": takes, "choices": METHODS}
    if takes in ("DF", "RATE", "LEVEL", "FACTOR"):
        return {"metavar": takes, "type": float}
    return {"metavar": takes, "type": {"N": int, "N,N": sizes, "PATH": path}.get(takes, str)}


def sizes(text: str) -> list[int]:
    return sorted({int(part) for part in text.split(",")})


def path(text: str) -> str:
    if not text:
        raise argparse.ArgumentTypeError("the path is empty")
    return text
