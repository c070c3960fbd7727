"""XLSX, XLS and ODS workbooks."""

import io
import re
from datetime import date
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook

from inventory.base import limits
from inventory.base.numbers import Cell
from inventory.base.problems import refusal
from inventory.base.text import listing
from inventory.readers.cells.files import File, open_archive, read_member
from inventory.readers.cells.sheet import IsHeader, Sheet, find_header, sheet_from_rows

_COLUMN = re.compile(rb"""\sr=["']([A-Za-z]+)[0-9]""")
_ROW = re.compile(rb"""\sr=["'][A-Za-z]*([0-9]+)["']""")
_ERROR_CELL = re.compile(rb'<c r="([A-Z]+[0-9]+)"[^>]* t="e"')
_REPEATS = re.compile(rb"""number-(rows|columns)-repeated=["']([0-9]+)["']([^>]*)>""")


def read_workbook(file: File, is_header: IsHeader) -> list[Sheet]:
    if file.data.startswith(b"PK"):
        _inspect(file)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.data))
        grids = {name: _grid(book.get_sheet_by_name(name)) for name in book.sheet_names}
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust reader is not an Exception
        raise refusal("damaged_file", file.at) from error
    sheets = []
    for name, grid in grids.items():
        rows = [[cell if isinstance(cell, str | float) else _cell(cell) for cell in row] for row in grid]
        sheets.append(sheet_from_rows(f"{file.name} [{name}]", name, rows, find_header(rows, is_header)))
    return [sheet for sheet in sheets if sheet.headers]


def _grid(sheet: CalamineSheet) -> list[list[Any]]:
    """A cell merged over several rows holds for each of them, as whoever reads the sheet takes it to."""
    grid = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, _right) in sheet.merged_cell_ranges or ():
        for row in grid[top + 1 : bottom + 1]:
            if left < len(row) and any(cell != "" for cell in row):
                row[left] = grid[top][left]
    return grid


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return float(value)
    return value.isoformat() if isinstance(value, date) else str(value)


def _inspect(file: File) -> None:
    """Refuse what the reader would mishandle: a grid too large for memory, and error cells, which it blanks."""
    archive = open_archive(file)
    for member in archive.infolist():
        if not member.filename.endswith(".xml"):
            continue
        xml = read_member(archive, member, file)
        if member.filename == "content.xml":
            repeats = [
                (kind, int(n[:12]))
                for kind, n, rest in _REPEATS.findall(xml)
                if kind == b"columns" and b"value" in rest
            ]
            cells = max((n for _, n in repeats), default=0) * limits.WORKBOOK_CELLS // limits.COLUMNS
        else:
            letters = max((len(name), name.upper()) for name in {b"", *_COLUMN.findall(xml)})[1]
            columns = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters[:8])))
            cells = columns * max((int(row[:12]) for row in set(_ROW.findall(xml))), default=0)
        if cells > limits.WORKBOOK_CELLS:
            raise refusal("too_many_cells", file.at, most=limits.WORKBOOK_CELLS)
        if errors := _ERROR_CELL.findall(xml):
            raise refusal("formula_error", file.at, cells=listing(cell.decode() for cell in errors))
