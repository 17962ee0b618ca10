"""What each command does, once its options are parsed."""

import argparse
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from propde._api import plan as planning
from propde._api.compare_file import compare_file
from propde._api.estimate import estimate as run_estimate
from propde._api.gene_sets import gene_sets
from propde._api.gene_table import rate
from propde._api.notes import all_notes
from propde._api.result import FOLD_CHANGE, MixtureEstimate, list_sentence
from propde._core.errors import InputError, reworded
from propde._core.experiment import Experiment
from propde._core.messages import counted, quoted, warnings
from propde._core.paths import FilePath
from propde._output.export import export, to_json
from propde._output.files import check_outputs, to_csv, write_files
from propde._output.tables import (
    groups_text,
    in_order,
    plan_text,
    samples_text,
    sets_text,
)
from propde._read import read
from propde._read.options import READING


def _inputs(options: argparse.Namespace) -> tuple[FilePath | None, ...]:
    classes = Path(os.path.expanduser(options.data)).parent.glob("*.cls")  # may be read unasked
    others = (getattr(options, name, None) for name in ("gmt", "names"))
    return options.data, options.samples, *others, *classes


def _reading(options: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(options, name) for name in (*READING, "normalise")}


def _read(options: argparse.Namespace) -> Experiment:
    return read(options.data, treated=options.treated, between=options.between, **_reading(options))


def _check(options: argparse.Namespace, *outputs: str) -> None:
    """Refuse, before any work, options that clash and files that cannot be written."""
    if options.fold_change is not None and options.method != "mixture":
        raise InputError(
            "Only the mixture estimates sizes of change. Omit --fold-change or --method."
        )
    check_outputs([options.genes_csv, options.summary_json, *outputs], inputs=_inputs(options))


def _analysis(options: argparse.Namespace) -> dict[str, Any]:
    return {
        "confidence": options.confidence,
        "rng": options.seed,
        "paired": False if options.paired is None else options.paired,
        "adjust": options.adjust,
        "weights": options.weights,
        "names": options.names,
        "fdr": options.fdr,
        "fold_change": getattr(options, "fold_change", None) or FOLD_CHANGE,
    }


def _picture_kind(options: argparse.Namespace) -> str:
    """Check the files of a command that draws, and return the format of its picture."""
    kind = Path(options.plot).suffix.lower().removeprefix(".")
    if kind not in ("png", "svg", "pdf"):
        raise InputError(f"Cannot write {options.plot}: end its name with .png, .svg or .pdf.")
    check_outputs([options.csv, options.plot], inputs=_inputs(options))
    return kind


def _write(options: argparse.Namespace, table: pd.DataFrame, picture: bytes) -> None:
    files: dict[FilePath, str | bytes] = {options.plot: picture}
    if options.csv:
        files[options.csv] = to_csv(table.set_index(table.columns[0]))
    write_files(files)


def estimate(options: argparse.Namespace) -> None:
    _check(options)
    experiment = _read(options)
    result = run_estimate(
        experiment, method=options.method, leave_one_out=options.leave_one_out, **_analysis(options)
    )
    content = export(
        experiment,
        result,
        fold_change=result.fold_change,
        inputs=_inputs(options),
        seed=options.seed,
        genes_csv=options.genes_csv,
        summary_json=options.summary_json,
    )
    print(to_json(content) if options.json else f"{result}\n{list_sentence(result)}")
    if options.leave_one_out and not options.json:
        _print_left(samples_text(result))
    _print_notes(content["notes"], printed=result.centring)


def report(options: argparse.Namespace) -> None:
    from propde._cli.report import report  # slow to import

    _check(options, options.output)
    # The options have the names of the chapter's parameters. Those not given keep its defaults.
    parameters = {name: value for name, value in vars(options).items() if value is not None}
    del parameters["command"], parameters["output"]
    if options.ids and not options.gmt:
        raise InputError("--ids is for gene sets. Give --gmt too, or leave --ids out.")
    made = report(parameters)
    write_files({**made.files, options.output: made.page})
    print(options.output)
    _print_notes(made.notes)


def compare(options: argparse.Namespace) -> None:
    from propde._output.pictures import groups_picture  # slow to import

    kind = _picture_kind(options)
    fold_change = options.fold_change or FOLD_CHANGE
    table, notes = compare_file(
        options.data,
        **_reading(options),
        by=options.by or "",
        paired=options.paired or "",
        adjust=options.adjust or "",
        between=options.between,
        confidence=options.confidence,
        fdr=options.fdr,
        weights=options.weights,
        fold_change=fold_change,
        anova=options.anova,
        workers=options.workers,
        progress=sys.stderr.isatty(),
        rng=options.seed,
    )
    _write(options, table, groups_picture(in_order(table), fold_change, kind))
    compared = f"group against {options.control}" if options.control else "comparison"
    print(f"Each {compared}, with {rate(options.confidence)} intervals:")
    if options.between:
        print(f"A change is a difference in response between the levels of {options.between}.")
    _print_left(groups_text(in_order(table), fold_change, options.fdr))
    _print_notes([*notes, *table.attrs["notes"], f"The plot is in {options.plot}."])


def _mixture(options: argparse.Namespace) -> tuple[Experiment, MixtureEstimate]:
    """Return what the file holds, and the default method's estimate for it."""
    try:
        experiment = _read(options)
    except InputError as error:
        if error.command is None:
            raise
        action = options.command
        if action == "sets":
            action += f" --gmt {quoted(options.gmt)}"
        raise reworded(error, command=replace(error.command, action=action)) from None
    return experiment, run_estimate(experiment, **_analysis(options))


def plan(options: argparse.Namespace) -> None:
    from propde._output.pictures import plan_picture  # slow to import

    kind = _picture_kind(options)
    experiment, result = _mixture(options)
    table = planning.plan(result, options.sizes)
    _write(options, table, plan_picture(result, table, kind))
    print(*result.sentences()[:2], result.centring, sep="\n")
    _print_left(plan_text(result, table))
    for sentence in table["sentence"]:
        print(f"\n{sentence}")
    notes = [*all_notes(experiment, result, table), f"The plot is in {options.plot}."]
    _print_notes(notes, printed=result.centring)


def sets(options: argparse.Namespace) -> None:
    from propde._output.pictures import sets_picture  # slow to import

    kind = _picture_kind(options)
    experiment, result = _mixture(options)
    table = gene_sets(result, options.gmt, ids=options.ids, min_size=options.min_size)
    top = table.dropna(subset="p_value")[: options.top]
    _write(options, table, sets_picture(result, top, kind))
    tested, listed = table["p_value"].count(), (table["q_value"] < result.fdr).sum()
    print(*result.sentences()[:2], result.centring, sep="\n")
    print(
        f"Of {counted(tested, 'set')}, {listed:,} changed more than the other genes, at a false "
        f"discovery rate of {rate(result.fdr)}."
    )
    if listed:
        print("Their genes changed more often, or further, or more in one direction.")
    print(f"The smallest p-values, with {rate(options.confidence)} intervals:")
    _print_left(sets_text(top, name_width=40, leading=3))
    files = f"Every set is in {options.csv}, and the plot is in {options.plot}."
    _print_notes([*all_notes(experiment, result, table), files], printed=result.centring)


def _print_left(table: pd.DataFrame) -> None:
    """Print a table of text, with each column starting under its heading."""
    lines = [list(table.columns), *table.to_numpy().tolist()]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


def book(options: argparse.Namespace) -> None:
    from propde._cli.book import write_book  # slow to import

    write_book(options.folder, student=options.student, install=options.install)
    print(options.folder)
    if not options.student:
        print(
            "This copy includes the solutions, and a notebook editor may show them. To do the "
            "exercises, make a copy with --student.",
            file=sys.stderr,
        )
    print(
        "Open its notebooks in JupyterLab. To build the pages, install propde's book extra and "
        f"run: jupyter-book build {quoted(options.folder)}",
        file=sys.stderr,
    )


def _print_notes(notes: Sequence[str], *, printed: str = "") -> None:
    """After the answer come the warnings, worst first, and then the records not yet ``printed``."""
    sys.stdout.flush()
    alerts = warnings(notes)
    for note in alerts:
        print(f"Warning: {note}", file=sys.stderr)
    for note in dict.fromkeys(notes):
        if note not in alerts and note != printed:
            print(f"Note: {note}", file=sys.stderr)
