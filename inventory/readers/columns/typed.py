"""A sheet to a typed table, column by column. Each distinct cell is parsed once."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any, cast

import numpy as np
import pandas as pd

from inventory.base.numbers import Cell, decimal_marks, parse_number
from inventory.base.places import Place
from inventory.base.problems import MOST_ERRORS, DataError, Log
from inventory.base.text import as_text, fold, listing, shorten
from inventory.readers.cells.sheet import Cells, Sheet
from inventory.readers.columns.binding import Binding, columns_of, report_assumed_unit
from inventory.readers.columns.mapping import Mapping
from inventory.readers.columns.recognition import as_numbers
from inventory.readers.columns.values import Style, Value, are_plain_codes, date_order, parse_cell
from inventory.records.codes import join_codes
from inventory.records.columns import FIELDS, Field
from inventory.records.extremes import MEDIANS
from inventory.records.headers import header_key, known_headers, target
from inventory.records.inventory import FAULTY, FILE, ROW, categorical
from sampling.arrays import Floats, Mask

MOST_READING_RATIO = 3
STEM_MARK = "#"  # `dbh_cm#2` is the second stem, until each stem has a row
MOST_STEMS = 60
_PLUS = re.compile(r"(?<=[0-9m ])\+(?=\s*[0-9])")
RESERVED = {FILE, ROW, FAULTY}.union(*FIELDS.values())


@dataclass(frozen=True)
class ColumnNote:
    """How one column was understood. `name` is ours, with its unit, or "" if it was not used."""

    file: str
    header: str
    name: str
    table: str = ""
    assumed: bool = False
    span: str = ""

    @property
    def unit(self) -> str:
        """The one that it was read in; "" for a column that has none."""
        found = target(self.name) if any(self.name in known_headers(table) for table in FIELDS) else None
        return found.unit or found.field.unit if found else ""


@dataclass
class ColumnReader:
    """Types sheets under one mapping, and remembers how it understood them. `assumed` has the header of each column
    whose unit was.
    """

    mapping: Mapping
    log: Log
    used: set[tuple[str, str]] = field(default_factory=set)
    assumed: dict[str, str] = field(default_factory=dict)
    typed_codes: bool = False
    understood: list[ColumnNote] = field(default_factory=list)

    def typed(self, sheet: Sheet, bound: dict[str, Binding], table: str = "") -> pd.DataFrame:
        """The bound columns under our names, and the others under their own."""
        style = sheet_style(sheet, self.mapping, [b for b in bound.values() if b.field.kind == "number"])
        faulty = np.zeros(len(sheet.rows), dtype=bool)
        data: dict[str, Any] = {}
        for binding in sorted(bound.values(), key=lambda one: bool(one.field.gives)):
            self._remember(sheet, binding, table)
            read = self._numbers if binding.field.kind == "number" else self._texts
            for name, values in read(sheet, binding, style, faulty).items():
                data[name] = np.where(np.isnan(data[name]), values, data[name]) if name in data else values
        ignored = set(map(header_key, self.mapping.ignored))
        # What was only inferred can still be asked for by its own header.
        taken, named = columns_of(bound.values()), columns_of(one for one in bound.values() if not one.inferred)
        for column, (header, cells) in enumerate(zip(sheet.headers, sheet.columns, strict=True)):
            if column not in taken:
                self.understood.append(ColumnNote(sheet.name, header, "", table, span=span_of(cells)))
            if column not in named and header and header not in RESERVED and header_key(header) not in ignored:
                data.setdefault(header, extra_column(cells, _column_style(cells, style, self.mapping)))
        data[FILE] = categorical(np.zeros(len(sheet.rows), dtype=np.int8), [sheet.name])
        data[ROW] = sheet.rows
        if faulty.any():
            data[FAULTY] = faulty
        return pd.DataFrame(data, copy=False)

    def _remember(self, sheet: Sheet, binding: Binding, table: str) -> None:
        of, headers = binding.field, [sheet.headers[column] for column in binding.columns]
        self.used |= {binding.pair} if binding.pair else set()
        name, assumed = f"{of.stem}_{binding.unit}" if binding.unit else of.name, len(of.units) > 1 and not binding.unit
        if of.units and not binding.unit:
            self.assumed[of.name] = ("+" if binding.stems else ",").join(headers)
        if binding.inferred:
            self.log.warn("column_recognised", Place(sheet.name, column=listing(headers)), name=name)
        for column, header in zip(binding.columns, headers, strict=True):
            self.understood.append(ColumnNote(sheet.name, header, name, table, assumed, span_of(sheet.columns[column])))
            if sheet.columns[column].values:
                report_assumed_unit(binding, header, sheet.name, self.log)

    def _texts(self, sheet: Sheet, binding: Binding, style: Style, faulty: Mask) -> dict[str, Any]:
        of, parts = binding.field, []
        for column in binding.columns:
            cells = sheet.columns[column]
            if binding.words:
                own = binding.words | dict(style.words.get(of.name, {}))
                words = [of.choices.get(own.get(fold(as_text(cell)), "")) for cell in cells.values]
                parts.append(
                    categorical(np.where(cells.codes < 0, len(words), cells.codes), [*words, own.get("") or None])
                )
            elif of.kind == "code" and are_plain_codes(cells.values):
                parts.append(categorical(cells.codes, cast("list[str]", cells.values)))
            else:
                own_style = _column_style(cells, style, self.mapping) if of.kind == "date" else style
                values = parse_column(sheet, column, of, "", own_style, self.log, faulty)
                self.typed_codes |= of.name in ("plot_id", "stratum") and not all(
                    isinstance(v, str) for v in cells.values
                )
                parts.append(categorical(cells.codes, [None if value is None else str(value) for value in values]))
            # R writes NA for a blank. It may well be the code of a plot or a stratum, as of Navarre.
            if of.name not in ("plot_id", "stratum") and not self.mapping.literal and "NA" in parts[-1].categories:
                parts[-1] = parts[-1].remove_categories("NA")
        return {of.name: parts[0] if len(parts) == 1 else self._joined(sheet, of, parts)}

    def _joined(self, sheet: Sheet, of: Field, parts: list[Any]) -> Any:
        codes, found = pd.MultiIndex.from_arrays(parts).factorize()
        labels = [join_codes(of.name, [None if part != part else part for part in own]) for own in found]
        if clashes := [label for label, n in Counter(labels).items() if label and n > 1]:
            self.log.error("repeated_code", Place(sheet.name, column=of.name), codes=listing(clashes))
        return categorical(codes, labels)

    def _numbers(self, sheet: Sheet, binding: Binding, style: Style, faulty: Mask) -> dict[str, Any]:
        of, name = binding.field, binding.field.gives or binding.field.name
        readings: list[list[Floats]] = []  # of each column, its stems
        for column in binding.columns:
            cells, unit = sheet.columns[column], binding.unit
            if (
                of.name == "azimuth_deg"
                and not unit
                and 360 < np.nanmax([0, *as_numbers(Cells.of(cells.values))]) <= 400
            ):
                unit = "grad"
                self.log.warn("column_recognised", Place(sheet.name, column=sheet.headers[column]), name="azimuth_grad")
            if not unit and of.name in MEDIANS and _mostly_over(cells, MEDIANS[of.name][1]):
                of = replace(of, high=math.inf)  # it is the unit that is wrong, which `check_units` will say once
            stems = _stems(cells) if name in ("dbh_cm", "dtoc_cm") else [cells]
            own = _column_style(
                replace(cells, values=[cell for stem in stems for cell in stem.values]), style, self.mapping
            )
            readings.append([])
            for stem in stems:
                one = replace(sheet, headers=[sheet.headers[column]], columns=[stem])
                values = np.array([*parse_column(one, 0, of, unit, own, self.log, faulty), None], dtype=np.float64)
                readings[-1].append((values * of.factor)[stem.codes])
        if binding.stems and name in ("dbh_cm", "dtoc_cm"):
            readings = [[stem for own_stems in readings for stem in own_stems]]
        found = {}
        for number, same in enumerate(zip_longest(*readings), 1):
            taken = [one for one in same if one is not None]
            if len(taken) > 1 and (apart := np.fmax.reduce(taken) > MOST_READING_RATIO * np.fmin.reduce(taken)).any():
                self.log.warn("readings_disagree", sheet.at(apart, of.name), ratio=MOST_READING_RATIO)
            found[name if number == 1 else f"{name}{STEM_MARK}{number}"] = (
                taken[0] if len(taken) == 1 else average(taken)
            )
        return found


def span_of(cells: Cells) -> str:
    """The range of a column's numbers, or its first few words."""
    try:
        values = [float(str(cell).replace(",", ".")) for cell in cells.values[:20_000] if cell not in ("NA", "-")]
    except ValueError:
        values = []
    if values:
        return " – ".join(dict.fromkeys(f"{end:.7g}" for end in (min(values), max(values))))
    return listing([shorten(as_text(cell), 18) for cell in cells.values[:3]]) + ", …" * (len(cells.values) > 3)


def _stems(cells: Cells) -> list[Cells]:
    """A column for each stem, where a forked tree is written as `12+8`."""
    parts: list[Sequence[Cell]] = [
        _PLUS.split(cell, MOST_STEMS) if isinstance(cell, str) and "+" in cell else [cell] for cell in cells.values
    ]
    if (most := max(map(len, parts), default=1)) == 1:
        return [cells]
    return [Cells(cells.codes, [own[n] if n < len(own) else "" for own in parts]).without_blanks() for n in range(most)]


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
    for columns in (columns_of(numeric), range(len(sheet.columns))):
        marks = marks or set().union(*(_marks(sheet.columns[column]) for column in columns))
    if not (marks or style.decimal) and sheet.delimiter == ",":
        return replace(style, decimal=".", grouping=False)
    return replace(style, decimal=marks.pop() if len(marks) == 1 else style.decimal)


def _marks(cells: Cells) -> set[str]:
    return decimal_marks(cells.values) if "." in cells.text or "," in cells.text else set()


def _column_style(cells: Cells, style: Style, mapping: Mapping) -> Style:
    marks = decimal_marks(cells.values)
    decimal = mapping.style.decimal if len(marks) > 1 else marks.pop() if marks else style.decimal
    return replace(style, decimal=decimal, dates=style.dates or date_order(cells.values))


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


def _mostly_over(cells: Cells, limit: float) -> bool:
    sample = as_numbers(Cells.of([cells.values[code] for code in cells.codes[:500] if code >= 0]))
    return bool(2 * np.count_nonzero(sample > limit) > np.count_nonzero(sample > 0))
