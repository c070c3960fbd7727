"""Where the sample points go.

A grid is hung from a point drawn uniformly in the region. A grid is then drawn with probability in proportion to
the nodes that it has inside, which makes the plain mean over its nodes unbiased although their number varies.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from sampling.arrays import Floats
from sampling.errors import SamplingError, refused
from sampling.frames import Region
from sampling.shapes import axes

MOST_NODES = 200_000
_MOST_CANDIDATES = 10_000_000
_TRIALS = 12


@dataclass(frozen=True)
class Layout:
    """points: in walking order. spare: nodes of the same grid that were not drawn, in random order."""

    points: Floats
    spare: Floats
    spacing_m: float | None = None
    origin: tuple[float, float] | None = None


def grid_by_spacing(region: Region, spacing_m: float, rotation_deg: float, rng: np.random.Generator) -> Layout:
    origin = region.random_points(1, rng)[0]
    nodes = _Grid(region, rotation_deg).nodes(spacing_m, origin)
    return Layout(nodes, nodes[:0], spacing_m, (float(origin[0]), float(origin[1])))


def grid_by_number(region: Region, n: int, rotation_deg: float, rng: np.random.Generator) -> Layout:
    """Exactly n nodes, drawn at random from a grid just fine enough to hold that many wherever it is hung.

    Sliding a grid until it holds exactly n would favour some ground over other.
    """
    grid, spacing = _Grid(region, rotation_deg), math.sqrt(region.area_m2 / n)
    while True:
        *trials, origin = region.random_points(_TRIALS + 1, rng)
        fewest = next((count for trial in trials if (count := len(grid.nodes(spacing, trial))) < n), n)
        if fewest == n and len(nodes := grid.nodes(spacing, origin)) >= n:
            order = rng.permutation(len(nodes))
            return Layout(nodes[np.sort(order[:n])], nodes[order[n:]], spacing, (float(origin[0]), float(origin[1])))
        spacing *= min(max((fewest / n) ** 0.25, 0.9), 0.99)


def random_layout(region: Region, n: int, rng: np.random.Generator) -> Layout:
    points = region.random_points(n, rng)
    return Layout(points[np.argsort(-points[:, 1])], points[:0])


def reserves(region: Region, layout: Layout, n: int, rng: np.random.Generator) -> Floats:
    """Points to use in this order when others cannot be reached: the grid's spare nodes, then random ones."""
    return np.concatenate([layout.spare[:n], region.random_points(max(n - len(layout.spare), 0), rng)])


class _Grid:
    """Finds the nodes of a rotated grid inside a region, looking only within the box of each of its parts."""

    def __init__(self, region: Region, rotation_deg: float) -> None:
        self.region, self.axes = region, axes(rotation_deg)
        self.boxes = shapely.bounds(shapely.transform(region.parts, lambda xy: xy @ self.axes.T))

    def nodes(self, spacing_m: float, origin: Floats) -> Floats:
        start = self.axes @ origin
        first = np.ceil((self.boxes[:, :2] - start) / spacing_m)
        sides = np.maximum(np.floor((self.boxes[:, 2:] - start) / spacing_m) - first + 1, 0)
        if (expected := self.region.area_m2 / spacing_m**2) > 1.5 * MOST_NODES or sides.prod(
            axis=1
        ).sum() > _MOST_CANDIDATES:
            raise too_many_nodes(expected)
        counts = sides.prod(axis=1).astype(int)
        part = np.repeat(np.arange(len(counts)), counts)
        row, column = np.divmod(np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts), sides[part, 0])
        steps = first[part] + np.column_stack([column, row])
        points: Floats = origin + (steps * spacing_m) @ self.axes
        inside = shapely.contains_xy(self.region.parts[part], points[:, 0], points[:, 1])
        steps, points = steps[inside], points[inside]
        # Row by row from the top, turning at each end, as a crew would walk it.
        order = np.lexsort((np.where(steps[:, 1] % 2, -steps[:, 0], steps[:, 0]), -steps[:, 1]))
        return np.asarray(points[order])


def too_many_nodes(expected: float) -> SamplingError:
    return refused("too_many_nodes", n=f"{expected:.0f}", most=MOST_NODES)
