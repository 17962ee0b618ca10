"""Bands of intensity, each with as many genes, for whatever depends on brightness."""

from dataclasses import dataclass

import numpy as np

from propde._model.experiment import Array

BANDS = 10
FEWEST = 20  # genes in a band; with fewer, no trend is looked for


@dataclass(frozen=True, eq=False)
class Bands:
    intensity: Array
    members: list[Array]  # the genes of each band, from the dimmest band to the brightest

    def at_genes(self, values: Array) -> Array:
        """Join one value for each band by straight lines, and read them at every gene."""
        middles = [self.intensity[genes[len(genes) // 2]] for genes in self.members]
        return np.interp(self.intensity, middles, values)


def in_bands(intensity: Array | None) -> Bands | None:
    if intensity is None or len(intensity) < BANDS * FEWEST:
        return None
    return Bands(intensity, np.array_split(np.argsort(intensity), BANDS))
