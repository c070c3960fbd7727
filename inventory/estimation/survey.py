"""An inventory made ready for estimating: trees weighed, expanded to the hectare and summed by plot."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from inventory.allometry.biomass import TreeBiomass
from inventory.allometry.heights import Heights
from inventory.allometry.routes import BREAST_HEIGHT_M
from inventory.allometry.sizes import has_several_stems, stem_groups
from inventory.allometry.volume import TreeVolume
from inventory.catalogue.factors import CO2_PER_CARBON
from inventory.estimation.expansion import Expansion
from inventory.estimation.frame import Frame
from inventory.estimation.sections import SetChoice
from inventory.estimation.stand import stand_variables
from inventory.estimation.variables import Variable
from inventory.estimation.weighing import Stock
from inventory.records.inventory import ALL_PLOTS, coded, is_live, numbers, positions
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
        return stock_of(self.trees, self.age_years, self.expansion, self.frame, self.plot_of)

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


def stock_of(trees: pd.DataFrame, ages: Floats, expansion: Expansion, frame: Frame, plot_of: Ints) -> Stock:
    codes, strata = coded(frame.plots, "stratum")
    with np.errstate(all="ignore"):
        share = frame.plot_weights if frame.strata else np.full(1, np.nan)
    per_ha = expansion.tree_per_ha if "count" not in trees else expansion.tree_per_ha * numbers(trees, "count", 1.0)
    weight = per_ha * (share[plot_of] if np.isfinite(share).all() else 1)
    return Stock(
        trees, ages, weight, np.maximum(codes, 0).astype(np.intp)[plot_of], strata or [ALL_PLOTS], (plot_of, per_ha)
    )
