"""Keep the haemodynamic parameters positive under their published Gaussian priors.

Real signals can pull one to zero, most often the transit time. Rejecting such steps would stall
the whole fit at that edge, so the fitted value is bent away from zero. Beyond five knees from
zero it is the parameter itself, to 0.15%.
"""

import numpy as np
from scipy import special

from dcmcore.signals.arrays import Array

_KNEES = np.array([0.03, 0.004, 0.08, 0.015, 0.015])  # in the order of haemodynamics.PARAMETERS


def positive(fitted: Array) -> Array:
    """(..., 5) fitted values → haemodynamic parameters."""
    return _KNEES * np.logaddexp(0, fitted / _KNEES)


def positive_slope(fitted: Array) -> Array:
    return special.expit(fitted / _KNEES)
