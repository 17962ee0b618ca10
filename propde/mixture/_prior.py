"""Where the prior may put its weight: the candidates, and the components that are made of them."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from propde._model.experiment import Array
from propde.mixture import _constants as constants


@dataclass(frozen=True, eq=False)
class Candidates:
    """The effects that the prior can hold, in standard errors of the median gene."""

    sizes: Array  # x, in rising order
    effects: Array  # θ: 0, then the sizes upward, then the same downward
    unseen: Array  # marks the effects that lie between 0 and the resolution


def make_candidates(scale_sd: float, largest: float) -> Candidates:
    """Return candidates from below the resolution to beyond the ``largest`` effect (M15)."""
    resolution = constants.RESOLUTION * np.exp(scale_sd)  # against a null on the wide side
    span = max(largest / resolution, constants.LEAST_SPAN)
    last = 1 + int(in_steps(span))
    sizes = resolution * constants.GRID_STEP ** np.arange(-constants.BELOW, last + 1)
    effects = np.concatenate([[0], sizes, -sizes])
    return Candidates(sizes, effects, unseen=(effects != 0) & (np.abs(effects) < resolution))


def in_steps(ratio: Array | float) -> Array:
    """Return how many steps along the candidates multiply a size by ``ratio``."""
    return np.log(ratio) / np.log(constants.GRID_STEP)


def cell_edges(sizes: Array) -> Array:
    """Return 0, and then the upper edge of the cell that each size stands for."""
    return np.concatenate([[0], sizes * constants.GRID_STEP**0.5])


def make_components(candidates: Candidates) -> dict[str, Array]:
    """Return candidates × components for each shape (M16). A column adds up to 1."""
    one_side = {"apart": _apart(candidates.sizes), "flat": _flat(candidates.sizes)}
    # The atom at 0, the components upward, and the same downward.
    return {shape: linalg.block_diag(1, side, side) for shape, side in one_side.items()}


def _apart(sizes: Array) -> Array:
    """Each component is one candidate, from the resolution up."""
    return np.eye(len(sizes))[:, constants.BELOW :]


def _flat(sizes: Array) -> Array:
    """Each component is uniform from 0 to its end, and gives a candidate the mass in its cell."""
    edges = cell_edges(sizes)
    ends = constants.REACH * sizes[constants.BELOW :: constants.COMPONENT_STEP]
    ends = np.append(ends[ends < edges[-2]], edges[-1])
    mass_below = np.minimum(edges[:, None] / ends, 1)
    return np.diff(mass_below, axis=0)
