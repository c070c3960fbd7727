"""Heights, diameters and spacing of the stand, each from sums per hectare in every plot."""

import math
from collections.abc import Callable

import numpy as np

from inventory.allometry.routes import BREAST_HEIGHT_M
from inventory.allometry.sizes import Sizes
from sampling.arrays import Floats, Ints
from sampling.quotients import Quotient

STAND_VARIABLES = (
    "mean_height_m", "lorey_height_m", "dominant_height_m", "top_height_m", "mean_dtoc_cm", "mean_diameter_cm",
    "quadratic_diameter_cm", "dominant_diameter_cm", "hart_becking_pct", "hart_square_pct",
)  # fmt: skip
DOMINANT_PER_HA = 100
CLASS_CM, LAST_CLASS_CM = 5, 70


def main_diameter(sizes: Sizes) -> tuple[str, Floats]:
    """The one that most trees have, by its column. The dn of a tree that does not reach 1.30 m is 0."""
    if np.count_nonzero(sizes.dtoc > 0) > np.count_nonzero(sizes.dn > 0):
        return "dtoc_cm", sizes.dtoc
    return "dbh_cm", np.where(np.isnan(sizes.dn) & (sizes.h < BREAST_HEIGHT_M), 0.0, sizes.dn)


def diameter_classes(diameters: Floats) -> Floats:
    """By their middle: 10 is from 7.5 to under 12.5, and the last has no end."""
    return np.asarray(np.minimum(np.floor(diameters.round(9) / CLASS_CM + 0.5) * CLASS_CM, LAST_CLASS_CM))


def stand_variables(
    sizes: Sizes, per_ha: Floats, plot_of: Ints, by_plot: Callable[[Floats], Floats]
) -> dict[str, Quotient]:
    """Those that the measurements allow. A dominant figure is the mean of the plots that have trees, of all species."""

    def mean_of(values: Floats, weights: Floats = per_ha) -> Quotient:
        known = ~np.isnan(values * weights)
        return Quotient.of(by_plot(np.where(known, values * weights, 0.0)), by_plot(np.where(known, weights, 0.0)))

    def of_the_largest(values: Floats, by: Floats) -> Quotient:
        top, bottom = mean_of(values, _largest(by, per_ha, plot_of)).first_column().terms
        return Quotient.of(top / np.where(bottom > 0, bottom, 1), (bottom > 0).astype(float))

    dominant = of_the_largest(sizes.h, thickness := main_diameter(sizes)[1])
    heights, stocked = dominant.terms
    spacing = (by_plot(per_ha)[:, :1] * stocked, heights, stocked), (-0.5, -1, 1.5)
    found = (
        mean_of(sizes.h),
        mean_of(sizes.h, per_ha * sizes.dn**2),
        dominant,
        of_the_largest(sizes.h, sizes.h),
        mean_of(sizes.dtoc),
        mean_of(sizes.dn),
        Quotient(mean_of(sizes.dn**2).terms, (0.5, -0.5)),
        of_the_largest(sizes.dn, thickness),
        Quotient(*spacing, 100 * math.sqrt(20_000 / math.sqrt(3))),
        Quotient(*spacing, 100 * 100),
    )
    return {name: one for name, one in zip(STAND_VARIABLES, found, strict=True) if one.terms[1].any()}


def _largest(size: Floats, per_ha: Floats, plot_of: Ints) -> Floats:
    """The stems per hectare that each row adds to its plot's 100 largest. Trees of one size share what is left."""
    index = np.flatnonzero((size >= 0) & (per_ha > 0))
    keys, group = np.unique(np.column_stack([plot_of[index], -size[index]]), axis=0, return_inverse=True)
    stems, taken = np.bincount(group, per_ha[index], len(keys)), np.zeros(len(size))
    before = np.cumsum(stems) - stems
    before -= before[np.searchsorted(keys[:, 0], keys[:, 0])]
    taken[index] = per_ha[index] * np.clip((DOMINANT_PER_HA - before) / stems, 0, 1)[group]
    return taken
