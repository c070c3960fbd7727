"""Checks of a unit against the values in it. A wrong unit gives numbers that look fine and are ten times off."""

import numpy as np
import pandas as pd

from inventory.base.problems import Log, Place
from inventory.records.inventory import file_of, numbers
from sampling.arrays import Floats

# The medians that real inventories stay within, for columns whose unit was assumed.
_MEDIANS = {
    "dbh_cm": (0.9, 90), "dtoc_cm": (0.1, 70), "height_m": (0.03, 40), "crown_diameter_m": (0.05, 25),
    "area_m2": (5, 20_000), "radius_m": (0.5, 60),
}  # fmt: skip
# Metres of height for each centimetre of diameter: from a squat dehesa oak to a whip.
_SLENDERNESS = {"dbh_cm": (0.13, 4.0), "dtoc_cm": (0.13, 4.0)}


def check_units(table: pd.DataFrame, assumed: set[str], log: Log) -> None:
    file = file_of(table)
    suspects = {
        column: median
        for column, (low, high) in _MEDIANS.items()
        if column in assumed and (median := _median(numbers(table, column))) and not low <= median <= high
    }
    for column, (low, high) in _SLENDERNESS.items():
        if (doubtful := assumed & {column, "height_m"}) and column in table and not suspects:
            diameters = numbers(table, column)
            ratio = _median(numbers(table, "height_m") / np.where(diameters > 0, diameters, np.nan))
            if ratio and not low <= ratio <= high:
                likelier = column if ratio < low else "height_m"
                name = likelier if likelier in doubtful else doubtful.pop()
                suspects[name] = _median(numbers(table, name))
    for column, median in suspects.items():
        log.error("unit_implausible", Place(file, column=column), name=column, median=f"{median:g}")
    slopes = numbers(table, "slope_pct")
    if np.count_nonzero(slopes > 0) > 1 and np.nanmax(slopes) < 1:
        log.warn("slope_as_fraction", Place(file, column="slope_pct"))


def _median(values: Floats) -> float:
    """Of the values above zero; 0 if there is none."""
    positive = values[values > 0]
    return float(np.median(positive)) if len(positive) else 0.0
