"""The `Inventory` value that every source of records becomes, and access to its columns as arrays."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from inventory.base.answers import Answer
from inventory.base.choices import READING_OPTIONS
from inventory.base.language import N_
from inventory.base.places import ROWS_KEPT, Place
from inventory.base.problems import DataError, Problem
from sampling.arrays import Floats, Ints, Mask

ALL_PLOTS = "all"  # the stratum of an inventory that has none

FINDING_CLOSED = N_("finding closed")

# Columns that say where each row came from, and whether reading it gave an error.
FILE, ROW, FAULTY = "source_file", "source_row", "faulty"


@dataclass(frozen=True)
class Decision:
    """For the report: a record that was `excluded` or `corrected`, or something done to a whole campaign.

    For a finding that was closed, `record` is the finding's id.
    """

    plot_id: str
    action: str
    reason: str
    who: str = ""
    when: str = ""
    detail: str = ""
    record: str = ""


@dataclass(frozen=True, eq=False)
class Inventory:
    """Strata, plots and trees, with the columns of `docs/columns.md`. A column that nobody gave is absent.

    `problems` holds what was found while reading. Nothing is estimated from an inventory that has errors.
    `accepted` has the codes of the doubts that the user has accepted; `other_units`, the ways to read the sizes
    whose unit was assumed; and `reread` reads its source again.
    """

    strata: pd.DataFrame
    plots: pd.DataFrame
    trees: pd.DataFrame
    problems: tuple[Problem, ...] = ()
    decisions: tuple[Decision, ...] = ()
    accepted: tuple[str, ...] = ()
    other_units: tuple[Answer, ...] = ()
    reread: Callable[[Answer], "Inventory"] | None = field(default=None, repr=False)

    def under(self, answer: Answer) -> "Inventory":
        """As it is read with an answer given. Raises `DataError` if it cannot be read again."""
        if all(option not in READING_OPTIONS for option, _value in answer.choices):
            return self
        if self.reread is None:
            raise DataError([])
        return self.reread(answer)


def numbers(table: pd.DataFrame, column: str, blank: float = np.nan) -> Floats:
    """A column as read-only floats, with `blank` for empty cells. An absent column takes no memory."""
    if column not in table:
        return np.broadcast_to(np.float64(blank), len(table))
    values = table[column].to_numpy(dtype=np.float64, na_value=np.nan)
    return values if np.isnan(blank) else np.where(np.isnan(values), blank, values)


def coded(table: pd.DataFrame, column: str) -> tuple[Ints, list[str]]:
    """A text column as an index into its distinct values; -1 where it is blank."""
    if column not in table:
        return np.broadcast_to(np.int8(-1), len(table)), []
    values = table[column].array
    if not isinstance(values, pd.Categorical):
        values = pd.Categorical(values)
    return values.codes, values.categories.tolist()


def tally(table: pd.DataFrame, name: str) -> Counter[str]:
    """The rows that have each code."""
    codes, names = coded(table, name)
    return +Counter(dict(zip(names, np.bincount(codes[codes >= 0], minlength=len(names)).tolist(), strict=True)))


def texts(table: pd.DataFrame, column: str) -> list[str]:
    """A text column as a list, with "" where it is blank."""
    if column in table and not isinstance(table[column].array, pd.Categorical):
        return list(table[column].to_numpy(dtype=object, na_value=""))
    codes, labels = coded(table, column)
    found: list[str] = np.array([*labels, ""], dtype=object)[codes].tolist()
    return found


def is_one_of(table: pd.DataFrame, column: str, *wanted: str) -> Mask:
    codes, labels = coded(table, column)
    chosen = [label in wanted for label in labels]
    return np.array([*chosen, False]).take(codes) if any(chosen) else np.zeros(len(table), dtype=bool)


def categorical(codes: Ints, labels: Sequence[str | None]) -> "pd.Categorical[str]":
    """A text column from codes into labels, which may repeat or be None."""
    distinct: pd.Index[Any] = pd.Index(list(labels), dtype=object)
    if distinct.hasnans or not distinct.is_unique:  # the index keeps what it learns here, for `positions`
        merged, found = pd.factorize(np.array([*labels, None], dtype=object))
        codes, distinct = merged.astype(np.int32).take(codes), pd.Index(found, dtype=object)
    return pd.Categorical.from_codes(np.require(codes, requirements=["C", "W"]), distinct, validate=False)


def positions(table: pd.DataFrame, column: str, among: Sequence[str]) -> Ints:
    """Where each row's code stands in a list of distinct codes; -1 where it is not there."""
    if column not in table:
        return np.full(len(table), -1)
    values: Any = table[column].array
    codes, labels = (
        (values.codes, values.categories)
        if values.dtype == "category"
        else pd.factorize(table[column].astype(object))  # `pd.Categorical` would sort them, which takes longest
    )
    wanted: Any = pd.Index(list(among), dtype=object)
    found = np.full(len(labels) + 1, -1)
    found[labels.get_indexer(wanted)] = np.arange(len(among))
    found[-1] = -1
    return np.asarray(found.take(codes))


def diameter_column(trees: pd.DataFrame) -> str:
    """The diameter that most of them have."""
    return max(("dbh_cm", "dtoc_cm"), key=lambda name: np.count_nonzero(numbers(trees, name) > 0))


def is_live(trees: pd.DataFrame) -> Mask:
    return ~is_one_of(trees, "status", "dead", "missing")


def is_sound(table: pd.DataFrame) -> Mask:
    """Rows that gave no error when read. The others need no second message."""
    return np.asarray(numbers(table, FAULTY, 0) == 0) if FAULTY in table else np.ones(len(table), dtype=bool)


def plot_numbers(inventory: Inventory, column: str) -> Floats:
    """A column of the plots, filled from their strata where it is blank."""
    own = numbers(inventory.plots, column)
    stratum = positions(inventory.plots, "stratum", texts(inventory.strata, "stratum"))
    return np.where(np.isnan(own), np.append(numbers(inventory.strata, column), np.nan)[stratum], own)


def plot_years(plots: pd.DataFrame) -> Floats:
    """Each plot's date in years; a year alone stands for its middle."""
    codes, dates = coded(plots, "date")
    years = [
        int(text) + 0.5 if len(text) == 4 else 1 + (date.fromisoformat(text).toordinal() - 1) / 365.2425
        for text in dates
    ]
    return np.array([*years, np.nan])[codes]


def place(table: pd.DataFrame, which: Mask | Ints, column: str | None = None) -> Place:
    """The place of some rows in the user's file. A single row is also named by its plot and tree."""
    index = np.flatnonzero(which) if which.dtype == bool else which
    shown = table.iloc[index[:ROWS_KEPT]]
    files = texts(shown, FILE)
    rows = [int(row) for row, file in zip(numbers(shown, ROW, 0), files, strict=True) if row and file == files[0]]
    plot, tree = (texts(shown, name)[0] or None if len(index) == 1 else None for name in ("plot_id", "tree_id"))
    return Place(files[0] or None if files else None, tuple(rows), column, len(index), plot, tree)


def file_of(table: pd.DataFrame) -> str | None:
    return next(iter(texts(table[:1], FILE)), None)


def stack(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Tables one under another, with every column that any of them has."""
    filled = [table for table in tables if len(table)] or list(tables[:1])
    return filled[0] if len(filled) == 1 else pd.concat(filled, ignore_index=True)


def records_of(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows as plain values, with None for blanks."""
    columns = [[None if value != value else value for value in table[name].tolist()] for name in table]
    names = list(map(str, table))
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def filled_rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    rows = records_of(table.drop(columns=[FILE, ROW, FAULTY], errors="ignore"))
    return [{name: value for name, value in row.items() if value is not None} for row in rows]
