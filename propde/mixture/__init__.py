"""The default estimator: empirical Bayes, with a null that is measured on the replicates.

The functions take genes × samples arrays in which every gene varies and has at least two values
a group; :func:`propde.estimate` sets the other genes aside first. Numbers like (M9) are those of
the equations on :doc:`the method's page <method>`.
"""

# The names that are not in __all__ are for the rest of the package, and are not public.
from propde.mixture._effects import effect_distribution, posterior
from propde.mixture._effects import over_fits as over_fits
from propde.mixture._effects import rival_sides as rival_sides
from propde.mixture._fit import Fit, fit
from propde.mixture._fit import fit_results as fit_results
from propde.mixture._fit import fit_summary as fit_summary
from propde.mixture._fit import interval_above as interval_above
from propde.mixture._fit import is_widened as is_widened
from propde.mixture._noise import Noise, measure_noise

__all__ = ["Fit", "Noise", "effect_distribution", "fit", "measure_noise", "posterior"]
