"""Which equation a tree takes: an ordered list of routes for each species, of which the first that fits is used."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from inventory.allometry.flags import POOR_R2, Flag
from inventory.catalogue.equations import ANY_SPECIES, TROPICAL, Equation, EquationSet
from inventory.catalogue.factors import Conversion
from inventory.catalogue.species import Species
from sampling.arrays import Floats, Mask

BREAST_HEIGHT_M = 1.3
Guard = Callable[[Mapping[str, Floats]], Mask]


@dataclass(frozen=True)
class Route:
    """An equation and the way to feed it.

    derives: the diameter (`dtoc` or `dn`) that is computed from the other where it was not measured.
    zero_dn: dn is taken as 0, for a tree that does not reach 1.30 m.
    when: a further condition on the inputs. limits: the trees that are beyond what it was made for, by their flag.
    shade: whether the light factors of diameter and of height apply to it.
    crown_factor: what the measured crown area is multiplied by. crown_correction: the factor that it is known to need.
    """

    equation: Equation
    flags: Flag
    derives: str = ""
    conversion: Conversion | None = None
    zero_dn: bool = False
    when: Guard | None = None
    passed_over: tuple[str, ...] = ()
    limits: Mapping[Flag, Guard] = field(default_factory=dict)
    shade: tuple[bool, bool] | None = None
    crown_factor: float = 1.0
    crown_correction: float | None = None

    def with_corrected_crown(self) -> "Route":
        if self.crown_correction is None:
            return self
        flags = self.flags & ~Flag.CROWN_MODEL | Flag.CROWN_CORRECTED
        return replace(self, flags=flags, crown_factor=self.crown_correction)

    def with_stand_roots(self) -> "Route":
        return self if self.equation.part("below") else replace(self, flags=self.flags | Flag.STAND_ROOT_RATIO)

    @property
    def fallback(self) -> str:
        """What was used in place of the first choice, in a few stable words."""
        reasons = [f"not in {name}" for name in self.passed_over]
        if Flag.GROUP_EQUATION in self.flags:
            reasons.append(f"group {self.equation.taxon}")
        return "; ".join(reasons)


def route_of(equation: Equation, species: Species) -> Route:
    flags = Flag(0)
    if equation.taxon not in (*species.lineage, ANY_SPECIES):
        flags |= Flag.GROUP_EQUATION
    if equation.r2 is not None and equation.r2 < POOR_R2:
        flags |= Flag.POOR_FIT
    if "one source" in equation.evidence:
        flags |= Flag.ONE_SOURCE
    if "inferred" in equation.evidence:
        flags |= Flag.INFERRED_COEFFICIENT
    if equation.set_name in TROPICAL:
        flags |= Flag.STAND_ROOT_RATIO
    low, high = equation.dbh_range_cm
    return Route(equation, flags, limits={Flag.OUTSIDE_RANGE: lambda tree: (tree["dn"] < low) | (tree["dn"] > high)})


def in_file_order(species: Species, equations: EquationSet, model: str | None) -> list[Route]:
    """The species' own equations in the set's order, or else its group's. Those whose range holds a tree go first."""
    own = equations.first_of((*species.lineage, *species.group_taxa, ANY_SPECIES))
    routes, ranges = [route_of(equation, species) for equation in own], [equation.dbh_range_cm for equation in own]
    if len(set(ranges)) < 2 or not equations.by_range:
        return routes

    def is_nearest(low: float, high: float) -> Guard:
        """Whether no other range is nearer the tree."""

        def guard(tree: Mapping[str, Floats]) -> Mask:
            gaps = [
                np.maximum(np.maximum(own[0] - tree["dn"], tree["dn"] - own[1]), 0) for own in [(low, high), *ranges]
            ]
            return np.asarray(~(gaps[0] > np.min(gaps, axis=0)))

        return guard

    return [*(replace(route, when=is_nearest(*own)) for route, own in zip(routes, ranges, strict=True)), *routes]


@dataclass(frozen=True)
class Rules:
    """How a set is used. `routes` are those open to a species, best first; `models` are those worth comparing."""

    routes: Callable[[Species, EquationSet, str | None], list[Route]] = in_file_order
    models: tuple[str, ...] = ()
