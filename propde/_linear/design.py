"""The linear model that every gene shares, as weights on the samples."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import linalg

from propde._core.arrays import Array, inverse_root
from propde._core.notes import InputError


@dataclass(frozen=True, eq=False)
class Design:
    """How to turn a gene's values into its difference D and its residual contrasts."""

    treated: Array  # marks the treated samples, which come last
    nuisance: Array  # samples × the model's other terms, of which the first is a constant
    weights: Array  # D = weights @ values
    basis: Array  # contrasts × samples: uncorrelated, of variance 1, and blind to every term
    cells: Array | None  # samples of one cell differ only in treatment; None if no two do
    variances: Array  # of the samples, for a gene whose σ is 1. Without weighting, all are 1.
    second: Array | None = None  # for an interaction, marks the samples of the second level

    @property
    def shifted(self) -> Array:
        """Mark the samples that the effect moves. This is its column of the model."""
        return self.treated if self.second is None else self.treated & self.second

    @property
    def groups(self) -> Array:
        """Each sample's group of replicates, as a number."""
        return group_numbers(self.treated, self.second)

    @property
    def sides(self) -> list[Array]:
        """Mark the samples of each of those groups."""
        return members_of(self.groups)

    @property
    def beside_treatment(self) -> Array:
        """The terms other than the treatment, which for an interaction is one of them."""
        return self.nuisance if self.second is None else np.delete(self.nuisance, 1, axis=1)

    @property
    def leverage(self) -> float:
        """v, the variance of D for a gene whose σ is 1."""
        return float(self.weights**2 @ self.variances)

    @property
    def relative_weights(self) -> Array:
        """Each sample's weight in the fit, where the largest is 1."""
        return self.variances.min() / self.variances

    @property
    def plain(self) -> bool:
        """Whether these are just two independent groups."""
        return self.nuisance.shape[1] == 1


def group_numbers(treated: Array, second: Array | None) -> Array:
    """Control samples are 0 and treated ones are 1. In a second level they are 2 and 3."""
    return treated.astype(int) if second is None else treated + 2 * second


def group_names(groups: Sequence[Hashable], levels: tuple[str, ...]) -> list[str]:
    """Name the groups in the order of their numbers. A plain comparison has no ``levels``."""
    if not levels:
        return list(map(str, groups))
    return [f"{group} in {level}" for level in levels for group in groups]


def members_of(groups: Array) -> list[Array]:
    return [groups == number for number in np.flatnonzero(np.bincount(groups))]


def two_groups(n_control: int, n_treated: int) -> Design:
    treated = np.arange(n_control + n_treated) >= n_control
    weights = np.where(treated, 1 / n_treated, -1 / n_control)
    basis = linalg.block_diag(linalg.helmert(n_control), linalg.helmert(n_treated))
    ones = np.ones(len(treated))
    return Design(treated, ones[:, None], weights, basis, np.zeros(len(treated), int), ones)


def linear_model(treated: Array, nuisance: Array, cells: Array | None = None) -> Design:
    basis = linalg.null_space(np.column_stack([nuisance, treated]).T).T
    weights = effect_weights(treated, nuisance)
    return Design(treated, nuisance, weights, basis, cells, np.ones(len(treated)))


def with_variances(design: Design, variances: Array) -> Design:
    """Return the weighted least-squares fit of the same model, for samples with these variances.

    Only their ratios matter. They are scaled so that the leverage stays as it was.
    """
    covariance = (design.basis * variances) @ design.basis.T
    basis = inverse_root(covariance) @ design.basis  # the contrasts are uncorrelated again
    # D now shares noise with the contrasts. The best D is what is left when that is taken out.
    shared = basis @ (variances * design.weights)
    weights = design.weights - shared @ basis
    scale = design.leverage / (weights**2 @ variances)
    return replace(
        design, weights=weights, basis=basis / np.sqrt(scale), variances=variances * scale
    )


def effect_weights(treated: Array, nuisance: Array) -> Array:
    """Least squares estimates the effect from the part of the treatment that nothing else fits."""
    own = _unexplained(treated, nuisance)
    return own / (own @ own)


def as_matrix_columns(column: pd.Series) -> Array:
    """Return a term's columns of the design matrix: a slope for floats, or one for each label."""
    if column.dtype == float:
        spread = column.std() if column.std() > 0 else 1
        return ((column - column.mean()) / spread).to_numpy()[:, None]
    return pd.get_dummies(column.astype(str)).to_numpy(dtype=float)


def with_terms(treated: Array, terms: pd.DataFrame, second: Array | None = None) -> Design:
    """Add a term for each column.

    With a ``second`` level, the treatment and the level are two more terms. The effect is then the
    interaction: whatever more happens to the samples that are both treated and of that level.
    """
    if terms.empty and second is None:
        return two_groups(int(np.sum(~treated)), int(np.sum(treated)))
    nuisance, shifted = np.ones((len(treated), 1)), treated
    if second is not None:
        nuisance, shifted = np.column_stack([nuisance, treated, second]), treated & second
    for count, (name, column) in enumerate(terms.items()):
        nuisance = np.hstack([nuisance, as_matrix_columns(column)])
        beside = ""
        if count:
            beside = f", together with {', '.join(map(repr, terms.columns[:count]))},"
        if np.linalg.matrix_rank(np.column_stack([nuisance, shifted])) >= len(treated):
            raise InputError(
                f"{name!r}{beside} leaves no replication: once each of its values is allowed for, "
                "no differences between replicates remain to measure the noise. Leave it out, or "
                "merge some of its values."
            )
        if np.abs(_unexplained(shifted, nuisance)).max() < 1e-8:
            raise InputError(
                f"{name!r}{beside} cannot be told from the groups, because it changes in step "
                "with them. So no analysis can separate its effect from the treatment's. Leave it "
                "out, and read the result as the two effects together."
            )
    if second is not None:
        return replace(linear_model(shifted, nuisance), treated=treated, second=second)
    slopes = terms.select_dtypes(float).shape[1]
    cells = None if slopes else pd.MultiIndex.from_frame(terms).factorize()[0]
    return linear_model(treated, nuisance, cells)


def _unexplained(treated: Array, nuisance: Array) -> Array:
    return treated - nuisance @ np.linalg.lstsq(nuisance, treated.astype(float))[0]
