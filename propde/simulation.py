"""Experiments with a known truth, and the paper's simulation study."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from numbers import Real
from reprlib import repr as briefly
from typing import Any, TypeAlias
from zlib import crc32

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.typing import ArrayLike
from tqdm import tqdm

from propde import baselines, mixture, paper
from propde._core.arrays import Array, Seed, as_generator, as_numbers, as_vector
from propde._core.notes import InputError
from propde._core.options import METHODS, check_count, check_share, check_workers

__all__ = ["Simulated", "pfdr", "simulate", "study"]

# Each is a built-in name, or a function of the reader's own.
Model: TypeAlias = str | Callable[[np.random.Generator, tuple[int, int]], Array]
Method: TypeAlias = str | Callable[[Array, Array], float]

GENES = 10_000  # in each of the paper's experiments

# Every built-in model's errors have mean 0 and variance 1.
MODELS: dict[str, Callable[[np.random.Generator, tuple[int, int]], Array]] = {
    "normal": lambda r, s: r.standard_normal(s),
    "chi2-gene": lambda r, s: r.standard_normal(s) * np.sqrt(r.chisquare(3, (s[0], 1)) / 3),
    "chi2-observation": lambda r, s: r.standard_normal(s) * np.sqrt(r.chisquare(3, s) / 3),
    "gamma": lambda r, s: r.gamma(1, 1, s) - 1,
    "t5": lambda r, s: r.standard_t(5, s) / np.sqrt(5 / 3),
}


@dataclass(frozen=True, eq=False, repr=False)
class Simulated:
    """A simulated experiment.

    Attributes
    ----------
    control : array
        Genes × samples.
    treated : array
        Genes × samples.
    changed : array of bool
        Which genes truly changed.
    """

    control: Array
    treated: Array
    changed: Array


def simulate(
    model: Model = "normal",
    *,
    share: float | None = None,
    delta: ArrayLike,
    genes: int | None = None,
    n_control: int = 4,
    n_treated: int = 4,
    rng: Seed = None,
) -> Simulated:
    """Simulate an experiment in which the first ``share`` of the genes rise by ``delta``.

    Parameters
    ----------
    model : {"normal", "chi2-gene", "chi2-observation", "gamma", "t5"} or function
        The errors, all with variance 1: those of the paper's Table 1; of Table 2 as stated (a
        χ²₃/3 variance for each gene); of Table 2 as its numbers imply (one for each observation);
        of Table 3; and of Table 4. A function ``model(rng, shape)`` returns errors of your own,
        as genes × samples with the controls first. They are not rescaled.
    share : float
        The share of the genes that change. Leave it out if ``delta`` is an array.
    delta : float or array
        The effect of every changed gene, or an array with each gene's own effect. The changed
        genes are then those whose effect is not 0.
    genes : int, optional
        The number of genes. The default is 10,000, or the length of an array of effects.

    Examples
    --------
    >>> data = simulate(share=0.3, delta=2, genes=1000, rng=0)
    >>> data.control.shape, int(data.changed.sum())
    ((1000, 4), 300)
    >>> simulate(delta=[0, 1.5, 0, -0.5], rng=0).changed.tolist()
    [False, True, False, True]
    """
    effects = _effects(share, delta, genes)
    check_count(n_control, "n_control", 2)
    check_count(n_treated, "n_treated", 2)
    values = _errors(model, as_generator(rng), (len(effects), n_control + n_treated))
    values[:, n_control:] += effects[:, None]
    return Simulated(values[:, :n_control], values[:, n_control:], effects != 0)


def _effects(share: Any, delta: Any, genes: int | None) -> Array:
    """Return each gene's effect."""
    if genes is not None:
        check_count(genes, "genes", 1)
    if isinstance(delta, list | tuple) or getattr(delta, "ndim", 0) > 0:
        effects = as_vector(delta, "delta")
        if share is not None:
            raise InputError(
                "delta is an array, so it already says which genes change. Leave out share, and "
                "give each unchanged gene an effect of 0."
            )
        if genes not in (None, len(effects)):
            raise InputError(
                f"genes is {genes:,}, but the length of delta is {len(effects):,}. Give an effect "
                "for every gene, with 0 for those that do not change."
            )
        return effects
    if not (isinstance(delta, Real) and np.isfinite(float(delta))):
        raise InputError(
            f"delta is {delta!r}. Give the change in SDs of the errors: a number, or an array "
            "with one for each gene."
        )
    check_share(share, "share")
    genes = genes or GENES
    return np.where(np.arange(genes) < round(share * genes), float(delta), 0.0)


def _errors(model: Model, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
    """Return a new array of errors, to which the effects may be added."""
    _check_choice(model, "model", MODELS)
    draw = MODELS[model] if isinstance(model, str) else model
    errors = as_numbers(draw(rng, shape), "What the model returned")
    if errors.shape != shape:
        raise InputError(
            f"The model returned errors of shape {errors.shape}. Return an array of the shape "
            f"that the function is given, here {shape}: genes × samples."
        )
    if not np.isfinite(errors).all():
        raise InputError("The model returned missing or infinite errors. Return finite numbers.")
    return errors.copy()


def pfdr(difference: Array, changed: Array, proportion: float) -> float:
    """Return the share of truly unchanged genes among the top ``proportion`` by ``|D|``.

    An empty list gives NaN: the positive false discovery rate averages over lists that have genes.
    """
    check_share(proportion, "proportion")
    difference, changed = as_vector(difference, "difference"), as_vector(changed, "changed", 0, 1)
    if len(difference) != len(changed):
        raise InputError("difference and changed differ in length. Give each one value a gene.")
    listed = np.argsort(-np.abs(difference))[: round(proportion * len(difference))]
    return float(np.mean(changed[listed] == 0)) if len(listed) else np.nan


def study(
    models: Sequence[str] | Mapping[str, Model] = tuple(MODELS),
    *,
    methods: Sequence[str] | Mapping[str, Method] = ("t-test", "permutation", "cabrera-yu"),
    deltas: Sequence[float] = (1, 2),
    shares: Sequence[float] = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9),
    repeats: int = 10,
    genes: int = GENES,
    n_control: int = 4,
    n_treated: int = 4,
    updates: int = paper.UPDATES,
    workers: int = -1,
    progress: bool = False,
    rng: Seed = None,
) -> pd.DataFrame:
    """Run the simulation study behind the paper's Tables 1-6, or one of your own.

    Each experiment has its own random stream, made from ``rng`` and its place in the grid. So a
    result depends neither on the number of ``workers`` (joblib's ``n_jobs``), nor on which other
    cells and methods are run.

    Parameters
    ----------
    models : list or dict
        Names that :func:`simulate` knows. Or a dict from labels to such names, or to functions
        ``g(rng, shape)`` that draw errors from ``rng``. A function's label sets its streams.
    methods : list or dict
        Any of "t-test", "permutation", "cabrera-yu", "storey" and "mixture". Or a dict from labels
        to such names, or to functions ``f(control, treated)`` that return a share from 0 to 1.
        Each gets its own copy of the same genes × samples arrays. If your function draws random
        numbers, seed them inside it.

    Returns
    -------
    pandas.DataFrame
        A row for each experiment and method, with columns ``model``, ``delta``, ``share``,
        ``repeat``, ``method``, ``estimate`` and ``pfdr``.

    Examples
    --------
    >>> def large(control, treated):
    ...     return np.mean(np.abs(treated.mean(axis=1) - control.mean(axis=1)) > 4)
    >>> methods = {"mine": large, "Storey": "storey"}
    >>> runs = study(["t5"], methods=methods, deltas=[8], shares=[0.3], repeats=1, workers=1, rng=0)
    >>> runs[["method", "estimate"]].round(1).to_numpy().tolist()
    [['mine', 0.3], ['Storey', 0.3]]
    """
    models, methods = _labelled(models, "model", MODELS), _labelled(methods, "method", METHODS)
    check_count(repeats, "repeats", 1)
    check_workers(workers)
    # Plain floats, as a cell's stream is made from how it prints.
    grid = (
        map(float, as_vector(deltas, "deltas")),
        map(float, as_vector(shares, "shares", 0, 1)),
    )
    cells = list(product(models, *grid, range(repeats)))
    root = int(as_generator(rng).integers(2**63))
    sizes = {"genes": genes, "n_control": n_control, "n_treated": n_treated}
    runs = Parallel(n_jobs=workers, return_as="generator")(
        delayed(_run)(cell, models[cell[0]], methods, sizes, updates, root) for cell in cells
    )
    return pd.DataFrame(
        [row for run in tqdm(runs, total=len(cells), disable=not progress) for row in run],
        columns=["model", "delta", "share", "repeat", "method", "estimate", "pfdr"],
    )


def _labelled(given: Any, kind: str, names: Collection[str]) -> dict[str, Any]:
    """Return the models or the methods by their labels. In a list, a name is its own label."""
    if not isinstance(given, Mapping):
        listed = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
        if any(callable(each) for each in listed):
            raise InputError(
                f"A function among the {kind}s needs a label. Give a dict, like "
                f"{{'mine': function, 'other': {next(iter(names))!r}}}."
            )
        given = {str(name): str(name) for name in listed}
    if not given:
        raise InputError(f"There are no {kind}s. Choose from {', '.join(names)}.")
    for each in given.values():
        _check_choice(each, kind, names)
    return dict(given)


def _check_choice(choice: object, kind: str, names: Collection[str]) -> None:
    if not (callable(choice) or (isinstance(choice, str) and choice in names)):
        raise InputError(
            f"Unknown {kind} {choice!r}. Choose from {', '.join(names)}, or give a function."
        )


def _run(
    cell: tuple,
    model: Model,
    methods: dict[str, Method],
    sizes: dict[str, int],
    updates: int,
    root: int,
) -> list[tuple]:
    """Return the rows for one experiment. ``cell`` is its place in the study's grid."""
    name, delta, share, repeat = cell
    if isinstance(model, str):  # a built-in model has the same streams under any label
        name = model
    seed = [root, crc32(repr((str(name), delta, share, repeat)).encode())]
    rng = np.random.default_rng(seed)
    data = simulate(model, share=share, delta=delta, rng=rng, **sizes)
    difference = data.treated.mean(axis=1) - data.control.mean(axis=1)
    rows = []
    for label, method in methods.items():
        # Each method has its own copy of the data, and of the stream from where the data ended.
        stream = np.random.default_rng(seed)
        stream.bit_generator.state = rng.bit_generator.state
        found = _estimate(method, data.control.copy(), data.treated.copy(), updates, stream)
        estimate = _as_share(found, label)
        rows.append((*cell, label, estimate, pfdr(difference, data.changed, estimate)))
    return rows


def _estimate(
    method: Method, control: Array, treated: Array, updates: int, rng: np.random.Generator
) -> Any:
    if callable(method):
        return method(control, treated)
    if method == "mixture":
        return mixture.fit(control, treated).proportion
    if method == "storey":
        return baselines.storey(baselines.t_test(control, treated))
    if method == "t-test":
        return np.mean(baselines.t_test(control, treated) < baselines.LEVEL)
    if method == "permutation":
        return np.mean(baselines.permutation_test(control, treated, rng=rng) < baselines.LEVEL)
    # The paper's method takes the random numbers that follow the permutation test's, whether or
    # not that test is among the methods. Testing one gene uses as many as testing them all.
    baselines.permutation_test(control[:1], treated[:1], rng=rng)
    return paper.fit(control, treated, updates=updates, rng=rng).proportion


def _as_share(found: Any, label: str) -> float:
    if isinstance(found, np.ndarray) and found.ndim == 0:
        found = found.item()
    if isinstance(found, bool) or not (isinstance(found, Real) and 0 <= float(found) <= 1):
        raise InputError(
            f"The method {label!r} returned {briefly(found)}, which is not a share. Return one "
            "number from 0 to 1, and clip an estimate that can fall outside that range."
        )
    return float(found)
