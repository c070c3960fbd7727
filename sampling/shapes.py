"""Plot shapes on the horizontal plane."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from sampling.arrays import Floats, Ints
from sampling.frames import Geometry

_TOUCHING_M = 0.02  # centres are rounded to the centimetre


def axes(bearing_deg: float) -> Floats:
    """Unit vectors to the right of a compass bearing and along it, as the rows of a matrix."""
    sine, cosine = math.sin(math.radians(bearing_deg)), math.cos(math.radians(bearing_deg))
    return np.array([[cosine, -sine], [sine, cosine]])


@dataclass(frozen=True)
class Circle:
    radius_m: float

    @property
    def area_m2(self) -> float:
        return math.pi * self.radius_m**2

    @property
    def span_m(self) -> float:
        return 2 * self.radius_m

    def around(self, centres: Floats) -> Geometry:
        angles = np.linspace(0, 2 * np.pi, 96, endpoint=False)
        return shapely.polygons(centres[:, None] + self.radius_m * np.column_stack([np.cos(angles), np.sin(angles)]))


@dataclass(frozen=True)
class Rectangle:
    """Its length runs along the bearing."""

    length_m: float
    width_m: float
    bearing_deg: float = 0.0

    @property
    def area_m2(self) -> float:
        return self.length_m * self.width_m

    @property
    def span_m(self) -> float:
        return max(self.length_m, self.width_m)

    def around(self, centres: Floats) -> Geometry:
        corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * [self.width_m / 2, self.length_m / 2]
        return shapely.polygons(centres[:, None] + corners @ axes(self.bearing_deg))


Shape = Circle | Rectangle


def overlapping(shape: Shape, centres: Floats) -> tuple[Ints, Ints]:
    """The pairs of plots that share ground, each once."""
    if isinstance(shape, Circle):
        spots, reach = shapely.points(centres), shape.span_m - _TOUCHING_M
        first, second = shapely.STRtree(spots).query(spots, "dwithin", reach)
    else:
        plots = replace(shape, length_m=shape.length_m - _TOUCHING_M, width_m=shape.width_m - _TOUCHING_M).around(
            centres
        )
        first, second = shapely.STRtree(plots).query(plots, "intersects")
    return first[first < second], second[first < second]
