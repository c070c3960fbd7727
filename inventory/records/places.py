"""Where plots are, and how far apart."""

import re

import numpy as np

from sampling.arrays import Floats

METRES_PER_DEGREE = 111_195
_GEOPOINT = re.compile(r"(-?[0-9]+\.[0-9]+) (-?[0-9]+\.[0-9]+)(?: \S+)?(?: (\S+))?")


def geopoint(cell: object) -> tuple[float, float] | None:
    """Longitude and latitude from ODK's `lat lon altitude accuracy`, if they are on the globe."""
    match = _GEOPOINT.fullmatch(cell.strip()) if isinstance(cell, str) else None
    if match and abs(float(match[1])) <= 90 and abs(float(match[2])) <= 180:
        return float(match[2]), float(match[1])
    return None


def metres_between(lon1: Floats, lat1: Floats, lon2: Floats, lat2: Floats) -> Floats:
    """Good for the short distances at which it matters."""
    return np.asarray(METRES_PER_DEGREE * np.hypot((lon1 - lon2) * np.cos(np.radians(lat1)), lat1 - lat2))
