"""The two-phase regression estimator, with its g-weight variance (Mandallaz 2008, chapter 6)."""

from dataclasses import dataclass

import numpy as np

from sampling.arrays import Floats, Ints, group_sums
from sampling.errors import refused


@dataclass(frozen=True)
class Phase:
    """The predictors of some units, one row each, with their clusters if they were drawn in groups."""

    predictors: Floats
    clusters: Ints | None = None

    def by_draw(self, values: Floats) -> tuple[Floats, Floats]:
        """The mean of some columns in each independent draw, and its number of units."""
        if self.clusters is None:
            return values, np.ones(len(values))
        _, index, sizes = np.unique(self.clusters, return_inverse=True, return_counts=True)
        return group_sums(values, index, len(sizes)) / sizes[:, None], sizes.astype(float)


@dataclass(frozen=True)
class Regression:
    """For each column of the values. `extrapolates`: the population's mean predictors lie outside the field's range."""

    mean: Floats
    variance: Floats
    r2: Floats
    df: int
    extrapolates: bool
    residuals: Floats


def regression_estimate(values: Floats, field: Phase, large: Phase, exhaustive: bool = False) -> Regression:
    """`large` holds the field units and others; if `exhaustive`, it is the whole population and has no error."""
    centre, scale = field.predictors.mean(axis=0), field.predictors.std(axis=0)

    def design(phase: Phase) -> tuple[Floats, Floats]:
        scaled = (phase.predictors - centre) / np.where(scale > 0, scale, 1)
        return phase.by_draw(np.column_stack([np.ones(len(scaled)), scaled]))

    (z, sizes), (z_large, sizes_large), (y, _) = design(field), design(large), field.by_draw(values)
    if len(z) <= z.shape[1] + 1 or np.linalg.matrix_rank(z, tol=1e-7) < z.shape[1]:
        raise refused("regression_impossible", predictors=z.shape[1] - 1, n=len(z))
    weighted = z * sizes[:, None]
    solver = np.linalg.solve(z.T @ weighted, weighted.T)
    slopes = solver @ y
    residuals, target = y - z @ slopes, np.average(z_large, axis=0, weights=sizes_large)
    variance = (target @ solver) ** 2 @ residuals**2
    if not exhaustive and len(z_large) > 1:
        spread = ((z_large - target) @ slopes) * (sizes_large / sizes_large.mean())[:, None]
        variance = variance + (spread**2).sum(axis=0) / (len(z_large) * (len(z_large) - 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        r2 = 1 - (sizes @ residuals**2) / (sizes @ (y - np.average(y, axis=0, weights=sizes)) ** 2)
    outside = bool(((target < z.min(axis=0) - 1e-9) | (target > z.max(axis=0) + 1e-9)).any())
    return Regression(target @ slopes, variance, r2, len(z) - z.shape[1], outside, residuals)
