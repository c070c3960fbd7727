"""Could an unread column say how many trees a row stands for, or a column that was read be a mere number or code?"""

import numpy as np
import pandas as pd

from inventory.base.answers import answer
from inventory.base.language import N_
from inventory.base.places import Place
from inventory.base.problems import Log
from inventory.base.text import listing
from inventory.readers.questions.unread import Unread, is_running
from inventory.readers.tables.trees import IFN_CODES
from inventory.records.codes import code_key
from inventory.records.inventory import coded, file_of, numbers
from sampling.arrays import Floats


def question_count(column: Unread, log: Log) -> None:
    trees, values, header = column.table, column.values[~np.isnan(column.values)], column.header
    if header.suggests(
        "harmless", "other_size", "diameter", "height", "girth", "visit", "stand", "status"
    ) or is_running(column.values, trees):
        return
    per_area = header.unit in ("ha", "ac") and header.suggests("count")
    if "trees_per_ha" not in trees and (header.suggests("factor") or per_area) and np.median(values) > 1:
        ours = "trees_per_acre" if header.unit == "ac" else "trees_per_ha"
        log.guess(
            "count_unread",
            column.at,
            answer(N_("It is the trees per hectare that the row stands for"), column.mapped(ours)),
        )
    elif "count" not in trees and (values % 1 == 0).all() and (values > 1).any():
        given = answer(N_("It is the number of trees in the row"), column.mapped("count"))
        if header.says_only("count") and header.stem != ("total",) and not _is_numbering(column):
            log.doubt("count_unread", column.at, given)
        elif _is_tally(trees, values):
            log.guess("count_unread", column.at, given)


def _is_tally(trees: pd.DataFrame, values: Floats) -> bool:
    """Every diameter is a class, and no class comes twice in a plot."""
    dbh = numbers(trees, "dbh_cm")
    keys = [name for name in ("plot_id", "species", "dbh_cm") if name in trees]
    return bool(
        len(values) == len(trees) > 3
        and (dbh % 5 == 0).all()
        and "tree_id" not in trees
        and not trees.duplicated(keys).any()
    )


def _is_numbering(column: Unread) -> bool:
    """No value twice in a plot, and too many of them for that to be chance."""
    keys = [name for name in ("plot_id", column.name) if name in column.table]
    first_rows = column.table[:1000]  # a repeat among these spares a look at them all
    return len(column.table) > 20 and not any(own.duplicated(keys).any() for own in (first_rows, column.table))


def question_numbers(trees: pd.DataFrame, headers: dict[str, str], log: Log) -> None:
    if "count" in headers and is_running(numbers(trees, "count"), trees):
        given = answer(N_("It is the tree's number"), ("map", f"tree_id={headers['count']}"))
        log.doubt("count_is_numbering", Place(file_of(trees), column=headers["count"]), given)
    if "tree_id" in headers and "status" not in trees:
        tags = (
            {tag: int(key) for tag in coded(trees, "tree_id")[1] if (key := code_key(tag)).isdecimal()}
            if len(coded(trees, "tree_id")[1]) < 1000
            else {}
        )
        odd = [tag for tag, key in tags.items() if str(key) in IFN_CODES[1:]]
        if odd and max((key for tag, key in tags.items() if tag not in odd), default=0) < 400:
            given = answer(
                N_("{words}: those trees are not alive"),
                *(("where", f"{headers['tree_id']}!={tag}") for tag in odd),
                words=listing(odd),
            )
            log.guess("status_unread", Place(file_of(trees), column=headers["tree_id"]), given)
