"""Findings one row at a time, so that each can be looked up and corrected."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from inventory.base.places import Place
from inventory.records.inventory import FILE, ROW, numbers, place, texts
from sampling.arrays import Ints, Mask

MOST_OF_A_KIND = 2000


def each(table: pd.DataFrame, which: Mask | Ints, column: str | None = None) -> Iterator[tuple[int, Place]]:
    """Each marked row with its own place. Past a limit, the rest share one."""
    index = np.flatnonzero(which) if which.dtype == bool else which
    shown = table.iloc[index[:MOST_OF_A_KIND]]
    for row, file, number, plot, tree in zip(
        index.tolist(),
        texts(shown, FILE),
        numbers(shown, ROW, 0),
        texts(shown, "plot_id"),
        texts(shown, "tree_id"),
        strict=False,
    ):
        yield row, Place(file or None, (int(number),) if number else (), column, 1, plot or None, tree or None)
    if len(index) > MOST_OF_A_KIND:
        yield int(index[MOST_OF_A_KIND]), place(table, index[MOST_OF_A_KIND:], column)
