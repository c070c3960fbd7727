"""A workbook whose styles, sheets and headers XlsxWriter makes, and whose rows are added to them as XML.

XlsxWriter looks over each formula for functions that we never use, and took five times as long for the rows.
"""

import io
import math
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable
from datetime import datetime
from functools import lru_cache
from typing import Any

import xlsxwriter

from inventory.writers.files import zip_bytes

_NOT_IN_XML = re.compile("[\\x00-\\x08\\x0b-\\x1f\\ud800-\\udfff\\ufffe\\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_MOST_CHARACTERS = 32_767
# XlsxWriter numbers the styles in the order of their first use.
_GIVEN, _COMPUTED = 2, 3

# The XML of each cell, by row and column.
Rows = dict[int, dict[int, str]]


class Book:
    """`suffix` names its sheets apart from those of another section."""

    def __init__(self, book: Any, styles: list[Any], sheets: list[Rows], suffix: str = "") -> None:
        self._book, self._styles, self._sheets, self._suffix = book, styles, sheets, suffix

    def section(self, name: str) -> "Book":
        return Book(self._book, self._styles, self._sheets, f" ({name})")

    def add_sheet(self, title: str, columns: list[tuple[str, int]]) -> tuple[str, Rows]:
        """Each column has a header and a width. Returns its name, and the rows to fill from 2 on."""
        sheet, (heading, *others) = self._book.add_worksheet(title + self._suffix), self._styles
        for column, (header, width) in enumerate(columns):
            sheet.write_string(0, column, header, heading)
            sheet.set_column(column, column, width)
        for column, style in enumerate(others):  # so that they are among the styles; this row is then replaced
            sheet.write_blank(1, column, None, style)
        sheet.set_row(0, 48)
        sheet.freeze_panes(1, 1)
        self._sheets.append(defaultdict(dict))
        return sheet.name, self._sheets[-1]


def formula_cell(place: str, formula: str, value: float | None) -> str:
    if value is None or not math.isfinite(value):
        return f'<c r="{place}" s="{_COMPUTED}" t="e"><f>{_escaped(formula)}</f><v>#N/A</v></c>'
    return f'<c r="{place}" s="{_COMPUTED}"><f>{_escaped(formula)}</f><v>{value:.16G}</v></c>'


def number_cell(place: str, value: float) -> str:
    return f'<c r="{place}" s="{_GIVEN}"><v>{value:.16G}</v></c>'


def text_cell(place: str, text: str) -> str:
    return f'<c r="{place}" t="inlineStr"><is><t xml:space="preserve">{_as_text(text)}</t></is></c>'


@lru_cache(maxsize=4096)
def _as_text(text: str) -> str:
    return _escaped(_NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text[:_MOST_CHARACTERS]))


def _escaped(text: str) -> str:
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def workbook_bytes(fill: Callable[[Book], None]) -> bytes:
    buffer, sheets = io.BytesIO(), list[Rows]()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        heading = {"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#e3efe8", "bottom": 1}
        styles = list(map(book.add_format, (heading, {"font_color": "#1d4ed8"}, {"num_format": "#,##0.000"})))
        fill(Book(book, styles, sheets))
    with zipfile.ZipFile(buffer) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    for number, rows in enumerate(sheets, 1):
        name = f"xl/worksheets/sheet{number}.xml"
        files[name] = _with_rows(files[name].decode(), rows).encode()
    return zip_bytes(files, level=2)


def _with_rows(sheet: str, rows: Rows) -> str:
    head, (_rows, end, tail) = sheet.partition('<row r="2"')[0], sheet.partition("</sheetData>")
    head = re.sub(r'(<dimension ref="A1:[A-Z]+)2"', rf'\g<1>{max(rows, default=1)}"', head)
    body = (f'<row r="{row}">{"".join([own[n] for n in sorted(own)])}</row>' for row, own in sorted(rows.items()))
    return "".join([head, *body, end, tail])
