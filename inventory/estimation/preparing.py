"""From an inventory to a survey: its measured plots, and their trees expanded, screened and weighed."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from inventory.allometry.heights import Heights, impute_heights
from inventory.allometry.shade import shade_factors
from inventory.allometry.sizes import has_several_stems, read_sizes, stem_groups
from inventory.allometry.volume import tree_volume
from inventory.base.problems import Log, refusal
from inventory.catalogue.equations import ANY_SPECIES, equation_sets
from inventory.catalogue.volumes import VolumeTable, ifn3_table
from inventory.estimation.expansion import expand
from inventory.estimation.frame import build_frame, measured_plots
from inventory.estimation.model_doubts import ModelDoubts
from inventory.estimation.options import Options
from inventory.estimation.screening import screen_trees
from inventory.estimation.sections import SetChoice
from inventory.estimation.survey import Survey, stock_of
from inventory.estimation.variables import on_the_hectare, requested_variables
from inventory.estimation.weighing import Group, weigh_stock
from inventory.records.columns import FIELDS
from inventory.records.inventory import (
    FAULTY,
    Inventory,
    categorical,
    coded,
    is_live,
    numbers,
    plot_numbers,
    positions,
    texts,
)
from inventory.records.plot_kinds.fixed import stated_area
from sampling.arrays import Floats, Ints


def prepare(
    inventory: Inventory,
    options: Options,
    log: Log,
    adult: Collection[Group] = (),
    *,
    asking: bool = True,
    like: Survey | None = None,
) -> Survey:
    """Raises `DataError` with every error in the inventory and its trees. `adult` is as in `weigh_stock`.

    Unless `asking`, the trees are not questioned. `like` is a survey whose biomass is taken if it would be the same.
    """
    asked_rings = options.nested
    if not options.nested and (designed := coded(inventory.plots, "nested")[1]):
        options = replace(options, nested=designed[0])
        if len(designed) > 1:
            log.error("rings_differ")
    measured = measured_plots(inventory.plots, log)
    requested, measured = requested_variables(inventory, options, measured, log)
    plots, trees = inventory.plots[measured], inventory.trees
    plot_of = positions(trees, "plot_id", texts(plots, "plot_id"))
    if (plot_of < 0).any():  # these were reported when read; going on without them finds the other errors
        if not log.errors:
            log.error("tree_not_counted")
        trees, plot_of, requested = trees[plot_of >= 0], plot_of[plot_of >= 0], []
    plants = numbers(trees, "count", 1.0)
    if has_several_stems(tree := stem_groups(trees)):
        plants = plants / np.where(tree >= 0, np.bincount(tree + 1)[tree + 1], 1)
    planted = plot_numbers(inventory, "planted_per_ha")[measured]
    ages = numbers(trees, "age_years")
    if not np.isnan(plot_ages := plot_numbers(inventory, "age_years")[measured]).all():
        ages = np.where(np.isnan(ages), plot_ages[plot_of], ages)
    # Rings that only some plots name go to those that have no size of their own, and never replace one.
    in_rings = (
        np.full(len(plots), True)
        if asked_rings
        else (coded(plots, "nested")[0] >= 0) | (np.isnan(stated_area(plots, Log())) & np.isnan(numbers(plots, "baf")))
    )
    sized = plots.assign(
        planted_per_ha=planted, nested=categorical(np.where(in_rings, 0, -1), [options.nested or None])
    )
    expansion = expand(sized, trees, plot_of, plants, options.nearest_estimator, log)
    requested = [on_the_hectare(one, options, expansion.tally, log) for one in requested]
    frame = build_frame(inventory, plots, expansion.sampled_m2, options, log)
    biomass, choices = None, list[SetChoice]()
    if "plot_id" in trees:
        if asking:
            screen_trees(trees, plot_of, log)
        if len(plots) and not len(trees):
            log.warn("no_tree_rows")
        if like and _weighs_the_same(like, trees, ages, options):
            biomass = like.biomass
        elif equation_sets(options.equations):
            stock = stock_of(trees, ages, expansion, frame, plot_of)
            biomass, choices = weigh_stock(stock, options, log, adult)
            if asking:
                ModelDoubts(stock, biomass, options, log).raise_all()
    elif not options.columns:
        log.error("no_trees")
    if not len(plots) and not log.errors:
        log.error("no_measured_plot")
    shade: Floats | float = 1.0
    if biomass and options.light_factors:
        shade = shade_factors(biomass, numbers(plots, "canopy_cover_pct")[plot_of], options.light_fd, log)
        biomass = replace(
            biomass, agb_kg=biomass.agb_kg * shade, bgb_kg=biomass.bgb_kg * shade, carbon_kg=biomass.carbon_kg * shade
        )
    heights = volume = None
    if "plot_id" in trees and (biomass or options.stand or options.volume):
        heights = Heights(biomass.sizes, biomass.curve, biomass.curves) if biomass else _heights(trees, options, log)
    if heights and options.volume:
        table = options.volume if isinstance(options.volume, VolumeTable) else ifn3_table(options.province)
        volume = tree_volume(trees, heights.sizes, table, options.default_form, options.allow_no_equation, log)
    log.stop_on_errors()
    survey = Survey(
        frame, trees, plot_of, plants, planted, ages, expansion, biomass, requested, shade, choices, heights, volume
    )
    ours = {*survey.stand_variables, *(("volume_m3", "volume_under_bark_m3") if volume else ())}
    if taken := ours.intersection(options.columns):
        raise refusal("variable_name_taken", name=min(taken))
    return survey


def _weighs_the_same(like: Survey, trees: pd.DataFrame, ages: Floats, options: Options) -> bool:
    """Only where a tree's mass depends on nothing but its own row, and on no column that says what it stands for."""
    mass = like.biomass
    if not mass or mass.densities or mass.root_ratio is not None or like.set_choices or options.light_factors:
        return False
    names = [name for name in (*FIELDS["trees"], FAULTY) if name not in ("count", "trees_per_ha", "subplot_area_m2")]
    return (
        options == like.frame.options
        and np.array_equal(ages, like.age_years, equal_nan=True)
        and all((name in trees) == (name in like.trees) for name in names)
        and all(trees[name].equals(like.trees[name]) for name in names if name in trees)
    )


def _heights(trees: pd.DataFrame, options: Options, log: Log) -> Heights:
    sizes, (codes, names) = read_sizes(trees, live := is_live(trees))[0], coded(trees, "species")
    members: dict[str, Ints] = {
        name: np.flatnonzero(live & (codes == code)) for code, name in enumerate([ANY_SPECIES, *names], -1)
    }
    measured = numbers(trees, "height_m")
    heights, curves, curve = impute_heights(
        sizes, members if options.fits_heights else {}, measured, options.height_curve, log
    )
    return Heights(replace(sizes, h=heights), curve, curves)
