"""Distances and areas on sloping ground. Slopes are in percent: rise over horizontal run."""

import numpy as np
from numpy.typing import ArrayLike

from sampling.arrays import Floats

# Below this the stretch is under 0.5 %, and field protocols leave it out.
CORRECT_FROM_PCT = 10.0


def slope_factor(slope_pct: ArrayLike) -> Floats:
    """Metres along the steepest line for each horizontal metre: 1 / cos(atan(slope / 100))."""
    return np.asarray(np.hypot(1.0, np.asarray(slope_pct, dtype=float) / 100))


def tape_length(horizontal_m: float, slope_pct: float) -> float:
    """What the tape must read along the steepest line to cover a horizontal distance."""
    return horizontal_m * float(slope_factor(slope_pct)) if abs(slope_pct) >= CORRECT_FROM_PCT else horizontal_m


def plane_slope(east_m: Floats, north_m: Floats, height_m: Floats) -> tuple[float, float]:
    """Slope in percent, and the compass bearing that it faces, of the plane that best fits some points."""
    design = np.column_stack([np.ones(len(east_m)), east_m - east_m.mean(), north_m - north_m.mean()])
    (_, east, north), _, rank, _ = np.linalg.lstsq(design, height_m, rcond=None)
    if rank < 3:
        return np.nan, np.nan
    return 100 * float(np.hypot(east, north)), float(np.degrees(np.arctan2(-east, -north)) % 360)
