"""Cells with a height and a stem count, from a table or a GIS layer."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from inventory.base.problems import Log
from inventory.forecast.cells import CellGrid
from inventory.readers.cells.opening import read_features
from inventory.readers.columns.binding import constants_of
from inventory.readers.columns.mapping import Mapping
from inventory.readers.columns.small_tables import small_table
from inventory.readers.inventories.assemble import name_species
from inventory.readers.others.stands import DENSITY
from inventory.records.columns import FIELDS
from inventory.records.headers import header_key, headers_of
from inventory.records.inventory import ROW, numbers

_HEIGHT = FIELDS["trees"]["height_m"]
_FIELDS = (
    *(FIELDS["trees"][name] for name in ("species", "count", "age_years")),
    replace(_HEIGHT, headers=f"{_HEIGHT.headers} mean_height dominant_height altura_media altura_dominante"),
    *(FIELDS["plots"][name] for name in ("area_m2", "x", "y")),
    DENSITY,
)


def read_cells(
    path: Path, mapping: Mapping, constants: dict[str, Any], log: Log, epsg: int | None, layer: str | None
) -> CellGrid:
    """`constants` give the species, age_years or area_m2 of cells that have none."""
    features = read_features(path, lambda cell: header_key(cell) in headers_of(_FIELDS), log, epsg, layer)
    table = small_table(features.sheet, _FIELDS, (), mapping, log)
    geometries = None if features.geometries is None else features.geometries[table[ROW].to_numpy() - 1]
    constants = constants_of(mapping, "plots", log) | constants_of(mapping, "trees", log) | constants
    if geometries is not None and (shapely.area(geometries) > 0).all():
        constants = {"area_m2": shapely.area(geometries)} | constants
    elif geometries is None and not np.isnan(numbers(table, "x") + numbers(table, "y")).any():
        geometries = shapely.points(numbers(table, "x"), numbers(table, "y"))
    for name, value in constants.items():
        table[name] = (
            table[name].astype(object).where(table[name].notna(), value).infer_objects() if name in table else value
        )
    return CellGrid(name_species(table, mapping), geometries, features.epsg)
