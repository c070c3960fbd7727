"""XLSX, XLS and ODS workbooks."""

import io
from dataclasses import replace
from datetime import date
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from inventory.base.numbers import Cell
from inventory.base.problems import refusal
from inventory.readers.cells.files import File
from inventory.readers.cells.sheet import IsHeader, Sheet, find_header, sheet_from_rows
from inventory.readers.cells.workbook_marks import Marks, scan_workbook


def read_workbook(file: File, is_header: IsHeader, literal: bool = False) -> list[Sheet]:
    data, marks = scan_workbook(file) if file.data.startswith(b"PK") else (file.data, {})
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {name: _grid(book.get_sheet_by_name(name)) for name in book.sheet_names}
        unseen = {one.name for one in book.sheets_metadata if one.visible != SheetVisibleEnum.Visible}
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust reader is not an Exception
        raise refusal("damaged_file", file.at) from error
    sheets = []
    for name, grid in grids.items():
        own = marks.get(name, Marks())
        rows = [[cell if isinstance(cell, str | float) else _cell(cell) for cell in row] for row in grid]
        if not literal:
            own.apply(rows)
        sheet = sheet_from_rows(
            f"{file.name} [{name}]", name, rows, find_header(rows, is_header), own.numbers(len(rows))
        )
        sheets.append(replace(sheet, hidden=own.hidden, unseen=name in unseen))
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
