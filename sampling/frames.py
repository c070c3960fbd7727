"""A region to be sampled, on a plane in metres."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from sampling.arrays import Floats

Geometry = Any  # shapely ships no types


def polygons_of(geometry: Geometry) -> Geometry:
    """The polygons in any geometry, as an array, without its points and lines."""
    parts = shapely.get_parts(shapely.get_parts(shapely.get_parts(geometry)))
    return parts[(shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & (shapely.area(parts) > 0)]


@dataclass(frozen=True, eq=False)
class Region:
    """A valid polygon or multipolygon. Work goes part by part, so it grows with their number and not their spread."""

    geometry: Geometry

    @cached_property
    def parts(self) -> Geometry:
        parts = polygons_of(self.geometry)
        shapely.prepare(parts)
        return parts

    @cached_property
    def area_m2(self) -> float:
        return float(shapely.area(self.parts).sum())

    @cached_property
    def _triangles(self) -> tuple[Floats, Floats]:
        triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(self.parts))
        return shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3], np.cumsum(shapely.area(triangles))

    @cached_property
    def _index(self) -> Any:
        return shapely.STRtree(self.parts)

    def random_points(self, n: int, rng: np.random.Generator) -> Floats:
        """Independent points, uniform over the region however thin it is."""
        corners, cumulative = self._triangles
        chosen = corners[np.searchsorted(cumulative, rng.random(n) * cumulative[-1])]
        steps = rng.random((n, 2))
        steps = np.where(steps.sum(axis=1, keepdims=True) > 1, 1 - steps, steps)
        points: Floats = chosen[:, 0] + (steps[:, :, None] * (chosen[:, 1:] - chosen[:, :1])).sum(axis=1)
        return points

    def inside_fractions(self, shapes: Geometry) -> Floats:
        """The share of each shape's area that lies in the region."""
        shape, part = self._index.query(shapes)
        areas = shapely.area(shapes)
        inside = areas[shape]
        crossing = ~shapely.contains(self.parts[part], shapes[shape])
        inside[crossing] = shapely.area(shapely.intersection(self.parts[part[crossing]], shapes[shape[crossing]]))
        fractions: Floats = np.minimum(np.bincount(shape, inside, len(shapes)) / areas, 1.0)
        return fractions


def split_edge(geometries: list[Geometry], width_m: float) -> list[tuple[Geometry, Geometry]]:
    """Each geometry as its interior and its band along the outer limit of them all, holes included."""
    core = shapely.union_all(geometries).buffer(-width_m, join_style="mitre")
    return [(geometry.intersection(core), geometry.difference(core)) for geometry in geometries]
