"""Weighed cells as a table, a map and a layer."""

from inventory.forecast.cells import WeighedCells
from inventory.records.inventory import FILE, ROW, numbers
from inventory.reports.maps import value_map
from inventory.writers.gis import gis_files
from inventory.writers.tables import csv_bytes


def cell_files(cells: WeighedCells) -> dict[str, bytes]:
    table = cells.table.drop(columns=FILE).rename(columns={ROW: "row"})
    files = {"cells.csv": csv_bytes(table)}
    if cells.geometries is not None:
        files["map.svg"] = value_map(
            cells.geometries, numbers(table, "co2_t_ha"), "t CO₂/ha", f"EPSG:{cells.epsg}" if cells.epsg else "x, y"
        ).encode()
        files |= (
            gis_files(
                "cells.gpkg", {"cells": (cells.geometries, table.drop(columns="fid", errors="ignore"))}, cells.epsg
            )
            if cells.epsg
            else {}
        )
    return files
