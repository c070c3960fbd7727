"""Records put together with their campaign's design."""

import json
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from inventory.base.problems import Log
from inventory.readers.cells.sheet import Cells
from inventory.readers.columns.typed import RESERVED, extra_column
from inventory.readers.columns.values import Style
from inventory.readers.exports.own_form import without_designed_fix
from inventory.readers.exports.visits import frame_of
from inventory.readers.inventories.assemble import Tables, assemble
from inventory.readers.inventories.inputs import Inputs, read_tables
from inventory.readers.inventories.sources import Contents
from inventory.readers.tables.reader import TableReader
from inventory.records.inventory import FILE, Inventory
from inventory.records.protocol import question_name
from inventory.store.content import Content, trees_table
from inventory.store.values import Setup


def inventory_of(
    setup: Setup,
    contents: Sequence[Content],
    labels: list[str],
    given: Inputs,
    log: Log,
    trees: pd.DataFrame | None = None,
) -> Inventory:
    """The designed plots with one record for each that was visited. `trees` are theirs, if they are at hand."""
    visits = frame_of(list(map(without_designed_fix, json.loads(f"[{','.join([one.plot for one in contents])}]"))))
    tables = Tables(
        pd.DataFrame(setup.strata),
        pd.DataFrame(setup.plots),
        _answers_joined(trees_table(contents, labels) if trees is None else trees),
        _answers_joined(visits).assign(**{FILE: labels}),
    )
    mapping = replace(setup.project.settings.mapping, columns=(), where=(), sheets=()) | given.mapping
    if any(given.tables.values()):
        tables = read_tables(replace(given, mapping=mapping), Contents(), TableReader(mapping, log), tables)
    return replace(assemble(tables, mapping, given.area_ha, log), accepted=mapping.accept)


def _answers_joined(table: pd.DataFrame) -> pd.DataFrame:
    """A question's answers come under its name from phones, and under its wording from a workbook."""
    for header in [str(one) for one in table if one not in RESERVED and question_name(str(one)) in table]:
        both = table[name := question_name(header)].astype(object).combine_first(table[header].astype(object))
        cells = Cells.of(both.where(both.notna(), "").tolist())
        table = table.drop(columns=header).assign(**{name: extra_column(cells, Style(".", grouping=False))})
    return table
