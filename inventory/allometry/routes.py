"""Which equation a tree takes: an ordered list of routes for each species, of which the first that fits is used."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from inventory.allometry.flags import POOR_R2, Flag
from inventory.catalogue.equations import Equation, EquationSet
from inventory.catalogue.factors import Conversion, conversion
from inventory.catalogue.species import Species
from sampling.arrays import Floats, Mask

BREAST_HEIGHT_M = 1.3
Guard = Callable[[Mapping[str, Floats]], Mask]

_NATIVE_ORDER = ("4", "1", "2", "5", "3")
_EXOTIC_TWIN = {"1": "6", "2": "7", "4": "8"}
# The Populus formula has a pole at dn²h = 0.428 and is negative below it.
_POPULUS_MIN_DN2H = 2


@dataclass(frozen=True)
class Route:
    """An equation and the way to feed it.

    derives: the diameter (`dtoc` or `dn`) that is computed from the other where it was not measured.
    zero_dn: dn is taken as 0, for a tree that does not reach 1.30 m.
    when: a further condition on the inputs.
    """

    equation: Equation
    flags: Flag
    derives: str = ""
    conversion: Conversion | None = None
    zero_dn: bool = False
    when: Guard | None = None
    passed_over: tuple[str, ...] = ()

    @property
    def fallback(self) -> str:
        """What was used in place of the first choice, in a few stable words."""
        reasons = [f"not in {name}" for name in self.passed_over]
        if Flag.GROUP_EQUATION in self.flags:
            reasons.append(f"group {self.equation.taxon}")
        return "; ".join(reasons)


def routes_for(species: Species, sets: Sequence[EquationSet], model: str | None) -> list[Route]:
    """Every route open to a species, best first. `model` forces one of the plantation set's models."""
    routes: list[Route] = []
    for position, one in enumerate(sets):
        found = _plantation(species, one, model) if one.name == "plantation" else _plain(species, one)
        routes += [replace(route, passed_over=tuple(earlier.name for earlier in sets[:position])) for route in found]
    return routes


def _plain(species: Species, equations: EquationSet) -> list[Route]:
    own = equations.first_of(species.lineage)
    return [_route(equation, species) for equation in own or equations.first_of(species.group_taxa)]


def _route(equation: Equation, species: Species) -> Route:
    flags = Flag(0)
    if equation.taxon not in species.lineage:
        flags |= Flag.GROUP_EQUATION
    if equation.r2 < POOR_R2 if equation.r2 is not None else equation.set_name == "plantation":
        flags |= Flag.POOR_FIT
    if "one source" in equation.evidence:
        flags |= Flag.ONE_SOURCE
    if "inferred" in equation.evidence:
        flags |= Flag.INFERRED_COEFFICIENT
    if equation.set_name == "plantation" and "crown" in equation.variables:
        flags |= Flag.CROWN_MODEL
    if equation.set_name == "plantation" and equation.model == "seedling":
        flags |= Flag.LARIX_SEEDLING
    return Route(equation, flags)


def _plantation(species: Species, equations: EquationSet, model: str | None) -> list[Route]:
    own = {equation.model: _route(equation, species) for equation in equations.first_of(species.lineage)}
    relation = conversion(species)
    is_native = "4" in own
    family = own if is_native else {e.model: _route(e, species) for e in equations.first_of(species.group_taxa)}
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
