"""What :func:`propde.estimate` returns."""

from dataclasses import dataclass, field
from html import escape
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from propde._model.experiment import InputError

FOLD_CHANGE = 1.5  # given beside the share, unless another is asked for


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
        A row for every gene given, in the order given: ``used``, ``mean``, ``difference`` (treated
        minus control), ``p_value`` and ``q_value``. The numbers are NaN for genes not used.
    notes : tuple of str
        Warnings, and what was set aside, in plain sentences.
    diagnostics : dict
        The method's own workings, listed under :func:`propde.estimate`.
    """

    method: str
    proportion: float
    interval: tuple[float, float] | None = None
    n_genes: int
    genes: pd.DataFrame
    notes: tuple[str, ...] = ()
    diagnostics: dict[str, Any] = field(default_factory=dict)

    def _sentences(self, fold_change: float | None = None) -> list[str]:
        count = f"about {self.proportion * self.n_genes:,.0f} of {self.n_genes:,}"
        return [
            f"Changed share of genes by the {self.method} method: {self.proportion:.1%} ({count})."
        ]

    def __str__(self) -> str:
        return "\n".join(self._sentences())

    def __repr__(self) -> str:
        return "\n".join([str(self), *(f"Note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        first, *rest = map(_as_html, self._sentences())
        notes = "".join(f"<li>{_as_html(note)}</li>" for note in self.notes)
        return f"<p><strong>{first}</strong> {' '.join(rest)}</p>" + (notes and f"<ul>{notes}</ul>")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class MixtureEstimate(Estimate):
    """The default method's :class:`Estimate`.

    Its ``genes`` table has two more columns: ``local_fdr``, the probability that the gene is
    unchanged, and ``effect``, its shrunken difference. There ``p_value`` is the moderated t-test's,
    with a trend in intensity. ``q_value`` is Benjamini and Hochberg's, times the largest unchanged
    share that the 95% interval allows.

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
        return float(np.interp(_size(fold_change), edges, beyond))

    def interval_above(self, fold_change: float) -> tuple[float, float]:
        """Return ``(low, high)``: the interval for :meth:`share_above`, at ``confidence``."""
        low, high = self.diagnostics["fit"]._curves.interval(_size(fold_change), self.confidence)
        share = self.share_above(fold_change)
        return min(low, share), max(high, share)

    def _sentences(self, fold_change: float | None = FOLD_CHANGE) -> list[str]:
        low, high = self.interval
        sentences = [
            *super()._sentences(),
            f"{100 * self.confidence:g}% interval: {low:.1%} to {high:.1%}.",
        ]
        if fold_change is not None:
            low, high = self.interval_above(fold_change)
            sentences.append(
                f"Changed by more than {fold_change:g}-fold: {self.share_above(fold_change):.1%} "
                f"({low:.1%} to {high:.1%}), if the values are log2."
            )
        return [
            *sentences,
            f"Up: {self.up:.1%}. Down: {self.down:.1%}.",
            f"Resolution: {self.resolution:.3g} in the data's units; smaller changes are inferred "
            "from the larger ones.",
        ]


def _size(fold_change: float) -> float:
    if not (isinstance(fold_change, Real) and fold_change >= 1):
        raise InputError(
            f"fold_change is {fold_change!r}. Give a ratio of 1 or more, like 1.5 or 2."
        )
    return float(np.log2(float(fold_change)))


def _as_html(text: object) -> str:
    """Make anyone's text safe in a page: no tags, and no dollars or brackets read as maths."""
    return escape(str(text)).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")
