"""The field plots joined with a table that holds the same columns on a larger sample, or everywhere."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from inventory.base.places import Place
from inventory.base.problems import Log, refusal
from inventory.base.text import as_text, fold, listing
from inventory.estimation.frame import Frame
from inventory.estimation.variables import find_column, numeric_column, unknown_column
from inventory.records.extremes import is_no_data
from inventory.records.inventory import FILE, ROW, coded, file_of, place, positions, stack, texts
from inventory.records.joins import keep_distinct, match_codes
from sampling.arrays import Floats, Ints

_AREA = re.compile(r"(shape_|cell_)?(area|superficie|sup|hectareas|ha)(_ha|_m2)?$")


@dataclass(frozen=True)
class Joined:
    """`field` has a row for each plot of the frame. `stratum` and `clusters` are of the rows of `large`."""

    field: pd.DataFrame
    large: pd.DataFrame
    stratum: Ints
    clusters: Ints | None


def join_auxiliary(frame: Frame, names: Sequence[str], log: Log) -> Joined:
    """Both tables have the columns under these `names`."""
    options, plots = frame.options, frame.plots
    if options.auxiliary is None or not names or options.fpc or options.variance != "simple":
        raise refusal("bad_auxiliary_options")
    table, codes = _named(options.auxiliary, names), texts(plots, "plot_id")
    row_of = np.full(len(plots), -1)
    if "plot_id" in table:
        table = match_codes(table, "plot_id", codes, False, log)
        keep_distinct(table[table["plot_id"].notna()], "plot_id", log)
        log.stop_on_errors()
        plot_of = positions(table, "plot_id", codes)
        row_of[plot_of[plot_of >= 0]] = np.flatnonzero(plot_of >= 0)
    if (row_of >= 0).all():
        field = table.iloc[row_of]
    elif all(find_column(plots, name) for name in names):
        field = _named(plots, names)
        if "plot_id" in table and not options.wall_to_wall:  # the field plots are part of the larger sample
            table = stack([table, field[row_of < 0].drop(columns=[FILE, ROW], errors="ignore")])
    else:
        raise refusal("plots_without_predictors", plots=listing(np.array(codes)[row_of < 0]))
    stratum = _strata(table, frame, log)
    clustered = frame.sample.clusters is not None and not options.wall_to_wall
    clusters = coded(table, "cluster")[0] if clustered else None
    if (np.bincount(stratum + 1, minlength=len(frame.strata) + 1)[1:] < np.maximum(frame.sample.units, 2)).any() or (
        clusters is not None and (clusters < 0).any()
    ):
        log.error("auxiliary_too_small")
    log.stop_on_errors()
    if options.wall_to_wall:
        _question_cells(table, len(plots), log)
    return Joined(field, table, stratum, clusters)


def _question_cells(table: pd.DataFrame, n_plots: int, log: Log) -> None:
    if len(table) < 2 * n_plots:
        log.doubt("not_equal_cells:few", rows=len(table), n=n_plots)
    for name in (str(one) for one in table if _AREA.match(fold(str(one)))):
        areas = numeric_column(table, name, Log())
        if (areas > 0).any() and np.nanstd(areas) > 0.1 * np.nanmean(areas):
            log.doubt("not_equal_cells", Place(file_of(table), column=name))


def _named(table: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    columns = {name: find_column(table, name) for name in names}
    if missing := [name for name, column in columns.items() if not column]:
        raise unknown_column(missing[0], table)
    return table.assign(**{name: table[column] for name, column in columns.items()})


def predictors_of(table: pd.DataFrame, names: Sequence[str], log: Log) -> Floats:
    for name in names:
        if (blank := table[name].isna().to_numpy()).any():
            log.error("blank_cell", place(table, blank, name), name=name)
    columns = [numeric_column(table, name, log) for name in names]
    log.stop_on_errors()
    for name, values in zip(names, columns, strict=True):
        if (marked := is_no_data(values)).any():
            log.doubt("no_data_value", place(table, marked, name), value=f"{values[marked][0]:g}")
    return np.column_stack(columns)


def labels_of(table: pd.DataFrame, name: str) -> np.ndarray:
    """A column of classes or areas as texts, with "" for blanks."""
    return np.array(
        [as_text(label if isinstance(label, str) else float(label)) for label in texts(table, name)], dtype=object
    )


def _strata(table: pd.DataFrame, frame: Frame, log: Log) -> Ints:
    if len(frame.strata) == 1:
        return np.zeros(len(table), dtype=np.intp)
    merged = {name: "+".join(group) for group in frame.options.merge_strata for name in group}
    names = [*merged, *frame.strata]
    found = positions(match_codes(table, "stratum", names, False, log), "stratum", names)
    if (found < 0).any():
        log.error("auxiliary_without_stratum", place(table, found < 0, "stratum"))
    return np.array([*(frame.strata.index(merged.get(name, name)) for name in names), -1])[found]
