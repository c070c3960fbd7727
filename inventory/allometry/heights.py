"""Height-diameter curves, fitted per species to fill in the heights that were not measured."""

from dataclasses import dataclass

import numpy as np

from inventory.allometry.sizes import Sizes
from inventory.base.problems import Log
from sampling.arrays import Floats, Ints

MIN_TREES = 5


@dataclass(frozen=True)
class HeightCurve:
    """h = a · d^b, where d is the named diameter (`dn` or `dtoc`)."""

    species: str
    diameter: str
    a: float
    b: float
    n_trees: int
    rmse_m: float


def fit_curve(species: str, diameter: str, d: Floats, h: Floats) -> HeightCurve | None:
    """Least squares on logarithms, scaled so that the fitted heights add up to the measured ones."""
    known = (d > 0) & (h > 0)
    d, h = d[known], h[known]
    if len(d) < MIN_TREES or np.ptp(d) == 0:
        return None
    x = np.log(d) - np.log(d).mean()
    b = float(x @ np.log(h) / (x @ x))
    if not 0 < b < 3:
        return None
    a = float(h.sum() / (d**b).sum())
    return HeightCurve(species, diameter, a, b, len(d), float(np.sqrt(np.mean((h - a * d**b) ** 2))))


def impute_heights(
    sizes: Sizes, members: dict[str, Ints], measured: Floats, log: Log
) -> tuple[Floats, list[HeightCurve], Ints]:
    """All heights with the gaps filled, the curves used, and each row's curve (-1 for none).

    `measured` holds only the heights written on each row, without those that stems take from their tree.
    """
    heights, curve_of = np.array(sizes.h), np.full(len(sizes.h), -1)
    curves: list[HeightCurve] = []
    for species, index in members.items():
        for name, diameters in (("dn", sizes.dn[index]), ("dtoc", sizes.dtoc[index])):
            gaps = np.isnan(heights[index]) & (diameters > 0)
            if gaps.any() and (curve := fit_curve(species, name, diameters, measured[index])):
                heights[index[gaps]] = curve.a * diameters[gaps] ** curve.b
                curve_of[index[gaps]] = len(curves)
                curves.append(curve)
        if (np.isnan(heights[index]) & ((sizes.dn[index] > 0) | (sizes.dtoc[index] > 0))).any():
            log.warn("no_height_curve", species=species, least=MIN_TREES)
    return heights, curves, curve_of
