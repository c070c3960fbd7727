"""A GIS layer or a table, read alike: LiDAR tools write their trees and cells as either."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from inventory.base.problems import Log
from inventory.readers.files import load_file
from inventory.readers.sheets import IsHeader, Sheet, sheet_from_rows
from inventory.readers.sources import read_sheet

GIS_SUFFIXES = {".shp", ".gpkg", ".geojson", ".kml", ".kmz"}


@dataclass(frozen=True)
class Features:
    """A layer's attributes, in rows numbered as its features are. Geometries are in metres, by that number less 1."""

    sheet: Sheet
    geometries: Any = None
    epsg: int | None = None


def is_layer(path: str | Path) -> bool:
    return Path(path).suffix.lower() in GIS_SUFFIXES


def read_features(
    path: str | Path, is_header: IsHeader, log: Log, epsg: int | None = None, layer: str | None = None
) -> Features:
    if not is_layer(path):
        return Features(read_sheet(load_file(path), None, is_header), None, epsg)
    from inventory.planning.coordinates import to_metric
    from inventory.readers.layers import load_layer_files, read_layer

    found = read_layer(load_layer_files(path), layer)
    numbers = [float(n) for n in range(1, len(found.geometries) + 1)]
    columns = {"feature": numbers, **found.columns}
    sheet = sheet_from_rows(found.file.name, found.file.stem, [list(columns), *zip(*columns.values(), strict=True)], 0)
    sheet = replace(sheet, headers=sheet.headers[1:], columns=sheet.columns[1:], rows=sheet.rows - 1)
    return (
        Features(sheet, *to_metric(found.geometries, found.crs, epsg, found.file.at, log))
        if numbers
        else Features(sheet)
    )
