"""Columns that neither the mapping nor our own headers name, where header and values leave one clear reading."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from inventory.base.numbers import BLANK_WORDS, parse_number
from inventory.base.problems import DataError, Log
from inventory.base.text import as_text, fold
from inventory.readers.cells.sheet import Cells, Sheet
from inventory.readers.columns.binding import Binding, columns_of, constants_of
from inventory.readers.columns.mapping import Mapping
from inventory.readers.columns.values import parse_cell
from inventory.readers.columns.vocabulary import parse_header
from inventory.records.columns import DERIVED, FIELDS, NO, SIZES, YES, Field, Table
from inventory.records.headers import header_key, headers_of
from sampling.arrays import Floats

_SAMPLED = 300
_BEYOND_CHANCE = 3  # standard deviations of a sign test
_PLOT_SIZES = {"area_m2", "radius_m", "length_m", "width_m"}
_OLDEST_WITHOUT_UNIT = 30  # an age beyond it may be in months
_YES, _NO = {"yes", "x", *YES.split()}, {"no", *NO.split()}


def recognise(
    sheet: Sheet, table: Table, bound: dict[str, Binding], mapping: Mapping, skipped: Collection[str] = ()
) -> dict[str, Binding]:
    """The bindings, with any that can be added. `skipped` are columns not to look for."""
    if mapping.literal:
        return bound
    ignored, taken = set(map(header_key, mapping.ignored)), columns_of(bound.values())
    free = [
        column
        for column, header in enumerate(sheet.headers)
        if column not in taken and sheet.columns[column].values and header_key(header) not in ignored
    ]
    settled = {*bound, *skipped, *(ignored & {"count"}), *constants_of(mapping, table, Log())} if free else set()
    if table == "plots" and settled & {"area_m2", "radius_m"}:
        settled |= _PLOT_SIZES
    offers: dict[Field, list[int]] = defaultdict(list)
    for column in free:
        ours = headers_of(DERIVED.get(table, ())).get(header_key(sheet.headers[column]))
        if (
            one := ours.field if ours else parse_header(sheet.headers[column]).names(table)
        ) and one.name not in settled:
            offers[one].append(column)
    found = {one.name: own for one, columns in offers.items() if (own := _agreed(sheet, one, columns, mapping))}
    status = {"trees": "status", "plots": "plot_status"}.get(table, "")
    if status and not {status, "count"} & (settled | set(found)):
        told = [own for column in free if (own := _status(sheet, column, FIELDS[table][status]))]
        found |= {status: told[0]} if len(told) == 1 else {}
    # A girth beside a diameter only fills its gaps, and is no use where it has none.
    for name, added in list(found.items()):
        if (other := (bound | found).get(added.field.gives)) and sheet.filled(other.columns).all():
            del found[name]
    return {name: _told(sheet, one) for name, one in bound.items()} | found


def as_numbers(cells: Cells) -> Floats:
    """Each row's number, NaN where it has none. A point or a comma is a decimal mark."""
    values: list[float | None] = []
    for cell in cells.values:
        try:
            values.append(parse_number(cell, "," if "," in str(cell) else ".", grouping=False))
        except DataError:
            values.append(None)
    return np.array([*values, None], dtype=np.float64)[cells.codes]


def are_readings(first: Floats, second: Floats) -> bool:
    """Whether two columns are one size measured twice, and not two stems or two dates."""
    both = (first > 0) & (second > 0)
    if both.sum() < max(0.7 * np.count_nonzero((first > 0) | (second > 0)), 1):
        return False
    ratios = np.log(second[both] / first[both])
    return bool(np.median(np.abs(ratios)) < 0.12 and not has_grown(first, second))


def has_grown(first: Floats, second: Floats) -> bool:
    """Whether the second is the larger too often for chance. Callipers give the larger reading first, if either."""
    both = (first > 0) & (second > 0)
    up, down = np.count_nonzero(second[both] > first[both]), np.count_nonzero(second[both] < first[both])
    return bool((up >= 3 and up > 6 * down) or up - down > _BEYOND_CHANCE * (up + down) ** 0.5)


def _agreed(sheet: Sheet, of: Field, columns: list[int], mapping: Mapping) -> Binding | None:
    headers = [parse_header(sheet.headers[column]) for column in columns]
    if len(columns) > 1:
        alike = len({(one.stem, one.unit, one.year) for one in headers}) == 1 and all(one.reading for one in headers)
        values = [as_numbers(sheet.columns[column]) for column in columns] if alike and of.units else []
        named = all(not one.reading.isdecimal() for one in headers)
        if len(values) != 2 or not (named or are_readings(*values)):
            return None
    unit = headers[0].unit if headers[0].unit in of.units else ""
    if of.name == "age_years" and not unit and (as_numbers(sheet.columns[columns[0]]) > _OLDEST_WITHOUT_UNIT).any():
        return None
    fits = all(_fits(sheet.columns[column], of, mapping) for column in columns)
    return Binding(of, tuple(columns), unit, inferred=True) if fits else None


def _fits(cells: Cells, of: Field, mapping: Mapping) -> bool:
    """A size may have some bad cells, which are then errors. Anything else must be read whole."""
    sample, wrong = cells.values[:_SAMPLED], 0
    for cell in sample:
        try:
            parse_cell(cell, of, "", replace(mapping.style, decimal="," if "," in str(cell) else "."))
        except DataError as error:
            is_size = (of.gives or of.name) in SIZES
            if not is_size and error.problems[0].code != "ambiguous_date":
                return False
            wrong += is_size and not re.match(r"\s*[0-9#]", str(cell))
    return 2 * wrong <= len(sample)


def _words(cells: Cells) -> set[str]:
    return {fold(as_text(cell)) for cell in cells.values[:_SAMPLED] if as_text(cell).lower() not in BLANK_WORDS}


def _status(sheet: Sheet, column: int, of: Field) -> Binding | None:
    """A column that holds nothing but our words for a status, or that asks a question about it."""
    binding, words = _told(sheet, Binding(of, (column,), "", inferred=True)), _words(sheet.columns[column])
    spelt = len(words) > 1 and words <= set(of.choices) and not parse_header(sheet.headers[column]).suggests("remarks")
    has_usual = any(of.choices.get(word) in ("live", "measured") for word in words)
    return binding if binding.words or (spelt and has_usual) else None


def _told(sheet: Sheet, binding: Binding) -> Binding:
    """With the meaning of yes and no, in a column that asks whether a tree is dead or a plot was reached."""
    meanings = {
        "status": {"dead": ("dead", "live"), "alive": ("live", "dead")},
        "plot_status": {"visited": ("measured", "pending"), "unvisited": ("inaccessible", "")},
    }.get(binding.field.name)
    if not meanings or not (words := _words(sheet.columns[binding.columns[0]])) <= _YES | _NO:
        return binding
    header, cells = parse_header(sheet.headers[binding.columns[0]]), sheet.columns[binding.columns[0]]
    for hint, (yes, no) in meanings.items():
        if header.is_just(hint):
            if header.stem[0].startswith(("acc", "ace")):  # a plot that can be reached has not been visited for that
                yes, no = "", "inaccessible"
            ticked = {"": no} if words <= _YES and (cells.codes < 0).any() else {}
            return replace(binding, words={word: yes if word in _YES else no for word in words} | ticked)
    return binding
