"""A worksheet laid out by named columns, whose formulas refer to one another by those names."""

import io
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate, pairwise
from typing import Any

import xlsxwriter
from xlsxwriter.utility import quote_sheetname, xl_col_to_name


@dataclass(frozen=True)
class Live:
    """A formula, with the value that it has now for viewers that do not calculate."""

    formula: str
    value: float | None


class Grid:
    """Rows are counted from 0 under the header. A text is always written as text, never as a formula."""

    def __init__(self, book: Any, title: str, headers: Mapping[str, str]) -> None:
        self.sheet = book.add_worksheet(title)
        self.prefix = f"{quote_sheetname(self.sheet.name)}!"
        self.index = {name: column for column, name in enumerate(headers)}
        self.letters = {name: xl_col_to_name(column) for name, column in self.index.items()}
        self._given = book.add_format({"font_color": "#1d4ed8"})
        self._computed = book.add_format({"num_format": "#,##0.000"})
        heading = book.add_format(
            {"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#e3efe8", "bottom": 1}
        )
        for column, (name, header) in enumerate(headers.items()):
            self.sheet.write_string(0, column, header, heading)
            self.sheet.set_column(
                column, column, {"species": 22, "equation": 34, "label": 30, "text": 60}.get(name, 13)
            )
        self.sheet.set_row(0, 48)
        self.sheet.freeze_panes(1, 1)

    def cell(self, name: str, row: int, outside: bool = False) -> str:
        return f"{self.prefix * outside}{self.letters[name]}{row + 2}"

    def span(self, name: str, rows: range, outside: bool = False) -> str:
        return f"{self.cell(name, rows.start, outside)}:{self.cell(name, rows.stop - 1)}"

    def put(self, row: int, cells: Mapping[str, Live | str | float | None]) -> None:
        for name, value in cells.items():
            if name not in self.index or value is None or value == "":
                continue
            place = row + 1, self.index[name]
            if isinstance(value, Live):
                known = value.value is not None and math.isfinite(value.value)
                self.sheet.write_formula(*place, f"={value.formula}", self._computed, value.value if known else "#N/A")
            elif isinstance(value, str):
                self.sheet.write_string(*place, value)
            elif math.isfinite(value):
                self.sheet.write_number(*place, value, self._given)


def runs(keys: Iterable[int], n: int) -> Sequence[range]:
    """For sorted keys from 0 to n - 1, the rows of each."""
    counts = [0] * n
    for key in keys:
        counts[key] += 1
    starts = [0, *accumulate(counts)]
    return [range(start, end) for start, end in pairwise(starts)]


@dataclass(frozen=True)
class Section:
    """Stands for a workbook, and names its sheets apart from those of another section."""

    book: Any
    name: str

    def add_worksheet(self, title: str) -> Any:
        return self.book.add_worksheet(f"{title} ({self.name})")

    def add_format(self, properties: dict[str, Any]) -> Any:
        return self.book.add_format(properties)


def workbook_bytes(fill: Callable[[Any], None]) -> bytes:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        fill(book)
    return buffer.getvalue()
