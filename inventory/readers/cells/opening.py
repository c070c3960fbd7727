"""The sheets in any file. A GIS layer is read as one too: LiDAR tools write their trees and cells as either."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from inventory.base.problems import Log, refusal
from inventory.base.text import listing
from inventory.readers.cells.delimited import read_delimited
from inventory.readers.cells.files import GIS_SUFFIXES, File, is_access, is_workbook, load_file
from inventory.readers.cells.sheet import IsHeader, Sheet, sheet_from_rows
from inventory.records.columns import Table
from inventory.records.headers import table_named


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
        return Features(read_sheet(load_file(path), is_header), None, epsg)
    from inventory.planning.coordinates import to_metric
    from inventory.readers.cells.gis import load_layer_files, read_layer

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


def read_sheets(file: File, is_header: IsHeader, literal: bool = False) -> list[Sheet]:
    if is_access(file):
        raise refusal("access_file", file.at)
    if not is_workbook(file):
        return [read_delimited(file, is_header, literal)]
    from inventory.readers.cells.workbooks import read_workbook

    return read_workbook(file, is_header, literal)


def read_sheet(file: File, is_header: IsHeader) -> Sheet:
    return only_sheet(file, read_sheets(file, is_header), None, is_header)


def only_sheet(file: File, sheets: Sequence[Sheet], table: Table | None, is_header: IsHeader) -> Sheet:
    """The one table in a file: its only sheet, or the sheet with that table's name."""
    sheets = [sheet for sheet in sheets if sheet.headers]
    if not sheets:
        raise refusal("empty_file", file.at)
    for found in (
        sheets,
        [s for s in sheets if table and table_named(s.title) == table],
        [s for s in sheets if any(map(is_header, s.headers))],
    ):
        if len(found) == 1:
            return found[0]
    raise refusal("which_sheet", file.at, sheets=listing(sheet.title for sheet in sheets))
