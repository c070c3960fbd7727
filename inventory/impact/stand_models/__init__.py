"""Growth models of even-aged stands, one module for each species.

To add one, put its formulas in `catalogue/data/stand_models.csv` and write a module named after the species, with:

- `develop(formulas, plan)`, which yields a `State` for each age that the model reaches, up to the plan's last;
- `STARTS_FROM_STAND`, true if the plan must give a starting age, density and basal area.
"""

import math
from dataclasses import dataclass, field

from inventory.catalogue.files import cite, rows
from inventory.catalogue.formula import parse_formula

_VARIABLES = ("t", "t1", "t2", "H", "H1", "N", "G", "S", "V", "X", "c")


@dataclass(frozen=True, kw_only=True)
class Plan:
    """schedule: the stems per hectare left at each age. thinning_ratio: the removed trees' Dg over the stand's."""

    site_index_m: float
    last_age: int
    schedule: dict[int, float]
    thinning_ratio: float = 0.9
    start_age: int | None = None
    start_density: float | None = None
    start_basal_area: float | None = None


@dataclass(frozen=True)
class State:
    """A stand, per hectare. `unthinned` is the same stand before that year's thinning, if there was one."""

    age: int
    height_m: float
    stems: float
    basal_area_m2: float
    volume_m3: float
    mean_height_m: float = math.nan
    unthinned: "State | None" = None

    @property
    def dg_cm(self) -> float:
        return math.sqrt(40_000 * self.basal_area_m2 / (math.pi * self.stems))


@dataclass
class Formulas:
    """A species' formulas by name. It remembers which were used, for the citations and the warnings."""

    species: str
    used: dict[str, dict[str, str]] = field(default_factory=dict)

    @property
    def rows(self) -> dict[str, dict[str, str]]:
        return {row["name"]: row for row in rows("stand_models") if row["species"] == self.species}

    def __call__(self, name: str, **values: float) -> float:
        row = self.used.setdefault(name, self.rows[name])
        return float(parse_formula(row["formula"], _VARIABLES)(values))

    def dominant_height(self, site_index_m: float, age: float) -> float:
        return self("height", H1=site_index_m, t1=self("index_age"), t2=age)

    @property
    def citations(self) -> list[str]:
        return sorted({cite(row["citation"]) for row in self.used.values()})
