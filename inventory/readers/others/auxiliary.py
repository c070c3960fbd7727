"""Metrics such as LiDAR's, on a larger sample than the field plots."""

import pandas as pd

from inventory.base.problems import Log
from inventory.readers.cells.files import File
from inventory.readers.columns.mapping import Mapping
from inventory.readers.columns.small_tables import read_small_table
from inventory.records.columns import FIELDS, Field


def read_auxiliary(file: File, mapping: Mapping) -> pd.DataFrame:
    fields = tuple(FIELDS["plots"][name] for name in ("plot_id", "stratum", "cluster"))
    # For a map, and to see that cells are equal. As texts, they are never an error.
    fields += tuple(Field(name, "code") for name in ("x", "y", "lon", "lat", "area_ha", "area_m2"))
    return read_small_table(file, fields, (), mapping, Log())
