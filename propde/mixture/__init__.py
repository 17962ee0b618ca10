"""The default estimator: a likelihood mixture whose null is measured on the replicates.

The functions take genes × samples arrays in which every gene varies and has at least two values
a group; :func:`propde.estimate` sets the other genes aside first.
"""

from propde.mixture._effects import effect_distribution, posterior
from propde.mixture._fit import Fit, fit
from propde.mixture._noise import Noise, measure_noise

__all__ = ["Fit", "Noise", "effect_distribution", "fit", "measure_noise", "posterior"]
