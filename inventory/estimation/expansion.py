"""How many trees per hectare each measured tree stands for, by the kind of its plot."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from inventory.base.answers import answer
from inventory.base.language import N_
from inventory.base.problems import Log
from inventory.base.text import listing
from inventory.records.inventory import coded, is_live, is_one_of, is_sound, numbers, place, texts
from inventory.records.plot_kinds import EXPANDED, KINDS, kinds_of
from inventory.records.plot_kinds.fixed import FIXED, stated_area
from inventory.records.plot_kinds.kind import M2_PER_HA, PlotKind, Tally
from inventory.records.plot_kinds.positions import POSITIONS
from sampling.arrays import Floats, Ints, Mask, group_sums
from sampling.slope import CORRECT_FROM_PCT, slope_factor


@dataclass(frozen=True)
class Expansion:
    """tree_per_ha: for each row, the trees per hectare of one such tree, before its `count`.

    For each plot: `kind`, its place in `KINDS`, and `sampled_m2`, the area that it takes from the population.
    """

    tally: Tally
    tree_per_ha: Floats
    kind: Ints
    sampled_m2: Floats

    def is_of(self, kind: PlotKind) -> Mask:
        return np.asarray(self.kind == KINDS.index(kind))


def expand(
    plots: pd.DataFrame, trees: pd.DataFrame, plot_of: Ints, plants: Floats, nearest_estimator: str, log: Log
) -> Expansion:
    """`plants` is the number of whole trees that each row stands for, and `plot_of` its row in `plots`."""
    area, kind, unsized = stated_area(plots, log), kinds_of(plots), KINDS.index(EXPANDED)
    sloped = np.array([one.sloped for one in KINDS])[kind] | ((kind == unsized) & ("subplot_area_m2" in trees))
    own = ~np.isnan(numbers(trees, "trees_per_ha")) | ~np.isnan(numbers(trees, "subplot_area_m2"))
    expanded = np.bincount(plot_of, ~own, len(plots)) == 0 if own.any() else np.zeros(len(plots), dtype=bool)
    level, n_plants = _level_share(plots, sloped, log), group_sums(plants, plot_of, len(plots))
    tally = Tally(plots, trees, plot_of, area, level, n_plants, expanded, own, nearest_estimator)

    factor: Floats = np.broadcast_to(np.nan, len(trees))
    sampled = np.full(len(plots), np.nan)
    for number in np.unique(kind):
        one, here = KINDS[number], kind == number
        with np.errstate(divide="ignore", invalid="ignore"):
            each = one.stands_for(tally) if one.by_tree else one.stands_for(tally)[plot_of]
            sampled = np.where(here, one.covers_m2(tally), sampled)
        factor = each if here.all() else np.where(here[plot_of], each, factor)
        one.check(tally, here, log)
    if own.any():
        given, in_subplot = numbers(trees, "trees_per_ha"), numbers(trees, "subplot_area_m2") * tally.ground[plot_of]
        factor = np.where(own, np.where(np.isnan(given), M2_PER_HA / in_subplot, given), factor)
    if not np.isfinite(factor).all():
        lost = np.bincount(plot_of, np.isnan(factor) & is_live(trees), len(plots)) > 0
        if (lost := lost & (kind == unsized) & is_sound(plots)).any():
            log.error("plot_without_size", place(plots, lost))
        factor = np.where(np.isfinite(factor) | is_live(trees) & (plants > 0), factor, 0.0)
    _question_kinds(tally, kind, log)
    return Expansion(tally, factor, np.where(expanded, unsized, kind), sampled)


def _level_share(plots: pd.DataFrame, sloped: Mask, log: Log) -> Floats:
    """Horizontal area over stated area: under 1 where the plot was taped along a slope and not stretched."""
    slope = np.abs(numbers(plots, "slope_pct"))
    uncorrected = is_one_of(plots, "slope_corrected", "no")
    if (unsaid := sloped & (slope >= CORRECT_FROM_PCT) & (coded(plots, "slope_corrected")[0] < 0)).any():
        given = answer(N_("They were taped along the ground"), ("set", "slope_corrected=no"))
        log.doubt("slope_assumed_corrected", place(plots, unsaid, "slope_corrected"), given)
    if (unknown := sloped & uncorrected & np.isnan(slope)).any():
        log.warn("slope_unknown", place(plots, unknown, "slope_pct"))
    return np.where(uncorrected & (slope > 0), 1 / slope_factor(slope), 1.0)


def _question_kinds(tally: Tally, kind: Ints, log: Log) -> None:
    """A plot whose size was left blank must not pass for planting positions because its stratum has a density."""
    plots, sized = tally.plots, kind == KINDS.index(FIXED)
    bare = (kind == KINDS.index(POSITIONS)) & ~tally.expanded & ~(numbers(plots, "plants") > 0)
    strata = coded(plots, "stratum")[0]
    if not (odd := bare & (tally.plants > 0) & np.isin(strata, strata[sized])).any():
        return
    alike = plots[sized & np.isin(strata, strata[odd])]
    ways = [own for own in FIXED.needs if all(name in alike and alike[name].notna().all() for name in own)]
    # A constant fills every blank, so it is an answer only if no other plot has one.
    usable = ways and (plots[ways[0][0]].notna() | odd | (tally.plants == 0)).all()
    choices = [("set", f"{name}={alike[name].mode().iloc[0]:g}") for name in ways[0]] if usable else []
    answers = [answer(N_("They are the size of the others"), *choices)] if choices else []
    log.doubt("plot_without_size:positions", place(plots, odd), *answers, plots=listing(texts(plots[odd], "plot_id")))
