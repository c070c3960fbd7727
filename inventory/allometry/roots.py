"""Root ratios that go by a plot's biomass above ground: the IPCC's for a zone, or else AR-TOOL14's equation."""

import math
from dataclasses import replace

import numpy as np

from inventory.allometry.biomass import TreeBiomass
from inventory.allometry.flags import Flag
from inventory.allometry.weigh import root_fraction
from inventory.catalogue.files import Row, rows
from inventory.catalogue.formula import parse_formula
from inventory.catalogue.species import Species
from sampling.arrays import Floats

# Roots over shoots, from B in t/ha above ground.
TOOL_14 = parse_formula("exp(-1.085+0.9256*ln(B))/B", ("B",))


def ipcc_rows(species: Species, zone: str | None) -> list[Row]:
    """None for a temperate tree of no known group."""
    genus = species.name.split()[0]
    forest = (
        genus
        if genus in ("Quercus", "Eucalyptus")
        else {"conifer": "conifer", "": ""}.get(species.group, "other broadleaf")
    )
    return [row for row in rows("ipcc_root_ratios") if row["zone"] == zone and row["forest"] in ("any", forest)]


def tabled_ratios(species: Species, zone: str | None, stand_t_ha: Floats) -> Floats:
    """NaN where the table has none. A tree in no plot takes the least of its zone."""
    found, own = np.full(len(stand_t_ha), np.nan), ipcc_rows(species, zone)
    for row in own:
        found[(stand_t_ha >= float(row["from_t_ha"])) & (stand_t_ha < float(row["under_t_ha"] or math.inf))] = row[
            "ratio"
        ]
    return np.where(np.isnan(stand_t_ha), min((float(row["ratio"]) for row in own), default=math.nan), found)


def with_stand_roots(mass: TreeBiomass, stand_t_ha: Floats, zone: str | None) -> TreeBiomass:
    """`stand_t_ha` is that of each tree's plot."""
    ratios, carbon = np.full(len(stand_t_ha), np.nan), mass.carbon_kg.copy()
    for number, (species, route) in enumerate(mass.routes):
        if Flag.STAND_ROOT_RATIO in route.flags:
            stand = stand_t_ha[own := mass.route == number]
            tabled = tabled_ratios(species, zone, stand)
            ratios[own] = np.where(np.isnan(tabled), np.where(stand == 0, 0.0, TOOL_14({"B": stand})), tabled)
            carbon[own] += mass.agb_kg[own] * ratios[own] * root_fraction(route, species)
    roots = np.where(mass.flags & int(Flag.STAND_ROOT_RATIO), mass.agb_kg * ratios, mass.bgb_kg)
    return replace(mass, bgb_kg=roots, carbon_kg=carbon, root_ratio=ratios)
