"""The user's own columns as variables."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from inventory.base.numbers import decimal_marks, parse_number
from inventory.base.problems import MOST_ERRORS, DataError, Log, Problem, refusal
from inventory.base.text import listing
from inventory.estimation.options import Options
from inventory.records.headers import header_key, spellings
from inventory.records.inventory import FAULTY, FILE, ROW, Inventory, coded, is_live, numbers, place, texts
from sampling.arrays import Floats, Mask

STANDARD = ("stems", "basal_area_m2", "agb_t", "bgb_t", "biomass_t", "carbon_t", "co2_t", "survival")


@dataclass(frozen=True)
class Variable:
    """A value for each tree row, or one per hectare for each measured plot."""

    name: str
    of_trees: bool
    values: Floats


def requested_variables(
    inventory: Inventory, names: Sequence[str], measured: Mask, log: Log
) -> tuple[list[Variable], Mask]:
    """The variables, and the plots that count: with no trees, a plot with no value at all was not measured."""
    found = []
    has_trees = "plot_id" in inventory.trees
    for name in dict.fromkeys(names):
        with log.catching():
            if has_trees and name in STANDARD:
                if not find_column(inventory.trees, name) and not find_column(inventory.plots, name):
                    continue
                raise refusal("variable_name_taken", name=name)
            found.append(_variable(inventory, name, measured, log))
    if found and not has_trees:
        measured = measured & ~np.isnan([variable.values for variable in found]).all(axis=0)
    return [one if one.of_trees else replace(one, values=one.values[measured]) for one in found], measured


def _variable(inventory: Inventory, name: str, measured: Mask, log: Log) -> Variable:
    if column := find_column(inventory.trees, name):
        values = numeric_column(inventory.trees, column, log)
        if (blank := is_live(inventory.trees) & inventory.trees[column].isna().to_numpy()).any():
            log.error("blank_variable", place(inventory.trees, blank, column), name=name)
        return Variable(name, True, values)
    if column := find_column(inventory.plots, name):
        values = numeric_column(inventory.plots, column, log)
        if (blank := measured & np.isnan(values)).any():
            log.warn(
                "blank_plot_value",
                place(inventory.plots, blank, column),
                name=name,
                plots=listing(texts(inventory.plots[blank], "plot_id")),
            )
        return Variable(name, False, values)
    raise unknown_column(name, inventory.trees, inventory.plots)


def unknown_column(name: str, *tables: pd.DataFrame) -> DataError:
    names = dict.fromkeys(column for table in tables for column in table if column not in (FILE, ROW, FAULTY))
    return refusal("unknown_column", name=name, columns=listing(names, 30))


def find_column(table: pd.DataFrame, name: str) -> str | None:
    if name in table:
        return name
    found = [str(column) for column in table if header_key(name) in spellings(str(column), paths=True)]
    return found[0] if len(found) == 1 else None


def numeric_column(table: pd.DataFrame, column: str, log: Log) -> Floats:
    """A column as numbers. One that was kept as text has cells that are not, and they are logged."""
    if pd.api.types.is_numeric_dtype(table[column]):
        values = numbers(table, column)
    else:
        codes, labels = coded(table, column)
        marks = decimal_marks(labels)
        decimal, parsed = marks.pop() if len(marks) == 1 else "", []
        for code, label in enumerate(labels):
            try:
                parsed.append(parse_number(str(label), decimal, grouping=False))
            except DataError as error:
                parsed.append(None)
                if len(log.errors) < MOST_ERRORS:
                    log.extend(
                        replace(problem, place=place(table, codes == code, column)) for problem in error.problems
                    )
        values = np.array([*parsed, None], dtype=np.float64)[codes]
    if (huge := np.abs(values) > 1e30).any():
        log.error("huge_value", place(table, huge, column))
    return values


def without_variables(problems: Iterable[Problem], options: Options) -> Iterator[Problem]:
    """A column that is estimated, or is a predictor, is not an unread one."""
    named = {header_key(name) for name in (*options.variables, *options.predictors)}

    def is_named(header: object) -> bool:
        return not named.isdisjoint(spellings(str(header), paths=True))

    for problem in problems:
        if isinstance(headers := problem.values.get("unread"), tuple):
            if left := [header for header in headers if not is_named(header)]:
                yield replace(problem, values={"headers": listing(left, 12)})
        elif not (problem.standing == "guessed" and is_named(problem.place.column)):
            yield problem
