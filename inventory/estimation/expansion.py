"""How many trees per hectare each measured tree stands for, by the kind of its plot."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from inventory.base.problems import Log
from inventory.estimation.options import Options
from inventory.records.inventory import coded, is_live, is_one_of, is_sound, numbers, place, texts
from inventory.records.rings import Rings, parse_rings
from sampling.arrays import Floats, Ints, Mask, group_sums
from sampling.slope import CORRECT_FROM_PCT, slope_factor

M2_PER_HA = 10_000
LARGEST_EASY_RADIUS_M = 20
KINDS = ("fixed area", "planting positions", "nearest plants", "concentric", "pre-expanded")
FIXED, POSITIONS, NEAREST, CONCENTRIC, EXPANDED = range(len(KINDS))
# The k nearest plants count as k minus this many in the circle out to the last one.
NEAREST_DISCOUNT = {"eberhardt": 1.0, "prodan": 0.5}


@dataclass(frozen=True)
class Expansion:
    """tree_per_ha: for each row, the trees per hectare of one such tree, before its `count`.

    For each plot: its kind; `stated_m2`, its size as given; `ground`, the horizontal share of that size that lies
    inside the stratum; and `sampled_m2`, the area that it takes from the population.
    """

    tree_per_ha: Floats
    kind: Ints
    stated_m2: Floats
    ground: Floats
    sampled_m2: Floats


def expand(
    plots: pd.DataFrame,
    trees: pd.DataFrame,
    plot_of: Ints,
    plants: Floats,
    planted_per_ha: Floats,
    options: Options,
    log: Log,
) -> Expansion:
    """`plants` is the number of whole trees that each row stands for, and `plot_of` its row in `plots`."""
    stated = stated_area(plots, log)
    last_m = numbers(plots, "last_tree_distance_m")
    kind = np.select(
        [np.full(len(plots), bool(options.nested)), stated > 0, planted_per_ha > 0, last_m > 0],
        [CONCENTRIC, FIXED, POSITIONS, NEAREST],
        EXPANDED,
    )
    level = _level_share(plots, (kind != POSITIONS) & ((kind != EXPANDED) | ("subplot_area_m2" in trees)), log)
    ground = level * numbers(plots, "inside_fraction", 1.0)
    stated = np.where(kind == NEAREST, np.pi * last_m**2, stated)
    n_plants = group_sums(plants, plot_of, len(plots))
    with np.errstate(divide="ignore", invalid="ignore"):
        per_ha = np.where(kind == POSITIONS, planted_per_ha / n_plants, M2_PER_HA / (stated * ground))
        per_ha = np.where(
            kind == NEAREST, per_ha * (1 - NEAREST_DISCOUNT[options.nearest_estimator] / n_plants), per_ha
        )
        sampled = np.where(kind == POSITIONS, M2_PER_HA / per_ha, stated * ground)
    factor = per_ha[plot_of]
    given = numbers(trees, "trees_per_ha")
    if "subplot_area_m2" in trees:
        given = np.where(np.isnan(given), M2_PER_HA / (numbers(trees, "subplot_area_m2") * ground[plot_of]), given)
    if options.nested:
        rings = parse_rings(options.nested)
        factor = _ring_factors(rings, plots, trees, plot_of, level, np.isnan(given), log)
        sampled = np.pi * rings.radii_m[0] ** 2 * level
    if not np.isnan(given).all():
        factor = np.where(np.isnan(given), factor, given)
        kind = np.where(np.bincount(plot_of, np.isnan(given), len(plots)) == 0, EXPANDED, kind)
    unsized = (np.bincount(plot_of, np.isnan(factor) & is_live(trees), len(plots)) > 0) & (kind == EXPANDED)
    if (unsized := unsized & is_sound(plots)).any():
        log.error("plot_without_size", place(plots, unsized))
    _check_counted_plots(plots, trees, plot_of, kind, n_plants, log)
    if "distance_m" in trees and not options.nested:
        _report_beyond(trees, numbers(trees, "distance_m") > numbers(plots, "radius_m")[plot_of], log)
    if not np.isfinite(factor).all():
        factor = np.where(np.isfinite(factor) | is_live(trees) & (plants > 0), factor, 0.0)
    return Expansion(factor, kind, stated, ground, sampled)


def stated_area(plots: pd.DataFrame, log: Log) -> Floats:
    radius = numbers(plots, "radius_m")
    ways = [np.pi * radius**2, numbers(plots, "length_m") * numbers(plots, "width_m"), numbers(plots, "area_m2")]
    # An area rounded for the table may stand beside the radius; a real difference is a mistake.
    if (clash := np.fmax.reduce(ways) > 1.02 * np.fmin.reduce(ways)).any():
        log.error("plot_sizes_disagree", place(plots, clash))
    if (wide := radius > LARGEST_EASY_RADIUS_M).any():
        log.warn("large_radius", place(plots, wide, "radius_m"), most=LARGEST_EASY_RADIUS_M)
    return np.where(np.isnan(ways[2]), np.fmax(ways[0], ways[1]), ways[2])


def _level_share(plots: pd.DataFrame, taped: Mask, log: Log) -> Floats:
    """Horizontal area over stated area: under 1 where the plot was taped along a slope and not stretched."""
    slope = np.abs(numbers(plots, "slope_pct"))
    uncorrected = is_one_of(plots, "slope_corrected", "no")
    if (unsaid := taped & (slope >= CORRECT_FROM_PCT) & (coded(plots, "slope_corrected")[0] < 0)).any():
        log.warn("slope_assumed_corrected", place(plots, unsaid, "slope_corrected"))
    if (unknown := taped & uncorrected & np.isnan(slope)).any():
        log.warn("slope_unknown", place(plots, unknown, "slope_pct"))
    return np.where(uncorrected & (slope > 0), 1 / slope_factor(slope), 1.0)


def ring_ground(rings: Rings, plots: pd.DataFrame, log: Log) -> Floats:
    """The inside share of each ring of each plot. One figure for the whole plot serves for all its rings."""
    inside = np.repeat(numbers(plots, "inside_fraction", 1.0)[:, None], len(rings.radii_m), axis=1)
    for row, text in enumerate(texts(plots, "ring_inside_fractions")):
        if len(text.split()) == len(rings.radii_m):
            inside[row] = [float(part) for part in text.split()]
        elif text:
            log.error("rings_disagree", place(plots, np.array([row])))
            break
    return inside


def _ring_factors(
    rings: Rings, plots: pd.DataFrame, trees: pd.DataFrame, plot_of: Ints, level: Floats, needed: Mask, log: Log
) -> Floats:
    dbh = numbers(trees, "dbh_cm", 0.0 if rings.dbh_from_cm[0] == 0 else np.nan)
    needed = needed & is_live(trees) & is_sound(trees)
    if (unknown := needed & np.isnan(dbh)).any():
        log.error("nested_without_dbh", place(trees, unknown, "dbh_cm"))
    ring = np.searchsorted(rings.dbh_from_cm, np.nan_to_num(dbh, nan=-1), side="right") - 1
    if (small := needed & (dbh < rings.dbh_from_cm[0])).any():
        log.warn("below_smallest_ring", place(trees, small, "dbh_cm"), least=rings.dbh_from_cm[0])
    radius = np.array(rings.radii_m)[ring]
    _report_beyond(trees, (ring >= 0) & (numbers(trees, "distance_m") > radius), log)
    inside = ring_ground(rings, plots, log)[plot_of, ring]
    return np.where(ring >= 0, M2_PER_HA / (np.pi * radius**2 * level[plot_of] * inside), 0.0)


def _report_beyond(trees: pd.DataFrame, beyond: Mask, log: Log) -> None:
    if beyond.any():
        log.warn("beyond_radius", place(trees, beyond, "distance_m"))


def _check_counted_plots(
    plots: pd.DataFrame, trees: pd.DataFrame, plot_of: Ints, kind: Ints, n_plants: Floats, log: Log
) -> None:
    """Plots that have a number of plants instead of an area."""
    if (positions := kind == POSITIONS).any() and is_live(trees)[positions[plot_of]].all():
        log.warn("no_failures_recorded")
    if (nearest := kind == NEAREST).any():
        log.warn("nearest_plants_bias", place(plots, nearest))
    if (alone := nearest & (n_plants > 0) & (n_plants < 2)).any():
        log.error("too_few_nearest", place(plots, alone))
