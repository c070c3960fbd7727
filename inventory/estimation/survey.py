"""An inventory made ready for estimating: trees weighed, expanded to the hectare and summed by plot."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from inventory.allometry.biomass import TreeBiomass
from inventory.allometry.heights import Heights, impute_heights
from inventory.allometry.routes import BREAST_HEIGHT_M
from inventory.allometry.shade import shade_factors
from inventory.allometry.sizes import has_several_stems, read_sizes, stem_groups
from inventory.allometry.volume import TreeVolume, tree_volume
from inventory.base.problems import Log, refusal
from inventory.catalogue.equations import ANY_SPECIES, equation_sets
from inventory.catalogue.factors import CO2_PER_CARBON
from inventory.catalogue.volumes import VolumeTable, ifn3_table
from inventory.estimation.expansion import Expansion, expand
from inventory.estimation.frame import Frame, build_frame, measured_plots
from inventory.estimation.model_doubts import ModelDoubts
from inventory.estimation.options import Options
from inventory.estimation.screening import screen_trees
from inventory.estimation.sections import SetChoice
from inventory.estimation.stand import stand_variables
from inventory.estimation.variables import Variable, on_the_hectare, requested_variables
from inventory.estimation.weighing import Group, Stock, weigh_stock
from inventory.records.columns import FIELDS
from inventory.records.inventory import (
    ALL_PLOTS,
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
from inventory.records.plot_kinds.positions import POSITIONS
from sampling.arrays import Floats, Ints, Mask
from sampling.quotients import Quotient


@dataclass(frozen=True, eq=False)
class Survey:
    """Tree arrays have one entry per row of `trees`, and `plot_of` indexes the frame's plots.

    plants: the whole trees that a row stands for; the stems of one tree share it.
    shade: the light factors, which `biomass` already includes. volume: if it was asked for.
    heights: the trees' sizes with any fitted heights, where something needs them.
    """

    frame: Frame
    trees: pd.DataFrame
    plot_of: Ints
    plants: Floats
    planted_per_ha: Floats
    age_years: Floats
    expansion: Expansion
    biomass: TreeBiomass | None
    requested: list[Variable]
    shade: Floats | float = 1.0
    set_choices: Sequence[SetChoice] = ()
    heights: Heights | None = None
    volume: TreeVolume | None = None

    @property
    def has_trees(self) -> bool:
        return "plot_id" in self.trees

    @property
    def stock(self) -> Stock:
        return _stock(self.trees, self.age_years, self.expansion, self.frame, self.plot_of)

    @cached_property
    def live(self) -> Mask:
        return is_live(self.trees)

    @cached_property
    def per_ha(self) -> Floats:
        """The live stems per hectare that each row stands for."""
        if "count" not in self.trees and self.live.all():
            return self.expansion.tree_per_ha
        return np.where(self.live, self.expansion.tree_per_ha * numbers(self.trees, "count", 1.0), 0.0)

    @cached_property
    def species(self) -> list[str]:
        codes, names = coded(self.trees, "species")
        return sorted(names[code] for code in pd.unique(codes).tolist() if code >= 0)

    @cached_property
    def _cell(self) -> Ints:
        return (positions(self.trees, "species", self.species) + 1) * len(self.frame.plots) + self.plot_of

    def by_plot(self, per_ha: Floats) -> Floats:
        """A matrix with a row for each plot: all species first, then each one, with zeros where it is absent."""
        shape = (len(self.species) + 1, len(self.frame.plots))
        sums = np.bincount(self._cell, per_ha, shape[0] * shape[1]).reshape(shape).astype(np.float64, copy=False)
        sums[0] = sums.sum(axis=0)
        return sums.T

    def sum_of(self, per_tree: Floats) -> Floats:
        """Per hectare, from a quantity of each single tree. An unknown one makes its plot unknown."""
        amounts = self.per_ha * per_tree
        amounts[self._uncounted] = 0
        return self.by_plot(amounts)

    @cached_property
    def _uncounted(self) -> Ints:
        return np.flatnonzero(~(self.per_ha > 0))

    def basal_area_m2(self) -> Floats:
        dbh, short = numbers(self.trees, "dbh_cm"), numbers(self.trees, "height_m") < BREAST_HEIGHT_M
        if "dbh_cm" not in self.trees:
            return np.where(short, 0.0, np.nan)
        return np.where(np.isnan(dbh) & short, 0.0, np.pi * dbh**2 / 40_000)

    def variables(self) -> Iterator[tuple[str, Floats]]:
        """Each variable's values per hectare, as from `by_plot`. A plot column has the first column only."""
        if self.has_trees:
            yield "stems", self.by_plot(self.per_ha)
            yield "basal_area_m2", self.sum_of(self.basal_area_m2())
        if self.biomass:
            above, below, carbon = (
                self.sum_of(kg) / 1000 for kg in (self.biomass.agb_kg, self.biomass.bgb_kg, self.biomass.carbon_kg)
            )
            yield from (("agb_t", above), ("bgb_t", below), ("biomass_t", above + below))
            yield from (("carbon_t", carbon), ("co2_t", carbon * CO2_PER_CARBON))
        if self.volume:
            yield "volume_m3", self.sum_of(self.volume.over_bark) / 1000
            yield "volume_under_bark_m3", self.sum_of(self.volume.under_bark) / 1000
        for variable in self.requested:
            if not variable.averaged:
                yield variable.name, self.sum_of(variable.values) if variable.of_trees else variable.values[:, None]

    def ratios(self) -> Iterator[tuple[str, Quotient]]:
        """Survival, the means per tree and the stand's variables. A tree with no value is in neither of their sums."""
        if self.has_trees:
            yield "survival", Quotient.of(*self.survival())
        for one in self.requested:
            if one.averaged:
                yield (
                    one.name,
                    Quotient.of(self.sum_of(np.nan_to_num(one.values)), self.sum_of(1.0 * ~np.isnan(one.values))),
                )
        yield from self.stand_variables.items()

    @cached_property
    def stand_variables(self) -> dict[str, Quotient]:
        if not (self.frame.options.stand and self.heights):
            return {}
        return stand_variables(self.heights.sizes, self.per_ha, self.plot_of, self.by_plot)

    def known(self, variable: str, values: Floats) -> tuple[Frame, Floats]:
        """The plots that count for a variable: all, except those left blank in a column of the plots."""
        if not any(one.name == variable and not one.of_trees for one in self.requested):
            return self.frame, values
        filled = ~np.isnan(values[:, 0])
        return self.frame.take(filled), values[filled]

    def plot_values(self, variable: str) -> tuple[Frame, Floats]:
        """One variable for all species together, on the plots that count for it. One of the stand is linearised."""
        if quotient := self.stand_variables.get(variable):
            return self.frame, quotient.first_column().linearised(self.frame.sample)[0][:, 0]
        frame, values = self.known(variable, next(values for name, values in self.variables() if name == variable))
        return frame, values[:, 0]

    @cached_property
    def survival_basis(self) -> str | None:
        """What live plants are divided by. With no failure, density or status on record, survival is unknown."""
        if not self.live.all() or self.expansion.is_of(POSITIONS).any():
            return "recorded positions"
        if len(self.planted_per_ha) and (self.planted_per_ha > 0).all():
            return "planting density"
        return "recorded positions" if (coded(self.trees, "status")[0] >= 0).any() else None

    def survival(self) -> tuple[Floats, Floats]:
        """Live plants and all plants per hectare, as from `by_plot`; NaN where survival is unknown."""
        if not self.survival_basis:
            return (unknown := np.full((len(self.species) + 1, len(self.frame.plots)), np.nan).T), unknown
        plants = self.plants * self.expansion.tree_per_ha
        lives = self.live
        if has_several_stems(tree := stem_groups(self.trees)):  # a plant lives while any of its stems does
            lives = np.where(tree >= 0, np.bincount(tree + 1, lives)[tree + 1] > 0, lives)
        alive = self.by_plot(np.where(lives, plants, 0.0))
        planted = np.full_like(alive, np.nan)
        if self.survival_basis == "planting density":
            planted[:, 0] = self.planted_per_ha
        else:
            planted = self.by_plot(plants)
            if (coded(self.trees, "species")[0] < 0).any():  # failures of unknown species would flatter the others
                planted[:, 1:] = np.nan
        return alive, planted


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
            stock = _stock(trees, ages, expansion, frame, plot_of)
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


def _stock(trees: pd.DataFrame, ages: Floats, expansion: Expansion, frame: Frame, plot_of: Ints) -> Stock:
    codes, strata = coded(frame.plots, "stratum")
    with np.errstate(all="ignore"):
        share = frame.plot_weights if frame.strata else np.full(1, np.nan)
    per_ha = expansion.tree_per_ha if "count" not in trees else expansion.tree_per_ha * numbers(trees, "count", 1.0)
    weight = per_ha * (share[plot_of] if np.isfinite(share).all() else 1)
    return Stock(
        trees, ages, weight, np.maximum(codes, 0).astype(np.intp)[plot_of], strata or [ALL_PLOTS], (plot_of, per_ha)
    )
