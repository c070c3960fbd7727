"""The rules of each set of equations. A set with no entry here, such as a user's own, takes the plain ones."""

from collections.abc import Sequence
from dataclasses import replace

from inventory.allometry.routes import Route, Rules
from inventory.allometry.sets import plantation
from inventory.catalogue.equations import EquationSet
from inventory.catalogue.species import Species

RULES = {"plantation": plantation.RULES}


def rules_of(name: str) -> Rules:
    return RULES.get(name, Rules())


def routes_for(species: Species, sets: Sequence[EquationSet], model: str | None) -> list[Route]:
    """Every route open to a species, best first. `model` forces one, in the sets that have several."""
    return [
        replace(route, passed_over=tuple(earlier.name for earlier in sets[:position]))
        for position, one in enumerate(sets)
        for route in rules_of(one.name).routes(species, one, model)
    ]
