"""How the centre bends with intensity.

Quantile normalisation makes the levels equal at each intensity, and so bends the peak but not the
level. A bend that the level follows is no doing of normalisation, and may be real.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from propde._model.bands import Bands, in_bands
from propde._model.experiment import Array
from propde._model.factors import equal, sure
from propde._model.peaks import Peak, find_peaks, nearest

# Changed genes may fill one band alone, so each gets the median of this many, itself included.
RUN = 3
# Chance gives ten bands an SD of this many of their errors about once in 100.
BEND_MARGIN = 1.5


@dataclass(frozen=True, eq=False)
class Bend:
    offset: Array  # for each gene
    drift: float  # the SD of the peak's trend in intensity that the bend leaves


def find_bend(
    difference: Array, se: Array, intensity: Array | None, peak: Peak, normalise: bool | None
) -> Bend:
    """Follow the unchanged ``peak`` through the bands, and bend as far as the levels allow (M7)."""
    bands = in_bands(intensity)
    if bands is None:
        return Bend(np.zeros(len(se)), 0.0)
    peaks = _follow(peak, difference, se, bands)
    places = ndimage.median_filter([each.place for each in peaks], RUN, mode="nearest")
    places -= places.mean()
    size = float(places.std())
    sureness = sure(size, BEND_MARGIN * np.median([each.error for each in peaks]))
    if sureness == 0:
        return Bend(np.zeros(len(se)), 0.0)
    gap = float(np.mean(_gaps(difference, bands) * places)) / size  # the part that follows the peak
    equality = equal(size, gap, normalise)
    return Bend(
        offset=bands.at_genes(equality * sureness * places),
        drift=(1 - equality) * sureness * size,
    )


def _follow(peak: Peak, difference: Array, se: Array, bands: Bands) -> list[Peak]:
    """Return the peak in each band, following it outward from the middle.

    Each band's tallest peak would not do, because genes that rose can fill the brightest.
    """
    in_each = [find_peaks(difference[genes], se[genes]) for genes in bands.members]
    middle = len(in_each) // 2
    brighter = _walk(peak, in_each[middle:])
    dimmer = _walk(peak, in_each[:middle][::-1])
    return dimmer[::-1] + brighter


def _walk(start: Peak, in_each: list[list[Peak]]) -> list[Peak]:
    path = [start]
    for peaks in in_each:
        path.append(nearest(peaks, path[-1].place))
    return path[1:]


def _gaps(difference: Array, bands: Bands) -> Array:
    """Return the groups' gap in level in each band, which is the gap between their quantiles."""
    treated, control = bands.intensity + difference / 2, bands.intensity - difference / 2
    gaps = np.sort(treated) - np.sort(control)
    return np.array([run.mean() for run in np.array_split(gaps, len(bands.members))])
