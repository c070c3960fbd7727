"""Joins between tables that account for every row."""

import numpy as np
import pandas as pd

from inventory.base.places import Place
from inventory.base.problems import Log
from inventory.base.text import listing
from inventory.records.codes import CodeIndex
from inventory.records.inventory import FAULTY, FILE, ROW, categorical, coded, file_of, place, plot_years, texts

_DAYS_ON_A_PLOT = 30


def keep_distinct(table: pd.DataFrame, key: str, log: Log) -> pd.DataFrame:
    """Log an error for each row whose key is blank or repeated, and go on with the others."""
    if key not in table:
        log.error("missing_column", Place(file_of(table)), name=key)
        log.stop_on_errors()
    codes = coded(table, key)[0]
    if (blank := codes < 0).any():
        log.error("blank_cell", place(table, blank, key), name=key)
    if (repeated := pd.Index(codes).duplicated() & ~blank).any():
        log.error(
            "repeated_code",
            place(table, np.isin(codes, codes[repeated]), key),
            codes=listing(dict.fromkeys(texts(table[repeated], key))),
        )
    return table[~(blank | repeated)] if (blank | repeated).any() else table


def match_codes(table: pd.DataFrame, column: str, known: list[str], typed: bool, log: Log) -> pd.DataFrame:
    """Write each code as the known one that it must be. `typed` says that some were numbers in a spreadsheet."""
    codes, labels = coded(table, column)
    exact = set(known)
    doubtful = [label for label in labels if label not in exact or (typed and label.isdigit())]
    if not doubtful:
        return table
    index = CodeIndex(known)
    if unclear := [label for label in doubtful if len(index.like(label)) > 1]:
        log.error(
            "ambiguous_code",
            place(table, codes == labels.index(unclear[0]), column),
            code=unclear[0],
            options=listing(index.like(unclear[0])),
        )
    # An unclear code is an error already; taking its first match only spares a second message about it.
    changed = {label: like[0] for label in doubtful if (like := index.like(label)) and label not in like}
    if not changed:
        return table
    log.warn(
        "code_matched",
        Place(column=column),
        pairs=listing((f"{theirs} = {ours}" for theirs, ours in changed.items()), 4),
    )
    return table.assign(**{column: categorical(codes, [changed.get(label, label) for label in labels])})


def lift(table: pd.DataFrame, key: str, columns: list[str], log: Log) -> pd.DataFrame:
    """One row for each key, from columns that are repeated on all its rows or written on one of them."""
    if key not in table:
        return pd.DataFrame({key: pd.Categorical([])})
    groups = table.groupby(key, observed=True, sort=False)
    for column in columns:
        differs = (groups[column].transform("nunique") > 1).to_numpy()
        if column == "date" and differs.any():  # a plot may take a few days
            years = pd.Series(plot_years(table), table.index).groupby(table[key], observed=True)
            differs = differs & ~(years.transform("max") - years.transform("min") < _DAYS_ON_A_PLOT / 365).to_numpy()
        if differs.any():
            log.error(
                "inconsistent_value",
                place(table, differs, column),
                name=column,
                key=key,
                codes=listing(dict.fromkeys(texts(table[differs], key))),
            )
    return groups[[*columns, *(name for name in (FILE, ROW) if name in table)]].first().reset_index()


def add_columns(
    base: pd.DataFrame, more: pd.DataFrame, key: str, log: Log, kept: tuple[str, ...] = (), quiet: bool = False
) -> pd.DataFrame:
    """All rows of two tables, joined on a key. Where both have a value the second wins, except in `kept` columns."""
    first, second = (table.set_index(pd.Index(texts(table, key), dtype=object)) for table in (base, more))
    index = first.index.append(second.index.difference(first.index, sort=False))
    first, second = first.reindex(index), second.reindex(index)
    joined = {}
    for column in dict.fromkeys([*first, *second]):
        if column not in first or column not in second:
            joined[column] = (first if column in first else second)[column]
            continue
        loser, winner = first[column].astype(object), second[column].astype(object)
        if column in kept:
            loser, winner = winner, loser
        differs = (loser.notna() & winner.notna() & (loser != winner)).to_numpy()
        if differs.any() and column not in (FILE, ROW, FAULTY, "plot_status") and (column in kept or not quiet):
            log.warn("tables_disagree", name=column, codes=listing(index[differs]))
        joined[column] = winner.where(winner.notna(), loser).infer_objects()
    return pd.DataFrame(joined).reset_index(drop=True)
