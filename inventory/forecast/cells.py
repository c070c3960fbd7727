"""Cells or plots with a height and a stem count, as from LiDAR, through the site-index models."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from inventory.base.problems import Log
from inventory.catalogue.factors import CO2_PER_CARBON
from inventory.catalogue.species import resolve_species
from inventory.forecast.site_index import question_biomass, site_model
from inventory.forecast.stands import whole_stand
from inventory.records.inventory import numbers, place, texts
from sampling.frames import Geometry


@dataclass(frozen=True, eq=False)
class CellGrid:
    """`geometries` has one for each row, in the system `epsg`, or is None."""

    table: pd.DataFrame
    geometries: Geometry
    epsg: int | None


@dataclass(frozen=True, eq=False)
class WeighedCells(CellGrid):
    """`area_ha` is that of the cells themselves, or of the area that they are a sample of."""

    area_ha: float
    heights: dict[str, str]

    def to_dict(self) -> dict[str, Any]:
        mean = {
            name: float(np.average(self.table[name], weights=self.table["area_m2"]))
            for name in ("agb_t_ha", "biomass_t_ha", "co2_t_ha")
        }
        mean["carbon_t_ha"] = mean["co2_t_ha"] / CO2_PER_CARBON
        totals = {name.removesuffix("_ha"): value * self.area_ha for name, value in mean.items()}
        return {
            "n_cells": len(self.table),
            "area_ha": self.area_ha,
            **mean,
            "totals": totals,
            "height": self.heights,
            "sampling_error": None,
        }


def weigh_cells(grid: CellGrid, area_ha: float | None, log: Log) -> WeighedCells:
    """A cell with no stems is a zero."""
    table = grid.table
    density = numbers(table, "density_per_ha")
    density = np.where(np.isnan(density), 10_000 * numbers(table, "count") / numbers(table, "area_m2"), density)
    height, age, names = numbers(table, "height_m"), numbers(table, "age_years"), np.array(texts(table, "species"))
    wooded = density > 0
    if (
        blank := np.isnan(density + numbers(table, "area_m2")) | (wooded & ~((height > 0) & (age > 0) & (names != "")))
    ).any():
        log.error("incomplete_cell", place(table, blank))
    log.stop_on_errors()
    index, agb, biomass, co2 = np.full(len(table), np.nan), *np.zeros((3, len(table)))
    heights = {}
    for name in sorted(set(names[wooded].tolist())):
        rows = np.flatnonzero(wooded & (names == name))
        with log.catching():
            species = resolve_species(name, place(table, rows, "species"))
            model = site_model(species, place(table, rows, "species"))
            index[rows] = model.height(height[rows], age[rows], model.index_age)
            model.report_faults(index[rows], density[rows], age[rows], log, partial(place, table.iloc[rows]))
            agb[rows], heights[name] = model.agb_kg_ha(index[rows], density[rows], age[rows]), model.curve["height"]
            question_biomass(agb[rows], age[rows], name, log, partial(place, table.iloc[rows]))
            biomass[rows], co2[rows] = whole_stand(species, agb[rows], age[rows])
    log.stop_on_errors()
    table = table.assign(
        density_per_ha=density, site_index_m=index, agb_t_ha=agb / 1000, biomass_t_ha=biomass, co2_t_ha=co2
    )
    return WeighedCells(
        table, grid.geometries, grid.epsg, area_ha or float(numbers(table, "area_m2").sum()) / 10_000, heights
    )
