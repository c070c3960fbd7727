"""What cannot have happened to a tree between two campaigns."""

import numpy as np

from inventory.base.problems import Log
from inventory.change.matching import match_tags, numbered, paired_rows, shared_plots
from inventory.checks.findings import each
from inventory.records.asks import SHRINKING
from inventory.records.inventory import Inventory, is_live, numbers, positions, texts


def check_history(before: Inventory, after: Inventory, log: Log) -> None:
    shared = shared_plots(before.plots, after.plots)
    first, second = (
        numbered(rows, len(one.plots))[positions(one.trees, "plot_id", texts(one.plots, "plot_id"))]
        for one, rows in zip((before, after), shared, strict=True)
    )
    old, new = paired_rows(match_tags(before.trees, first, after.trees, second, by_stem=True))
    was, trees = before.trees.iloc[old], after.trees.iloc[new]
    both_live = is_live(was) & is_live(trees)
    for column, (amount, share) in SHRINKING.items():
        earlier, later = numbers(was, column), numbers(trees, column)
        for row, at in each(
            trees, both_live & (later > 0) & (earlier - later > np.maximum(amount, share * earlier)), column
        ):
            log.warn("tree_shrank", at, before=f"{earlier[row]:g}", after=f"{later[row]:g}")
    earlier_species, later_species = (np.array(texts(table, "species"), dtype=object) for table in (was, trees))
    for row, at in each(trees, both_live & (earlier_species != later_species), "species"):
        log.warn("species_changed", at, before=earlier_species[row], after=later_species[row])
    for _, at in each(trees, ~is_live(was) & is_live(trees), "status"):
        log.warn("back_to_life", at)
