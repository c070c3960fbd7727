"""A sheet to a typed table, column by column. Each distinct cell is parsed once."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from inventory.base.numbers import decimal_marks, parse_number
from inventory.base.problems import MOST_ERRORS, DataError, Log, Place
from inventory.base.text import as_text, listing
from inventory.readers.cells.sheet import Cells, Sheet, without_totals
from inventory.readers.columns.binding import Binding, bind, report_assumed_unit
from inventory.readers.columns.mapping import Mapping
from inventory.readers.columns.values import Style, Value, are_plain_codes, date_order, parse_cell
from inventory.records.columns import FIELDS, KEYS, Field, Table
from inventory.records.headers import header_key
from inventory.records.inventory import FAULTY, FILE, ROW, categorical, is_live, is_one_of, is_sound, numbers, place
from sampling.arrays import Floats, Mask

MOST_READING_RATIO = 3
RESERVED = {FILE, ROW, FAULTY}.union(*FIELDS.values())
# In a table of trees these describe the tree, so they are never taken for its plot's.
_NOT_LIFTED = {"x", "y", "lon", "lat", "gps", "plot_status"}


@dataclass
class TableReader:
    """Reads sheets under one mapping, and remembers how it understood them."""

    mapping: Mapping
    log: Log
    used: set[tuple[str, str]] = field(default_factory=set)
    assumed: set[str] = field(default_factory=set)
    typed_codes: bool = False
    understood: list[tuple[str, str, str]] = field(default_factory=list)  # file, header, and our name or ""

    def read(self, sheet: Sheet, table: Table, with_plots: bool = False) -> pd.DataFrame:
        """`with_plots` also takes the plots' columns from a table of trees, where there is no table of plots."""
        sheet = without_totals(sheet, self.log)
        bound = bind(sheet.headers, table, self.mapping, self.log, sheet.name)
        if with_plots:
            free = ["" if column in _columns_of(bound.values()) else h for column, h in enumerate(sheet.headers)]
            lifted = bind(free, "plots", self.mapping, self.log, sheet.name)
            bound = {name: one for name, one in lifted.items() if name not in _NOT_LIFTED} | bound
        if table == "trees" and "plot_id" in bound:
            sheet = self._fill_down(sheet, bound["plot_id"].columns[0])
        frame = self.typed(sheet, bound)
        if table == "trees":
            self._note_idle_parts(sheet, bound, frame)
            self._note_doubtful_blanks(frame)
        return frame

    def typed(self, sheet: Sheet, bound: dict[str, Binding]) -> pd.DataFrame:
        """The bound columns under our names, and the others under their own."""
        style = sheet_style(sheet, self.mapping, [b for b in bound.values() if b.field.kind == "number"])
        faulty = np.zeros(len(sheet.rows), dtype=bool)
        data: dict[str, Any] = {name: self._column(sheet, binding, style, faulty) for name, binding in bound.items()}
        taken = _columns_of(bound.values())
        for column, (header, cells) in enumerate(zip(sheet.headers, sheet.columns, strict=True)):
            if column not in taken:
                self.understood.append((sheet.name, header, ""))
                if (
                    header
                    and header not in RESERVED
                    and header_key(header) not in map(header_key, self.mapping.ignored)
                ):
                    data.setdefault(header, extra_column(cells, _column_style(cells, style, self.mapping)))
        data[FILE] = categorical(np.zeros(len(sheet.rows), dtype=np.int8), [sheet.name])
        data[ROW] = sheet.rows
        if faulty.any():
            data[FAULTY] = faulty
        return pd.DataFrame(data, copy=False)

    def _note_idle_parts(self, sheet: Sheet, bound: dict[str, Binding], trees: pd.DataFrame) -> None:
        """Report the columns that play no part, and mark the rows that hold nothing but keys."""
        taken = _columns_of(bound.values())
        if unused := [
            header or "''" for c, header in enumerate(sheet.headers) if c not in taken and sheet.columns[c].values
        ]:
            self.log.warn("unused_columns", Place(sheet.name), headers=listing(unused, 12))
        own = [one for name, one in bound.items() if name in FIELDS["trees"] and name not in KEYS]
        if own and not (filled := sheet.filled(sorted(_columns_of(own)))).all():
            trees["keys_only"] = ~filled

    def _note_doubtful_blanks(self, trees: pd.DataFrame) -> None:
        """A blank means one live tree. Among rows that spell that out, it may mean something else."""
        usable = is_sound(trees) & (numbers(trees, "keys_only", 0) == 0)
        spelt = {
            "status": is_one_of(trees, "status", "live").any(),
            "count": "count" in trees and trees["count"].notna().any(),
        }
        for column in filter(spelt.get, spelt):
            if (blank := trees[column].isna().to_numpy() & usable & is_live(trees)).any():
                self.log.warn("doubtful_blank", place(trees, blank, column))

    def _column(self, sheet: Sheet, binding: Binding, style: Style, faulty: Mask) -> Any:
        of = binding.field
        if binding.pair:
            self.used.add(binding.pair)
        if of.units and not binding.unit:
            self.assumed.add(of.name)
        parsed = []
        for column in binding.columns:
            header, cells = sheet.headers[column], sheet.columns[column]
            self.understood.append((sheet.name, header, f"{of.stem}_{binding.unit}" if binding.unit else of.name))
            if cells.values:
                report_assumed_unit(binding, header, sheet.name, self.log)
            if of.kind == "code" and are_plain_codes(cells.values):
                return categorical(cells.codes, cast("list[str]", cells.values))
            own = _column_style(cells, style, self.mapping) if of.kind in ("number", "date") else style
            values = parse_column(sheet, column, of, binding.unit, own, self.log, faulty)
            if of.kind != "number":
                self.typed_codes |= of.name in ("plot_id", "stratum") and not all(
                    isinstance(v, str) for v in cells.values
                )
                return categorical(cells.codes, [None if value is None else str(value) for value in values])
            parsed.append(np.array([*values, None], dtype=np.float64)[cells.codes])
        if len(parsed) == 1:
            return parsed[0]
        if (apart := np.fmax.reduce(parsed) > MOST_READING_RATIO * np.fmin.reduce(parsed)).any():
            self.log.warn("readings_disagree", sheet.at(apart, of.name), ratio=MOST_READING_RATIO)
        return average(parsed)

    def _fill_down(self, sheet: Sheet, column: int) -> Sheet:
        """Repeat a plot code that is written only on the first row of its trees, as on a paper sheet."""
        cells = sheet.columns[column]
        blank = cells.codes < 0
        if not blank.any() or blank[0] or np.count_nonzero(~blank) != len(cells.values):
            return sheet
        self.log.warn("plot_filled_down", sheet.at(blank, sheet.headers[column]))
        codes = cells.codes[np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))]
        return replace(sheet, columns=[Cells(codes, c.values) if c is cells else c for c in sheet.columns])


def average(readings: list[Floats]) -> Floats:
    """The mean of those that are there, rounded so that a mean on a class limit is not a hair below it."""
    count = np.sum(~np.isnan(readings), axis=0)
    mean: Floats = np.round(np.nansum(readings, axis=0) / np.where(count, count, np.nan), 10)
    return mean


def parse_column(sheet: Sheet, column: int, of: Field, unit: str, style: Style, log: Log, faulty: Mask) -> list[Value]:
    """The value of each distinct cell. Those that cannot be read are logged, marked in `faulty`, and None."""
    cells, header = sheet.columns[column], sheet.headers[column]
    values: list[Value] = []
    bad: list[tuple[int, DataError]] = []
    for code, cell in enumerate(cells.values):
        try:
            values.append(parse_cell(cell, of, unit, style))
        except DataError as error:
            values.append(None)
            bad.append((code, error))
    # No figure rests on a date, so a bad one does not stop the estimate.
    harmless = of.kind == "date"
    for code, refused in bad[: 1 if harmless else MOST_ERRORS]:
        at = sheet.at(cells.codes == code, header)
        log.extend(replace(p, place=at, severity="warning" if harmless else "error") for p in refused.problems)
    if bad and not harmless:
        faulty |= np.isin(cells.codes, [code for code, _ in bad])
    return values


def sheet_style(sheet: Sheet, mapping: Mapping, numeric: Iterable[Binding]) -> Style:
    """The decimal mark as the sheet's numbers show it, else as the user states it, else as its separator implies it.

    The user's comes second because it serves every file of a command, such as a design beside a crew's spreadsheet.
    """
    style, marks = mapping.style, set[str]()
    for columns in (_columns_of(numeric), range(len(sheet.columns))):
        marks = marks or set().union(*(decimal_marks(sheet.columns[column].values) for column in columns))
    if not (marks or style.decimal) and sheet.delimiter == ",":
        return replace(style, decimal=".", grouping=False)
    return replace(style, decimal=marks.pop() if len(marks) == 1 else style.decimal)


def _column_style(cells: Cells, style: Style, mapping: Mapping) -> Style:
    marks = decimal_marks(cells.values)
    decimal = mapping.style.decimal if len(marks) > 1 else marks.pop() if marks else style.decimal
    return replace(style, decimal=decimal, dates=style.dates or date_order(cells.values))


def _columns_of(bindings: Iterable[Binding]) -> set[int]:
    return {column for binding in bindings for column in binding.columns}


def extra_column(cells: Cells, style: Style) -> Any:
    """A column that we do not know: numbers if it all reads as numbers and none looks like a code, else text."""
    labels = [as_text(cell) for cell in cells.values]
    if not any(label[:1] == "0" and label[1:2].isdigit() for label in labels):
        try:
            return np.array(
                [*(parse_number(cell, style.decimal, style.grouping) for cell in cells.values), None], dtype=np.float64
            )[cells.codes]
        except DataError:
            pass
    return categorical(cells.codes, labels)
