"""Read an inventory from files."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from inventory.base.answers import Answer
from inventory.base.language import _
from inventory.base.numbers import Cell
from inventory.base.problems import Log, refusal, wrong_type
from inventory.base.progress import step
from inventory.readers.cells.files import File, load_file
from inventory.readers.cells.opening import only_sheet
from inventory.readers.cells.sheet import Sheet, sheet_from_rows
from inventory.readers.columns.binding import header_test, report_unused_mapping
from inventory.readers.columns.conditions import conditions_of
from inventory.readers.columns.mapping import Mapping
from inventory.readers.inventories.assemble import Tables, assemble
from inventory.readers.inventories.sorting import is_called, sort_sheets
from inventory.readers.inventories.sources import Contents, load_source, opened_sheets, read_contents
from inventory.readers.questions.tables import question_records, question_table
from inventory.readers.questions.units import other_units
from inventory.readers.tables.reader import TableReader
from inventory.readers.tables.shapes import SHEET_COLUMN
from inventory.readers.tables.trees import with_stem_rows
from inventory.records.codes import code_key
from inventory.records.columns import FIELDS, KEYS, Table
from inventory.records.headers import table_named
from inventory.records.inventory import FILE, ROW, Inventory, coded, place, stack, tally, texts
from inventory.records.joins import add_columns, keep_distinct, match_codes

PathLike = str | Path


@dataclass(frozen=True)
class Inputs:
    """The user's files: a source, and tables that replace or add to its own.

    frames: tables that came from pandas. opened: the files' sheets, kept while there are questions to weigh.
    answered: these are another's under an answer, and share its sheets.
    """

    source: Sequence[File] = ()
    tables: dict[Table, Sequence[File]] = field(default_factory=dict)
    mapping: Mapping = field(default_factory=Mapping)
    area_ha: float | None = None
    frames: dict[Table, Sheet] = field(default_factory=dict)
    opened: dict[File, list[Sheet]] = field(default_factory=dict, compare=False, repr=False)
    answered: bool = field(default=False, compare=False)

    def under(self, answer: Answer) -> "Inputs":
        area_ha = None if ("area_ha", None) in answer.choices else self.area_ha
        return replace(self, mapping=self.mapping | Mapping.of(answer.choices), area_ha=area_ha, answered=True)

    @property
    def files(self) -> list[File]:
        return [*self.source, *(file for files in self.tables.values() for file in files)]


def load_inputs(
    source: PathLike | None, tables: dict[Table, Sequence[PathLike]], mapping: Mapping, area_ha: float | None
) -> Inputs:
    files = load_source(source, mapping) if source else []
    if source and not files:
        read_contents([], mapping, Log())
    return Inputs(
        files, {table: [load_file(path) for path in paths] for table, paths in tables.items()}, mapping, area_ha
    )


def read_inventory(
    source: PathLike | None = None,
    *,
    trees: PathLike | None = None,
    plots: PathLike | None = None,
    strata: PathLike | None = None,
    area_ha: float | None = None,
    mapping: Mapping | None = None,
) -> Inventory:
    """Read a folder, workbook or ODK or Kobo export, or separate tables. Raises `DataError` with every error found."""
    given: dict[Table, PathLike | None] = {"trees": trees, "plots": plots, "strata": strata}
    for frame in (one for one in (source, *given.values()) if isinstance(one, pd.DataFrame)):
        raise wrong_type(frame, "inventory_from_frames()")
    inputs = load_inputs(
        source, {table: [path] for table, path in given.items() if path}, mapping or Mapping(), area_ha
    )
    return _sound(read_inputs(inputs))


def inventory_from_frames(
    *,
    trees: pd.DataFrame | None = None,
    plots: pd.DataFrame | None = None,
    strata: pd.DataFrame | None = None,
    area_ha: float | None = None,
    mapping: Mapping | None = None,
) -> Inventory:
    """Make an inventory from pandas tables, with the same headers and checks as for files."""
    given: dict[Table, pd.DataFrame | None] = {"trees": trees, "plots": plots, "strata": strata}
    for wrong in (one for one in given.values() if not isinstance(one, pd.DataFrame | None)):
        raise wrong_type(wrong, "DataFrame")
    rows = {table: [list(frame), *frame.to_numpy(dtype=object)] for table, frame in given.items() if frame is not None}
    frames = {
        table: sheet_from_rows(table, table, [list(map(_cell, row)) for row in own], 0) for table, own in rows.items()
    }
    return _sound(read_inputs(Inputs(mapping=mapping or Mapping(), area_ha=area_ha, frames=frames)))


def read_inputs(inputs: Inputs, whole_mapping: bool = True) -> Inventory:
    """Read as far as possible. Errors stay in the inventory, so that later steps can add theirs to one list.

    Without `whole_mapping`, the mapping may name columns that only other files have.
    """
    return read_explained(inputs, reader_for(inputs.mapping, whole_mapping))[0]


def reader_for(mapping: Mapping, whole_mapping: bool = True) -> TableReader:
    if whole_mapping:
        return TableReader(mapping, Log())
    return TableReader(mapping, Log(), used=set(mapping.columns), applied=set(conditions_of(mapping)))


def read_explained(inputs: Inputs, reader: TableReader) -> tuple[Inventory, Contents]:
    """The inventory, and what its source held. The reader is left knowing how each column was understood."""
    step(_("Reading the files"))
    contents = contents_of_inputs(inputs, reader.log)
    inventory = assemble(read_tables(inputs, contents, reader), inputs.mapping, inputs.area_ha, reader.log)
    return _rereadable(inventory, inputs, reader, _Again(inputs)), contents


def contents_of_inputs(inputs: Inputs, log: Log) -> Contents:
    if not inputs.source:
        return Contents({table: [sheet] for table, sheet in inputs.frames.items()})
    return read_contents(
        inputs.source, inputs.mapping, log, inputs.opened, [t for t, own in inputs.tables.items() if own]
    )


@dataclass(frozen=True)
class _Again:
    """Reads the same inputs with an answer given. It is no closure, so that an inventory can be pickled."""

    inputs: Inputs

    def __call__(self, answer: Answer) -> Inventory:
        return read_inputs(self.inputs.under(answer), whole_mapping=False)


def inputs_behind(inventory: Inventory) -> Inputs | None:
    """The files that it was read from, if any."""
    return again.inputs if isinstance(again := inventory.reread, _Again) and again.inputs.files else None


def _rereadable(
    inventory: Inventory, inputs: Inputs, reader: TableReader, again: Callable[[Answer], Inventory]
) -> Inventory:
    if not inputs.answered and not any(problem.standing for problem in inventory.problems):
        inputs.opened.clear()
    return replace(
        inventory, accepted=inputs.mapping.accept, other_units=tuple(other_units(reader.assumed)), reread=again
    )


def read_tables(inputs: Inputs, contents: Contents, reader: TableReader, start: Tables | None = None) -> Tables:
    """The source's tables with those given apart. `start` holds tables that are already read, as from the store."""
    log, tables = reader.log, start or Tables()
    if inputs.area_ha is not None and not 0 < inputs.area_ha < 1e9:
        raise refusal("bad_area", area=inputs.area_ha)
    if contents.records is not None:
        from inventory.readers.exports.rows import RecordReader
        from inventory.readers.exports.visits import chosen_records, read_visits, visit_tables

        records = RecordReader(inputs.mapping, reader.used, reader.assumed)
        visits, tables.decisions = read_visits(
            chosen_records(contents.records, inputs.mapping, reader.applied, log), records, log
        )
        tables.visits, tables.trees = visit_tables(visits)
        reader.understood += records.notes()
        question_records(tables.visits, tables.trees, records.headers(), reader.assumed, inputs.mapping, log)
    flat = "plots" not in contents.sheets and not inputs.tables.get("plots") and tables.visits is None
    reader.has_strata = "strata" in contents.sheets or bool(inputs.tables.get("strata"))
    for table in ("strata", "plots", "trees"):
        own = (
            _read_table(contents.sheets[table], table, flat, reader)
            if table in contents.sheets
            else getattr(tables, table)
        )
        if sheets := _given_sheets(inputs, table, log):
            given = _read_table(sheets, table, flat, reader)
            own = given if own is None else _add(own, given, table, log)
        setattr(tables, table, own)
    if tables.trees is None and tables.plots is None:
        raise refusal("no_plots_or_trees")
    reader.species = Counter() if tables.trees is None else tally(tables.trees, "species")
    if (gone := reader.gone["plot_id"]) and tables.plots is not None and tables.trees is not None:
        gone = gone - set(map(_plot_key, coded(tables.trees, "plot_id")[1]))
        tables.plots = tables.plots[[_plot_key(code) not in gone for code in texts(tables.plots, "plot_id")]]
    report_unused_mapping(inputs.mapping, reader.used, log)
    for condition in conditions_of(inputs.mapping):
        if condition not in reader.applied:
            log.error("where_column_missing", condition=condition)
    tables.typed_codes |= reader.typed_codes or contents.typed_codes
    return tables


def _plot_key(code: str) -> str:
    return "-".join(map(code_key, code.split("-")))


def _given_sheets(inputs: Inputs, table: Table, log: Log) -> list[Sheet]:
    mapping, sheets = inputs.mapping, []
    files = inputs.tables.get(table, ())
    for number, file in enumerate(files):
        if not mapping.literal and any(file.data == earlier.data for earlier in files[:number]):
            log.warn("file_given_twice", file.at)
            continue
        own = opened_sheets(file, mapping, inputs.opened)
        asked = [sheet for sheet in own if any(is_called(sheet, name) for of, name in mapping.sheets if of == table)]
        if (
            not asked
            and len(own) > 1
            and not mapping.literal
            and not any(table_named(one.title) == table for one in own)
        ):
            asked = sort_sheets(own, mapping, [other for other in FIELDS if other != table], file.at, log).get(
                table, []
            )
        sheets += asked or [only_sheet(file, own, table, header_test(mapping))]
    return sheets


def _read_table(sheets: list[Sheet], table: Table, flat: bool, reader: TableReader) -> pd.DataFrame:
    many = len(sheets) > 1 and not reader.mapping.literal
    frame = stack([reader.read(sheet, table, flat and table == "trees", many) for sheet in sheets])
    question_table(frame, table, flat, reader)
    frame = frame.drop(columns=[SHEET_COLUMN] * many, errors="ignore")
    return with_stem_rows(frame, reader.log) if table == "trees" else frame


def _add(own: pd.DataFrame, given: pd.DataFrame, table: Table, log: Log) -> pd.DataFrame:
    if table != "trees":
        key = "plot_id" if table == "plots" else "stratum"
        own, given = keep_distinct(own, key, log), keep_distinct(given, key, log)
        return add_columns(own, keep_distinct(match_codes(given, key, texts(own, key), False, log), key, log), key, log)
    if not len(own):
        return given
    given = match_codes(given, "plot_id", sorted(set(texts(own, "plot_id"))), False, log)
    keys = [key for key in KEYS if key in given]
    own, given = (
        t.assign(tree=[" ".join(parts) for parts in zip(*(texts(t, key) for key in keys), strict=True)])
        for t in (own, given)
    )
    if "tree_id" not in keys or (lost := ~given["tree"].isin(own["tree"]).to_numpy()).any():
        raise refusal("trees_do_not_match", place(given, lost if "tree_id" in keys else given.index.to_numpy()))
    own, given = keep_distinct(own, "tree", log), keep_distinct(given, "tree", log)
    return add_columns(own, given.drop(columns=[FILE, ROW, "keys_only"], errors="ignore"), "tree", log).drop(
        columns="tree"
    )


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return "" if value != value else float(value)
    return "" if value is None or value is pd.NA or value is pd.NaT else str(value)


def _sound(inventory: Inventory) -> Inventory:
    Log(inventory.problems).stop_on_errors()
    return inventory
