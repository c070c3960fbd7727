"""A worksheet laid out by named columns, whose formulas refer to one another by those names."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from xlsxwriter.utility import quote_sheetname, xl_col_to_name

from inventory.reports.workbook.book import Book, formula_cell, number_cell, text_cell

# In a formula, the row that it is put in.
_THIS_ROW = "§"
_WIDTHS = {"species": 22, "equation": 34, "label": 30, "text": 60}


class Live(NamedTuple):
    """A formula, with the value that it has now for viewers that do not calculate."""

    formula: str
    value: float | None


class Grid:
    """Rows are counted from 0 under the header. A text is always written as text, never as a formula."""

    def __init__(self, book: Book, title: str, headers: Mapping[str, str]) -> None:
        name, self._rows = book.add_sheet(title, [(text, _WIDTHS.get(key, 13)) for key, text in headers.items()])
        self.prefix = f"{quote_sheetname(name)}!"
        self.index = {name: column for column, name in enumerate(headers)}
        self.letters: dict[str, str] = {name: xl_col_to_name(column) for name, column in self.index.items()}

    def beside(self, name: str) -> str:
        """A cell in the formula's own row, so that one text serves many rows."""
        return self.letters[name] + _THIS_ROW

    def cell(self, name: str, row: int, outside: bool = False) -> str:
        return f"{self.prefix * outside}{self.letters[name]}{row + 2}"

    def span(self, name: str, rows: range, outside: bool = False) -> str:
        return f"{self.cell(name, rows.start, outside)}:{self.cell(name, rows.stop - 1)}"

    def put(self, row: int, cells: Mapping[str, Live | str | float | None]) -> None:
        own, number = self._rows[row + 2], str(row + 2)
        for name, value in cells.items():
            if (column := self.index.get(name)) is None or value is None:
                continue
            place = self.letters[name] + number
            if isinstance(value, Live):
                own[column] = formula_cell(place, value.formula.replace(_THIS_ROW, number), value.value)
            elif isinstance(value, str):
                own[column] = value and text_cell(place, value)
            elif math.isfinite(value):
                own[column] = number_cell(place, value)


def runs(keys: Iterable[int], n: int) -> Sequence[range]:
    """For sorted keys from 0 to n - 1, the rows of each."""
    counts = [0] * n
    for key in keys:
        counts[key] += 1
    starts = [0, *accumulate(counts)]
    return [range(start, end) for start, end in pairwise(starts)]
