"""A place as ODK writes it."""

import re

_GEOPOINT = re.compile(r"(-?[0-9]+\.[0-9]+) (-?[0-9]+\.[0-9]+)(?: \S+)?(?: (\S+))?")


def geopoint(cell: object) -> tuple[float, float] | None:
    """Longitude and latitude from ODK's `lat lon altitude accuracy`, if they are on the globe."""
    match = _GEOPOINT.fullmatch(cell.strip()) if isinstance(cell, str) else None
    if match and abs(float(match[1])) <= 90 and abs(float(match[2])) <= 180:
        return float(match[2]), float(match[1])
    return None
