"""The steps from a sheet to one of the three tables, in their order."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from inventory.base.answers import answer
from inventory.base.language import N_
from inventory.base.numbers import BLANK_WORDS, Sum
from inventory.base.places import Place
from inventory.base.problems import Log
from inventory.base.text import as_text, listing
from inventory.readers.cells.sheet import Cells, Sheet, without_totals
from inventory.readers.columns.binding import Binding, bind, columns_of, constants_of
from inventory.readers.columns.conditions import Condition, conditions_of
from inventory.readers.columns.mapping import Mapping
from inventory.readers.columns.recognition import recognise
from inventory.readers.columns.typed import ColumnReader
from inventory.readers.columns.vocabulary import parse_header, says_dead
from inventory.readers.tables.shapes import (
    SHEET_COLUMN,
    YEAR_COLUMN,
    block_above,
    from_tally,
    lone_texts,
    of_one_year,
    with_plots_from_titles,
)
from inventory.readers.tables.summaries import with_units_row, without_summaries
from inventory.readers.tables.trees import ifn_orders, tree_columns, with_failures, without_placeholders
from inventory.records.codes import code_key
from inventory.records.columns import FIELDS, KEYS, Table
from sampling.arrays import Mask

# In a table of trees these describe the tree, so they are never taken for its plot's.
_NOT_LIFTED = {"x", "y", "lon", "lat", "gps"}
# What dasos itself adds to a design or a record.
_OUR_EXTRAS = {"reserve_order", "n_plots", "remarks", "campaign"}


@dataclass
class TableReader(ColumnReader):
    """unread: each table's columns that play no part. headers: the user's for each of ours.

    gone: by `plot_id` and `stratum`, the codes that a condition took whole. applied: the conditions that met a column.
    prose: the titles and footnotes of the tables of trees. species: their rows under each name as it was written.
    """

    unread: dict[Table, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))
    headers: dict[tuple[Table, str], str] = field(default_factory=dict)
    gone: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    applied: set[Condition] = field(default_factory=set)
    has_strata: bool = False
    prose: list[str] = field(default_factory=list)
    species: Counter[str] = field(default_factory=Counter)

    def bindings(self, sheet: Sheet, table: Table, mapping: Mapping | None = None) -> dict[str, Binding]:
        """What a sheet's columns would be read as. Nothing is reported."""
        mapping = mapping or self.mapping
        return self._bind(sheet, table, mapping, Log())

    def read(self, sheet: Sheet, table: Table, with_plots: bool = False, one_of_many: bool = False) -> pd.DataFrame:
        """`with_plots` also takes the plots' columns from a table of trees, where there is no table of plots.

        `one_of_many`: the table goes on in other sheets, so this one's name may be that of its plot, stand or visit.
        """
        mapping, dated = self.mapping, list[int]()
        sheet = without_totals(sheet, self.log)
        if not mapping.literal:
            sheet = self._visible(with_units_row(sheet))
            if table == "trees":
                sheet = self._under_titles(sheet)
                sheet, mapping, dated = of_one_year(sheet, mapping, self.log)
                self.used |= {was for was, now in zip(self.mapping.columns, mapping.columns, strict=True) if was != now}
            sheet = without_summaries(sheet, table, self.bindings(sheet, table, mapping), self.log)
            if table == "trees":
                sheet = self._with_its_plot(sheet, mapping, one_of_many)
                sheet = from_tally(sheet, self.bindings(sheet, table, mapping), self.log)
        bound = self._bind(sheet, table, mapping, self.log)
        for column in bound["plot_id"].columns if table == "trees" and "plot_id" in bound else ():
            sheet = self._fill_down(sheet, column)
        if dated:
            sheet = self._of_that_year(sheet, bound, dated)
        sheet = self._chosen(sheet, table, bound)
        if with_plots:
            bound = self._lifted(sheet, bound, mapping) | bound
        if table == "trees" and not mapping.literal:
            sheet = without_placeholders(sheet, bound)
        for one in (one for name, one in bound.items() if (one.field.gives or name) in ("dbh_cm", "dtoc_cm")):
            if not sheet.delimiter and any(isinstance(cell, Sum) for cell in sheet.columns[one.columns[0]].values):
                self.log.alarm("diameter_unread:sum", Place(sheet.name, column=sheet.headers[one.columns[0]]))
        frame = self.typed(sheet, bound, table)
        self._note_unread(sheet, table, bound)
        if table != "trees":
            return frame
        own = tree_columns({name: one for name, one in bound.items() if name not in KEYS})
        if own and not (filled := sheet.filled(sorted(own))).all():
            frame["keys_only"] = ~filled
        return frame if mapping.literal else with_failures(frame, sheet, self.log)

    def _bind(self, sheet: Sheet, table: Table, mapping: Mapping, log: Log) -> dict[str, Binding]:
        bound = bind(sheet.headers, table, mapping, log, sheet.name)
        bound = recognise(sheet, table, bound, mapping, () if self.has_strata or table == "strata" else ("stratum",))
        if table == "trees" and "plot_id" not in bound and not mapping.literal and not _is_set(mapping, "plot_id"):
            last = [n for n, one in enumerate(sheet.headers) if parse_header(one).is_just("plot_of_last_resort")]
            if len(last) == 1 and last[0] not in columns_of(bound.values()):
                bound["plot_id"] = Binding(FIELDS["trees"]["plot_id"], (last[0],), "", inferred=True)
        return bound

    def _lifted(self, sheet: Sheet, bound: dict[str, Binding], mapping: Mapping) -> dict[str, Binding]:
        taken = columns_of(bound.values())
        free = replace(sheet, headers=["" if n in taken else header for n, header in enumerate(sheet.headers)])
        found = self._bind(free, "plots", mapping, self.log)
        return {
            name: one
            for name, one in found.items()
            if name not in _NOT_LIFTED
            and taken.isdisjoint(one.columns)
            and not (name == "plot_status" and mapping.literal)
            if not (one.inferred and varies_within(sheet, one.columns[0], bound))
        }

    def _visible(self, sheet: Sheet) -> Sheet:
        if not sheet.hidden or not (hidden := np.isin(sheet.rows, sheet.hidden)).any():
            return sheet
        if "hidden" in self.mapping.skip:
            self.log.warn("rows_skipped:hidden", sheet.at(hidden))
            return sheet.take(~hidden)
        self.log.doubt("hidden_rows", sheet.at(hidden), answer(N_("They should not count"), ("skip", "hidden")))
        return sheet

    def _under_titles(self, sheet: Sheet) -> Sheet:
        """A row with one text may be a footnote, or a title that says whose trees follow, or that they are dead."""
        titles = lone_texts(sheet)
        self.prose += [*titles.values(), *(cell for row in sheet.above for cell in row if isinstance(cell, str))]
        if dead := [
            row
            for row, text in titles.items()
            if says_dead(text) and len(text.split()) < 5 and row + 1 < len(sheet.rows)
        ]:
            self.log.alarm(
                "status_unread:title", sheet.at(np.isin(np.arange(len(sheet.rows)), dead)), title=titles[dead[0]]
            )
        return (
            sheet if not titles or "plot_id" in self.bindings(sheet, "trees") else with_plots_from_titles(sheet, titles)
        )

    def _with_its_plot(self, sheet: Sheet, mapping: Mapping, one_of_many: bool) -> Sheet:
        """A sheet of one plot takes that plot's data from above its header, and else its code from its name."""
        if not (sheet.above or one_of_many):
            return sheet
        own = self.bindings(sheet, "trees", mapping).get("plot_id")
        if not len(sheet.rows) and one_of_many:
            sheet = replace(sheet, rows=np.zeros(1, dtype=np.int32), columns=[Cells.same("", 1) for _ in sheet.columns])
        if not own or len(sheet.columns[own.columns[0]].values) <= 1:
            present = {
                one for header in sheet.headers for table in FIELDS if (one := parse_header(header).names(table))
            }
            for name, value in block_above(sheet).items():
                if name not in sheet.headers and parse_header(name).names("plots") not in present:
                    sheet = sheet.with_column(name, Cells.same(value, len(sheet.rows)))
        if one_of_many:
            has_plot = "plot_id" in self.bindings(sheet, "trees", mapping)
            sheet = sheet.with_column(SHEET_COLUMN if has_plot else "plot_id", Cells.same(sheet.title, len(sheet.rows)))
            if not has_plot:
                self.log.warn("sheet_per_plot")
        return sheet

    def _fill_down(self, sheet: Sheet, column: int) -> Sheet:
        """Repeat a plot code that is written only on the first row of its trees, as on a paper sheet."""
        cells = sheet.columns[column]
        blank = cells.codes < 0
        if not blank.any() or blank[0] or np.count_nonzero(~blank) != len(cells.values):
            return sheet
        self.log.warn("plot_filled_down", sheet.at(blank, sheet.headers[column]))
        codes = cells.codes[np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))]
        return replace(sheet, columns=[Cells(codes, c.values) if c is cells else c for c in sheet.columns])

    def _of_that_year(self, sheet: Sheet, bound: dict[str, Binding], dated: list[int]) -> Sheet:
        """A tree with nothing in a year was not there then, and a plot with nothing was not visited."""
        there = np.any(
            [sheet.columns[n].where(lambda cell: as_text(cell).lower() not in BLANK_WORDS) for n in dated], axis=0
        )
        if not there.all():
            self.log.warn("absent_that_year", sheet.at(~there))
        return self._keeping(sheet, "trees", bound, there, of_trees=False)

    def _chosen(self, sheet: Sheet, table: Table, bound: dict[str, Binding]) -> Sheet:
        for key, codes in self.gone.items():
            if codes and key in bound and (out := np.isin(plot_keys(sheet, bound[key]), list(codes))).any():
                sheet = self._keeping(sheet, table, bound, ~out, of_trees=False)
        for condition in conditions_of(self.mapping):
            ours = [one.columns[0] for name, one in bound.items() if condition.is_for(name) and len(one.columns) == 1]
            for column in ([n for n, header in enumerate(sheet.headers) if condition.is_for(header)] or ours)[:1]:
                self.applied.add(condition)
                cells = sheet.columns[column]
                kept, blank = cells.where(condition.holds), cells.codes < 0
                kept |= blank & condition.holds("")
                if not kept.all():
                    self.log.warn("rows_left_out", sheet.at(~kept), condition=condition)
                header = parse_header(sheet.headers[column])
                of_trees = table == "trees" and (
                    column in tree_columns(bound)
                    or (varies_within(sheet, column, bound) and not header.suggests("visit", "stand"))
                )
                if not of_trees and (blank & ~kept).any():
                    self.log.doubt("where_blank", sheet.at(blank, sheet.headers[column]))
                sheet = self._keeping(sheet, table, bound, kept, of_trees)
        return sheet

    def _keeping(self, sheet: Sheet, table: Table, bound: dict[str, Binding], kept: Mask, of_trees: bool) -> Sheet:
        """A plot that loses all its rows stays as an empty one if trees were being chosen, and otherwise goes."""
        key = "stratum" if table == "strata" else "plot_id"
        if kept.all() or key not in bound:
            return sheet.take(kept)
        codes = plot_keys(sheet, bound[key])
        lost = ~np.isin(codes, codes[kept])
        if not of_trees:
            self.gone[key] |= set(codes[lost].tolist())
            return sheet.take(kept)
        stand_ins = lost & ~pd.Index(codes).duplicated()
        return sheet.blanked(stand_ins, tree_columns(bound)).take(kept | stand_ins)

    def _note_unread(self, sheet: Sheet, table: Table, bound: dict[str, Binding]) -> None:
        self.headers |= {(table, name): ",".join(sheet.headers[n] for n in one.columns) for name, one in bound.items()}
        taken = columns_of(bound.values()) | set(ifn_orders(sheet) if len(ifn_orders(sheet)) > 1 else ())
        unused = [one for n, one in enumerate(sheet.headers) if n not in taken and sheet.columns[n].values]
        self.unread[table] |= dict.fromkeys(unused)
        if listed := tuple(one or "''" for one in unused if one not in (*_OUR_EXTRAS, SHEET_COLUMN, YEAR_COLUMN)):
            self.log.warn("unused_columns", Place(sheet.name), headers=listing(listed, 12), unread=listed)


def varies_within(sheet: Sheet, column: int, bound: dict[str, Binding]) -> bool:
    """Whether a column has more than one value in some plot."""
    codes = sheet.columns[column].codes
    if "plot_id" not in bound:
        return len(sheet.columns[column].values) > 1
    keys = [sheet.columns[n].codes[codes >= 0] for n in bound["plot_id"].columns]
    return pd.MultiIndex.from_arrays([*keys, codes[codes >= 0]]).nunique() > pd.MultiIndex.from_arrays(keys).nunique()


def plot_keys(sheet: Sheet, binding: Binding) -> Any:
    """Each row's code, in the form in which codes are compared."""
    parts = [
        np.array([*(code_key(as_text(cell)) for cell in own.values), ""])[own.codes]
        for own in (sheet.columns[n] for n in binding.columns)
    ]
    return reduce(lambda left, right: np.char.add(np.char.add(left, "-"), right), parts)


def _is_set(mapping: Mapping, name: str) -> bool:
    return name in constants_of(mapping, "trees", Log())
