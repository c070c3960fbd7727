"""Apply one route to the trees that take it: above ground, roots and carbon."""

from dataclasses import dataclass

import numpy as np

from inventory.allometry.flags import POOR_R2, Flag
from inventory.allometry.routes import Route
from inventory.allometry.sizes import Feed
from inventory.base.problems import refusal
from inventory.catalogue.equations import BUILT_IN, Component
from inventory.catalogue.factors import carbon_fraction, group_root_ratio, root_ratio
from inventory.catalogue.species import Species
from sampling.arrays import Floats, Ints, Mask

_ONE_PERCENT_LARGER = 1.01


@dataclass(frozen=True)
class Weights:
    agb_kg: Floats
    bgb_kg: Floats
    carbon_kg: Floats
    flags: Ints


def root_fraction(route: Route, species: Species) -> float:
    """The carbon in roots that come from a ratio."""
    above, usual = route.equation.part("above"), carbon_fraction(species)
    if (own := above[0].carbon_fraction if len(above) == 1 else None) is None and usual is None:
        raise refusal("no_root_or_carbon_factor", species=species.name)
    return own or (usual.value() if usual else 0.0)


def weigh(route: Route, species: Species, inputs: Feed, age_years: Floats) -> Weights:
    """Roots that go by the stand are left to `with_stand_roots`."""
    equation, values = route.equation, inputs.values
    flags = np.full(len(age_years), int(route.flags), dtype=np.int32)

    def mark(flag: Flag, where: Mask | bool = True) -> None:
        if np.any(where):
            np.bitwise_or(flags, int(flag), out=flags, where=where)

    fraction = carbon_fraction(species)

    def fraction_of(component: Component | None) -> float:
        if component and component.carbon_fraction is not None:
            return component.carbon_fraction
        if fraction is None:
            raise refusal("no_root_or_carbon_factor", species=species.name)
        mark(Flag.GROUP_CARBON_FRACTION, fraction.borrowed)
        return fraction.value()

    mass = {"above": np.zeros(len(flags)), "below": np.zeros(len(flags))}
    carbon = np.zeros(len(flags))
    for part, total in mass.items():
        for component in equation.part(part):
            kg = component.formula(values)
            mark(Flag.COMPONENT_CLAMPED, kg < 0)
            kg = np.maximum(kg, 0)
            total += kg
            carbon += kg * fraction_of(component)
    if not equation.part("below") and Flag.STAND_ROOT_RATIO not in route.flags:
        ratio = root_ratio(species)
        if ratio is None:
            raise refusal("no_root_or_carbon_factor", species=species.name)
        mark(Flag.GROUP_ROOT_RATIO, ratio.borrowed)
        ratios = ratio.formula({"age": age_years})
        if ratio.formula.variables and (group := group_root_ratio(species)):
            mark(Flag.ROOT_RATIO_WITHOUT_AGE, ~np.isfinite(ratios))
            ratios = np.where(np.isfinite(ratios), ratios, group.value())
        mass["below"] = mass["above"] * ratios
        above = equation.part("above")
        carbon += mass["below"] * fraction_of(above[0] if len(above) == 1 else None)

    if route.conversion:
        mark(Flag.DTOC_CONVERTED if route.derives == "dtoc" else Flag.DBH_CONVERTED, inputs.converted)
        mark(Flag.DBH_CLAMPED, inputs.converted & (values["dn"] == 0))
        mark(Flag.POOR_FIT, inputs.converted & (route.conversion.r2 < POOR_R2))
    for flag, is_beyond in route.limits.items():
        mark(flag, is_beyond(values | {"age": age_years}))
    if equation.set_name not in BUILT_IN:
        mark(Flag.ZERO_BIOMASS, mass["above"] == 0)
    mark(Flag.FALLING_EQUATION, _falls(equation.part("above"), values, mass["above"]))
    return Weights(mass["above"] * inputs.share, mass["below"] * inputs.share, carbon * inputs.share, flags)


def _falls(components: tuple[Component, ...], values: dict[str, Floats], agb_kg: Floats) -> Mask | bool:
    """Whether a tree slightly thicker, or slightly larger all round, would weigh less."""
    if all(component.formula.always_rises for component in components):
        return False
    falls = np.zeros(len(agb_kg), dtype=bool)
    for grown in (("dn", "dtoc"), tuple(values)):
        larger = values | {name: values[name] * _ONE_PERCENT_LARGER for name in grown}
        falls |= sum(np.maximum(component.formula(larger), 0) for component in components) < agb_kg
    return falls
