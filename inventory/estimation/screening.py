"""The quick checks that run with every estimate. `dasos check` adds the slower, statistical ones."""

import numpy as np
import pandas as pd

from inventory.allometry.routes import BREAST_HEIGHT_M
from inventory.base.answers import answer
from inventory.base.language import N_
from inventory.base.problems import Log
from inventory.records.inventory import coded, is_live, is_one_of, numbers, place
from inventory.records.repeats import repeated_rows
from sampling.arrays import Ints, Mask

# Metres of height per centimetre of diameter. Real trees stay within these; a slipped decimal usually does not.
SLENDERNESS = (0.04, 5.0)
# With more of the tags repeated than this, they are no slips: two visits or two plots have been run together.
MANY_TWINS = 0.35


def screen_trees(trees: pd.DataFrame, plot_of: Ints, log: Log) -> None:
    live, height = is_live(trees), numbers(trees, "height_m")
    twins, has_tags = duplicate_tags(trees, plot_of), (coded(trees, "tree_id")[0] >= 0).all()
    if (twins.any() or not has_tags) and (again := repeated_rows(trees)).any():
        log.doubt("rows_repeated", place(trees, again), answer(N_("They are copies"), ("skip", "repeats")))
        twins = twins & ~again
    if twins.any():
        explained = any(one.code in ("several_visits", "plot_codes_restart") for one in log.problems)
        if twins.mean() > MANY_TWINS and twins.sum() > 2 and not explained:
            log.doubt("duplicate_tag:many", place(trees, twins, "tree_id"))
        else:
            log.warn("duplicate_tag", place(trees, twins, "tree_id"))
    if "count" in trees and (both := (numbers(trees, "count") > 1) & (numbers(trees, "trees_per_ha") > 0)).any():
        given = answer(N_("trees_per_ha is already that of all the row's trees"), ("ignore", "count"))
        log.doubt("count_times_trees_per_ha", place(trees, both, "trees_per_ha"), given)
    later_stem = (coded(trees, "stem_id")[0] >= 0) & ~is_one_of(trees, "stem_id", "1")
    if (loose := later_stem & (coded(trees, "tree_id")[0] < 0)).any():
        log.warn("stem_without_tree", place(trees, loose, "tree_id"))
    if (odd := live & odd_shapes(trees)).any():
        log.warn("odd_shape", place(trees, odd))
    if "dbh_cm" in trees:
        dbh = numbers(trees, "dbh_cm")
        if (unknown := live & np.isnan(dbh) & ~(height < BREAST_HEIGHT_M)).any() and (dbh > 0).any():
            log.warn("basal_area_unknown", place(trees, unknown, "dbh_cm"))


def duplicate_tags(trees: pd.DataFrame, plot_of: Ints) -> Mask:
    """Rows whose plot, tree and stem codes are those of an earlier row."""
    (tag, tags), (stem, stems) = coded(trees, "tree_id"), coded(trees, "stem_id")
    if not tags:
        return np.zeros(len(trees), dtype=bool)
    key = plot_of.astype(
        np.min_scalar_type(-(int(plot_of.max(initial=0)) + 2) * (len(tags) + 1) * (len(stems) + 1) - 2**16)
    )
    for codes, labels in ((tag, tags), (stem, stems)):
        key *= len(labels) + 1
        key += codes
    ordered = np.sort(key[tag >= 0])
    if not (ordered[1:] == ordered[:-1]).any():  # the usual case, and far quicker than hashing
        return np.zeros(len(trees), dtype=bool)
    return np.asarray(pd.Index(key).duplicated() & (tag >= 0))


def odd_shapes(trees: pd.DataFrame) -> Mask:
    height, odd = numbers(trees, "height_m"), np.zeros(len(trees), dtype=bool)
    # A dn is measured 1.30 m up, so only the height above that can be too great for it.
    for column, base in (("dtoc_cm", 0.0), ("dbh_cm", BREAST_HEIGHT_M)):
        if column in trees:
            diameter = numbers(trees, column)
            odd |= (
                (diameter > 0)
                & (height > 0)
                & ((height < SLENDERNESS[0] * diameter) | (height - base > SLENDERNESS[1] * diameter))
            )
    return odd
