"""How far apart two places on the globe are."""

import numpy as np

from sampling.arrays import Floats

METRES_PER_DEGREE = 111_195


def metres_between(lon1: Floats, lat1: Floats, lon2: Floats, lat2: Floats) -> Floats:
    """Good for the short distances at which it matters."""
    return np.asarray(METRES_PER_DEGREE * np.hypot((lon1 - lon2) * np.cos(np.radians(lat1)), lat1 - lat2))
