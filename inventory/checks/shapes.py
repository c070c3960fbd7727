"""Trees whose sizes do not fit together, or do not fit their species' other trees."""

import numpy as np
import pandas as pd

from inventory.allometry.routes import BREAST_HEIGHT_M
from inventory.base.places import Place
from inventory.base.problems import Log
from inventory.checks.findings import each
from inventory.estimation.screening import odd_shapes
from inventory.records.inventory import coded, is_live, numbers
from sampling.arrays import Floats, Ints, Mask

LEAST_TREES, LEAST_FOR_A_MEDIAN = 15, 8
# An outlier is this many robust standard deviations from its curve, and at least this factor off in height.
OUTLIER_SDS = 3.5
OUTLIER_FACTOR = 1.5
# A site can make all of a plot's trees taller or shorter, but not by more than this factor.
_MOST_SITE_EFFECT = 1.6
_MAD_TO_SD = 1.4826


def check_shapes(trees: pd.DataFrame, plot_of: Ints, log: Log) -> None:
    live, dbh, dtoc, height = is_live(trees), *(numbers(trees, name) for name in ("dbh_cm", "dtoc_cm", "height_m"))
    for row, at in each(trees, (dbh > dtoc) & (dtoc > 0), "dbh_cm"):
        log.warn("dbh_above_dtoc", at, dbh=f"{dbh[row]:g}", dtoc=f"{dtoc[row]:g}")
    for row, at in each(trees, live & (dbh > 0) & (height > 0) & (height < BREAST_HEIGHT_M), "dbh_cm"):
        log.warn("dbh_on_short_tree", at, height=f"{height[row]:g}")
    flagged = np.zeros(len(trees), dtype=bool)
    species = coded(trees, "species")[0]
    for column, diameter in (("dbh_cm", dbh), ("dtoc_cm", dtoc)):
        usable = live & (diameter > 0) & (height > 0)
        for code in np.unique(species[usable]):
            if len(index := np.flatnonzero(usable & (species == code))) >= LEAST_TREES:
                _check_species(trees, index, column, plot_of[index], flagged, log)
    for row, at in each(trees, live & odd_shapes(trees) & ~flagged):
        report_slip(np.fmax(dbh[row], dtoc[row]), height[row], at, log)
    alone = live & ~((np.fmax(dbh, dtoc) > 0) & (height > 0))
    for column in ("dbh_cm", "dtoc_cm", "height_m"):
        _check_lone_size(trees, column, live, alone, log)


def _check_lone_size(trees: pd.DataFrame, column: str, live: Mask, alone: Mask, log: Log) -> None:
    """With only a diameter or only a height, a tree can be set against nothing but its species' other trees."""
    values, species = numbers(trees, column), coded(trees, "species")[0]
    for code in np.unique(species[alone & (values > 0)]):
        if len(index := np.flatnonzero(live & (values > 0) & (species == code))) < LEAST_FOR_A_MEDIAN:
            continue
        usual = float(np.median(values[index]))
        size = np.log(values[index] / usual)
        for row, at in each(trees, index[(np.abs(size) > _size_limit(size)) & alone[index]], column):
            log.warn("size_outlier", at, value=f"{values[row]:g}", usual=f"{usual:g}")


def _size_limit(log_sizes: Floats) -> float:
    return float(max(OUTLIER_SDS * _spread(log_sizes), np.log(5)))


def _check_species(trees: pd.DataFrame, index: Ints, column: str, plots: Ints, flagged: Mask, log: Log) -> None:
    diameter, height = numbers(trees, column)[index], numbers(trees, "height_m")[index]
    x, y = np.log(diameter), np.log(height)
    slope, level = _robust_line(x, y, plots)
    residual = y - level - slope * x
    limit = max(OUTLIER_SDS * _spread(residual), np.log(OUTLIER_FACTOR))
    # A diameter far from all the others is suspect even where height says little about diameter.
    size = x - np.median(x)
    size_limit = _size_limit(size)
    odd = ((np.abs(residual) > limit) | ((np.abs(size) > size_limit) & (np.abs(residual) > limit / 2))) & ~flagged[
        index
    ]
    flagged[index[odd]] = True

    def fits(own_x: Floats, own_y: Floats) -> Mask:
        return np.asarray(
            (np.abs(own_y - level - slope * own_x) < limit / 2) & (np.abs(own_x - np.median(x)) < size_limit / 1.5)
        )

    ten = np.log(10)
    slipped = np.any(
        [fits(x + dx, y + dy) for dx, dy in ((ten, 0), (-ten, 0), (0, ten), (0, -ten), (0, -2 * ten))], axis=0
    )
    swapped = fits(y, x)
    for (_, at), own in zip(each(trees, index[odd]), np.flatnonzero(odd), strict=False):
        sizes = {"diameter": f"{diameter[own]:g}", "height": f"{height[own]:g}"}
        if swapped[own]:
            log.warn("swapped_sizes", at, **sizes)
        elif slipped[own]:
            report_slip(diameter[own], height[own], at, log)
        else:
            log.warn("height_outlier", at, expected=f"{np.exp(y[own] - residual[own]):.1f}", **sizes)


def report_slip(diameter: float, height: float, at: Place, log: Log) -> None:
    log.warn("unit_slip", at, diameter=f"{diameter:g}", height=f"{height:g}")


def _robust_line(x: Floats, y: Floats, plots: Ints) -> tuple[float, Floats]:
    """The slope of log height on log diameter, and each tree's intercept, which follows its own plot."""
    low, high = np.quantile(x, [0.03, 0.97])
    kept, level, slope = (x >= low) & (x <= high), np.zeros(len(x)), 0.0
    for _ in range(4):
        centred = x[kept] - x[kept].mean()
        slope = float(centred @ (y - level)[kept] / (centred @ centred)) if centred @ centred > 1e-9 else 0.0
        rest = y - slope * x
        overall = np.median(rest)
        by_plot = pd.Series(rest - overall).groupby(plots)
        # A plot with few trees says little of its site, and one wrong tree must not vouch for itself.
        count = by_plot.transform("size").to_numpy()
        site = by_plot.transform("median").to_numpy() * np.where(count > 2, count / (count + 1), 0)
        level = overall + np.clip(site, -np.log(_MOST_SITE_EFFECT), np.log(_MOST_SITE_EFFECT))
        near = (x >= low) & (x <= high) & (np.abs(rest - level) <= 3 * _spread(rest - level) + 1e-9)
        kept = near if near.sum() > 2 else kept
    return slope, level


def _spread(values: Floats) -> float:
    return _MAD_TO_SD * float(np.median(np.abs(values - np.median(values))))
