"""Does a column of the sample sheet move the genes? (M17)

A column that is left out of the model lies in some of the residual contrasts. If it moves the
genes, those contrasts are noisier than the rest. A column can also follow a hidden factor by luck,
but then it follows only a part of it, and the other contrasts can predict that part. So we compare
the contrasts' own noise, which is what the others cannot predict.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, stats

from propde._core.arrays import Array, median, some_rows
from propde._linear.summary import Summary, summarise
from propde._linear.weights import weigh

# These set the ratio that a column must pass. They were chosen on random columns and real noise.
ALONE, EACH_RIVAL = 0.95, 0.35
UNEVEN = 0.15  # a column differs between the groups if its squared correlation with them is more


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the genes say of one column."""

    ratio: float  # the own variance in its contrasts, over that in the rest
    inside: int  # the number of its contrasts
    outside: int  # and of the rest
    is_uneven: bool
    echo: float  # if it is uneven: the correlation of D with the part of D that it would explain

    @property
    def strength(self) -> float:
        return float(self.ratio * np.exp(self.echo))

    def bar(self, rivals: int) -> float:
        """Return the strength that chance seldom reaches, if so many columns like it are tried."""
        of_few = ALONE + EACH_RIVAL * np.log(rivals)
        return float(np.exp(of_few / (self.inside * self.outside) ** 0.25))


def residuals_of(genes: Summary, among: Array | None = None) -> Summary:
    """Refit some genes, so that neither a sample's level nor its noise can pass for a column."""
    values = some_rows(genes.values if among is None else genes.values[among])
    levels = [median(sample) for sample in (values - np.nanmean(values, axis=1)[:, None]).T]
    _, weighed = weigh(summarise(values - levels, genes.design))
    return weighed


def evidence(genes: Summary, column: Array) -> Evidence | None:
    """Judge a samples × terms matrix, unless it holds none of the contrasts, or all of them."""
    design = genes.design
    axes, sizes, terms = np.linalg.svd(design.basis @ column, full_matrices=False)
    held = sizes > 1e-8
    if not 0 < held.sum() < len(design.basis):
        return None
    inside = axes[:, held]
    outside = linalg.null_space(inside.T)

    # Each gene counts equally. The identity keeps a short table from seeming free of noise.
    contrasts = genes.full_contrasts
    contrasts = contrasts - np.median(contrasts, axis=1, keepdims=True)
    units = contrasts / np.maximum(np.linalg.norm(contrasts, axis=0), 1e-12)
    covariance = units @ units.T + np.eye(len(units))
    # A variable's own variance is 1 over its entry in the inverse of the covariance.
    own_inside = np.linalg.inv(inside.T @ np.linalg.inv(covariance) @ inside).diagonal().mean()
    own_outside = 1 / np.linalg.inv(outside.T @ covariance @ outside).diagonal().mean()

    # To adjust for the column is to take this sum of the contrasts off D.
    taken = inside @ (terms[held] @ (design.weights @ column) / sizes[held])
    is_uneven = taken @ taken > UNEVEN * (taken @ taken + design.leverage)
    echo = stats.spearmanr(taken @ contrasts, genes.difference).statistic if is_uneven else 0
    return Evidence(own_inside / own_outside, held.sum(), outside.shape[1], is_uneven, echo)
