"""The catalogue as plain data, for `dasos models` and the reports."""

from collections.abc import Sequence
from typing import Any

from inventory.catalogue.equations import ANY_SPECIES, Equation, EquationSet
from inventory.catalogue.factors import carbon_fraction, conversion, root_ratio
from inventory.catalogue.files import cite, rows
from inventory.catalogue.species import Species, all_species


def describe_equation(equation: Equation) -> dict[str, Any]:
    low, high = equation.dbh_range_cm
    return {
        "equation": equation.id,
        "set": equation.set_name,
        "species": equation.taxon,
        "model": equation.model or None,
        "formula": equation.formula_text(),
        "root_formula": equation.formula_text("below") or None,
        "components": [
            {"name": c.name, "part": c.part, "formula": c.formula.text, "carbon_fraction": c.carbon_fraction}
            for c in equation.components
        ],
        "dbh_min_cm": low or None,
        "dbh_max_cm": high if high < float("inf") else None,
        "r2": equation.r2,
        "evidence": sorted(equation.evidence),
        "citation": equation.citation,
    }


def describe_factors(species: Species) -> dict[str, Any]:
    """A species with the coefficients that go with any equation."""
    factors = {
        "dtoc_from_dn": conversion(species),
        "root_ratio": root_ratio(species),
        "carbon": carbon_fraction(species),
    }
    return {
        "species": species.name,
        "ifn_code": species.ifn_code,
        "group": species.group or None,
        "names_es": list(species.names_es),
        "names_en": list(species.names_en),
    } | {
        name: factor and {"formula": factor.text, "taxon": factor.taxon, "citation": factor.citation}
        for name, factor in factors.items()
    }


def select_equations(sets: Sequence[EquationSet], species: Species | None) -> list[Equation]:
    """Everything in some sets, or what they hold for one species, with its group's equations where it has none."""
    if species is None:
        return [equation for one in sets for own in one.by_taxon.values() for equation in own]
    return [equation for one in sets for equation in one.first_of((*species.lineage, *species.group_taxa, ANY_SPECIES))]


def describe_catalogue(equations: Sequence[Equation], species: Species | None) -> dict[str, Any]:
    stands = [
        {
            "species": row["species"],
            "model": row.get("model", "site index"),
            "formula": row["formula"],
            "note": "; ".join(filter(None, (row.get("zone"), row.get("evidence")))),
            "citation": cite(row["citation"]),
        }
        for row in rows("ex_ante") + rows("stand_biomass")
        if species is None or set(row["species"].split("|")) & set(species.lineage)
    ]
    listed = [species] if species else all_species().values()
    return {
        "models": [describe_equation(e) for e in equations],
        "species": [describe_factors(s) for s in listed],
        "stand_models": stands,
    }
