"""What each command does, once its options are parsed."""

import argparse
import math
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from propde._estimators.estimate import estimate as run_estimate
from propde._estimators.result import FOLD_CHANGE, percent
from propde._model.experiment import InputError
from propde._model.note import quoted, warnings
from propde._output.export import export, to_json
from propde._output.files import check_outputs, write_bytes, write_csv, write_text
from propde._read import read

READING = ("control", "samples", "sheet", "log", "counts", "normalise")
DESIGN = ("paired", "adjust", "confidence")


def _some(options: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def _inputs(options: argparse.Namespace) -> tuple[str, str | None]:
    return options.data, options.samples


def _check(options: argparse.Namespace, *outputs: str) -> None:
    """Refuse, before any work, options that clash and files that cannot be written."""
    if options.fold_change is not None and options.method != "mixture":
        raise InputError(
            "Only the mixture estimates sizes of change. Omit --fold-change or --method."
        )
    check_outputs([options.genes_csv, options.summary_json, *outputs], inputs=_inputs(options))


def estimate(options: argparse.Namespace) -> None:
    _check(options)
    experiment = read(options.data, **_some(options, "treated", *READING))
    result = run_estimate(experiment, rng=options.seed, **_some(options, "method", *DESIGN))
    fold_change = options.fold_change or FOLD_CHANGE
    content = export(
        experiment,
        result,
        fold_change=fold_change,
        inputs=_inputs(options),
        **_some(options, "seed", "genes_csv", "summary_json"),
    )
    print(to_json(content) if options.json else "\n".join(result.sentences(fold_change)))
    notes = [note for note in content["notes"] if note != result.centring]  # which was printed
    _print_notes(notes, content["warnings"])


def report(options: argparse.Namespace) -> None:
    from propde._cli.report import report  # slow to import

    _check(options, options.output)
    # The options have the names of the chapter's parameters.
    page, content = report(_some(options, *vars(options).keys() - {"command", "output"}))
    write_text(page, options.output, inputs=_inputs(options))
    print(options.output)
    _print_notes((), content["warnings"])


def compare(options: argparse.Namespace) -> None:
    from propde._output.groups import compare_file, groups_picture  # slow to import

    if (kind := Path(options.plot).suffix.lower()[1:]) not in ("png", "svg", "pdf"):
        raise InputError(f"Cannot write {options.plot}: end its name with .png, .svg or .pdf.")
    check_outputs([options.csv, options.plot], inputs=_inputs(options))
    fold_change = options.fold_change or FOLD_CHANGE
    table, notes = compare_file(
        options.data,
        fold_change=fold_change,
        progress=sys.stderr.isatty(),
        rng=options.seed,
        **_some(options, "anova", "workers", *READING, *DESIGN),
    )
    if options.csv:
        write_csv(table.set_index("group"), options.csv)
    write_bytes(groups_picture(table, fold_change, kind), options.plot)

    def shares(share: float, low: float, high: float) -> str:
        if math.isnan(low):
            return "-" if math.isnan(share) else f"{share:.0%}"
        return "{} ({} to {})".format(*percent(share, low, high))

    width = max(5, *(len(str(name)) for name in table["group"]))
    line = f"{{:{width}}}  {{:24}}{{:24}}{{:>7}}".format
    print(f"Each group against {options.control}, with {100 * options.confidence:g}% intervals:")
    print(line("group", "changed", f"above {fold_change:g}-fold", "q < 0.1"))
    for name, *row in table.itertuples(index=False):
        print(line(name, shares(*row[:3]), shares(*row[3:6]), str(row[6]).replace("<NA>", "-")))
    if table["centre"].abs().max() >= 0.005:
        name, centre = table.loc[table["centre"].abs().idxmax(), ["group", "centre"]]
        notes.append(
            "Change is measured from the centre, where the unchanged genes were taken to lie. "
            f"The centre moved most for {name}, by {centre:+.2f}."
        )
    each = [f"{name}: {text}" for name, text in table[["group", "warnings"]].to_numpy() if text]
    more = [f"{len(each) - 5:,} more groups have warnings. --csv lists them."] * (len(each) > 5)
    _print_notes([*notes, f"The plot is in {options.plot}."], [*warnings(notes), *each[:5], *more])


def book(options: argparse.Namespace) -> None:
    from propde._cli.sources import write_book  # slow to import

    write_book(options.folder, student=options.student)
    print(options.folder)
    print(
        "Open its notebooks in JupyterLab. To build the pages, install propde's book extra and "
        f"run: jupyter-book build {quoted(options.folder)}",
        file=sys.stderr,
    )


def _print_notes(notes: Iterable[str], alerts: list[str]) -> None:
    """After the answer come the warnings, worst first, and then the records."""
    sys.stdout.flush()
    for note in alerts:
        print(f"Warning: {note}", file=sys.stderr)
    for note in notes:
        if note not in alerts:
            print(f"Note: {note}", file=sys.stderr)
