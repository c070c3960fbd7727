"""Tables other than the inventory's three, such as strata for `size` or cells from LiDAR, read by the same rules."""

from collections.abc import Sequence

import pandas as pd

from inventory.base.places import Place
from inventory.base.problems import Log
from inventory.readers.cells.files import File
from inventory.readers.cells.opening import read_sheet
from inventory.readers.cells.sheet import Sheet, without_totals
from inventory.readers.columns.binding import bind
from inventory.readers.columns.mapping import Mapping
from inventory.readers.columns.typed import ColumnReader
from inventory.records.columns import Field
from inventory.records.headers import header_key, headers_of
from inventory.records.inventory import is_sound, place


def read_small_table(
    file: File, fields: tuple[Field, ...], required: Sequence[str], mapping: Mapping, log: Log
) -> pd.DataFrame:
    """Raises `DataError` unless the required columns are there and filled."""
    known = headers_of(fields)
    return small_table(read_sheet(file, lambda cell: header_key(cell) in known), fields, required, mapping, log)


def small_table(
    sheet: Sheet, fields: tuple[Field, ...], required: Sequence[str], mapping: Mapping, log: Log
) -> pd.DataFrame:
    sheet = without_totals(sheet, log)
    table = ColumnReader(mapping, log).typed(sheet, bind(sheet.headers, fields, mapping, log, sheet.name))
    for name in required:
        if name not in table:
            log.error("missing_column", Place(sheet.name), name=name)
        elif (blank := table[name].isna().to_numpy() & is_sound(table)).any():
            log.error("blank_cell", place(table, blank, name), name=name)
    if not len(table):
        log.error("no_rows", Place(sheet.name))
    log.stop_on_errors()
    return table
