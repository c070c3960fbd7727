"""The rules of each set of equations. A set with no entry here, such as a user's own, takes the plain ones."""

from collections.abc import Sequence
from dataclasses import replace

from inventory.allometry.flags import Flag
from inventory.allometry.routes import Route, Rules
from inventory.allometry.sets import plantation
from inventory.catalogue.equations import BUILT_IN, EquationSet, built_in_set
from inventory.catalogue.species import Species

RULES = {"plantation": plantation.RULES}


def rules_of(name: str) -> Rules:
    return RULES.get(name, Rules())


def routes_for(species: Species, sets: Sequence[EquationSet], model: str | None) -> list[Route]:
    """Every route open to a species, best first. `model` forces one, in the sets that have several."""
    return [
        replace(route, passed_over=tuple(earlier.name for earlier in sets[:position]))
        for position, one in enumerate(sets)
        for own in rules_of(one.name).routes(species, one, model)
        for route in (_as_its_base(own, species, model) if own.equation.base else [own])
    ]


def _as_its_base(route: Route, species: Species, model: str | None) -> list[Route]:
    """A calibrated equation is fed as the catalogue's was, with its conversions and conditions."""
    name, found = route.equation.base.partition(":")[0], []
    for base in routes_for(species, [built_in_set(name)], model) if name in BUILT_IN else ():
        if base.equation.id == route.equation.base:
            flags = route.flags | base.flags & (Flag.STAND_ROOT_RATIO | Flag.CROWN_CORRECTED)
            found.append(
                replace(base, equation=route.equation, flags=flags, limits=route.limits, crown_correction=None)
            )
    return found
