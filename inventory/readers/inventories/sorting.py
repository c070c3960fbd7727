"""Which sheet or file holds which table: by the mapping, by its name, and else by its columns."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase

import numpy as np

from inventory.base.answers import Answer, answer
from inventory.base.language import N_
from inventory.base.places import Place
from inventory.base.problems import DataError, Log, refusal
from inventory.base.text import fold, listing
from inventory.readers.cells.sheet import Sheet, without_totals
from inventory.readers.columns.binding import Binding, columns_of
from inventory.readers.columns.mapping import Mapping
from inventory.readers.columns.recognition import as_numbers
from inventory.readers.columns.vocabulary import parse_header, table_called
from inventory.readers.tables.reader import TableReader, plot_keys
from inventory.readers.tables.shapes import block_above, class_columns, dated_columns
from inventory.readers.tables.summaries import without_summaries
from inventory.records.columns import FIELDS, SIZES, Table
from inventory.records.headers import TABLE_NAMES, header_key, table_named

_PLOT_SIZES = {"baf", "area_m2", "radius_m", "length_m", "last_tree_distance_m", "planted_per_ha"}


def mentions_table(title: str) -> bool:
    return any(word.rstrip("0123456789") in names for word in fold(title).split("_") for names in TABLE_NAMES.values())


def is_called(sheet: Sheet, name: str) -> bool:
    return any(
        fnmatchcase(own.casefold(), name.casefold()) or fold(own) == fold(name) for own in (sheet.title, sheet.name)
    )


def is_asked_for(sheet: Sheet, mapping: Mapping) -> bool:
    return any(is_called(sheet, name) for _table, name in mapping.sheets)


def _bound(sheet: Sheet, table: Table, mapping: Mapping) -> dict[str, Binding]:
    try:
        return TableReader(mapping, Log(), has_strata=True).bindings(sheet, table)
    except DataError:
        return {}


def _codes(sheet: Sheet, mapping: Mapping) -> set[str]:
    own = _bound(sheet, "trees", mapping).get("plot_id")
    return set(plot_keys(sheet, own).tolist()) - {""} if own else set()


def _plots_in(sheet: Sheet, mapping: Mapping) -> set[str]:
    """Its codes, without the labels of its totals and footnotes."""
    with suppress(DataError):
        sheet = without_totals(sheet, Log())
        sheet = without_summaries(sheet, "trees", _bound(sheet, "trees", mapping), Log())
    return _codes(sheet, mapping)


def has_sizes(sheet: Sheet, mapping: Mapping) -> bool:
    return any((one.field.gives or name) in SIZES for name, one in _bound(sheet, "trees", mapping).items())


def looks_like(sheet: Sheet, mapping: Mapping) -> Table | None:
    trees, plots = (_bound(sheet, table, mapping) for table in ("trees", "plots"))
    headers = [parse_header(one) for one in sheet.headers]
    named = has_sizes(sheet, mapping)
    named |= not len(sheet.rows) and any(
        (one := header.names("trees")) and (one.gives or one.name) in SIZES for header in headers
    )
    sized = named or class_columns(sheet) or dated_columns(sheet) or any(one.suggests("diameter") for one in headers)
    once = "plot_id" not in plots or len(_codes(sheet, mapping)) == len(sheet.rows)
    if sized and (
        "species" in trees or "tree_id" in trees or (named and not ("plot_id" in plots and once)) or not once
    ):
        return "trees"
    if "plot_id" in plots and once and plots.keys() & {*_PLOT_SIZES, "stratum", "plot_status", "slope_pct", "date"}:
        return "plots"
    strata = _bound(sheet, "strata", mapping)
    return (
        "strata"
        if "plot_id" not in plots
        and {"stratum", "area_ha"} <= strata.keys()
        and len(sheet.columns[strata["stratum"].columns[0]].values) == len(sheet.rows)
        else None
    )


def sort_sheets(
    sheets: list[Sheet], mapping: Mapping, given: Collection[Table], at: Place, log: Log
) -> dict[Table, list[Sheet]]:
    found: dict[Table, list[Sheet]] = {}

    def left() -> list[Sheet]:
        return [sheet for sheet in sheets if not any(sheet is one for own in found.values() for one in own)]

    for table in FIELDS:
        for name in (name for of, name in mapping.sheets if of == table):
            if not any(is_called(sheet, name) for sheet in sheets) and table not in given:
                raise refusal("unknown_sheet", at, name=name, sheets=listing((sheet.title for sheet in sheets), 30))
            found[table] = [*found.get(table, []), *(sheet for sheet in left() if is_called(sheet, name))]
    for table in TABLE_NAMES:
        found |= {} if table in found else _by_name(left(), table, at)
    if not found and len(sheets) == 1 and sheets[0].headers:
        return {"plots" if _is_plots(sheets[0], mapping) else "trees": sheets}
    for table in [] if mapping.literal else list(FIELDS):
        if table not in (*found, *given) and (own := _by_content(left(), table, found, mapping, at, log)):
            found[table] = own
    if not any(found.values()):
        raise refusal("unknown_source", at)
    for sheet in left():
        _question_unread(sheet, found, mapping, log)
    return {table: own for table, own in found.items() if own}


def _by_name(sheets: list[Sheet], table: Table, at: Place) -> dict[Table, list[Sheet]]:
    found = [sheet for sheet in sheets if table_named(sheet.title) == table]
    found = [sheet for sheet in found if fold(sheet.title) in TABLE_NAMES[table]] or found
    if len(found) > 1:
        raise refusal(
            "two_tables", at, *_choices(table, found), table=table, names=listing(sheet.name for sheet in found)
        )
    return {table: found} if found else {}


def _choices(table: Table, sheets: Sequence[Sheet]) -> list[Answer]:
    alone = [answer(N_("Only {name}"), ("sheet", f"{table}={one.title}"), name=one.title) for one in sheets[:6]]
    return [*alone, *([_together(table, sheets)] if len(sheets) < 20 else [])]


def _together(table: Table, sheets: Sequence[Sheet]) -> Answer:
    return answer(N_("They are parts of one table"), *(("sheet", f"{table}={one.title}") for one in sheets))


def _is_plots(sheet: Sheet, mapping: Mapping) -> bool:
    """A lone table is of trees, unless it has a row for each plot and says nothing of any tree."""
    trees = _bound(sheet, "trees", mapping).keys() - {"plot_id", "age_years"}
    if mapping.literal or trees or looks_like(sheet, mapping) == "trees" or "species" in mapping.constants:
        return False
    plots = _bound(sheet, "plots", mapping)
    return len(_codes(sheet, mapping)) == len(sheet.rows) > 1 if "plot_id" in plots else bool(plots)


def _by_content(
    sheets: list[Sheet], table: Table, found: dict[Table, list[Sheet]], mapping: Mapping, at: Place, log: Log
) -> list[Sheet]:
    sheets = [sheet for sheet in sheets if not sheet.unseen]
    if (
        len(
            named := [
                sheet
                for sheet in sheets
                if table_called(sheet.title) == table and looks_like(sheet, mapping) in (table, None)
            ]
        )
        == 1
    ):
        return named
    alike = [sheet for sheet in sheets if looks_like(sheet, mapping) == table]
    if table != "trees":
        wanted = set().union(*(_plots_in(sheet, mapping) for sheet in found.get("trees", ())))
        fits = [one for one in alike if table == "strata" or wanted <= _codes(one, mapping)]
        return fits if len(fits) == 1 else []
    if len(alike) > 1:
        codes = [_plots_in(sheet, mapping) for sheet in alike]
        blocks = [
            any(parse_header(name).names("plots") is FIELDS["plots"]["plot_id"] for name in block_above(one))
            for one in alike
        ]
        titles = [parse_header(one.title) for one in alike]
        of_visits = (
            not any(blocks) and not any(codes) and any(one.year or one.suggests("visit", "stand") for one in titles)
        )
        twins = (
            len({frozenset(_bound(one, "trees", mapping).keys() & set(SIZES)) for one in alike if len(one.rows)}) == 1
        )
        apart = not of_visits and sum(map(len, codes)) == len(set().union(*codes))
        if not (apart and (twins or len({tuple(one.headers) for one in alike}) == 1)):
            raise refusal("which_sheet", at, *_choices(table, alike), sheets=listing(one.title for one in alike))
        # A blank copy kept for the next plot is no plot.
        return [
            one
            for one, has in zip(alike, blocks, strict=True)
            if len(one.rows) or has or any(map(str.isdigit, one.title))
        ]
    if alike and any(
        _has_figures(one, mapping) for one in found.get("plots", ())
    ):  # the plots may be all that is wanted
        log.guess(
            "table_not_read",
            Place(alike[0].name),
            answer(N_("It is the table of trees"), ("sheet", f"trees={alike[0].title}")),
        )
        return []
    return alike


def _has_figures(plots: Sheet, mapping: Mapping) -> bool:
    taken = columns_of(_bound(plots, "plots", mapping).values())
    free = [n for n, header in enumerate(plots.headers) if n not in taken and parse_header(header).suggests("amount")]
    return any((as_numbers(plots.columns[column]) > 0).any() for column in free)


def _question_unread(sheet: Sheet, found: dict[Table, list[Sheet]], mapping: Mapping, log: Log) -> None:
    """A table that goes on in a second sheet or file would leave its plots as zeros."""
    if mapping.literal or not len(sheet.rows):
        return
    headers, codes, table = set(map(header_key, sheet.headers)), _codes(sheet, mapping), looks_like(sheet, mapping)
    twin = next((name for name, own in found.items() if own and set(map(header_key, own[0].headers)) == headers), None)
    table = twin or table
    if table not in ("trees", "plots") or _is_reserve(sheet, mapping):
        return
    read = found.get(table, [])
    if table in dict(mapping.sheets):
        if table == "trees" and twin and _plots_left_empty(codes, found, mapping):
            log.doubt("table_not_read", Place(sheet.name), _together(table, [*read, sheet]))
        return
    if table == "trees" and (not read or any(_same_sizes(sheet, one, mapping) for one in read)):
        log.warn("table_not_read", Place(sheet.name))
        return
    new = codes.difference(*(_codes(one, mapping) for one in read))
    listed = set().union(*(_codes(one, mapping) for one in found.get("plots", ())))
    together = _together(table, [*read, sheet])
    if twin and new and (new & listed or mentions_table(sheet.title) or sheet.name.endswith("]")):
        log.error("table_in_two_parts", Place(sheet.name), together, other=read[0].name)
    elif table == "trees":
        log.doubt("table_not_read", Place(sheet.name), together)
    elif codes:
        log.guess("table_not_read", Place(sheet.name), together)


def _plots_left_empty(codes: set[str], found: dict[Table, list[Sheet]], mapping: Mapping) -> set[str]:
    listed, filled = (
        set().union(*(_codes(one, mapping) for one in found.get(table, ()))) for table in ("plots", "trees")
    )
    return codes & listed - filled


def _is_reserve(sheet: Sheet, mapping: Mapping) -> bool:
    own = _bound(sheet, "plots", mapping).get("plot_status")
    return bool(own and sheet.columns[own.columns[0]].values == ["reserve"])


def _same_sizes(sheet: Sheet, other: Sheet, mapping: Mapping) -> bool:
    """A copy, such as a backup or a list of the same trees with their biomass."""

    def sizes(own: Sheet) -> set[tuple[str, bytes]]:
        columns = {
            name: own.columns[one.columns[0]] for name, one in _bound(own, "trees", mapping).items() if name in SIZES
        }
        return {(name, np.sort(np.nan_to_num(as_numbers(cells))).tobytes()) for name, cells in columns.items()}

    return bool(sizes(sheet) & sizes(other))
