"""What crews write in a table of trees that is not a live stem: empty plots, failures, codes and forks."""

import re

import numpy as np
import pandas as pd

from inventory.base.problems import Log
from inventory.base.text import as_text, fold
from inventory.readers.cells.sheet import Sheet
from inventory.readers.columns.binding import Binding, columns_of
from inventory.readers.columns.recognition import as_numbers
from inventory.readers.columns.typed import RESERVED, STEM_MARK
from inventory.readers.columns.vocabulary import words_of
from inventory.records.codes import code_key
from inventory.records.columns import FIELDS, SIZES
from inventory.records.inventory import categorical, coded, numbers, place, texts

# In the national inventory these stand in place of a tree's number: not found, dead, cut or out of the plot.
IFN_CODES = ("0", "444", "777", "888", "999")
_IFN_ORDER = re.compile(r"(?:orden|order|ord|tree|arbol)_?ifn?_?([0-9])")


def tree_columns(bound: dict[str, Binding]) -> set[int]:
    """The columns that describe the tree, and not its plot."""
    return columns_of(
        one for name, one in bound.items() if (one.field.gives or name) in FIELDS["trees"] and name != "plot_id"
    )


def without_placeholders(sheet: Sheet, bound: dict[str, Binding]) -> Sheet:
    """A row that only says that its plot is empty, by a word or by standing for no trees, keeps just the plot."""
    empty = np.zeros(len(sheet.rows), dtype=bool)
    for name, one in bound.items():
        cells = sheet.columns[one.columns[0]]
        if (one.field.gives or name) in ("trees_per_ha", "count"):
            empty |= as_numbers(cells) == 0
        elif name == "species":
            empty |= cells.where(lambda cell: fold(as_text(cell)) in words_of("cells", "no_trees"))
    for column in (
        columns_of(one for name, one in bound.items() if (one.field.gives or name) in SIZES) if empty.any() else ()
    ):
        # A diameter class with a count of zero is a row like any other.
        empty &= ~sheet.columns[column].where(lambda cell: re.search("[1-9]", as_text(cell)))
    return sheet.blanked(empty, tree_columns(bound)) if empty.any() else sheet


def ifn_orders(sheet: Sheet) -> list[int]:
    """The columns with a tree's number in each national inventory, the latest last."""
    found = [(own[1], n) for n, header in enumerate(sheet.headers) if (own := _IFN_ORDER.fullmatch(fold(header)))]
    return [column for _inventory, column in sorted(found)]


def with_failures(trees: pd.DataFrame, sheet: Sheet, log: Log) -> pd.DataFrame:
    """Rows with no status are missing trees if every size is 0, or the national inventory gives them a code."""
    unsaid = coded(trees, "status")[0] < 0
    sizes = [numbers(trees, name) for name in SIZES if name in trees]
    gone = np.zeros(len(trees), dtype=bool)
    if any((size == 0).any() for size in sizes):
        zero = np.any([size == 0 for size in sizes], axis=0) & ~np.any([size > 0 for size in sizes], axis=0)
        if (gone := zero & unsaid & ~(numbers(trees, "count") > 1)).any():
            log.warn("zero_as_failure", place(trees, gone))
    if len(orders := ifn_orders(sheet)) > 1:  # with one, it might be the earlier number, in which 0 is a new tree
        if (
            coded_out := unsaid & sheet.columns[orders[-1]].where(lambda cell: code_key(as_text(cell)) in IFN_CODES)
        ).any():
            log.warn("ifn_status_codes", sheet.at(coded_out, sheet.headers[orders[-1]]))
        gone = gone | coded_out
    if not gone.any():
        return trees
    codes, labels = coded(trees, "status")
    return trees.assign(status=categorical(np.where(gone, len(labels), codes), [*labels, "missing"]))


def with_stem_rows(trees: pd.DataFrame, log: Log) -> pd.DataFrame:
    """A row for each stem of the trees that were written on one."""
    later = [str(name) for name in trees if str(name).partition(STEM_MARK)[0] in SIZES and STEM_MARK in str(name)]
    if not later:
        return trees
    numbered = sorted({int(name.partition(STEM_MARK)[2]) for name in later})
    sizes = {name.partition(STEM_MARK)[0] for name in later}
    stems = {
        size: np.column_stack([numbers(trees, size), *(numbers(trees, f"{size}{STEM_MARK}{n}") for n in numbered)])
        for size in sizes
    }
    there = np.any([own > 0 for own in stems.values()], axis=0)
    there[~there.any(axis=1), 0] = True
    rows, which = np.nonzero(there)
    forked, stem = there.sum(axis=1)[rows] > 1, np.cumsum(there, axis=1)[rows, which]
    table = trees.drop(columns=later).iloc[rows].reset_index(drop=True)
    for name in map(str, table.select_dtypes("float")):
        if name in SIZES or name not in RESERVED:  # the tree's other sizes and amounts stay with its first stem
            table[name] = (
                stems[name][rows, which]
                if name in stems
                else table[name].where(stem == 1, np.nan if name in SIZES else 0.0)
            )
    if forked.any():
        log.warn("stems_split", place(trees, there.sum(axis=1) > 1))
        tags, own = (np.array(texts(table, name), dtype=object) for name in ("tree_id", "stem_id"))
        tags[forked] = [tag or f"#{row + 1}" for tag, row in zip(tags[forked], rows[forked], strict=True)]
        own[forked] = [f"{was}.{n}".lstrip(".") for was, n in zip(own[forked], stem[forked], strict=True)]
        table = table.assign(
            tree_id=np.where(tags == "", np.array(None), tags), stem_id=np.where(own == "", np.array(None), own)
        )
    return table
