"""Distances and areas on sloping ground. Slopes are in percent: rise over horizontal run."""

import numpy as np
from numpy.typing import ArrayLike

from sampling.arrays import Floats

# Below this the stretch is under 0.5 %, and field protocols leave it out.
CORRECT_FROM_PCT = 10.0


def slope_factor(slope_pct: ArrayLike) -> Floats:
    """Metres along the steepest line for each horizontal metre: 1 / cos(atan(slope / 100))."""
    return np.asarray(np.hypot(1.0, np.asarray(slope_pct, dtype=float) / 100))
