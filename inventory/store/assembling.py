"""Records put together with their campaign's design."""

import json
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from inventory.base.problems import Log
from inventory.readers.exports.visits import frame_of
from inventory.readers.inventories.assemble import Tables, assemble
from inventory.readers.inventories.inputs import Inputs, read_tables
from inventory.readers.inventories.sources import Contents
from inventory.readers.tables.reader import TableReader
from inventory.records.inventory import FILE, Inventory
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
    visits = frame_of(json.loads(f"[{','.join([one.plot for one in contents])}]"))
    tables = Tables(
        pd.DataFrame(setup.strata),
        pd.DataFrame(setup.plots),
        trees_table(contents, labels) if trees is None else trees,
        visits.assign(**{FILE: labels}),
    )
    mapping = replace(setup.project.settings.mapping, columns=(), where=(), sheets=()) | given.mapping
    if any(given.tables.values()):
        tables = read_tables(replace(given, mapping=mapping), Contents(), TableReader(mapping, log), tables)
    return replace(assemble(tables, mapping, given.area_ha, log), accepted=mapping.accept)
