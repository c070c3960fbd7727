"""Biomass and carbon of every tree in a table."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from inventory.allometry.density import LEVELS, Densities, wood_densities
from inventory.allometry.flags import QUESTIONED, Flag, flag_codes
from inventory.allometry.heights import HeightCurve, impute_heights
from inventory.allometry.routes import Route
from inventory.allometry.sets import routes_for
from inventory.allometry.sizes import Feed, Sizes, has_several_stems, inputs_for, read_sizes, whole_trees
from inventory.allometry.weigh import weigh
from inventory.base.answers import answer
from inventory.base.language import N_
from inventory.base.places import NOWHERE
from inventory.base.problems import MOST_ERRORS, Log
from inventory.base.text import fold, listing
from inventory.catalogue.equations import ANY_SPECIES, EquationSet
from inventory.catalogue.factors import CO2_PER_CARBON
from inventory.catalogue.species import Species, candidates, resolve_species
from inventory.records.inventory import categorical, coded, is_live, is_sound, numbers, place
from sampling.arrays import Floats, Ints, Mask, take


@dataclass(frozen=True, eq=False)
class TreeBiomass:
    """One entry per row of the trees table, for a single tree. Dead and missing trees weigh 0 and have no route.

    route: an index into `routes`, or -1. curve: an index into `curves` where the height was imputed, or -1.
    densities, root_ratio: where an equation takes the wood's, and where roots go by the stand.
    """

    agb_kg: Floats
    bgb_kg: Floats
    carbon_kg: Floats
    route: Ints
    flags: Ints
    routes: list[tuple[Species, Route]]
    sizes: Sizes
    curve: Ints
    curves: list[HeightCurve]
    densities: Densities | None = None
    root_ratio: Floats | None = None

    def species_of(self, index: Ints) -> str:
        return listing(sorted({self.routes[one][0].name for one in np.flatnonzero(np.bincount(self.route[index]))}), 5)

    def by_route(self, is_so: Callable[[Species, Route], object]) -> Mask:
        """The trees whose route is so."""
        return np.array([*(bool(is_so(*one)) for one in self.routes), False])[self.route]

    def to_frame(self) -> pd.DataFrame:
        routes = [route for _, route in self.routes]
        converted = self.flags & int(Flag.DTOC_CONVERTED | Flag.DBH_CONVERTED) != 0
        flag_index, flag_sets = pd.factorize(self.flags)
        wood = self.densities and {
            "wood_density": self.densities.g_cm3,
            "density_level": categorical(self.densities.level, LEVELS),
        }
        return pd.DataFrame(
            {
                "equation": categorical(self.route, [route.equation.id for route in routes]),
                "conversion": categorical(np.where(converted, self.route, -1), [_conversion(r) for r in routes]),
                "fallback": categorical(self.route, [route.fallback or None for route in routes]),
                "imputed_height_m": np.where(self.curve >= 0, self.sizes.h, np.nan),
                **(wood or {}),
                "agb_kg": self.agb_kg,
                "bgb_kg": self.bgb_kg,
                "carbon_kg": self.carbon_kg,
                "co2_kg": self.carbon_kg * CO2_PER_CARBON,
                "warnings": categorical(flag_index, [" ".join(flag_codes(int(bits))) or None for bits in flag_sets]),
            }
        )

    def equations_used(self) -> list[dict[str, Any]]:
        counts = np.bincount(self.route + 1, minlength=len(self.routes) + 1)[1:]
        used: dict[tuple[str, str], dict[str, Any]] = {}
        for (species, route), count in zip(self.routes, counts, strict=True):
            equation = route.equation
            name = ANY_SPECIES if equation.taxon == ANY_SPECIES else species.name
            entry = {"species": name, "equation": equation.id, "formula": equation.formula_text(), "n_trees": 0}
            used.setdefault((name, equation.id), entry | {"citation": equation.citation})["n_trees"] += int(count)
        return [used[key] for key in sorted(used)]


def tree_biomass(
    trees: pd.DataFrame,
    sets: Sequence[EquationSet],
    log: Log,
    *,
    age_years: Floats,
    model: str | None = None,
    fit_heights: bool = False,
    height_curve: str | None = None,
    stand_roots: bool = False,
    allow_no_equation: bool = False,
    corrected_crowns: bool = False,
    others: tuple[Mask, Sequence[EquationSet]] | None = None,
) -> TreeBiomass:
    """Weigh each live tree by the first route that fits it. A tree that none fits is an error in `log`, and NaN.

    `others` are some trees, with the sets that they take instead. `stand_roots`: no tree takes its species' ratio.
    """
    live = is_live(trees)
    sizes, zeros = read_sizes(trees, live)
    members = species_members(trees, np.flatnonzero(live & is_sound(trees)), sets, log)
    curve: Ints = np.broadcast_to(np.int8(-1), len(trees))
    curves: list[HeightCurve] = []
    if fit_heights:
        by_name = {species.name: index for species, index in members.items()}
        if members and any(one.is_open for one in sets):  # too many species for each to have its own
            by_name, height_curve = {ANY_SPECIES: np.concatenate([*members.values()])}, height_curve or "best"
        heights, curves, curve = impute_heights(sizes, by_name, numbers(trees, "height_m"), height_curve, log)
        sizes = replace(sizes, h=heights)
    densities = None
    if any("wd" in row["formula"] for one in sets for row in one.rows):
        wanted = np.zeros(len(trees), dtype=bool)
        for species, index in members.items():
            wanted[index] = any("wd" in route.equation.variables for route in routes_for(species, sets, model))
        densities = wood_densities(trees, wanted, log)
        sizes = replace(sizes, wd=densities.g_cm3)

    agb, bgb, carbon = masses = np.full((3, len(trees)), np.nan)
    masses[:, np.flatnonzero(~live)] = 0
    route_of = np.full(len(trees), -1, dtype=np.int16)
    flags = np.zeros(len(trees), dtype=np.int32)
    routes: list[tuple[Species, Route]] = []
    for species, index, own_sets in _parts(members, sets, others):
        with log.catching():
            open_routes = routes_for(species, own_sets, model)
            open_routes = [route.with_corrected_crown() if corrected_crowns else route for route in open_routes]
            if allow_no_equation and not open_routes:
                agb[index], bgb[index], carbon[index], flags[index] = 0, 0, 0, Flag.LEFT_OUT
                continue
            open_routes = [route.with_stand_roots() if stand_roots else route for route in open_routes]
            for route, taken, inputs in _assign(open_routes, sizes, index):
                weights = weigh(route, species, inputs, take(age_years, taken))
                agb[taken], bgb[taken], carbon[taken] = weights.agb_kg, weights.bgb_kg, weights.carbon_kg
                route_of[taken], flags[taken] = len(routes), weights.flags
                routes.append((species, route))
                if not (finite := np.isfinite(weights.carbon_kg)).all():
                    log.error("equation_undefined", place(trees, taken[~finite]), equation=route.equation.id)
            if len(left := index[route_of[index] < 0]):
                _report_unweighed(trees, left, species, sizes, own_sets, model, log)

    for flag, where in (
        (Flag.ZERO_MEASUREMENT, zeros),
        (Flag.HEIGHT_IMPUTED, bool(curves) and curve >= 0),
        (Flag.SEVERAL_STEMS, has_several_stems(sizes.tree) and sizes.tree >= 0),
    ):
        if np.any(where):
            np.bitwise_or(flags, int(flag), out=flags, where=where & (route_of >= 0))
    mass = TreeBiomass(agb, bgb, carbon, route_of, flags, routes, sizes, curve, curves, densities)
    for flag in Flag(int(np.bitwise_or.reduce(flags))) & ~QUESTIONED:
        marked = np.flatnonzero(flags & int(flag))
        log.warn(flag_codes(flag)[0], place(trees, marked), species=mass.species_of(marked))
    return mass


def _parts(
    members: dict[Species, Ints], sets: Sequence[EquationSet], others: tuple[Mask, Sequence[EquationSet]] | None
) -> Iterator[tuple[Species, Ints, Sequence[EquationSet]]]:
    for species, index in members.items():
        parts = [(index[~others[0][index]], sets), (index[others[0][index]], others[1])] if others else [(index, sets)]
        yield from ((species, own, own_sets) for own, own_sets in parts if len(own))


def species_members(trees: pd.DataFrame, index: Ints, sets: Sequence[EquationSet], log: Log) -> dict[Species, Ints]:
    codes, names = coded(trees, "species")
    order = np.argsort(codes := codes[index], kind="stable")
    groups = np.split(index[order], np.searchsorted(codes[order], np.arange(len(names), dtype=codes.dtype)))
    opened = next((one for one in sets if one.is_open), None)
    if len(groups[0]):
        log.error("missing_species", place(trees, groups[0], "species"))
    added = {fold(name): species for one in sets for name, species in one.species.items()}
    members: dict[Species, Ints] = {}
    for name, rows in sorted(zip(names, groups[1:], strict=True), key=lambda pair: pair[0]):
        if len(rows) and len(log.errors) < MOST_ERRORS:
            with log.catching():
                if opened and fold(name) not in added and not candidates(name):
                    added[fold(name)] = replace(opened.species.get(ANY_SPECIES, Species("")), name=name)
                at = NOWHERE if len(candidates(name)) == 1 else place(trees, rows, "species")
                species = added.get(fold(name)) or resolve_species(name, at)
                members[species] = np.concatenate([members[species], rows]) if species in members else rows
    return members


def _assign(routes: list[Route], sizes: Sizes, index: Ints) -> Iterator[tuple[Route, Ints, Feed]]:
    left = sizes.take(index)
    for route in routes:
        inputs = inputs_for(route, left)
        fits = route.when(inputs.values) if route.when else np.ones(len(index), dtype=bool)
        for variable in route.equation.variables:
            fits = fits & ~np.isnan(inputs.values[variable])
        fits = whole_trees(fits, left.tree)
        if fits.all():
            yield route, index, inputs
            return
        if fits.any():
            values = {name: column[fits] for name, column in inputs.values.items()}
            yield route, index[fits], Feed(values, inputs.share[fits], inputs.converted[fits])
            index, left = index[~fits], left.take(np.flatnonzero(~fits))


def _report_unweighed(
    trees: pd.DataFrame,
    index: Ints,
    species: Species,
    sizes: Sizes,
    sets: Sequence[EquationSet],
    model: str | None,
    log: Log,
) -> None:
    left = sizes.take(index)
    bare = np.isnan(left.dn) & np.isnan(left.dtoc) & np.isnan(left.h) & np.isnan(left.crown)
    if bare.any():
        log.error("no_measurement", place(trees, index[bare]))
    if bare.all():
        return
    at, names = place(trees, index[~bare]), listing(one.name for one in sets) + (f" (model {model})" if model else "")
    needs = dict.fromkeys("+".join(sorted(route.equation.variables)) for route in routes_for(species, sets, model))
    if needs:
        log.error("missing_measurement", at, species=species.name, sets=names, needs=listing(needs), first=sets[0].name)
    else:
        log.error(
            "no_equation",
            at,
            answer(N_("Leave them out of the biomass"), ("allow_no_equation", "")),
            species=species.name,
            sets=names,
        )


def _conversion(route: Route) -> str | None:
    if route.conversion is None:
        return None
    relation = route.conversion
    return f"dtoc={relation.text}" if route.derives == "dtoc" else f"dn=(dtoc-{relation.intercept_cm})/{relation.slope}"
