"""The ECO2FOR models for young plantations: which comes first for each species, and how far they can be trusted."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from inventory.allometry.flags import Flag
from inventory.allometry.routes import BREAST_HEIGHT_M, Guard, Route, Rules, route_of
from inventory.catalogue.equations import Equation, EquationSet
from inventory.catalogue.factors import Conversion, conversion
from inventory.catalogue.species import Species
from sampling.arrays import Floats, Mask

# No calibration range is published, only that the stands were young. These limits are ours, and the
# wording of `beyond_young_stands` quotes them.
YOUNG_YEARS = 30
YOUNG_CM = 35
YOUNG_M, YOUNG_EXOTIC_M = 15, 30
# Against weighed trees, these crown models fit only with four times the area, as if made with π·diameter².
# The others' are untested, except for those that imply plausible crowns as they are printed.
_CROWN_FACTOR = 4
_CROWNS_TOO_SMALL = (
    "Pinus sylvestris",
    "Pinus nigra",
    "Pinus halepensis",
    "Betula spp.",
    "Fagus sylvatica",
    "Other conifers",
)
_CROWNS_AS_PRINTED = (("Pinus pinaster", "3"), ("Pinus pinaster", "5"), ("Pinus pinea", "5"))
_NATIVE_ORDER = ("4", "1", "2", "5", "3")
_EXOTIC_TWIN = {"1": "6", "2": "7", "4": "8"}
# The Populus formula has a pole at dn²h = 0.428 and is negative below it.
_POPULUS_MIN_DN2H = 2
# Fd² goes with Model 1, Fh with Model 2, and both with Model 4.
_SHADE = {"1": (True, False), "2": (False, True), "4": (True, True)}


def _route(equation: Equation, species: Species, tallest_m: float) -> Route:
    def is_adult(tree: Mapping[str, Floats]) -> Mask:
        diameter = tree["dn"] if "dn" in equation.variables else np.fmax(tree["dtoc"], tree["dn"])
        return (diameter > YOUNG_CM) | (tree["age"] > YOUNG_YEARS) | (tree["h"] > tallest_m)

    route, flags = route_of(equation, species), Flag(0)
    if equation.r2 is None:
        flags |= Flag.POOR_FIT
    if "crown" in equation.variables and (equation.taxon, equation.model) not in _CROWNS_AS_PRINTED:
        flags |= Flag.CROWN_MODEL
        route = replace(route, crown_correction=_CROWN_FACTOR if equation.taxon in _CROWNS_TOO_SMALL else None)
    if equation.model == "2":
        flags |= Flag.HEIGHT_MODEL
    if equation.model == "seedling":
        flags |= Flag.LARIX_SEEDLING
    limits = {**route.limits, Flag.BEYOND_YOUNG_STANDS: is_adult}
    return replace(route, flags=route.flags | flags, limits=limits, shade=_SHADE.get(equation.model))


def _routes(species: Species, equations: EquationSet, model: str | None) -> list[Route]:
    listed = equations.first_of(species.lineage)
    tallest = YOUNG_EXOTIC_M if any("dn" in equation.variables for equation in listed) else YOUNG_M
    own = {equation.model: _route(equation, species, tallest) for equation in listed}
    relation = conversion(species)
    is_native = "4" in own
    family = (
        own if is_native else {e.model: _route(e, species, tallest) for e in equations.first_of(species.group_taxa)}
    )
    native = [_converting(family[key], "dtoc", relation) for key in _NATIVE_ORDER if key in family]
    if model is not None:
        twin = model if model in own or is_native else _EXOTIC_TWIN.get(model, model)
        if twin in own and twin not in _NATIVE_ORDER:
            forced = [_converting(own[twin], "dn", relation, when=_has_dn)]
            return forced + ([replace(own["8"], zero_dn=True, when=_short)] if is_native and twin == "8" else [])
        return [route for route in native if route.equation.model == model]
    if is_native:
        return [*_radiata(own["8"], native)] if "8" in own else native
    return [*_exotic(own, family, relation), *native]


def _radiata(model_8: Route, native: list[Route]) -> Iterator[Route]:
    """P. radiata is in both families: a measured dn selects Tabla 3, and a dtoc without it Tabla 1."""
    yield model_8
    yield from native[:2]
    yield replace(model_8, zero_dn=True, when=_short)
    yield from native[2:]


def _exotic(own: dict[str, Route], group: dict[str, Route], relation: Conversion | None) -> Iterator[Route]:
    if "seedling" in own:
        yield replace(own["seedling"], when=_short)
    if "7" in own:
        yield replace(own["7"], when=_short)
    if "dn-h" in own and own["dn-h"].equation.taxon.startswith("Populus"):
        yield _converting(
            own["dn-h"], "dn", relation, when=lambda v: _tall(v) & (v["dn"] ** 2 * v["h"] >= _POPULUS_MIN_DN2H)
        )
        yield group["2"]
        return
    for key in ("8", "dn-h", "6", "dn"):
        if key in own:
            yield _converting(own[key], "dn", relation, when=lambda v: _tall(v) & _has_dn(v))
    if "7" in own:
        yield own["7"]
        yield _converting(own["6"], "dn", relation)


def _converting(route: Route, derives: str, relation: Conversion | None, when: Guard | None = None) -> Route:
    if relation is None or derives not in route.equation.variables:
        return replace(route, when=when if "dn" in route.equation.variables else None)
    return replace(route, derives=derives, conversion=relation, when=when)


def _short(values: Mapping[str, Floats]) -> Mask:
    return values["h"] < BREAST_HEIGHT_M


def _tall(values: Mapping[str, Floats]) -> Mask:
    """Not known to be short."""
    return ~_short(values)


def _has_dn(values: Mapping[str, Floats]) -> Mask:
    return values["dn"] > 0


RULES = Rules(_routes, _NATIVE_ORDER)
