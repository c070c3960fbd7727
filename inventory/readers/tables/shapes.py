"""Tables of trees that have no row for each tree: tallies, a column for each year, and a plot's data in a block."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from inventory.base.answers import answer
from inventory.base.language import N_
from inventory.base.numbers import BLANK_WORDS, Cell
from inventory.base.places import Place
from inventory.base.problems import Log, refusal
from inventory.base.text import as_text, listing
from inventory.catalogue.species import candidates
from inventory.readers.cells.sheet import Cells, Sheet
from inventory.readers.columns.binding import Binding, columns_of
from inventory.readers.columns.conditions import conditions_of
from inventory.readers.columns.mapping import Mapping
from inventory.readers.columns.recognition import as_numbers
from inventory.readers.columns.vocabulary import YEAR, parse_header
from inventory.records.columns import FIELDS, SIZES
from inventory.records.headers import header_key, table_headers
from sampling.arrays import Mask

YEAR_COLUMN, SHEET_COLUMN = "year", "sheet"
_END = r"([0-9]{1,3}(?:[.,][0-9]+)?)"
_CLASS = re.compile(
    rf"(?:c|cd|cl|dc|clase|classe|class)?[ _.]*[<>≥+]?\s*{_END}\s*(?:(?:[-–_]|a|to)\s*{_END})?\+?\s*(?:\(?cm\)?)?",
    re.IGNORECASE,
)
_SHORT_YEAR = re.compile(r"(?<![0-9.,])[0-9]{2}(?=\D*$)")
_PAIR = re.compile(r"\s*([^:=]{1,60}?)\s*[:=]\s*(\S.*)")


def _sizes(bound: dict[str, Binding]) -> set[str]:
    return {one.field.gives or name for name, one in bound.items()} & set(SIZES)


def class_columns(sheet: Sheet) -> dict[int, float]:
    """The columns that are diameter classes, with each one's middle."""
    found = {column: own for column, header in enumerate(sheet.headers) if (own := _CLASS.fullmatch(header))}
    ends = [[float(end.replace(",", ".")) for end in own.groups() if end] for own in found.values()]
    steps = np.diff([own[0] for own in ends])
    if len(found) < 2 or (steps < 2).any() or ends[-1][0] > 300:  # 1, 2, 3 would be the numbers of trees
        return {}
    # In 10-14, 15-19 each class goes on up to the next. An open class is as wide as the one before it.
    gap = ends[1][0] - ends[0][-1] if len(ends[0]) > 1 and ends[1][0] - ends[0][-1] <= 1 else 0
    marks = [
        (own[0] + own[1] + gap) / 2 if len(own) > 1 else own[0] + (len(ends[0]) > 1) * steps[-1] / 2 for own in ends
    ]
    return dict(zip(found, marks, strict=True))


def from_tally(sheet: Sheet, bound: dict[str, Binding], log: Log) -> Sheet:
    """Counts under diameter classes, or under species, as rows with a `count`."""
    marks: dict[int, Any] = {} if _sizes(bound) & {"dbh_cm", "dtoc_cm"} else class_columns(sheet)
    header = "dbh_cm"
    if not marks and "species" not in bound and _sizes(bound):
        free = [(n, one) for n, one in enumerate(sheet.headers) if n not in columns_of(bound.values()) and len(one) > 3]
        marks, header = {n: one for n, one in free if not one[0].isdigit() and len(candidates(one)) == 1}, "species"
    if len(marks) < 2:
        return sheet
    counts = np.column_stack([as_numbers(sheet.columns[column]) for column in marks])
    filled = np.column_stack(
        [sheet.columns[column].where(lambda cell: as_text(cell).lower() not in BLANK_WORDS) for column in marks]
    )
    at = Place(sheet.name, column=listing(sheet.headers[column] for column in marks))
    total = as_numbers(sheet.columns[bound["count"].columns[0]]) if "count" in bound else np.nansum(counts, axis=1)
    if (filled & ~((counts >= 0) & (counts % 1 == 0))).any() or (
        np.nan_to_num(total) != np.nansum(counts, axis=1)
    ).any():
        raise refusal("tally_unclear", at)
    log.warn("tally_read", at, n=int(np.nansum(counts)))
    kept, bare = counts > 0, np.count_nonzero(counts > 0, axis=1) == 0
    kept[bare, 0] = True  # a row of zeros still shows that its plot was visited
    rows, which = np.nonzero(kept)
    others = [
        column
        for column in range(len(sheet.headers))
        if column not in (*marks, *(bound["count"].columns if "count" in bound else ()))
    ]
    melted = replace(
        sheet,
        headers=[sheet.headers[column] for column in others],
        columns=[sheet.columns[column].take(rows) for column in others],
        rows=sheet.rows[rows],
    )
    melted = melted.with_column(header, Cells(which, list(marks.values())).blanked(bare[rows]))
    return melted.with_column("count", Cells.of(np.nan_to_num(counts[rows, which]).tolist()))


def dated_columns(sheet: Sheet) -> dict[int, tuple[str, str]]:
    """The columns that belong to one year, with that year and their header without it; none unless a size has two."""
    for pattern in (YEAR, _SHORT_YEAR):
        found = {
            column: (
                _whole_year(year[0]),
                (header[: year.start()].rstrip("_ .-(") + header[year.end() :].lstrip(")")).strip("_ .-"),
            )
            for column, header in enumerate(sheet.headers)
            if (year := pattern.search(header))
        }
        years = defaultdict(set)
        for year_of, plain in found.values():
            header = parse_header(plain)
            if header.suggests("diameter", "girth", "height") and not header.suggests("other_size"):
                years[header.stem].add(year_of)
        if any(len(own) > 1 for own in years.values()):
            return {column: own for column, own in found.items() if own[1] and own[0] in set().union(*years.values())}
    return {}


def _whole_year(text: str) -> str:
    return text if len(text) == 4 else f"{19 if int(text) >= 70 else 20}{text}"


def of_one_year(sheet: Sheet, mapping: Mapping, log: Log) -> tuple[Sheet, Mapping, list[int]]:
    """From a column for each year, those of one: the latest that the conditions allow.

    Also gives the mapping for its headers, and the columns that were of a year.
    """
    dated = dated_columns(sheet)
    plain = {header_key(sheet.headers[column]): own[1] for column, own in dated.items()}
    named = [[header_key(part) for part in theirs.split(",")] for _ours, theirs in mapping.columns]
    if not dated or any(len(parts) == 1 and parts[0] in plain for parts in named):
        return sheet, mapping, []
    asked = [one for one in conditions_of(mapping) if one.is_for(YEAR_COLUMN)]
    years = sorted({year for year, _plain in dated.values()}, reverse=True)
    years = [year for year in years if all(one.holds(year) for one in asked)] or years[:1]
    if len(years) > 1:
        answers = (answer(N_("Visit {value} alone"), ("where", f"{YEAR_COLUMN}={year}"), value=year) for year in years)
        log.doubt("several_visits:columns", Place(sheet.name), *answers, year=years[0], years=listing(years[::-1]))
    kept = [column for column in range(len(sheet.headers)) if column not in dated or dated[column][0] == years[0]]
    headers = [dated[column][1] if column in dated else sheet.headers[column] for column in kept]
    own = replace(sheet, headers=headers, columns=[sheet.columns[column] for column in kept])
    pairs = tuple(
        (ours, ",".join(dict.fromkeys(plain[part] for part in parts)) if set(parts) <= set(plain) else theirs)
        for (ours, theirs), parts in zip(mapping.columns, named, strict=True)
    )
    later = [
        column
        for column, (year, plain) in dated.items()
        if year > years[0] and parse_header(plain).suggests("diameter", "girth", "height")
    ]
    if later:  # one status for all years is the last one's, so a tree that was not measured again was alive then
        undated = [
            n
            for n, column in enumerate(kept)
            if column not in dated and parse_header(sheet.headers[column]).says_only("status", "dead", "alive")
        ]
        own = _as_alive(own, ~np.any([as_numbers(sheet.columns[column]) > 0 for column in later], axis=0), undated)
    own = own.with_column(YEAR_COLUMN, Cells.same(years[0], len(sheet.rows)))
    return own, replace(mapping, columns=pairs), [n for n, column in enumerate(kept) if column in dated]


def _as_alive(sheet: Sheet, rows: Mask, columns: list[int]) -> Sheet:
    """Those rows take what the others mostly have in these columns."""
    changed = list(sheet.columns)
    for column in columns if not rows.all() else ():
        cells = sheet.columns[column]
        usual = np.bincount(cells.codes[~rows] + 1).argmax() - 1
        changed[column] = Cells(np.where(rows, usual, cells.codes), cells.values)
    return replace(sheet, columns=changed)


def block_above(sheet: Sheet) -> dict[str, Cell]:
    """What stands over a table as `Radio: 10`, as a name with its value beside it, or as a row of each."""
    found: dict[str, Cell] = {}
    rows = [row for row in sheet.above if any(map(as_text, row))]
    for row, below in zip(rows, [*rows[1:], ()], strict=False):
        cells = [cell for cell in row if as_text(cell)]
        if len(cells) > 1 and all(_names_a_plot_column(cell) for cell in cells[:2]) and below:
            found |= {as_text(name): value for name, value in zip(row, below, strict=False) if as_text(name)}
            continue
        while cells:
            cell = as_text(cells.pop(0))
            if pair := _PAIR.fullmatch(cell):
                found[pair[1]] = pair[2]
            elif (
                cells
                and _names_a_plot_column(cell)
                and not _names_a_plot_column(cells[0])
                and not as_text(cells[0]).endswith(":")
            ):
                found[cell.rstrip(": ")] = cells.pop(0)
    return found


def _names_a_plot_column(cell: Cell) -> bool:
    text = as_text(cell)
    return header_key(text) in table_headers("plots") or bool(parse_header(text).names("plots"))


def lone_texts(sheet: Sheet) -> dict[int, str]:
    """By position, the rows of a table of three columns or more that hold one text and nothing else."""
    lone = sum((cells.codes >= 0 for cells in sheet.columns), np.zeros(len(sheet.rows), dtype=np.int16)) == 1
    if len(sheet.columns) < 3 or not lone.any():
        return {}
    cells = (next(cell for cell in own if cell != "") for _number, own in sheet.take(lone).records())
    return {row: cell for row, cell in zip(np.flatnonzero(lone).tolist(), cells, strict=True) if isinstance(cell, str)}


def with_plots_from_titles(sheet: Sheet, titles: dict[int, str]) -> Sheet:
    """Blocks one under another, each below a title such as `Parcela 3`, as one table with that column."""

    def code_in(text: str) -> str:
        word, _gap, code = text.replace(":", " ").strip().rpartition(" ")
        return code if parse_header(word).names("plots") is FIELDS["plots"]["plot_id"] else ""

    starts = {row: code for row, text in titles.items() if (code := code_in(text))}
    first = [code for row in sheet.above for cell in row if (code := code_in(as_text(cell)))]
    if not starts or not (first or 0 in starts):
        return sheet
    position = np.arange(len(sheet.rows))
    block = np.searchsorted(list(starts), position, side="right")
    codes = Cells.of(np.array([first[-1] if first else "", *starts.values()])[block].tolist())
    # A title's own row stays as a mere code, which shows the plot even if it is empty.
    bare = sheet.blanked(np.isin(position, list(starts)), range(len(sheet.columns)))
    return replace(bare, above=[]).with_column("plot_id", codes)
