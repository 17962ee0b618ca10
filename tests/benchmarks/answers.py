"""Each method's answers on one case: a row for the share, and for real effects three more."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import propde
from tests.benchmarks.cases import Case
from tests.benchmarks.peers import Job, run_r

FOLDS = (1, 1.25, 1.5, 2)  # the share above a fold change of 1 is the changed share
OURS = ("mixture", "cabrera-yu", "t-test", "differences", "mixture, 0 trusted")
LIST_FOLD = 1.5  # above which genes are named
BATCH = 9  # cases for each start of R

Row = dict[str, object]


def mixture(case: Case, *, normalise: str = "auto", name: str = "mixture") -> list[Row]:
    result = propde.estimate(case.control, case.treated, normalise=normalise, paired=case.paired)
    rows = []
    for fold in _folds(case):
        low, high = result.interval_above(fold)
        rows.append(_row(case, name, fold, result.share_above(fold), low=low, high=high))
        if fold == LIST_FOLD:
            rows[-1] |= _list(case, _likeliest(result.chance_above(fold).to_numpy()), fold)
    rows[0] |= _list(case, np.flatnonzero(result.genes["adjusted_p"] < 0.1))
    return [row | {"resolution": result.resolution} for row in rows]


def classical(case: Case) -> list[Row]:
    estimate = partial(propde.estimate, case.control, case.treated, paired=case.paired)
    paper = estimate(method="cabrera-yu", rng=0)
    rows = [
        _row(case, "cabrera-yu", 1, paper.proportion),
        _row(case, "t-test", 1, estimate(method="t-test").proportion),
    ]
    if case.family.startswith("one-sided"):
        rows += mixture(case, normalise="no", name="mixture, 0 trusted")
    sizes = paper.diagnostics["fit"].history
    for fold in _folds(case)[1:]:
        rows.append(_row(case, "cabrera-yu", fold, np.mean(sizes[-1] > np.log2(fold))))
        rows.append(_row(case, "differences", fold, np.mean(sizes[0] > np.log2(fold))))
        if fold == LIST_FOLD:  # the usual habit: in the list, and with a large raw difference
            genes = estimate(normalise="no").genes
            habit = (genes["adjusted_p"] < 0.1) & (genes["difference"].abs() > np.log2(fold))
            rows[-1] |= _list(case, np.flatnonzero(habit), fold)
    return rows


def run(method: Callable[[Case], list[Row]], cases: list[Case]) -> pd.DataFrame:
    return table(cases, Parallel(n_jobs=-1)(map(delayed(method), cases)))


def run_peers(cases: list[Case]) -> pd.DataFrame:
    batches = [cases[start : start + BATCH] for start in range(0, len(cases), BATCH)]
    done = Parallel(n_jobs=-1)(map(delayed(_peers), batches))
    return table(cases, [rows for batch in done for rows in batch])


def table(cases: list[Case], answers: list[list[Row]]) -> pd.DataFrame:
    return pd.DataFrame(
        dict(case=i, family=case.family, study=case.study, n=case.control.shape[1], **row)
        for i, (case, rows) in enumerate(zip(cases, answers, strict=True))
        for row in rows
    )


def _peers(cases: list[Case]) -> list[list[Row]]:
    """Where effects were planted in real arrays, the R tools also get centred ones."""
    jobs = {}
    for number, case in enumerate(cases):
        groups = case.control, case.treated
        jobs[number, ""] = Job(_task(case), *groups)
        if case.family.startswith("real"):
            centred = (x - np.median(x, axis=0) for x in groups)
            jobs[number, "+centred"] = Job(_task(case), *centred)
    rows: list[list[Row]] = [[] for _ in cases]
    for (number, suffix), lines in zip(jobs, run_r(list(jobs.values())), strict=True):
        rows[number] += _peer_rows(cases[number], lines.astype({"value": float}), suffix)
    return rows


def _peer_rows(case: Case, lines: pd.DataFrame, suffix: str) -> list[Row]:
    listed, rows = lines[lines["what"] == "listed"], []
    for method, fold, value in lines.drop(listed.index).to_numpy():
        rows.append(_row(case, method + suffix, float(fold), value))
        if method in ("qvalue", "limma-list") and fold == "1":
            genes = listed["value"][listed["method"] == method].to_numpy(dtype=int) - 1
            rows[-1] |= _list(case, genes)
    return rows


def _task(case: Case) -> str:
    if case.paired:
        return "paired"
    return "study" if case.study else "planted"


def _folds(case: Case) -> tuple[float, ...]:
    return FOLDS if case.study else FOLDS[:1]


def _row(case: Case, method: str, fold: float, estimate: float, **more: float) -> Row:
    # Where a study keeps all its effects, none is exactly 0, and the bare share has no truth.
    known = fold > 1 or case.family != "all"
    truth = np.mean(np.abs(case.effects) > np.log2(fold)) if known else np.nan
    return dict(fold=fold, truth=truth, method=method, estimate=estimate, **more)


def _likeliest(chances: np.ndarray) -> np.ndarray:
    """Return the longest run of the likeliest genes whose mean chance is at least 0.9."""
    order = np.argsort(-chances)
    return order[np.cumsum(chances[order]) >= 0.9 * np.arange(1, len(order) + 1)]


def _list(case: Case, genes: np.ndarray, fold: float = 1) -> Row:
    false = np.abs(case.effects[genes]) <= np.log2(fold)
    return dict(listed=len(genes), false=np.sum(false))
