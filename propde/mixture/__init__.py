"""The default estimator: empirical Bayes, with a null that is measured on the replicates.

The functions take genes × samples arrays in which every gene varies and has at least two values
a group; :func:`propde.estimate` sets the other genes aside first. Numbers like (M9) are those of
the equations on :doc:`the method's page <method>`.
"""

from propde.mixture._effects import effect_distribution, posterior
from propde.mixture._fit import Fit, fit

# These three are for `propde.estimate`, and are not public.
from propde.mixture._fit import fit_results as fit_results
from propde.mixture._fit import fit_summary as fit_summary
from propde.mixture._fit import interval_above as interval_above
from propde.mixture._noise import Noise, measure_noise

__all__ = ["Fit", "Noise", "effect_distribution", "fit", "measure_noise", "posterior"]
