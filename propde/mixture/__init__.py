"""The default estimator: empirical Bayes, with a null that is measured on the replicates.

The functions take genes × samples arrays in which every gene varies and has at least two values
a group; :func:`propde.estimate` sets the other genes aside first. Numbers like (M9) are those of
the equations on :doc:`the method's page <method>`.
"""

# Read the files in the order of the steps. Step 1, each gene's summary, is in _linear/summary.py.
#   2. Find the centre          _centre.py, with _levels.py, _climb.py and _gap.py
#   3. Measure the null         _noise.py, with _regression.py
#   4. Fit three times          _widths.py, with _prior.py and _weights.py
#   5. The curve and its band   _curve.py, with _effects.py
#   6. Judge each gene          _genes.py
# _fit.py joins steps 2 to 5, and _bins.py makes steps 4 and 6 quick.
#
# The rest of the package imports only from this file. Names that are not in __all__ are not public.
from propde.mixture._centre import Centre as Centre
from propde.mixture._centre import centre_of_results as centre_of_results
from propde.mixture._centre import centred as centred
from propde.mixture._effects import effect_distribution
from propde.mixture._effects import over_fits as over_fits
from propde.mixture._effects import rival_sides as rival_sides
from propde.mixture._fit import Fit, fit, measure_noise
from propde.mixture._fit import fit_results as fit_results
from propde.mixture._fit import fit_summary as fit_summary
from propde.mixture._fit import interval_above as interval_above
from propde.mixture._fit import is_widened as is_widened
from propde.mixture._genes import chance_above as chance_above
from propde.mixture._genes import posterior
from propde.mixture._noise import Noise

__all__ = ["Fit", "Noise", "effect_distribution", "fit", "measure_noise", "posterior"]
