"""Another program's results, as effects and standard errors."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from propde._core.cells import WORD, key
from propde._core.errors import InputError
from propde._core.experiment import Experiment
from propde._core.messages import Alert, counted, listing
from propde._core.numerics import Array
from propde._linear.counts import ENOUGH
from propde._read.agreement import RAW, Columns, completed, disagreement
from propde._read.frame import Frame
from propde._read.options import Options
from propde._read.results_scale import log_effects, plain_p_values
from propde._read.roles import Roles
from propde._read.scale import looks_unlogged
from propde._read.statistics import HEADINGS, OPTIONS, words
from propde._read.table import gene_ids, only_genes, other_ids

COMPARISON = re.compile(r"(contrast|comparison|coef(ficient)?|term|tissue|cell ?type)s?( name)?")
NAME_THEM = "name its columns with --effect, and with --error or --p-value"


def read_results(frame: Frame, roles: Roles, name: str, options: Options) -> Experiment:
    named = options.named
    frame, at = only_genes(frame, roles), _one_each(frame, roles, named)
    shown = {"effect": "effect", "se": "standard error", "t": "statistic", "p": "p-value"}
    sources = ", ".join(
        f"{word} in {frame.column_name(at[x])}" for x, word in shown.items() if x in at
    )
    notes = [
        f"Read results for {counted(len(frame.lines))} from {name}, {frame.format}: {sources}."
    ]
    columns = _columns(frame, at)
    if "p" in at:
        columns["p"], said = plain_p_values(columns, frame.header[at["p"]])
        notes += said
    _check_ranges(columns, frame)
    effects = log_effects(columns, frame, at["effect"], gene_ids(frame, roles.id), options)
    columns["effect"] = effects.logs
    notes += effects.notes
    stacked_by, labels = _comparisons(frame, roles)
    parts = []
    for _, part in columns.groupby(labels, sort=False):
        given = Columns(*(part[x].to_numpy() for x in Columns._fields))
        plain, doubts = _plain(given, named)
        parts.append(completed(plain).set_axis(part.index))
        notes += doubts
    results = pd.concat(parts).sort_index()
    results[["effect", "se"]] *= effects.to_base_2
    if looks_unlogged(columns["mean"].to_numpy()):  # as are DESeq2's mean reads
        low = columns["mean"] < ENOUGH
        results["se"], results["mean"] = results["se"].mask(low), np.log2(columns["mean"] + 1)
        if low.any():
            text = f"Too few reads to test well (baseMean below {ENOUGH}): {counted(low.sum())}."
            notes.append(text)
    results.index = gene_ids(frame, roles.id)
    if stacked_by:
        results["comparison"] = labels
    elif _repeated(results.index):
        text = "Many ids come more than once, as if several comparisons were stacked and pooled."
        notes.append(Alert(f"{text} If so, add a column that names them, and use compare."))
    nothing, groups = results.iloc[:, :0], ("the reference", "the tested group")
    once = tuple(dict.fromkeys([*notes, *frame.notes]))
    experiment = Experiment(nothing, nothing, name, once, groups=groups, results=results)
    return replace(experiment, by=stacked_by, annotation=other_ids(frame, roles.annotation))


def _one_each(frame: Frame, roles: Roles, named: Mapping[str, str]) -> dict[str, int]:
    """Return the column of each statistic, or refuse a table that lacks what a share needs."""
    found = {name: columns for name, columns in roles.statistics.items() if columns}
    for name in ("effect", "p"):
        if len(found.get(name, ())) > 1 and not (name == "p" and "se" in named):
            headings = listing(frame.header[j] for j in found[name])
            raise InputError(
                f"Several columns could be the {OPTIONS[name]} ({headings}), as when comparisons "
                "stand side by side, or more than two groups are tested at once. Save the test of "
                f"one comparison, or {NAME_THEM}."
            )
    at = {name: columns[0] for name, columns in found.items() if len(columns) == 1}
    if "effect" not in at:
        raise InputError(
            "This is a table of results with no column of effects, as from a test of several "
            f"groups at once. A share needs fold changes: save them too, or {NAME_THEM}."
        )
    if "p" in at and re.fullmatch(HEADINGS["adjusted"][0], words(frame.header[at["p"]])):
        raise InputError(
            f"--p-value names {frame.header[at['p']]!r}, which by its heading holds adjusted "
            "p-values. Name the plain ones, or leave the option out."
        )
    if not {"se", "t", "p"} & set(at):
        lacking = "only adjusted p-values" if "adjusted" in at else "no standard errors or tests"
        raise InputError(
            f"This table of results has {lacking}, so the noise in its effects is unknown. Save "
            f"the plain p-values too, or {NAME_THEM}."
        )
    if "unshrunk" in found and "se" not in named:
        raise InputError(f"These are tests against a threshold, as by edgeR's glmTreat. {RAW}")
    if not any(frame.header):  # the mean is then the first column of decimals that is left
        left = [j for j in roles.annotation if not frame.profile.whole[j]]
        if left and np.nanmax(frame.numbers[:, left[0]]) > 1:
            at["mean"] = left[0]
    return at


def _columns(frame: Frame, at: dict[str, int]) -> pd.DataFrame:
    rows = np.arange(len(frame.lines))
    columns = pd.DataFrame(np.nan, rows, list(Columns._fields))
    for name in columns.columns.intersection(list(at)):
        bounded = np.zeros(len(rows), bool)
        if name == "p":  # <0.0001 is as good as a p-value that was rounded to 0
            bounded = np.array([str(cell).startswith("<") for cell in frame.cells(at[name])])
            bounded &= frame.kinds[:, at[name]] == WORD
        fault = frame.fault(rows[~bounded], at[name])
        if fault and name != "adjusted":  # which serves only as a check
            raise InputError(fault)
        columns[name] = np.where(bounded, 0, frame.numbers[:, at[name]])
    return columns


def _check_ranges(columns: pd.DataFrame, frame: Frame) -> None:
    wrong = (columns["p"] < 0) | (columns["p"] > 1) | (columns["se"] < 0)
    if wrong.any():
        raise InputError(
            "Some p-values are outside 0 to 1, or some standard errors are negative, first in row "
            f"{frame.lines[wrong.argmax()]:,}. Check the table, and {NAME_THEM}."
        )


def _comparisons(frame: Frame, roles: Roles) -> tuple[str, Array]:
    """Find the columns that part stacked comparisons, and return them and each row's label.

    Genes repeat between the labels of those columns, and not within them.
    """
    rows, profile = len(frame.lines), frame.profile
    columns = [*roles.annotation, *roles.samples, *([] if roles.id is None else [roles.id])]
    codes = pd.DataFrame({j: frame.codes(j) for j in sorted(columns)})
    sizes = codes.max() + 1
    few = [j for j in codes if 1 < sizes[j] <= rows / 10]
    few.sort(key=lambda j: (not COMPARISON.fullmatch(key(frame.header[j])), sizes[j]))
    genes = [j for j in codes if j == roles.id or profile.words[j]]
    choices = [[j] for j in few] + [list(pair) for pair in combinations(few[:8], 2)]
    found = [j for j in few if COMPARISON.fullmatch(key(frame.header[j]))]
    for gene in genes:
        repeats = rows - sizes[gene]
        if repeats > rows / 5 and sizes[gene] >= 10:
            left = [(x, codes.duplicated([gene, *x]).sum()) for x in choices if gene not in x]
            parting = [(x, n) for x, n in left if n < repeats / 4 and sizes[x].max() < sizes[gene]]
            if parting:
                least = min(n for _, n in parting)
                found = next(x for x, n in parting if n <= least + rows / 10)
                break
    if not found:
        return "", np.zeros(rows)
    labels = [" & ".join(parts) for parts in zip(*map(frame.texts, sorted(found)), strict=True)]
    return " & ".join(frame.header[j] or f"column {j + 1}" for j in sorted(found)), np.array(labels)


def _repeated(ids: pd.Index) -> bool:
    """R makes stacked ids unique by a 1 at the end, or by the comparison's name at the start."""
    bare = ids.str.replace(r"^[^.]+\.(?=.*[A-Za-z])|\.\.\.\d+$", "", regex=True)
    numbered = (ids + "1").isin(ids) | (ids + ".1").isin(ids)
    return bool(bare.duplicated().mean() >= 0.45 or numbered.mean() > 0.2)


def _plain(given: Columns, named: Mapping[str, str]) -> tuple[Columns, list[str]]:
    """Refuse columns that disagree, unless the user has named the two to trust."""
    fault = disagreement(given)
    if not fault:
        return given, []
    if not {"se", "p"} & set(named):
        raise InputError(f"{fault} {RAW} To use it all the same, {NAME_THEM}.")
    nothing = np.full(len(given.effect), np.nan)
    trusted = given._replace(**{x: nothing for x in ("se", "t", "p", "adjusted") if x not in named})
    if disagreement(trusted):
        raise InputError(f"{fault} {RAW}")
    return trusted, [Alert(f"{fault} Only the columns that were named were used.")]
