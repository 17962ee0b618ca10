"""The linear model that every gene shares, as weights on the samples."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from propde._model.experiment import Array


@dataclass(frozen=True, eq=False)
class Design:
    """How to turn a gene's values into its difference D and its contrasts."""

    treated: Array  # marks the treated samples, which come last
    weights: Array  # D = weights @ values
    basis: Array  # contrasts × samples: orthonormal, and blind to every term of the model


def two_groups(n_control: int, n_treated: int) -> Design:
    treated = np.arange(n_control + n_treated) >= n_control
    basis = linalg.block_diag(linalg.helmert(n_control), linalg.helmert(n_treated))
    return Design(treated, np.where(treated, 1 / n_treated, -1 / n_control), basis)
