"""The few numbers that describe one gene: its difference, its variance and its sample sizes."""

from dataclasses import dataclass

import numpy as np

from propde._experiment import Array, InputError


@dataclass(frozen=True, eq=False)
class Summary:
    """One value a gene in each field."""

    difference: Array  # D, treated mean minus control mean
    variance: Array  # s², pooled over the two groups
    mean: Array  # over all samples
    n1: Array
    n2: Array

    @property
    def df(self) -> Array:
        return self.n1 + self.n2 - 2

    @property
    def leverage(self) -> Array:
        """The variance of D for a gene whose σ is 1."""
        return 1 / self.n1 + 1 / self.n2

    @property
    def t(self) -> Array:
        """The pooled t-statistic: infinite where the groups differ with no noise at all."""
        with np.errstate(divide="ignore", invalid="ignore"):
            t = self.difference / np.sqrt(self.variance * self.leverage)
        return np.where(self.difference == 0, 0, t)

    def check_noise(self) -> None:
        """Refuse genes from which the noise cannot be learned."""
        silent = self.variance == 0
        if silent.mean() > 0.5:
            raise InputError(
                "Most genes have identical replicates, so the noise cannot be measured. Check that "
                "no sample is a copy of another, and that the values were not rounded or clipped."
            )
        if np.any(self.difference[silent] == 0):
            raise InputError(
                "Some genes are constant. Leave them out, or use propde.estimate(), which sets "
                "them aside."
            )


def summarise(control: Array, treated: Array) -> Summary:
    """Summarise genes × samples arrays, each gene over the values that it has."""
    (n1, mean1, squares1), (n2, mean2, squares2) = _moments(control), _moments(treated)
    variance = (squares1 + squares2) / (n1 + n2 - 2)
    return Summary(mean2 - mean1, variance, (n1 * mean1 + n2 * mean2) / (n1 + n2), n1, n2)


def _moments(group: Array) -> tuple[Array, Array, Array]:
    # NumPy sums long rows many times faster than short ones, so samples go in rows.
    values = np.array(np.transpose(group), dtype=float, order="C")
    missing = np.isnan(values)
    count = len(values) - missing.sum(axis=0)
    top = np.fmax.reduce(values, axis=0)
    values -= top  # so that equal values have a variance of exactly 0
    values[missing] = 0
    mean = values.sum(axis=0) / count
    values -= mean
    values[missing] = 0
    return count, top + mean, np.einsum("jg,jg->g", values, values)
