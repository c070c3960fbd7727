"""Rows that are no records: units, repeated headers, subtotals, means and footnotes."""

import re
from dataclasses import replace

import numpy as np

from inventory.base.problems import Log
from inventory.base.text import as_text, fold
from inventory.readers.cells.sheet import Cells, Sheet
from inventory.readers.columns.binding import Binding, columns_of
from inventory.readers.columns.recognition import as_numbers
from inventory.readers.columns.vocabulary import unit_named, words_of
from inventory.records.columns import SIZES, Table
from sampling.arrays import Floats, Ints, Mask

_MOST_TRIED = 5000
_PLAIN = str.maketrans("áéíóúà", "aeioua")
_FOOTNOTE_MARKS = ("*", "†", "(", "#")


def with_units_row(sheet: Sheet) -> Sheet:
    """A first row that holds only units is part of the headers."""
    first = [
        as_text(cells.values[cells.codes[0]]) if len(cells.codes) and cells.codes[0] >= 0 else ""
        for cells in sheet.columns
    ]
    if not any(first) or not all(unit_named(cell) for cell in first if cell):
        return sheet
    headers = [
        f"{header} ({unit.strip('()[]')})" if unit else header
        for header, unit in zip(sheet.headers, first, strict=True)
    ]
    return replace(sheet, headers=headers).take(np.arange(len(sheet.rows)) > 0)


def without_summaries(sheet: Sheet, table: Table, bound: dict[str, Binding], log: Log) -> Sheet:
    if (again := _repeated_headers(sheet)).any():
        log.warn("header_repeated", sheet.at(again))
        sheet = sheet.take(~again)
    if (notes := _footnotes(sheet, bound)).any() and not notes.all():
        log.warn("footnote_row", sheet.at(notes))
        sheet = sheet.take(~notes)
    if (totals := _summaries(sheet, table, bound)).any() and not totals.all():
        log.warn("totals_row", sheet.at(totals))
        sheet = sheet.take(~totals)
    return sheet


def _repeated_headers(sheet: Sheet) -> Mask:
    own = [
        (cells, header) for header, cells in zip(sheet.headers, sheet.columns, strict=True) if header in cells.values
    ]
    same = sum(
        (cells.codes == cells.values.index(header) for cells, header in own), np.zeros(len(sheet.rows), dtype=np.int16)
    )
    return np.asarray(same >= max(len(sheet.headers) / 2, 2))


def _footnotes(sheet: Sheet, bound: dict[str, Binding]) -> Mask:
    """Prose alone on its row, where a plot's code alone would be an empty plot; or a stray cell outside the table."""
    found = ~sheet.filled([column for column, header in enumerate(sheet.headers) if header])
    n_filled = sum((cells.codes >= 0 for cells in sheet.columns), np.zeros(len(sheet.rows), dtype=np.int16))
    if not (lone := (n_filled <= 2) & (n_filled < len(sheet.columns))).any():
        return found
    wordy = "plot_id" in bound and any(
        _is_prose(as_text(cell)) for cell in sheet.columns[bound["plot_id"].columns[0]].take(~lone).values[:_MOST_TRIED]
    )
    for row, (_number, cells) in zip(np.flatnonzero(lone), sheet.take(lone).records(), strict=True):
        first, *rest = [as_text(cell) for cell in cells if cell != ""] or [""]
        marked = fold(first).partition("_")[0] in words_of("cells", "footnote") and (
            bool(rest) or not first[-1].isdigit()
        )
        found[row] |= marked or (not rest and not wordy and _is_prose(first))
    return found


def _is_prose(text: str) -> bool:
    return len(text.split()) > 3 or (len(text.split()) > 1 and (text.startswith(_FOOTNOTE_MARKS) or ": " in text))


def _summaries(sheet: Sheet, table: Table, bound: dict[str, Binding]) -> Mask:
    """A word like `media` may be a plot's name, so it needs more: no species, or a figure that is the others' own."""
    nothing = np.zeros(len(sheet.rows), dtype=bool)
    key = bound.get("stratum" if table == "strata" else "plot_id")
    keys = key.columns if key else ()
    others = columns_of(
        one for name, one in bound.items() if name in ("tree_id", "species") or one.field.kind == "number"
    )
    found = nothing.copy()
    for column in others | set(keys):
        found |= _labelled(sheet.columns[column], "sum") | (
            _labelled(sheet.columns[column], "statistic") & (column in others)
        )
    named = [sheet.columns[bound[name].columns[0]].codes >= 0 for name in ("species", "tree_id") if name in bound]
    nameless = ~np.any(named, axis=0) if named and 2 * np.any(named, axis=0).sum() > len(nothing) else nothing
    labelled = nothing.copy()
    for column in set(range(len(sheet.columns))) - others:
        if column in keys or nameless.any():
            labelled |= _labelled(sheet.columns[column], "statistic") | _labelled(sheet.columns[column], "sum")
    found |= labelled & nameless
    sizes = columns_of(one for name, one in bound.items() if (one.field.gives or name) in SIZES)
    figures = sorted(sizes if table == "trees" else set(range(len(sheet.columns))) - set(keys))
    keyless = ~sheet.filled(keys) if keys and table != "trees" else nothing
    if (unsure := ((labelled & (not named)) | nameless | keyless) & ~found & sheet.filled(figures)).any():
        values = np.column_stack([as_numbers(sheet.columns[column]) for column in figures])
        plots = sheet.columns[keys[0]].codes if keys and table == "trees" else np.zeros(len(found), dtype=np.int32)
        for row in np.flatnonzero(unsure)[:_MOST_TRIED].tolist():
            found[row] = _sums_up(values, row, ~(unsure | found), plots, bool(labelled[row]))
    return found


def _labelled(cells: Cells, kind: str) -> Mask:
    words, text = words_of("cells", kind), cells.text if cells.text.isascii() else cells.text.translate(_PLAIN)
    possible = (word for word in words if text is not cells.text or cells.letters.issuperset(word.replace("_", "")))
    if not any(re.search(f"(?<![a-z]){word}(?![a-z])", text) for word in possible if word in text):
        return np.zeros(len(cells.codes), dtype=bool)  # far quicker than a look at every cell
    # `P1 Total` is how a spreadsheet writes a subtotal.
    ends = (0, -1) if kind == "sum" else (0,)
    return cells.where(lambda cell: isinstance(cell, str) and any(fold(cell).split("_")[end] in words for end in ends))


def _sums_up(values: Floats, row: int, is_record: Mask, plots: Ints, labelled: bool) -> bool:
    """Whether each figure of a row is the sum or the mean of the records above it: all, or those of the last plot."""
    above = np.flatnonzero(is_record[:row])
    starts = above[plots[above] >= 0]
    if len(above) < 2:
        return False
    last = above[above >= starts[plots[starts] == plots[starts[-1]]][0]] if len(starts) else above
    own = ~np.isnan(values[row])
    for rows in (last, above):
        block = np.ma.masked_invalid(values[rows][:, own])
        ways = [block.sum(axis=0), block.mean(axis=0), *([block.max(axis=0), block.min(axis=0)] * labelled)]
        agrees = np.any(
            [np.isclose(way.filled(np.nan), values[row, own], rtol=0.002, atol=0.051) for way in ways], axis=0
        )
        # A tree with no name may happen to be of average size, but hardly at the end of its plot too.
        alone = not labelled and row + 1 < len(plots) and is_record[row + 1] and plots[row + 1] in (-1, plots[rows[-1]])
        if len(rows) > 1 and own.any() and agrees.all() and not alone:
            return True
    return False
