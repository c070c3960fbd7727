"""Cells or plots with a height and a stem count, as from LiDAR, through the site-index models."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from inventory.base.problems import Log
from inventory.catalogue.factors import CO2_PER_CARBON
from inventory.catalogue.species import resolve_species
from inventory.forecast.forecast import DENSITY
from inventory.forecast.site_index import site_model
from inventory.forecast.stands import whole_stand
from inventory.readers.assemble import name_species
from inventory.readers.features import read_features
from inventory.readers.mapping import Mapping
from inventory.readers.small_tables import small_table
from inventory.records.columns import FIELDS
from inventory.records.headers import header_key, headers_of
from inventory.records.inventory import FILE, ROW, numbers, place, texts
from inventory.reports.maps import value_map
from inventory.writers.gis import gis_files
from inventory.writers.tables import csv_bytes

_HEIGHT = FIELDS["trees"]["height_m"]
_FIELDS = (
    *(FIELDS["trees"][name] for name in ("species", "count", "age_years")),
    replace(_HEIGHT, headers=f"{_HEIGHT.headers} mean_height dominant_height altura_media altura_dominante"),
    *(FIELDS["plots"][name] for name in ("area_m2", "x", "y")),
    DENSITY,
)


@dataclass(frozen=True, eq=False)
class Cells:
    """`area_ha` is that of the cells themselves, or of the area that they are a sample of."""

    table: pd.DataFrame
    geometries: Any
    epsg: int | None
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

    def files(self) -> dict[str, bytes]:
        table = self.table.drop(columns=FILE).rename(columns={ROW: "row"})
        files = {"cells.csv": csv_bytes(table)}
        if self.geometries is not None:
            files["map.svg"] = value_map(
                self.geometries, numbers(table, "co2_t_ha"), "t CO₂/ha", f"EPSG:{self.epsg}" if self.epsg else "x, y"
            ).encode()
            files |= (
                gis_files(
                    "cells.gpkg", {"cells": (self.geometries, table.drop(columns="fid", errors="ignore"))}, self.epsg
                )
                if self.epsg
                else {}
            )
        return files


def weigh_cells(
    path: Path, mapping: Mapping, constants: dict[str, Any], area_ha: float | None, log: Log, **where: Any
) -> Cells:
    """`constants` give the species, age_years or area_m2 of cells that have none. A cell with no stems is a zero."""
    features = read_features(path, lambda cell: header_key(cell) in headers_of(_FIELDS), log, **where)
    table = small_table(features.sheet, _FIELDS, (), mapping, log)
    geometries = None if features.geometries is None else features.geometries[table[ROW].to_numpy() - 1]
    if geometries is not None and (shapely.area(geometries) > 0).all():
        constants = {"area_m2": shapely.area(geometries)} | constants
    elif geometries is None and not np.isnan(numbers(table, "x") + numbers(table, "y")).any():
        geometries = shapely.points(numbers(table, "x"), numbers(table, "y"))
    for name, value in constants.items():
        table[name] = (
            table[name].astype(object).where(table[name].notna(), value).infer_objects() if name in table else value
        )
    table = name_species(table, mapping)
    density = numbers(table, "density_per_ha")
    density = np.where(np.isnan(density), 10_000 * numbers(table, "count") / numbers(table, "area_m2"), density)
    height, age, names = numbers(table, "height_m"), numbers(table, "age_years"), np.array(texts(table, "species"))
    wooded = density > 0
    if (
        blank := np.isnan(density + numbers(table, "area_m2")) | (wooded & ~((height > 0) & (age > 0) & (names != "")))
    ).any():
        log.error(
            "incomplete_cell",
            "Cells lack their area or their stems, or have stems but no height, age or species: {count}.",
            "Each needs area_m2, count or density_per_ha, height_m, age_years and species. See `dasos cells --help`.",
            place(table, blank),
        )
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
            biomass[rows], co2[rows] = whole_stand(species, agb[rows], age[rows])
    log.stop_on_errors()
    table = table.assign(
        density_per_ha=density, site_index_m=index, agb_t_ha=agb / 1000, biomass_t_ha=biomass, co2_t_ha=co2
    )
    return Cells(table, geometries, features.epsg, area_ha or float(numbers(table, "area_m2").sum()) / 10_000, heights)
