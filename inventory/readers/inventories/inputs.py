"""Read an inventory from files."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from inventory.base.language import _
from inventory.base.numbers import Cell
from inventory.base.problems import Log, refusal
from inventory.base.progress import step
from inventory.readers.cells.files import File, load_file
from inventory.readers.cells.opening import is_layer, read_features, read_sheet
from inventory.readers.cells.sheet import sheet_from_rows
from inventory.readers.columns.binding import header_test, report_unused_mapping
from inventory.readers.columns.mapping import Mapping
from inventory.readers.columns.typed import TableReader
from inventory.readers.columns.units import check_units
from inventory.readers.inventories.assemble import Tables, assemble, name_species, with_constants, without_empty_rows
from inventory.readers.inventories.sources import Contents, load_source, read_contents
from inventory.records.columns import KEYS, Table
from inventory.records.inventory import FILE, ROW, Inventory, place, plot_numbers, positions, stack, texts
from inventory.records.joins import add_columns, keep_distinct, match_codes

PathLike = str | Path


@dataclass(frozen=True)
class Inputs:
    """The user's files: a source, and tables that replace or add to its own."""

    source: Sequence[File] = ()
    tables: dict[Table, Sequence[File]] = field(default_factory=dict)
    mapping: Mapping = field(default_factory=Mapping)
    area_ha: float | None = None

    @property
    def files(self) -> list[File]:
        return [*self.source, *(file for files in self.tables.values() for file in files)]


def load_inputs(
    source: PathLike | None, tables: dict[Table, Sequence[PathLike]], mapping: Mapping, area_ha: float | None
) -> Inputs:
    files = load_source(source) if source else []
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
    contents = Contents()
    for table, frame in given.items():
        if frame is not None:
            rows = [[_cell(value) for value in row] for row in (list(frame), *frame.to_numpy(dtype=object))]
            contents.sheets[table] = sheet_from_rows(table, table, rows, 0)
    inputs, log = Inputs(mapping=mapping or Mapping(), area_ha=area_ha), Log()
    return _sound(
        assemble(read_tables(inputs, contents, TableReader(inputs.mapping, log)), inputs.mapping, area_ha, log)
    )


def read_inputs(inputs: Inputs, whole_mapping: bool = True) -> Inventory:
    """Read as far as possible. Errors stay in the inventory, so that later steps can add theirs to one list.

    Without `whole_mapping`, the mapping may name columns that only other files have.
    """
    step(_("Reading the files"))
    log = Log()
    contents = read_contents(inputs.source, inputs.mapping, log) if inputs.source else Contents()
    reader = TableReader(inputs.mapping, log, used=set(() if whole_mapping else inputs.mapping.columns))
    return assemble(read_tables(inputs, contents, reader), inputs.mapping, inputs.area_ha, log)


def read_tables(inputs: Inputs, contents: Contents, reader: TableReader, start: Tables | None = None) -> Tables:
    """The source's tables with those given apart. `start` holds tables that are already read, as from the store."""
    log, tables = reader.log, start or Tables()
    if inputs.area_ha is not None and not 0 < inputs.area_ha < 1e9:
        raise refusal("bad_area", area=inputs.area_ha)
    if contents.records is not None:
        from inventory.readers.exports.rows import RecordReader
        from inventory.readers.exports.visits import read_visits, visit_tables

        visits, tables.decisions = read_visits(
            contents.records, RecordReader(inputs.mapping, reader.used, reader.assumed), log
        )
        tables.visits, tables.trees = visit_tables(visits)
    flat = "plots" not in contents.sheets and not inputs.tables.get("plots") and tables.visits is None
    is_header = header_test(inputs.mapping)
    for table in ("strata", "plots", "trees"):
        own = (
            reader.read(contents.sheets[table], table, flat and table == "trees")
            if table in contents.sheets
            else getattr(tables, table)
        )
        given = [
            reader.read(read_sheet(file, table, is_header), table, flat and table == "trees")
            for file in inputs.tables.get(table, ())
        ]
        if given:
            own = stack(given) if own is None else _add(own, stack(given), table, log)
        setattr(tables, table, own)
    if tables.trees is None and tables.plots is None:
        raise refusal("no_plots_or_trees")
    for frame in (tables.plots, tables.visits, tables.trees):
        if frame is not None:
            check_units(frame, reader.assumed, log)
    report_unused_mapping(inputs.mapping, reader.used, log)
    tables.typed_codes |= reader.typed_codes or contents.typed_codes
    return tables


def read_tree_list(path: PathLike, mapping: Mapping, log: Log, epsg: int | None = None) -> pd.DataFrame:
    """Trees alone, for `dasos biomass`: they need no plots. In a GIS layer, a polygon is the tree's crown."""
    features = read_features(path, header_test(mapping), log, epsg) if is_layer(path) else None
    contents = Contents({"trees": features.sheet}) if features else read_contents(load_source(path), mapping, log)
    if contents.records is not None or len(contents.sheets) > 1:
        inventory = assemble(
            read_tables(Inputs(mapping=mapping), contents, TableReader(mapping, log)), mapping, None, log
        )
        trees, ages = inventory.trees, plot_numbers(inventory, "age_years")
        if "age_years" in trees or not len(ages):
            return trees
        return trees.assign(age_years=ages[positions(trees, "plot_id", texts(inventory.plots, "plot_id"))])
    reader = TableReader(mapping, log)
    trees = reader.read(next(iter(contents.sheets.values())), "trees")
    if features and features.geometries is not None and not {"crown_area_m2", "crown_diameter_m"} & set(trees):
        areas = np.array([shape.area if shape else 0.0 for shape in features.geometries])[trees[ROW].to_numpy() - 1]
        if (areas > 0).all():
            trees = trees.drop(columns="keys_only", errors="ignore").assign(crown_area_m2=areas)
    check_units(trees, reader.assumed, log)
    report_unused_mapping(mapping, reader.used, log)
    return name_species(with_constants(without_empty_rows(trees, log), "trees", mapping, log), mapping)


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
