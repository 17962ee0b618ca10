"""What to say about a method's fit. Only what the user can act on is a warning."""

import numpy as np

from propde._core.messages import FAULT, Alert, counted
from propde._core.numerics import Array
from propde.baselines import LEVEL
from propde.mixture import Fit


def fit_notes(fitted: Fit, *, explained: bool = False) -> list[str]:
    """Say what the mixture found in the noise, and where its assumptions are strained.

    Uneven noise is ``explained`` if another note has named its cause.
    """
    noise, notes = fitted.noise, []
    enough = len(noise.se) >= 100  # with fewer genes, chance alone would raise these
    if enough and not explained and noise.scale_sd > 0.05 and noise.eigenvalues[0] > 1.25:
        notes.append(
            "There is hidden structure, as in most real data: many genes rise and fall together "
            "from one replicate to the next. The intervals allow for it."
        )
    if enough and not explained and noise.confounded:
        notes.append(
            "Genes that differ between the groups also tend to rise and fall together among the "
            "replicates of a group. That is usual for real effects, though a batch that follows "
            "the groups would look the same."
        )
    if enough and fitted.misfit > 0.05:
        text = (
            f"About {fitted.misfit:.0%} of the genes are not where the model expects them: the "
            "histogram of the genes' test statistics departs that far from the fitted curve."
        )
        advice = "The fit is poor, so check the samples for a batch, and adjust for it."
        caveat = (
            f"The model fits poorly: about {fitted.misfit:.0%} of the genes are not where it "
            "expects them in the histogram of test statistics, so the share and its interval may "
            "be wrong."
        )
        notes.append(Alert(f"{text} {advice}", caveat=caveat) if fitted.misfit > 0.2 else text)
    if fitted.interval[0] > 0 and fitted.resolution < np.log2(1.1):
        notes.append(
            "The noise is so small that changes of under 10% are being counted. The handling of "
            "samples can cause changes that small, above all with technical replicates, so it is "
            "safer to quote the share above a fold change. If the values are logs to base 10 or "
            "e, say so with --base (base in Python), or the changes will look too small."
        )
    return notes


def permutation_notes(least: Array) -> tuple[str, ...]:
    """``least`` is the smallest p-value that each gene could have."""
    stuck = least >= LEVEL
    if not stuck.any():
        return ()
    if stuck.all():
        text = (
            f"With these samples the smallest permutation p-value is {least.min():.2g}, so this "
            f"test cannot reach {LEVEL} and finds nothing. Use another method."
        )
        return (Alert(text, FAULT),)
    text = (
        f"Counted as unchanged: {counted(stuck.sum())} with too few values to reach {LEVEL} in a "
        "permutation test."
    )
    return (text,)


def storey_notes(p_values: Array) -> tuple[str, ...]:
    """Storey's estimate reads the histogram near 1, where it should be at its lowest."""
    top = np.sum(p_values > 0.9)
    middle = np.sum((p_values > 0.4) & (p_values <= 0.8)) / 4  # in a stretch as long as the top
    if top <= 1.3 * middle + 4 * np.sqrt(middle + 1):
        return ()
    text = (
        "The p-values have a second peak near 1. Storey's method counts the unchanged genes from "
        "that end of the histogram, so its share of changed genes is too low here. Use the "
        "default method, mixture."
    )
    return (Alert(text, FAULT),)
