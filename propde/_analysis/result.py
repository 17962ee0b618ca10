"""What :func:`propde.estimate` returns, and how it reads."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from html import escape
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from propde import mixture
from propde._core.arrays import Array
from propde._core.notes import Alert, InputError, assumed, counted, rate, records_of, warnings
from propde._core.options import FDR, FOLD_CHANGE, log_size
from propde._data.dataset import Dataset, Experiment, as_experiment
from propde._linear.summary import Summary


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Estimate:
    """An estimate of the share of genes that changed.

    Attributes
    ----------
    method : str
        The method's name.
    proportion : float
        The changed share, among the genes used.
    interval : tuple of float, or None
        Its confidence interval. Only the mixture has one.
    n_genes : int
        How many genes were used.
    genes : pandas.DataFrame
        A row for every gene given, in the order given. The numbers are NaN for genes not used.

        - ``used``, ``mean``: whether it is in the share, and its mean over all the samples.
        - ``difference``: treated minus control. With ``between``, it is that in the second level
          less that in the control level.
        - ``p_value``: from the method's test.
        - ``q_value``: ``adjusted_p``, made smaller by allowing for the share that changed.
        - ``centre``: the difference that the gene would have if it were unchanged. All change is
          measured from there.
        - ``name``: its symbol or other name, or empty text.
        - ``standard_error``: of its difference.
        - ``adjusted_p``: Benjamini and Hochberg's. **The list** is the genes in which this is
          below ``fdr``.
        - ``only_in``: the name of a group if the gene has values in all of its samples and in none
          of the other's, and otherwise empty text.
    notes : tuple of str
        What was done or seen, and the warnings, in plain sentences.
    diagnostics : dict
        The method's own workings, listed under :func:`propde.estimate`.
    groups : tuple of str
        The names of the control group and the treated group.
    design : tuple of str
        What was allowed for, in words: any merging, pairs and adjustments, given or found.
    only_in : tuple of int
        How many genes have values in all the control samples and none of the treated, and the
        reverse. They cannot be tested, and are not in the share.
    logged : bool
        False if the values were left unlogged, or are logs whose base is in doubt. Fold changes
        then do not apply.
    centring : str
        A sentence on where the unchanged genes were taken to lie, and how far the centre moved.
        It is empty for a method that took the values as they are.
    samples : pandas.DataFrame or None
        A row for every sample given, once any technical replicates are merged, or None
        for a results table.

        - ``group``: the name of its group.
        - ``depth``: its number of reads, or NaN if the values are not counts.
        - ``detected``: the number of genes that have a value in it, or for counts, a read.
        - ``noise``: the SD of the noise that no other sample shares, over its group's median.
        - ``weight``: how much it counts in the p-values, where the largest is 1. For counts, this
          and ``noise`` are those of the middle gene. A sample that was set aside has a weight of 0.
        - ``share_without``: the changed share with this sample left out, and any partner with it.
          It is NaN without ``leave_one_out=True``, and where too few samples would be left.
        - ``pair``: the label of its pair, or empty text if the samples are not paired.
    fold_change : float
        The size of change that matters, as it was asked for.
    fdr : float
        The false discovery rate of the list.
    between : tuple of str
        The two levels whose responses were compared, the control level first. It is empty for a
        plain comparison.
    normalise : bool or None
        That option, as it was given for the samples. None is auto.
    """

    method: str
    proportion: float
    interval: tuple[float, float] | None = None
    n_genes: int
    genes: pd.DataFrame
    notes: tuple[str, ...] = ()
    diagnostics: dict[str, Any] = field(default_factory=dict)
    groups: tuple[str, str] = ("control", "treated")
    design: tuple[str, ...] = ()
    only_in: tuple[int, int] = (0, 0)
    logged: bool = True
    centring: str = ""
    samples: pd.DataFrame | None = None
    fold_change: float = FOLD_CHANGE
    fdr: float = FDR
    between: tuple[str, ...] = ()
    normalise: bool | None = None
    _data: Dataset | None = None  # the merged samples, if any were merged

    @property
    def warnings(self) -> tuple[Alert, ...]:
        """The notes to act on, worst first."""
        return warnings(self.notes)

    @property
    def caveats(self) -> tuple[str, ...]:
        """The warnings as sentences for a paper: what they mean, and not what to do."""
        return tuple(dict.fromkeys(note.caveat for note in self.warnings if note.caveat))

    def sentences(self, fold_change: float | None = None) -> list[str]:
        """Return the answer as it is printed: the comparison, the shares, and what was assumed."""
        said = answer(self, self.fold_change if fold_change is None else fold_change)
        return [sentence for sentence in (*said, assumed(self.notes)) if sentence]

    def _records(self) -> list[str]:
        return records_of([*self.notes, self.centring])

    def __str__(self) -> str:
        return "\n".join(self.sentences())

    def __repr__(self) -> str:
        records = (f"Note: {text}" for text in self._records())
        alerts = (f"Warning: {text}" for text in self.warnings)
        return "\n".join([str(self), list_sentence(self), *alerts, *records])

    def _repr_html_(self) -> str:
        compared, share, *rest = map(_as_html, [*self.sentences(), list_sentence(self)])
        page = f"<p>{compared} <strong>{share}</strong> {' '.join(rest)}</p>"
        if self.warnings:
            page += f"<p>Warnings:</p>{_html_list(self.warnings)}"
        if self._records():
            page += f"<details><summary>Notes</summary>{_html_list(self._records())}</details>"
        return page


@dataclass(frozen=True, eq=False)
class Samples:
    """What a result keeps of its samples, for a plan and for gene sets. Genes are those used."""

    genes: Summary
    pairs: int  # 0 if the samples are not paired
    steps: Array  # the genes that differ with no noise at all
    annotation: pd.DataFrame | None

    @property
    def se(self) -> Array:
        return np.sqrt(self.genes.moderated.variance)

    @property
    def prior_df(self) -> float:
        """The degrees of freedom that moderation adds to a gene's own."""
        return float(np.mean(self.genes.moderated.df - self.genes.df))


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class MixtureEstimate(Estimate):
    """The default method's :class:`Estimate`.

    Its ``genes`` table has three more columns: ``local_fdr``, the probability that the gene is
    unchanged; ``effect``, its shrunken change from the centre; and, if the values are logs,
    ``chance_above``, which is :meth:`chance_above` at ``fold_change``. There ``p_value`` and
    ``standard_error`` are the moderated t-test's, with a trend in intensity. ``q_value`` is
    ``adjusted_p``, times the largest unchanged share that the 95% interval allows.

    Attributes
    ----------
    confidence : float
        The level of ``interval``.
    resolution : float
        The smallest effect that can be told from none, in the data's units, for a gene of median
        noise. The share counts smaller ones as far as the larger ones imply them.
    effects : pandas.DataFrame
        The fitted distribution: the ``share`` of genes at each ``effect``.
    """

    interval: tuple[float, float]
    confidence: float
    resolution: float
    effects: pd.DataFrame
    _samples: Samples | None = None

    @property
    def up(self) -> float:
        """The share of genes that rose."""
        return float(self.effects["share"][self.effects["effect"] > 0].sum())

    @property
    def down(self) -> float:
        """The share of genes that fell."""
        return float(self.effects["share"][self.effects["effect"] < 0].sum())

    def share_above(self, fold_change: float) -> float:
        """Return the share of genes that rose or fell by more than ``fold_change``.

        The data are taken to be on the log2 scale, so a fold change of 2 is an effect of 1.
        """
        shares = self.effects["share"].groupby(self.effects["effect"].abs()).sum().iloc[1:]
        # Each effect stands for those nearer to it than to its neighbours, as a ratio.
        sizes = shares.index.to_numpy()
        edges = np.r_[0, np.sqrt(sizes[:-1] * sizes[1:]), sizes[-1] * 1.1]
        beyond = np.r_[shares.to_numpy()[::-1].cumsum()[::-1], 0]
        return float(np.interp(log_size(fold_change), edges, beyond))

    def interval_above(self, fold_change: float) -> tuple[float, float]:
        """Return ``(low, high)``: the interval for :meth:`share_above`, at ``confidence``."""
        fitted = self.diagnostics["fit"]
        low, high = mixture.interval_above(fitted, log_size(fold_change), self.confidence)
        share = self.share_above(fold_change)
        return min(low, share), max(high, share)

    def chance_above(self, fold_change: float) -> pd.Series:
        """Return each gene's posterior chance that it rose or fell by more than ``fold_change``.

        The Series has the index of ``genes``, and is NaN for genes not used. In any choice of
        genes, the mean chance is the share that can be expected to have changed by so much.
        """
        size, used = log_size(fold_change), self.genes["used"].to_numpy()
        chances = np.full(len(used), np.nan)
        chances[used] = mixture.chance_above(self.diagnostics["fit"], size)
        if self._samples is not None and len(self._samples.steps):
            steps = np.flatnonzero(used)[self._samples.steps]
            chances[steps] = np.abs(change(self.genes)[steps]) > size
        return pd.Series(chances, self.genes.index, name="chance_above")


def at_fold(result: Estimate, fold_change: float) -> Estimate:
    """Return the result with ``fold_change``, and any chances of passing it."""
    genes = result.genes.copy(deep=False)
    if isinstance(result, MixtureEstimate) and result.logged:
        if "chance_above" in genes:
            del genes["chance_above"]
        chances = result.chance_above(fold_change).to_numpy()
        genes.insert(genes.columns.get_loc("only_in"), "chance_above", chances)
    return replace(result, genes=genes, fold_change=fold_change)


class Answer(NamedTuple):
    """The sentences of the printed answer. One that does not apply is empty."""

    compared: str
    share: str
    sides: str
    above: str
    only_in: str


def answer(result: Estimate, fold_change: float) -> Answer:
    control, treated = result.groups
    compared = f"{treated} against {control}"
    changed, by_more = "changed", "changed more"
    rose, fell = "rose", "fell"
    if result.between:
        first, second = result.between
        compared = f"the response to {compared} in {second}, minus that in {first}"
        changed, by_more = "responded differently", "differed in response by more"
        rose, fell = f"had a higher response in {second}", "had a lower one"

    genes, sides, above = f"of {result.n_genes:,} genes {changed}", "", ""
    if isinstance(result, MixtureEstimate):
        middle, low, high = percent(result.proportion, *result.interval)
        share = f"About {middle} {genes} ({rate(result.confidence)} interval: {low} to {high})."
        digits = _digits([result.up, result.down], *result.interval)
        sides = f"About {result.up:.{digits}%} {rose} and {result.down:.{digits}%} {fell}."
        if result.between:
            sides += " A higher response is a larger rise or a smaller fall."
        if result.logged:
            interval = result.interval_above(fold_change)
            middle, low, high = percent(result.share_above(fold_change), *interval)
            above = f"About {middle} {by_more} than {fold_change:g}-fold ({low} to {high})."
    else:
        middle = percent(result.proportion, 0, 1)[0]
        share = f"About {middle} {genes}, by the {result.method} method."
    compared = f"Compared: {', '.join([compared, *result.design])}."
    alone = zip(result.only_in, result.groups, strict=True)
    only_in = " and ".join(f"{counted(count)} in {name} only" for count, name in alone if count)
    if only_in:
        only_in = f"Beside these, found {only_in}."
        only_in += " Such genes cannot be tested, and are not counted above."
    return Answer(compared, share, sides, above, only_in)


def list_sentence(result: Estimate) -> str:
    changes = change(result.genes)[in_list(result.genes, result.fdr)]
    start = f"At a false discovery rate of {rate(result.fdr)}, the list of significant changes"
    if not len(changes):
        return f"{start} is empty."
    up, down = ("higher", "lower") if result.between else ("up", "down")
    sides = f"{np.sum(changes > 0):,} {up} and {np.sum(changes <= 0):,} {down}"
    return f"{start} has {counted(len(changes))}: {sides}."


def sizes_sentence(result: Estimate) -> str:
    """Say how many samples of each group were used. A results table has none."""
    if result.samples is None:
        return ""
    used = result.samples["group"][result.samples["weight"] > 0]
    sizes = [f"{size} in {group}" for group, size in used.value_counts(sort=False).items()]
    return f"Samples used: {', '.join(sizes)}."


def samples_of(result: object, lacking: str) -> Samples:
    """Return what a result keeps of its samples. ``lacking`` is why a results table will not do."""
    if not isinstance(result, Estimate):
        raise InputError(f"result is a {type(result).__name__}. Give what propde.estimate returns.")
    if not isinstance(result, MixtureEstimate):
        raise InputError(
            f"The {result.method} method does not say how much each gene changed. Estimate with "
            "the default method, mixture."
        )
    samples = result._samples  # noqa: SLF001 (the class is this module's own)
    if samples is None:
        raise InputError(f"{lacking} Give the expression table, with a column for each sample.")
    return samples


def as_analysed(experiment: Experiment, result: Estimate) -> Experiment:
    """Return the experiment with the samples that the result has, which may have been merged."""
    merged = result._data  # noqa: SLF001 (the class is this module's own)
    return experiment if merged is None else as_experiment(merged, result.normalise)


def all_notes(data: Experiment | Dataset, result: Estimate, *tables: pd.DataFrame) -> list[str]:
    """Return the reader's notes, the method's, and those of any plan or gene sets."""
    others = [note for table in tables for note in table.attrs["notes"]]
    return list(dict.fromkeys([*data.notes, *result.notes, *others]))


def in_list(genes: pd.DataFrame, fdr: float) -> Array:
    """Mark the genes of the list. Every command, page and plan means this one."""
    return genes["adjusted_p"].to_numpy() < fdr


def change(genes: pd.DataFrame) -> Array:
    """Return each gene's difference, measured from the centre."""
    return (genes["difference"] - genes["centre"]).to_numpy()


def strongest_first(genes: pd.DataFrame) -> Array:
    """Return the positions of the genes that were used, with the smallest p-value first."""
    used = np.flatnonzero(genes["used"])
    return used[np.lexsort((-np.abs(change(genes)[used]), genes["p_value"].to_numpy()[used]))]


def shown_names(genes: pd.DataFrame) -> list[str]:
    """Return each gene's name, or its id if it has none."""
    return [name or str(gene) for gene, name in zip(genes.index, genes["name"], strict=True)]


def percent(share: float, low: float, high: float) -> list[str]:
    """Write a share and its interval."""
    digits = _digits([share], low, high)
    return [f"{x:.{digits}%}" for x in (share, low, high)]


def _digits(shares: list[float], low: float, high: float) -> int:
    """A sentence has decimals if its interval is narrow, or if a share would be lost without."""
    return 1 if high - low < 0.03 or any(0.0005 < share < 0.01 for share in shares) else 0


def _html_list(texts: Iterable[str]) -> str:
    items = "".join(f"<li>{_as_html(text)}</li>" for text in texts)
    return f"<ul>{items}</ul>"


def _as_html(text: object) -> str:
    """Make anyone's text safe in a page: no tags, and no dollars or brackets read as maths."""
    return escape(str(text)).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")
