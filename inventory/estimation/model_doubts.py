"""Doubts about the equations that the trees took."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from inventory.allometry.biomass import TreeBiomass
from inventory.allometry.flags import Flag
from inventory.allometry.heights import fit_curve
from inventory.allometry.sets import routes_for
from inventory.base.answers import Answer, answer
from inventory.base.language import N_
from inventory.base.problems import Log
from inventory.catalogue.equations import ADULT_SETS, TROPICAL, equation_sets
from inventory.catalogue.species import all_species
from inventory.estimation.options import Options
from inventory.estimation.weighing import Stock
from inventory.records.inventory import place
from sampling.arrays import Floats, Mask

# Models of one tree differ by up to a half, so trees with less of the carbon than this cannot move it by 1 %.
# Models 2, 3 and 5 have been found several times off, and are questioned from a smaller share.
_LEAST_SHARE, _LEAST_SHARE_FAR_OFF = 0.02, 0.01
_FOR_ADULTS = tuple(name for name in ADULT_SETS if name != "plantation")


@dataclass(frozen=True, eq=False)
class ModelDoubts:
    stock: Stock
    mass: TreeBiomass
    options: Options
    log: Log

    def raise_all(self) -> None:
        present = Flag(int(np.bitwise_or.reduce(self.mass.flags)))
        if Flag.BEYOND_YOUNG_STANDS in present:
            self._adults()
        if Flag.CROWN_MODEL in present:
            self._crowns()
        if Flag.HEIGHT_MODEL in present:
            self._heights_alone()
        if Flag.ZERO_BIOMASS in present:
            zero = self._flagged(Flag.ZERO_BIOMASS)
            self.log.doubt(
                "zero_biomass", place(self.stock.trees, zero), species=self.mass.species_of(np.flatnonzero(zero))
            )
        if self.mass.densities:
            spanish = self.mass.by_route(
                lambda species, route: species.name in all_species() and route.equation.set_name in TROPICAL
            )
            self._caution("spanish_names", spanish & (self.mass.densities.level > 0), _LEAST_SHARE)
        self._heights_missing()

    @cached_property
    def _carbon(self) -> Floats:
        return np.nan_to_num(self.stock.weight * self.mass.carbon_kg)

    def _flagged(self, flag: Flag) -> Mask:
        return np.asarray(self.mass.flags & int(flag) != 0)

    def _caution(self, key: str, which: Mask, least: float, *answers: Answer) -> None:
        """A doubt if these trees hold that share of the carbon, and otherwise a warning."""
        if not which.any():
            return
        at, species = place(self.stock.trees, which), self.mass.species_of(np.flatnonzero(which))
        self.log.caution(key, self._carbon[which].sum() > least * self._carbon.sum(), at, *answers, species=species)

    def _adults(self) -> None:
        which, sets = self._flagged(Flag.BEYOND_YOUNG_STANDS), equation_sets(_FOR_ADULTS)
        covered = self.mass.by_route(lambda species, _route: routes_for(species, sets, None)) & (self.mass.sizes.dn > 0)
        names, answers = self.options.to_dict()["equations"], []

        def instead(*others: str) -> tuple[str, str]:
            own = [one for name in names for one in (others if name in ("plantation", "auto") else [name])]
            return "equations", ",".join(dict.fromkeys(own))

        if "auto" not in names and any(self.stock.adult_groups(self.mass).values()):
            answers.append(answer(N_("Adult equations for the adult stands"), instead("auto")))
        elif instead(*ADULT_SETS)[1] != ",".join(names):
            answers.append(answer(N_("Adult equations for every tree that they cover"), instead(*ADULT_SETS)))
        self._caution("beyond_young_stands", which & covered, _LEAST_SHARE, *answers)
        self._caution("beyond_young_stands:uncovered", which & ~covered, _LEAST_SHARE)

    def _unforced(self, which: Mask) -> list[Answer]:
        has_diameter = (self.mass.sizes.dn[which] > 0) | (self.mass.sizes.dtoc[which] > 0)
        given = answer(N_("The best model for what was measured"), ("model", None))
        return [given] if self.options.model is not None and has_diameter.any() else []

    def _crowns(self) -> None:
        which = self._flagged(Flag.CROWN_MODEL)
        known = which & self.mass.by_route(lambda _species, route: route.crown_correction)
        corrected = answer(N_("With four times the crown area"), ("corrected_crowns", ""))
        self._caution("crown_model", known, 0, corrected, *self._unforced(known))
        self._caution("crown_model:untested", which & ~known, _LEAST_SHARE_FAR_OFF / 3, *self._unforced(which & ~known))

    def _heights_alone(self) -> None:
        which = self._flagged(Flag.HEIGHT_MODEL)
        self._caution("height_model", which, _LEAST_SHARE_FAR_OFF, *self._unforced(which))

    def _heights_missing(self) -> None:
        """Trees that took a model without height, where others of their species took one with it."""
        mass, sizes = self.mass, self.mass.sizes
        if not (lacking := np.isnan(sizes.h) & (mass.route >= 0)).any() or lacking.all():
            return None
        fuller = {species for species, route in mass.routes if {"h"} < route.equation.variables}
        if any(route.equation.set_name in TROPICAL for _species, route in mass.routes):  # one curve serves them all
            curve = answer(N_("With heights from a curve fitted to the others"), ("fit_heights", ""))
            return self._caution("weaker_equation", lacking & bool(fuller), _LEAST_SHARE, curve)
        which = lacking & mass.by_route(lambda species, _route: species in fuller) & ((sizes.dn > 0) | (sizes.dtoc > 0))
        fitted = np.zeros(len(which), dtype=bool)
        for species in () if self.options.fits_heights or not which.any() else fuller:
            own = mass.by_route(lambda other, _route: other == species)  # noqa: B023 - used at once
            for diameters in (sizes.dn, sizes.dtoc):
                if (own & which).any() and fit_curve(species.name, "", diameters[own], sizes.h[own]):
                    fitted |= own & (diameters > 0)
        given = answer(N_("With heights from a curve fitted to the others"), ("fit_heights", ""))
        self._caution("weaker_equation", which & fitted, _LEAST_SHARE, given)
        return self._caution("weaker_equation:no_curve", which & ~fitted, _LEAST_SHARE)
