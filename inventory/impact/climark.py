"""The tables and constants of LIFE CLIMARK (Cervera et al. 2022), and the shape of a line in its balance."""

from dataclasses import dataclass
from typing import Any

from inventory.base.language import short_number
from inventory.base.problems import DataError, refusal
from inventory.base.text import fold, listing
from inventory.catalogue.files import Row, rows
from inventory.catalogue.species import Species, resolve_species

# A part of a scenario, as `readers.others.scenario` has checked it.
Section = dict[str, Any]
# Each species of a stand with its share of the basal area.
Mix = dict[Species, float]


@dataclass(frozen=True)
class Term:
    """One line of the carbon balance. `capsule` is `sequestered`, `emitted` or `avoided`; `name` is translated when
    shown.
    """

    capsule: str
    name: str
    co2_t_ha: float
    inputs: dict[str, Any]

    @property
    def signed(self) -> float:
        return -self.co2_t_ha if self.capsule == "emitted" else self.co2_t_ha


def constant(name: str) -> float:
    return float(next(row["value"] for row in rows("climark/constants") if row["name"] == name))


def matching(table: str, **wanted: str) -> list[Row]:
    """The rows with these values, narrowed a column at a time so that a refusal can say what the method does cover."""
    found = list(rows(f"climark/{table}"))
    for column, value in wanted.items():
        narrowed = [row for row in found if fold(row[column]) == fold(value)]
        if not narrowed:
            raise not_covered(column, value, [row[column] for row in found])
        found = narrowed
    return found


def not_covered(what: str, value: object, covered: list[str]) -> DataError:
    return refusal(
        "outside_method",
        what=what,
        value=short_number(value) if isinstance(value, float) else value,
        covered=listing(dict.fromkeys(covered), 40),
    )


def mix_of(basal_areas: dict[str, float]) -> Mix:
    mix: Mix = {}
    for name, area in basal_areas.items():
        species = resolve_species(name)
        mix[species] = mix.get(species, 0) + area / sum(basal_areas.values())
    return mix
