"""What each command does, once its flags are parsed. Drawing is slow to import, so it waits."""

import io
import json
import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from propde._analysis import plan as planning
from propde._analysis.compare import compare_file
from propde._analysis.estimate import analyse
from propde._analysis.gene_sets import gene_sets
from propde._analysis.result import (
    Estimate,
    MixtureEstimate,
    all_notes,
    answer,
    list_sentence,
    sizes_sentence,
)
from propde._core.notes import InputError, assumed, quoted, rate, records_of, warnings
from propde._core.options import Options, check_count, checked
from propde._data.dataset import Dataset, Experiment
from propde._output import tables
from propde._output.files import check_outputs, export, to_csv, write_files
from propde._read import read_comparison


def estimate(arguments: Namespace) -> None:
    data, result, notes = _analysed(arguments)
    files = {"genes_csv": arguments.genes_csv, "summary_json": arguments.summary_json}
    summary = export(data, result, seed=arguments.seed or 0, **files)
    if arguments.json:
        print(json.dumps(summary, indent=2))
    else:
        _print_lines(*answer(result, result.fold_change), list_sentence(result))
        if arguments.leave_one_out:
            _print_table(tables.samples_text(result.samples))
        _print_basis(arguments, notes, sizes_sentence(result))
    _print_notes(arguments, notes)


def report(arguments: Namespace) -> None:
    from propde._cli.report import run_report

    arguments.output = arguments.output or "report.html"
    _start(arguments)
    # The flags have the names of the chapter's parameters. Those not given keep its defaults.
    parameters = _given(arguments)
    del parameters["command"], parameters["output"], parameters["verbose"]
    files, notes = run_report(parameters, arguments.output)
    write_files(files)
    print(arguments.output)
    _print_notes(arguments, notes)


def compare(arguments: Namespace) -> None:
    from propde._output import pictures

    options = _start(arguments)
    table, notes = compare_file(arguments.data, **vars(options) | {"progress": sys.stderr.isatty()})
    shown = tables.in_order(table)
    with pictures.plain_figure(pictures.groups_height(table)) as figure:
        axes = figure.subplots(ncols=2, sharey=True)
        pictures.draw_groups(shown, axes, fold_change=options.fold_change)
        _write(arguments, table, figure)
    compared = f"group against {options.control}" if options.control else "comparison"
    print(f"Each {compared}, with {rate(options.confidence)} intervals:")
    if options.between:
        print(f"A change is a difference in response between the levels of {options.between}.")
    _print_table(tables.groups_text(shown, options.fold_change, options.fdr))
    notes += table.attrs["notes"]
    _print_basis(arguments, notes)
    _print_notes(arguments, notes)
    _tell(f"The plot is in {arguments.plot}.")


def plan(arguments: Namespace) -> None:
    from propde._output import pictures

    _, result, notes = _analysed(arguments)
    assert isinstance(result, MixtureEstimate)
    table = planning.plan(result, arguments.sizes)
    with pictures.plain_figure(3.3) as figure:
        pictures.draw_plan(result, table, figure.subplots(ncols=2))
        _write(arguments, table, figure)
    _print_lines(*result.sentences()[:2])
    _print_table(tables.plan_text(result, table))
    print("", "\n\n".join(table["sentence"]), "", sep="\n")
    notes += table.attrs["notes"]
    _print_basis(arguments, notes, sizes_sentence(result))
    _print_notes(arguments, notes)
    _tell(f"The plot is in {arguments.plot}.")


def sets(arguments: Namespace) -> None:
    from propde._output import pictures

    vars(arguments).update({"csv": "sets.csv", "top": 15, "min_size": 5} | _given(arguments))
    check_count(arguments.top, "--top", 1)
    _, result, notes = _analysed(arguments)
    assert isinstance(result, MixtureEstimate)
    table = gene_sets(result, arguments.gmt, ids=arguments.ids, min_size=arguments.min_size)
    top = table.dropna(subset="p_value")[: arguments.top]
    with pictures.plain_figure(pictures.sets_height(top)) as figure:
        pictures.draw_sets(result, top, figure.subplots())
        _write(arguments, table, figure)
    _print_lines(*result.sentences()[:2])
    print(*tables.sets_sentences(table, result.fdr), sep="\n")
    print(f"The smallest p-values, with {rate(result.confidence)} intervals:")
    _print_table(tables.sets_text(top, name_width=40, leading=3))
    notes += table.attrs["notes"]
    _print_basis(arguments, notes, sizes_sentence(result))
    _print_notes(arguments, notes)
    _tell(f"Every set is in {arguments.csv}, and the plot is in {arguments.plot}.")


def book(arguments: Namespace) -> None:
    from propde._cli.book import write_book
    from propde._cli.student import START

    write_book(arguments.folder, student=arguments.student, install=arguments.install)
    print(arguments.folder)
    if arguments.student:
        _tell(f"Open it in JupyterLab, and begin with book/{START}.")
    else:
        build = f"jupyter-book build {quoted(arguments.folder)}"
        _tell(f"Open it in JupyterLab. With propde's book extra, this builds its pages: {build}")
        _tell("It has the solutions. To do the exercises, make a copy with --student.")


def _given(arguments: Namespace) -> dict[str, Any]:
    return {name: value for name, value in vars(arguments).items() if value is not None}


def _start(arguments: Namespace) -> Options:
    """Refuse, before any work, options that clash and files that cannot be written."""
    if "plot" in arguments:
        plot = arguments.plot = arguments.plot or f"{arguments.command}.png"
        if Path(plot).suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"Cannot write {plot}: end its name with .png, .svg or .pdf.")
    given = _given(arguments)
    options = checked(given | {"rng": given.get("seed", 0)})
    check_count(options.rng, "--seed", 0)
    if "fold_change" in given and options.method != "mixture":
        raise InputError("Only the mixture estimates fold changes. Omit --fold-change or --method.")
    outputs = [given.get(name) for name in ("genes_csv", "summary_json", "csv", "plot", "output")]
    inputs = [given.get(name) for name in ("data", "samples", "gmt", "names")]
    classes = Path(arguments.data).expanduser().parent.glob("*.cls")  # these may be read unasked
    check_outputs(outputs, inputs=[*inputs, *classes])
    return options


def _analysed(arguments: Namespace) -> tuple[Dataset | Experiment, Estimate, list[str]]:
    """Return what was read, its estimate, and the full record of both."""
    options = _start(arguments)
    data = read_comparison(arguments.data, options)
    result = analyse(data, options)
    return data, result, [*all_notes(data, result), result.centring]


def _write(arguments: Namespace, table: pd.DataFrame, figure: Any) -> None:
    picture = io.BytesIO()
    figure.savefig(picture, format=Path(arguments.plot).suffix.removeprefix("."), dpi=150)
    write_files({arguments.plot: picture.getvalue(), arguments.csv: to_csv(table)})


def _print_table(table: pd.DataFrame) -> None:
    """Print a table of text, with each column starting under its heading."""
    lines = [list(table.columns), *table.to_numpy().tolist()]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


def _print_lines(*lines: str) -> None:
    for line in lines:
        if line:
            print(line)


def _print_basis(arguments: Namespace, notes: Sequence[str], sizes: str = "") -> None:
    """Say in a line or two what the answer rests on."""
    more = "" if arguments.verbose else "For the full record, add --verbose."
    _print_lines(sizes, f"{assumed(notes)} {more}".strip())


def _print_notes(arguments: Namespace, notes: Sequence[str]) -> None:
    """After the answer come the warnings, worst first, and then the full record if it is wanted."""
    for alert in warnings(notes):
        _tell(f"Warning: {alert}")
    if arguments.verbose:
        for note in records_of(notes):
            _tell(f"Note: {note}")


def _tell(text: str) -> None:
    """Print what is not a part of the result, so that it stays out of a file or a pipe."""
    sys.stdout.flush()
    print(text, file=sys.stderr)
