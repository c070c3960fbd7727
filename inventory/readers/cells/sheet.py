"""A table of raw cells, whatever file it came from, with the title, empty and totals rows taken out."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from string import ascii_lowercase

import numpy as np

from inventory.base import limits
from inventory.base.numbers import Cell
from inventory.base.places import ROWS_KEPT, Place
from inventory.base.problems import Log, refusal
from inventory.base.text import as_text
from sampling.arrays import Ints, Mask

HEADER_SEARCH_ROWS = 40
# How strongly a cell suggests that its row is the header; 0 for not at all.
IsHeader = Callable[[str], int]

# Not "media": it is also a name for a stratum, as in "calidad media".
_TOTAL = re.compile(r"\s*((sub|grand |suma )?total(es|s)?\b|(suma?|promedio)[\s:]*$)", re.IGNORECASE)


def joined(cells: Sequence[Cell]) -> str:
    try:
        return " ".join(cells)  # type: ignore[arg-type]
    except TypeError:
        return " ".join(map(str, cells))


@dataclass(frozen=True)
class Cells:
    """A column as its distinct cells and an index into them (-1 for blank), so that each is parsed only once."""

    codes: Ints
    values: list[Cell]

    @staticmethod
    def of(cells: Sequence[Cell]) -> "Cells":
        index: dict[Cell, int] = {}
        codes = np.array([index.setdefault(cell, len(index)) for cell in cells], dtype=np.int32)
        return Cells(codes, list(index)).without_blanks()

    @cached_property
    def text(self) -> str:
        """All its distinct cells in lower case, in which to look for a word quickly."""
        return joined(self.values).lower()

    @cached_property
    def letters(self) -> frozenset[str]:
        """Those of a to z that its text has. A word with any other is not in it."""
        return frozenset(letter for letter in ascii_lowercase if letter in self.text)

    def without_blanks(self) -> "Cells":
        with suppress(TypeError):  # the usual case, and far quicker
            if all(map(str.strip, self.values)):  # type: ignore[arg-type]
                return self
        filled = np.array([not isinstance(value, str) or bool(value.strip()) for value in self.values], dtype=bool)
        return self if filled.all() else self._keeping(self.codes, filled)

    @staticmethod
    def same(cell: Cell, n: int) -> "Cells":
        return Cells(np.zeros(n, dtype=np.int32), [cell]).without_blanks()

    def where(self, test: Callable[[Cell], object]) -> Mask:
        """The rows whose cell passes a test. No blank does."""
        return np.array([*(bool(test(value)) for value in self.values), False])[self.codes]

    def blanked(self, rows: Mask) -> "Cells":
        return Cells(np.where(rows, -1, self.codes), self.values).take(slice(None))

    def take(self, rows: Mask | Ints | slice) -> "Cells":
        codes = self.codes[rows]
        return self._keeping(codes, np.bincount(codes.astype(np.intp) + 1, minlength=len(self.values) + 1)[1:] > 0)

    def _keeping(self, codes: Ints, kept: Mask) -> "Cells":
        renumbered = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1).astype(np.int32)
        return Cells(renumbered[codes], list(compress(self.values, kept.tolist())))


@dataclass(frozen=True)
class Sheet:
    """name: the file, and the sheet in it. title: the sheet's own name, or the file's without its extension.

    above: the rows over the header. hidden: the numbers of the rows that a workbook hides; `unseen` if it hides them
    all.
    """

    name: str
    title: str
    headers: list[str]
    columns: list[Cells]
    rows: Ints
    delimiter: str = ""
    above: Sequence[Sequence[Cell]] = ()
    hidden: Sequence[int] = ()
    unseen: bool = False

    def with_column(self, header: str, cells: Cells) -> "Sheet":
        return replace(self, headers=[*self.headers, header], columns=[*self.columns, cells])

    def blanked(self, rows: Mask, columns: Collection[int]) -> "Sheet":
        """With nothing in some cells."""
        own = [c.blanked(rows) if n in columns else c for n, c in enumerate(self.columns)]
        return replace(self, columns=own)

    def take(self, rows: Mask) -> "Sheet":
        if rows.all():
            return self
        return replace(self, columns=[column.take(rows) for column in self.columns], rows=self.rows[rows])

    def at(self, rows: Mask, column: str | None = None) -> Place:
        found = self.rows[rows]
        return Place(self.name, tuple(found[:ROWS_KEPT].tolist()), column, len(found))

    def filled(self, columns: Sequence[int]) -> Mask:
        """The rows with something in any of these columns."""
        found = np.zeros(len(self.rows), dtype=bool)
        for column in columns:
            found |= self.columns[column].codes >= 0
        return found

    def records(self) -> Iterator[tuple[int, list[Cell]]]:
        """Each row's number and cells, with "" for blanks."""
        grid = [np.array([*column.values, ""], dtype=object)[column.codes].tolist() for column in self.columns]
        for number, *cells in zip(self.rows.tolist(), *grid, strict=True):
            yield number, cells


def header_score(row: Sequence[Cell], is_header: IsHeader) -> int:
    return sum(is_header(cell) for cell in set(row[: limits.COLUMNS]) if isinstance(cell, str))


def find_header(rows: Sequence[Sequence[Cell]], is_header: IsHeader) -> int:
    """The first row with the most known headers. If none has any, the first of the widest."""
    top = rows[:HEADER_SEARCH_ROWS]
    scores = [header_score(row, is_header) for row in top]
    widths = [sum(as_text(cell) != "" for cell in row) for row in top]
    if not any(scores):
        scores = widths
    elif sum(bool(header_score([cell], is_header)) for cell in top[scores.index(max(scores))]) == 1:
        found = scores.index(max(scores))  # one known word may be a mere value, under a row of headers
        has_number = [any(re.fullmatch(r"-?[0-9.,]+", as_text(cell)) for cell in row) for row in top]
        above = [n for n in range(found) if widths[n] >= widths[found] and not has_number[n]]
        return above[-1] if above and has_number[found] else found
    return scores.index(max(scores)) if scores else 0


def sheet_from_rows(
    name: str, title: str, rows: Sequence[Sequence[Cell]], header: int, numbers: Sequence[int] | None = None
) -> Sheet:
    """`numbers` are those of the rows, where they do not run from 1."""
    body = rows[header + 1 :]
    headers = list(rows[header]) if rows else []
    width = max(map(len, rows[header:]), default=0)
    check_width(name, width)
    columns = [Cells.of([row[index] if index < len(row) else "" for row in body]) for index in range(width)]
    sheet = build_sheet(name, title, headers + [""] * (width - len(headers)), columns, header + 2)
    return replace(
        sheet, above=rows[:header], rows=sheet.rows if numbers is None else np.array(numbers)[sheet.rows - 1]
    )


def check_width(name: str, width: int) -> None:
    if width > limits.COLUMNS:
        raise refusal("too_many_columns", Place(name), most=limits.COLUMNS)


def build_sheet(name: str, title: str, headers: Sequence[Cell], columns: list[Cells], first_row: int) -> Sheet:
    """A sheet without its empty rows, or the empty columns that have no header."""
    kept = [(as_text(header), column) for header, column in zip(headers, columns, strict=True)]
    kept = [(header, column) for header, column in kept if header or column.values]
    rows = np.arange(first_row, first_row + (len(columns[0].codes) if columns else 0), dtype=np.int32)
    sheet = Sheet(name, title, [header for header, _ in kept], [column for _, column in kept], rows)
    return sheet.take(sheet.filled(range(len(kept))))


def without_totals(sheet: Sheet, log: Log) -> Sheet:
    """Leave out, and report, the rows whose first cell says that they total the others."""
    totals = np.zeros(len(sheet.rows), dtype=bool)
    undecided = ~totals
    for column in sheet.columns:
        if not undecided.any():
            break
        if any(word in column.text for word in ("total", "sum", "promedio")):  # far quicker than a match on every cell
            says_total = [isinstance(value, str) and _TOTAL.match(value) is not None for value in column.values]
            totals |= undecided & np.array([*says_total, False])[column.codes]
        undecided &= column.codes < 0
    if not totals.any() or totals.all():
        return sheet
    log.warn("totals_row", sheet.at(totals))
    return sheet.take(~totals)
