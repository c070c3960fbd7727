"""Which plots and trees of two inventories are the same ones."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from inventory.allometry.sizes import stem_groups
from inventory.records.codes import CodeIndex, code_key
from inventory.records.distances import metres_between
from inventory.records.inventory import coded, numbers, texts
from sampling.arrays import Floats, Ints


def shared_plots(first: pd.DataFrame, second: pd.DataFrame) -> tuple[Ints, Ints]:
    """The rows of the plots that are in both tables, in the second's order."""
    row_of = {code: row for row, code in enumerate(texts(first, "plot_id"))}
    codes = texts(second, "plot_id")
    index = CodeIndex(set(row_of) - set(codes))
    found = {
        row_of[own]: row for row, code in enumerate(codes) if (own := code if code in row_of else index.match(code))
    }
    return np.array(list(found), dtype=np.intp), np.array(list(found.values()), dtype=np.intp)


def metres_apart(first: pd.DataFrame, second: pd.DataFrame) -> Floats:
    """Between the centres on each pair of rows; NaN where either has none."""
    plane = np.hypot(numbers(first, "x") - numbers(second, "x"), numbers(first, "y") - numbers(second, "y"))
    plane = np.where(np.array(texts(first, "epsg")) == np.array(texts(second, "epsg")), plane, np.nan)
    globe = metres_between(*(numbers(table, name) for table in (first, second) for name in ("lon", "lat")))
    return np.where(np.isnan(globe), plane, globe)


@dataclass(frozen=True)
class Tags:
    """A number for each tree row of two inventories, the same for the same tree; -1 if it cannot be followed.

    A tree cannot be followed if it has no tag, shares it with another tree, or its plot is not in both.
    """

    first: Ints
    second: Ints
    n: int


def match_tags(
    first: pd.DataFrame, first_plot: Ints, second: pd.DataFrame, second_plot: Ints, by_stem: bool = False
) -> Tags:
    """`first_plot` and `second_plot` number each tree's plot alike in both, with -1 for plots to leave out."""
    known: dict[str, int] = {}
    keys = []
    for trees, plot in ((first, first_plot), (second, second_plot)):
        codes, labels = coded(trees, "tree_id")
        tag = np.array([*(known.setdefault(code_key(label), len(known)) for label in labels), -1])[codes]
        stem = np.zeros(len(trees), dtype=np.int64)
        if by_stem:
            codes, labels = coded(trees, "stem_id")
            stem = np.array(
                [
                    *(
                        known.setdefault(f" {code_key(label)}", len(known)) + 1 if code_key(label) != "1" else 0
                        for label in labels
                    ),
                    0,
                ]
            )[codes]
        keys.append((plot, tag, stem))
    size = len(known) + 2
    joined = np.concatenate(
        [
            np.where((plot >= 0) & (tag >= 0), (plot.astype(np.int64) * size + tag) * size + stem, -1)
            for plot, tag, stem in keys
        ]
    )
    number, distinct = pd.factorize(joined)
    sides = np.split(np.where(joined >= 0, number, -1), [len(first)])
    doubtful = np.zeros(len(distinct) + 1, dtype=bool)
    for trees, own in zip((first, second), sides, strict=True):
        single = np.ones(len(trees), dtype=bool) if by_stem else stem_groups(trees) < 0
        doubtful[:-1] |= np.bincount(own[single & (own >= 0)], minlength=len(distinct)) > 1
    return Tags(np.where(doubtful[sides[0]], -1, sides[0]), np.where(doubtful[sides[1]], -1, sides[1]), len(distinct))


def paired_rows(tags: Tags) -> tuple[Ints, Ints]:
    """The rows that are one tree or stem in both inventories."""
    row = np.full(tags.n + 1, -1)
    row[tags.first] = np.arange(len(tags.first))
    second = np.flatnonzero((tags.second >= 0) & (row[tags.second] >= 0))
    return row[tags.second[second]], second


def numbered(rows: Ints, n_plots: int) -> Ints:
    """For each of a table's plots, its place among the shared ones, or -1. An index of -1 gives -1 too."""
    number = np.full(n_plots + 1, -1)
    number[rows] = np.arange(len(rows))
    return number
