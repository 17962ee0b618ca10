"""The default estimator: empirical Bayes, with a null that is measured on the replicates.

The functions take genes × samples arrays in which every gene varies and has at least two values
a group; :func:`propde.estimate` sets the other genes aside first. Numbers like (M9) are those of
the equations on :doc:`the method's page <method>`.
"""

# Read the files in the order of the steps. Step 1, each gene's summary, is in _linear/summary.py.
#   2. Find the centre          _peak.py, and then _centre.py
#   3. Measure the null         _null.py
#   4. Fit three times          _prior.py
#   5. The curve and its band   _curve.py
#   6. Judge each gene          _genes.py
# This file joins steps 2 to 5, and _numerics.py does the arithmetic of steps 4 and 6 quickly.
#
# The rest of the package imports only from this file. Names that are not in __all__ are not public.
from dataclasses import replace

from propde._core.arrays import Array, one_thread
from propde._core.options import check_rate, switch
from propde._linear.summary import Summary, summarise_groups
from propde.mixture._centre import Centre as Centre
from propde.mixture._centre import centre_of_results as centre_of_results
from propde.mixture._centre import centred as centred
from propde.mixture._curve import Fit, Workings, as_fit, effect_distribution
from propde.mixture._curve import holding as holding
from propde.mixture._curve import interval_above as interval_above
from propde.mixture._curve import is_widened as is_widened
from propde.mixture._curve import over_fits as over_fits
from propde.mixture._curve import rival_sides as rival_sides
from propde.mixture._genes import chance_above as chance_above
from propde.mixture._genes import posterior
from propde.mixture._null import Noise, Null, from_results, from_summary, repair
from propde.mixture._prior import fit_three

__all__ = ["Fit", "Noise", "effect_distribution", "fit", "measure_noise", "posterior"]


def fit(control: Array, treated: Array, *, confidence: float = 0.95, weights: bool = True) -> Fit:
    """Fit the mixture to genes × samples arrays. It draws no random numbers.

    With ``weights``, a noisier group counts for less.
    """
    check_rate(confidence, "confidence")
    weights = switch(weights, "weights") is not False
    with one_thread():
        fitted, _, _ = fit_summary(summarise_groups(control, treated), confidence, weights=weights)
    return fitted


def measure_noise(control: Array, treated: Array, *, weights: bool = True) -> Noise:
    """Measure the null's centre, its width and that width's uncertainty, on the replicates.

    With ``weights``, a noisier group counts for less.
    """
    weights = switch(weights, "weights") is not False
    genes = centred(summarise_groups(control, treated), weights=weights)
    return _from_zero(repair(from_summary(genes.for_share), width=1), genes.centre)


def fit_summary(
    summary: Summary,
    confidence: float,
    *,
    weights: bool,
    normalise: bool | None = None,
    counts: bool = False,
    raw: bool = False,
) -> tuple[Fit, Summary, Centre]:
    """Return the fit, the genes for the p-values as measured from the centre, and that centre."""
    genes = centred(summary, normalise=normalise, counts=counts, weights=weights, raw=raw)
    rivals = {}
    for setting in genes.centre.doubts:
        rival = centred(summary, normalise=setting, counts=counts, weights=weights)
        rivals[setting] = from_summary(rival.for_share)
    fitted = _fit_from(genes.centre, from_summary(genes.for_share), rivals, confidence)
    return fitted, genes.for_tests, genes.centre


def fit_results(
    effect: Array, se: Array, df: Array, mean: Array, confidence: float, *, normalise: bool | None
) -> tuple[Fit, Centre]:
    """Fit the mixture to another program's effects."""
    centre = centre_of_results(effect, se, df, mean, normalise)
    rivals = {}
    for setting in centre.doubts:
        rival = centre_of_results(effect, se, df, mean, setting)
        rivals[setting] = from_results(effect - rival.offset, se, df)
    null = from_results(effect - centre.offset, se, df)
    return _fit_from(centre, null, rivals, confidence), centre


def _fit_from(centre: Centre, null: Null, rivals: dict[bool, Null], confidence: float) -> Fit:
    """Do steps 4 and 5, from the centre and from any others that are in doubt."""
    priors = fit_three(null)
    others = {setting: fit_three(rival) for setting, rival in rivals.items()}
    # Once 0 has lost its meaning, the centre can be found only if most genes are unchanged.
    lost = centre.far and centre.reason != "unequal" and priors[0].averaged.sum() > 0.5
    workings = Workings(priors, others, widened=bool(lost or centre.undecided))
    return as_fit(workings, _from_zero(priors[0].noise, centre), confidence)


def _from_zero(noise: Noise, centre: Centre) -> Noise:
    """The steps measure D from the centre, but it is reported from 0."""
    difference = noise.difference + centre.shift
    return replace(noise, difference=difference, shift=centre.shift, shift_sd=centre.level_sd)
