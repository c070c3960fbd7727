"""What goes with any biomass equation: the dtoc-dn relation, the root ratio and the carbon fraction."""

from collections.abc import Iterable
from dataclasses import dataclass

from inventory.catalogue.files import Row, by_species, cite
from inventory.catalogue.formula import Formula, parse_formula
from inventory.catalogue.species import Species

CO2_PER_CARBON = 44 / 12


@dataclass(frozen=True)
class Factor:
    """A constant, or a formula of `age`. `borrowed` says that it is the group's and not the species' own."""

    taxon: str
    text: str
    citation: str
    borrowed: bool

    @property
    def formula(self) -> Formula:
        return parse_formula(self.text, ("age",))

    def value(self, age_years: float = float("nan")) -> float:
        return float(self.formula({"age": age_years}))


@dataclass(frozen=True)
class Conversion:
    """dtoc = intercept + slope · dn, in cm."""

    taxon: str
    intercept_cm: float
    slope: float
    r2: float
    citation: str

    @property
    def text(self) -> str:
        return f"{self.intercept_cm}+{self.slope}*dn"


def conversion(species: Species) -> Conversion | None:
    """The species' own relation. None is ever borrowed from a group."""
    row = species.own_row("dtoc_dn")
    if row is None:
        return None
    return Conversion(
        species.name, float(row["intercept_cm"]), float(row["slope"]), float(row["r2"]), cite(row["citation"])
    )


def root_ratio(species: Species) -> Factor | None:
    return _factor(species.own_row("root_ratios"), species.name, "formula") or group_root_ratio(species)


def group_root_ratio(species: Species) -> Factor | None:
    return _borrow("root_ratios", (species.root_group, *species.group_taxa, "Undefined mixture"), "formula", species)


def carbon_fraction(species: Species) -> Factor | None:
    own = _factor(species.own_row("carbon_fractions"), species.name, "carbon_fraction")
    return own or _borrow("carbon_fractions", species.group_taxa, "carbon_fraction", species)


def _factor(row: Row | None, taxon: str, column: str, borrowed: bool = False) -> Factor | None:
    return Factor(taxon, row[column], cite(row["citation"]), borrowed) if row else None


def _borrow(file: str, taxa: Iterable[str], column: str, species: Species) -> Factor | None:
    table = by_species(file)
    taxon = next((taxon for taxon in taxa if taxon in table), "")
    return _factor(table.get(taxon), taxon, column, borrowed=taxon != species.name)
