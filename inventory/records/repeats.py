"""Rows that were pasted or given twice, told from trees that only happen to be alike."""

import numpy as np
import pandas as pd

from inventory.records.columns import FIELDS, SIZES
from inventory.records.inventory import FAULTY, FILE, ROW, coded, numbers
from sampling.arrays import Ints, Mask

_BY_CHANCE = 0.01
_LEAST_RUN = 4


def repeated_rows(trees: pd.DataFrame) -> Mask:
    """The later copies. Tagged rows are copies if all is the same; others, only in numbers beyond chance."""
    columns = [str(name) for name in trees if name in FIELDS["trees"]]
    if len(trees) < 2 or not set(columns) & set(SIZES):
        return np.zeros(len(trees), dtype=bool)
    # Any other column tells rows apart, unless it only numbers them.
    columns += [str(name) for name in trees if name not in (*columns, FILE, ROW, FAULTY) and not trees[name].is_unique]
    marks = pd.util.hash_pandas_object(trees[[name for name in columns if name != "plot_id"]], index=False).to_numpy()
    alike, plots = pd.factorize(marks)[0], coded(trees, "plot_id")[0].astype(np.int64) + 1
    same = pd.factorize(plots * (int(alike.max()) + 1) + alike)[0]
    copy = pd.Series(same).groupby(same).cumcount().to_numpy()
    if (tagged := coded(trees, "tree_id")[0] >= 0).all() or not copy.any():
        return np.asarray(copy > 0)
    sized = np.any([numbers(trees, name) > 0 for name in SIZES], axis=0)
    chance = _chance_alike(alike[sized], same[sized], plots[sized])
    return np.asarray(
        ((copy > 0) & tagged)
        | _doubled_plots(same, copy, plots, sized, chance)
        | _pasted_runs(same, copy, alike, sized, chance)
    )


def _pairs(groups: Ints) -> float:
    sizes = np.bincount(groups).astype(float)
    return float(sizes @ (sizes - 1) / 2)


def _chance_alike(alike: Ints, same: Ints, plots: Ints) -> float:
    """That two trees are alike, going by those of different plots, which no pasting has made so."""
    apart = len(alike) * (len(alike) - 1) / 2 - _pairs(plots)
    return min((_pairs(alike) - _pairs(same) + 0.5) / (apart + 10), 1.0)


def _doubled_plots(same: Ints, copy: Ints, plots: Ints, sized: Mask, chance: float) -> Mask:
    """In whatever order: every row of the plot is there twice, or three times."""
    times, n = np.bincount(same)[same], int(plots.max()) + 1
    factor = np.zeros(n, dtype=np.int64)
    np.gcd.at(factor, plots, times)
    distinct = np.bincount(plots, (copy == 0) & sized, n)
    # The ways to pair off 2m rows, each pair alike by chance.
    log_chance = np.where(factor > 1, np.minimum(distinct * np.log(chance * np.maximum(distinct * 0.8, 1)), 0), 0)
    has_trees = distinct > 0
    everywhere = (factor[has_trees] > 1).all() and (len(np.unique(same[sized])) > 3 and chance < 0.5)
    doubled = (factor > 1) & (
        everywhere | ((distinct > 2) & (log_chance + np.log(max(has_trees.sum(), 1)) < np.log(_BY_CHANCE)))
    )
    return np.asarray(doubled[plots] & (copy >= times // np.maximum(factor[plots], 1)))


def _pasted_runs(same: Ints, copy: Ints, alike: Ints, sized: Mask, chance: float) -> Mask:
    """Stretches that repeat earlier ones row for row, such as the start of a table pasted again."""
    first = np.zeros(int(same.max()) + 1, dtype=np.int64)
    first[same[copy == 0]] = np.flatnonzero(copy == 0)
    offset = np.where(copy > 0, np.arange(len(same)) - first[same], 0)
    run = np.cumsum(np.append(True, offset[1:] != offset[:-1])) - 1
    varied = np.bincount(run, sized & np.append(True, alike[1:] != alike[:-1]))[run]
    return np.asarray(
        (offset > 0) & (varied >= _LEAST_RUN) & (varied * np.log(chance) + np.log(len(same) * 10) < np.log(_BY_CHANCE))
    )
