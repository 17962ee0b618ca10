"""The likelihood of a gene's z under each candidate, at each setting of the null."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from propde._model.experiment import Array
from propde.mixture import _constants as constants


@dataclass(frozen=True)
class Setting:
    """One point on the scale from bold to cautious."""

    width: float  # of the null
    df: float  # of the null
    unseen: float  # the factor on the effects below the resolution


def make_setting(u: int, df: float, scale_sd: float, genes: int) -> Setting:
    """Return the setting at which chance has widened the null by ``u`` SDs (M17)."""
    log_width = u * np.hypot(scale_sd, (2 * genes) ** -0.5)
    if u > 0:
        log_width *= constants.TAILS
    return Setting(
        width=np.exp(log_width),
        df=df * constants.TAILS ** (-u / 2),
        unseen=constants.PEAK ** (-u / 2),
    )


def expected_z(effects: Array, relative_se: Array, power: float | Array) -> Array:
    """Return μ of (M18), as genes × candidates: each effect in the gene's own standard errors."""
    return effects * relative_se[:, None] ** (power - 1)


def blurred_variance(expected: Array) -> Array:
    """Return σ² of (M18): that of the noise, which is 1, and of the effects within a cell."""
    return 1 + (constants.BLUR * expected) ** 2


def likelihood(z: Array, expected: Array, df: float, width: float = 1.0) -> Array:
    """Return genes × candidates: the t density of each ``z`` round each ``expected`` (M18)."""
    variance = blurred_variance(expected)
    squares = (z[:, None] / width - expected) ** 2 / (variance * df)
    kernel = np.exp(-(df + 1) / 2 * np.log1p(squares)) / np.sqrt(variance * df)
    density = kernel / special.beta(0.5, df / 2) + 1e-100  # no gene is impossible
    return density / width
