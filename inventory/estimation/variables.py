"""The user's own columns as variables."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from inventory.base.answers import answer
from inventory.base.language import N_
from inventory.base.numbers import decimal_marks, parse_number
from inventory.base.places import Place
from inventory.base.problems import MOST_ERRORS, DataError, Log, Problem, refusal
from inventory.base.text import listing
from inventory.estimation.options import Options
from inventory.records.columns import FIELDS
from inventory.records.headers import header_key, known_headers, spellings
from inventory.records.inventory import (
    FAULTY,
    FILE,
    ROW,
    Inventory,
    coded,
    file_of,
    is_live,
    numbers,
    place,
    positions,
    texts,
)
from inventory.records.plot_kinds.kind import M2_PER_HA, Tally
from inventory.records.protocol import question_name
from sampling.arrays import Floats, Mask

STANDARD = ("stems", "basal_area_m2", "agb_t", "bgb_t", "biomass_t", "carbon_t", "co2_t", "survival")
_NEVER_SUMMED = ("dbh_cm", "dtoc_cm", "height_m", "crown_diameter_m", "age_years")
# These were other columns to release 1.0, and may still be asked for under their own headers.
_ONCE_UNKNOWN = ("baf", "form", "wood_density")
_PER_AREA = ("hectarea", "hectare", "hectares", "acre", "ac", "ha1", "densidad", "density")
_AMOUNTS = {
    "m3", "dm3", "kg", "t", "tn", "ton", "mg", "volumen", "volume", "volum", "vol", "vcc", "vsc", "biomasa", "biomass",
    "biomassa", "peso", "weight", "pies", "arboles", "trees", "stems", "count", "numero",
}  # fmt: skip
_NOT_AMOUNTS = {
    "h", "ht", "altura", "height", "alcada", "hauteur", "alto", "diametro", "diameter", "diametre", "dbh", "dap", "dn",
    "edad", "age", "idade", "pct", "indice", "index", "esbeltez", "defoliacion", "defoliation", "pendiente", "slope",
    "altitud", "altitude",
}  # fmt: skip


@dataclass(frozen=True)
class Variable:
    """A value for each tree row, or one for each measured plot. Those of trees are summed unless `averaged`."""

    name: str
    of_trees: bool
    values: Floats
    averaged: bool = False


def requested_variables(
    inventory: Inventory, options: Options, measured: Mask, log: Log
) -> tuple[list[Variable], Mask]:
    """The variables, and the plots that count: with no trees, a plot with no value at all was not measured."""
    found = []
    has_trees = "plot_id" in inventory.trees
    for name in options.columns:
        with log.catching():
            if has_trees and name in STANDARD:
                if not find_column(inventory.trees, name) and not find_column(inventory.plots, name):
                    continue
                raise refusal("variable_name_taken", name=name)
            found.append(_variable(inventory, name, options, measured, log))
    if found and not has_trees:
        measured = measured & ~np.isnan([variable.values for variable in found]).all(axis=0)
    return [one if one.of_trees else replace(one, values=one.values[measured]) for one in found], measured


def _variable(inventory: Inventory, name: str, options: Options, measured: Mask, log: Log) -> Variable:
    column, of_plots = find_column(inventory.trees, name), find_column(inventory.plots, name)
    if name in options.mean and not column and of_plots:
        raise refusal("mean_of_plots", name=name)
    if name in options.per_plot and column and not of_plots:
        return _amount_on_tree_rows(inventory, name, column, log)
    if column and name not in options.per_plot:
        values = numeric_column(inventory.trees, column, log)
        at = place(inventory.trees, is_live(inventory.trees) & inventory.trees[column].isna().to_numpy(), column)
        if at.count and name in options.mean:
            log.warn("blank_variable:mean", at, name=name)
        elif at.count:
            log.error("blank_variable", at, name=name)
        if name not in options.mean:
            _question_sum(inventory.trees, name, column, values, log)
        return Variable(name, True, values, name in options.mean)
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


def _amount_on_tree_rows(inventory: Inventory, name: str, column: str, log: Log) -> Variable:
    """In one flat table, a plot's amount is repeated on each of its rows."""
    values, plot = (
        numeric_column(inventory.trees, column, log),
        positions(inventory.trees, "plot_id", texts(inventory.plots, "plot_id")),
    )
    known = ~np.isnan(values) & (plot >= 0)
    each = np.full(len(inventory.plots), np.nan)
    each[plot[known]] = values[known]
    if (other := known & (values != each[plot])).any():
        raise refusal("per_plot_of_trees", place(inventory.trees, other, column), name=name)
    return Variable(name, False, each)


def _question_sum(trees: pd.DataFrame, name: str, column: str, values: Floats, log: Log) -> None:
    at = Place(file_of(trees), column=name)
    plot, known = coded(trees, "plot_id")[0], ~np.isnan(values)
    pairs = pd.DataFrame({"plot": plot[known], "value": values[known]}).drop_duplicates()
    if column in _NEVER_SUMMED or (_words(name) & _NOT_AMOUNTS and not _words(name) & _AMOUNTS):
        log.doubt("size_summed", at, answer(N_("Its mean per tree"), ("mean", name)), variable=name)
    elif pairs["plot"].is_unique and pairs["value"].nunique() > 1 and 3 * len(pairs) <= known.sum():
        log.doubt(
            "plot_value_summed", at, answer(N_("It is the amount in the plot"), ("per_plot", name)), variable=name
        )


def on_the_hectare(variable: Variable, options: Options, tally: Tally, log: Log) -> Variable:
    """A column of the plots is per hectare unless it is said to be per plot. Where it looks so, that is asked."""
    name, words, area = variable.name, _words(variable.name), tally.area_m2 * tally.ground
    if variable.of_trees:
        return variable
    unsized = np.isnan(area) & (variable.values != 0) & ~np.isnan(variable.values)
    if name in options.per_plot:
        if unsized.any():
            log.error("plot_without_size", place(tally.plots, unsized))
        return replace(variable, values=np.where(variable.values == 0, 0.0, variable.values * M2_PER_HA / area))
    per_ha = any(word.endswith("ha") or word in _PER_AREA for word in words)
    sizes_differ = len(area) and np.nanmax([*tally.area_m2, 0]) > 1.02 * np.nanmin([*tally.area_m2, np.inf])
    if not per_ha and not unsized.any() and (words & _AMOUNTS or (sizes_differ and not words & _NOT_AMOUNTS)):
        given = answer(N_("It is the amount in the plot"), ("per_plot", name))
        log.doubt("per_plot_or_per_ha", Place(file_of(tally.plots), column=name), given, variable=name)
    return variable


def _words(header: str) -> set[str]:
    return set(header_key(header.replace("³", "3")).split("_"))


def unknown_column(name: str, *tables: pd.DataFrame) -> DataError:
    names = dict.fromkeys(column for table in tables for column in table if column not in (FILE, ROW, FAULTY))
    return refusal("unknown_column", name=name, columns=listing(names, 30))


def find_column(table: pd.DataFrame, name: str) -> str | None:
    if name in table:
        return name
    found = [str(column) for column in table if header_key(name) in spellings(str(column), paths=True)]
    ours = next(
        (
            known.field.name
            for kind in FIELDS
            if (known := known_headers(kind).get(header_key(name))) and known.field.name in _ONCE_UNKNOWN
        ),
        "",
    )
    if not found and (other := next((one for one in (question_name(name), ours) if one in table), None)):
        return other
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
    named = {key(name) for name in (*options.columns, *options.predictors) for key in (header_key, question_name)}

    def is_named(header: object) -> bool:
        return not named.isdisjoint(spellings(str(header), paths=True))

    for problem in problems:
        if isinstance(headers := problem.values.get("unread"), tuple):
            if left := [header for header in headers if not is_named(header)]:
                yield replace(problem, values={"headers": listing(left, 12)})
        elif not (problem.standing == "guessed" and is_named(problem.place.column)):
            yield problem
