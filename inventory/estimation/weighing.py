"""The biomass of an inventory's trees under its options, with young or adult sets chosen where they say `auto`."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from inventory.allometry.biomass import TreeBiomass, tree_biomass
from inventory.allometry.flags import Flag
from inventory.allometry.roots import with_stand_roots
from inventory.base.answers import answer
from inventory.base.choices import ROOT_ZONES
from inventory.base.language import N_
from inventory.base.places import NOWHERE
from inventory.base.problems import Log
from inventory.catalogue.equations import equation_sets
from inventory.estimation.options import Options
from inventory.estimation.sections import SetChoice
from sampling.arrays import Floats, Ints, Mask

# A stratum and a species. None stands for every stratum.
Group = tuple[str | None, str]


@dataclass(frozen=True, eq=False)
class Stock:
    """Trees as they count in a result. `weight` is what one kilogram of each adds, and `stratum` indexes `strata`.

    in_plots: each tree's plot, and the trees per hectare that it stands for there. A list of trees has none.
    """

    trees: pd.DataFrame
    age_years: Floats
    weight: Floats
    stratum: Ints
    strata: list[str]
    in_plots: tuple[Ints, Floats] | None = None

    def groups(self, mass: TreeBiomass) -> tuple[Ints, list[tuple[str, str]]]:
        """Each tree's place in a list of the strata and species. The trees with no route come after them all."""
        names = sorted({species.name for species, _route in mass.routes})
        species = np.array([*(names.index(species.name) for species, _route in mass.routes), -1])[mass.route]
        every = [(stratum, name) for stratum in self.strata for name in names]
        return np.where(species >= 0, self.stratum * len(names) + species, len(every)), every

    def adult_groups(self, mass: TreeBiomass) -> dict[tuple[str, str], bool]:
        """Whether most of each group's biomass is in trees beyond the young models."""
        group, every = self.groups(mass)
        kg = np.nan_to_num(self.weight * mass.agb_kg)
        beyond = mass.flags & int(Flag.BEYOND_YOUNG_STANDS) != 0
        trees, whole, adult = (np.bincount(group, own, len(every) + 1) for own in (None, kg, kg * beyond))
        return {one: bool(2 * adult[n] > whole[n]) for n, one in enumerate(every) if trees[n]}


def weigh_stock(
    stock: Stock, options: Options, log: Log, adult: Collection[Group] = ()
) -> tuple[TreeBiomass, list[SetChoice]]:
    """With `auto`, also the choice for each stratum and species. Those in `adult` are adult whatever their size."""
    mass, choices = _by_their_sets(stock, options, log, adult)
    if not any(Flag.STAND_ROOT_RATIO in route.flags for _species, route in mass.routes):
        return mass, choices
    if stock.in_plots:
        plot_of, per_ha = stock.in_plots
        stand = np.bincount(plot_of, np.nan_to_num(per_ha * mass.agb_kg))[plot_of] / 1000
        return with_stand_roots(mass, stand, options.root_zone), choices
    if not options.root_zone:
        log.doubt(
            "root_zone_assumed", NOWHERE, answer(N_("It is a dry tropical forest"), ("root_zone", "tropical-dry"))
        )
    mass = with_stand_roots(mass, np.full(len(stock.trees), np.nan), options.root_zone or ROOT_ZONES[0])
    if (unknown := np.isnan(mass.bgb_kg) & (mass.route >= 0)).any():
        log.error("no_root_or_carbon_factor", species=mass.species_of(np.flatnonzero(unknown)))
    return mass, choices


def _by_their_sets(
    stock: Stock, options: Options, log: Log, adult: Collection[Group]
) -> tuple[TreeBiomass, list[SetChoice]]:
    weigh = partial(
        tree_biomass,
        stock.trees,
        equation_sets(options.equations),
        age_years=stock.age_years,
        model=None if options.model is None else str(options.model),
        fit_heights=options.fits_heights,
        height_curve=options.height_curve,
        stand_roots=options.root_zone is not None,
        allow_no_equation=options.allow_no_equation,
        corrected_crowns=options.corrected_crowns,
    )
    if "auto" not in options.equations:
        return weigh(log), []
    young = weigh(Log())
    chosen = {
        one: is_adult or one in adult or (None, one[1]) in adult for one, is_adult in stock.adult_groups(young).items()
    }
    group, every = stock.groups(young)
    grown: Mask = np.array([*(chosen.get(one, False) for one in every), False])[group]
    choices: list[SetChoice] = [
        {
            "stratum": stratum,
            "species": species,
            "stand": "adult" if is_adult else "young",
            "equations": [one.name for one in equation_sets(options.equations, is_adult)],
        }
        for (stratum, species), is_adult in chosen.items()
    ]
    return weigh(log, others=(grown, equation_sets(options.equations, adult=True))), choices
