"""Sets of tree biomass equations, built from rows in the catalogue's format."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache, cached_property

from inventory.base.problems import refusal
from inventory.base.text import listing
from inventory.catalogue.files import Row, cite, rows
from inventory.catalogue.formula import Formula, parse_formula
from inventory.catalogue.species import Species

SPANISH = ("plantation", "ruiz-peinado", "montero", "iefc", "galicia-oak")
TROPICAL = ("chave-2014", "chave-2005-dry", "chave-2005-moist", "chave-2005-wet")
BUILT_IN = (*SPANISH, *TROPICAL)
ANY_SPECIES = "*"
SET_NAMES = (*BUILT_IN, "auto", "none")  # any other name is the path of a file
# What `auto` stands for, in young stands and in adult ones.
YOUNG_SETS, ADULT_SETS = ("plantation", "ruiz-peinado", "montero"), ("ruiz-peinado", "montero", "plantation")

# Diameters at 1.30 m and at the root collar (cm), total height (m), crown projection area (m²), wood density (g/cm³).
VARIABLES = ("dn", "dtoc", "h", "crown", "wd")
COLUMNS = (
    "species", "model", "component", "part", "formula", "dbh_min_cm", "dbh_max_cm", "r2", "carbon_fraction",
    "evidence", "citation",
)  # fmt: skip
# A calibration's file keeps its felled trees, in rows of this `part`.
WEIGHED = "weighed"
WEIGHED_COLUMNS = ("species", "model", "dtoc_cm", "dbh_cm", "height_m", "crown_area_m2", "wood_density", "weighed_kg")


@dataclass(frozen=True)
class Component:
    """Dry mass in kg of one part of a tree. `part` is `above`, `below`, or `crown`, which `above` already holds."""

    name: str
    part: str
    formula: Formula
    carbon_fraction: float | None


@dataclass(frozen=True, eq=False)
class Equation:
    """One model of one taxon: components that add up to the tree. `rows` are the data that it was built from."""

    set_name: str
    taxon: str
    model: str
    rows: tuple[Row, ...]

    @property
    def id(self) -> str:
        return ":".join(
            filter(
                None,
                (self.set_name, self.taxon, self.model and f"M{self.model}" if self.model.isdigit() else self.model),
            )
        )

    @cached_property
    def components(self) -> tuple[Component, ...]:
        return tuple(
            Component(
                row["component"], row["part"], parse_formula(row["formula"], VARIABLES), _number(row["carbon_fraction"])
            )
            for row in self.rows
        )

    def part(self, part: str) -> tuple[Component, ...]:
        return tuple(component for component in self.components if component.part == part)

    @cached_property
    def variables(self) -> frozenset[str]:
        return frozenset().union(*(c.formula.variables for c in self.components if c.part != "crown"))

    @property
    def dbh_range_cm(self) -> tuple[float, float]:
        return max(self._numbers("dbh_min_cm"), default=0.0), min(self._numbers("dbh_max_cm"), default=math.inf)

    @property
    def r2(self) -> float | None:
        """The weakest fit above ground, where any is published."""
        return min((float(row["r2"]) for row in self.rows if row["r2"] and row["part"] == "above"), default=None)

    @property
    def base(self) -> str:
        """The id of the catalogue's equation that it calibrates, if any."""
        return self.rows[0].get("calibrates", "")

    @property
    def evidence(self) -> set[str]:
        return {row["evidence"] for row in self.rows} - {""}

    @property
    def citation(self) -> str:
        return "; ".join(dict.fromkeys(cite(row["citation"]) for row in self.rows))

    def formula_text(self, part: str = "above") -> str:
        return " + ".join(component.formula.text for component in self.part(part))

    def _numbers(self, column: str) -> list[float]:
        return [float(row[column]) for row in self.rows if row[column]]


@dataclass(frozen=True, eq=False)
class EquationSet:
    """Equations by taxon, in order of preference. `species` holds those that a user's file adds to the catalogue.

    weighed: the felled trees that a calibration rests on. by_range: a tree takes the equation whose range holds it.
    """

    name: str
    rows: tuple[Row, ...]
    species: Mapping[str, Species] = field(default_factory=dict)
    weighed: tuple[Row, ...] = ()
    by_range: bool = True

    @property
    def is_open(self) -> bool:
        """Whether it covers any name."""
        return ANY_SPECIES in self.by_taxon

    @cached_property
    def by_taxon(self) -> dict[str, list[Equation]]:
        grouped: dict[tuple[str, str], list[Row]] = defaultdict(list)
        for row in self.rows:
            for taxon in row["species"].split("|"):
                grouped[taxon, row["model"]].append(row)
        equations: dict[str, list[Equation]] = defaultdict(list)
        for (taxon, model), own in grouped.items():
            equations[taxon].append(Equation(self.name, taxon, model, tuple(own)))
        return dict(equations)

    def first_of(self, taxa: Iterable[str]) -> list[Equation]:
        """The equations of the first of these taxa that has any."""
        return next((self.by_taxon[taxon] for taxon in taxa if taxon in self.by_taxon), [])


_instead: ContextVar[Mapping[str, EquationSet] | None] = ContextVar("instead", default=None)


@contextmanager
def using_sets(sets: Mapping[str, EquationSet]) -> Iterator[None]:
    """Inside the block, these stand for the built-in sets of their names."""
    token = _instead.set(sets)
    try:
        yield
    finally:
        _instead.reset(token)


def built_in_set(name: str) -> EquationSet:
    return (_instead.get() or {}).get(name) or _as_published(name)


@cache
def _as_published(name: str) -> EquationSet:
    return EquationSet(name, rows(f"equations/{name}"))


def known_sets(names: Sequence[str | EquationSet]) -> tuple[str | EquationSet, ...]:
    """The same, once checked. Files must have been read already."""
    for name in names:
        if isinstance(name, str) and name not in SET_NAMES:
            raise refusal("unknown_equation_set", name=name, sets=listing(SET_NAMES[:-1]))
    return tuple(name for name in names if name != "none") or ("none",)


def equation_sets(names: Sequence[str | EquationSet], adult: bool = False) -> tuple[EquationSet, ...]:
    """The sets in order. `none` gives no set, and `auto` those for young stands or for adult ones."""
    auto = ADULT_SETS if adult else YOUNG_SETS
    named = [one for name in known_sets(names) for one in (auto if name == "auto" else [name]) if one != "none"]
    return tuple(built_in_set(name) if isinstance(name, str) else name for name in named)


def _number(text: str) -> float | None:
    return float(text) if text else None
