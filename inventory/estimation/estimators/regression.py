"""Field plots joined with metrics, such as LiDAR's, that are known on a larger sample or everywhere."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from inventory.base.language import N_
from inventory.base.numbers import finite
from inventory.base.problems import Log, refusal
from inventory.base.text import listing
from inventory.estimation.estimators.estimator import Estimated, Estimator
from inventory.estimation.frame import Frame
from inventory.estimation.rules import half_width
from inventory.estimation.sections import AuxiliaryGain
from inventory.estimation.variables import find_column, numeric_column, unknown_column
from inventory.records.inventory import FILE, ROW, coded, place, positions, stack, texts
from inventory.records.joins import keep_distinct, match_codes
from sampling.arrays import Floats, Ints
from sampling.estimators import Means, estimate_mean
from sampling.regression import Phase, Regression, regression_estimate


@dataclass(frozen=True)
class Assisted:
    """The field plots and the larger sample, ready for a separate regression in each stratum."""

    frame: Frame
    field: Floats
    large: Floats
    large_stratum: Ints
    large_clusters: Ints | None

    def estimate(self, variable: str, values: Floats, log: Log) -> Estimated:
        """A variable's means, and what the regression gained over the field plots alone."""
        frame, sample = self.frame, self.frame.sample
        fits = [self._fit(values, stratum, sample.clusters) for stratum in range(len(frame.strata))]
        if any(fit.extrapolates for fit in fits):
            log.warn("regression_extrapolates")
        means, variances = np.array([fit.mean for fit in fits]), np.array([fit.variance for fit in fits])
        result = Means(frame.weights @ means, np.sqrt(frame.weights**2 @ variances), means, np.sqrt(variances))
        alone = estimate_mean(values[:, 0], sample)
        gain = float(alone.se[0] ** 2 / result.se[0] ** 2) if result.se[0] > 1e-9 * alone.se[0] else math.nan
        summary: AuxiliaryGain = {
            "predictors": list(frame.options.predictors),
            "n_rows": 0 if frame.options.auxiliary is None else len(frame.options.auxiliary),
            "wall_to_wall": frame.options.wall_to_wall,
            "variable": variable,
            "r2": {name: finite(fit.r2[0]) for name, fit in zip(frame.strata, fits, strict=True)},
            "field_only_mean": finite(alone.mean[0]),
            "field_only_se": finite(alone.se[0]),
            "equivalent_field_plots": math.ceil(gain * len(values)) if math.isfinite(gain) else None,
        }
        return Estimated(result, np.array([fit.df for fit in fits]), {"auxiliary": summary})

    def _fit(self, values: Floats, stratum: int, clusters: Ints | None) -> Regression:
        own, wide = self.frame.stratum == stratum, self.large_stratum == stratum
        field = Phase(self.field[own], None if clusters is None else clusters[own])
        large = Phase(self.large[wide], None if self.large_clusters is None else self.large_clusters[wide])
        return regression_estimate(values[own], field, large, self.frame.options.wall_to_wall)


def join_auxiliary(frame: Frame, log: Log) -> Assisted:
    options, plots = frame.options, frame.plots
    if options.auxiliary is None or not options.predictors or options.fpc or options.variance != "simple":
        raise refusal("bad_auxiliary_options")
    table, codes = options.auxiliary, texts(plots, "plot_id")
    large = _predictors(table, options.predictors, log)
    row_of = np.full(len(plots), -1)
    if "plot_id" in table:
        table = match_codes(table, "plot_id", codes, False, log)
        keep_distinct(table[table["plot_id"].notna()], "plot_id", log)
        log.stop_on_errors()
        plot_of = positions(table, "plot_id", codes)
        row_of[plot_of[plot_of >= 0]] = np.flatnonzero(plot_of >= 0)
    if (row_of >= 0).all():
        field = large[row_of]
    elif all(find_column(plots, name) for name in options.predictors):
        field = _predictors(plots, options.predictors, log)
        if "plot_id" in table and not options.wall_to_wall:  # the field plots are part of the larger sample
            table, large = (
                stack([table, plots[row_of < 0].drop(columns=[FILE, ROW], errors="ignore")]),
                np.concatenate([large, field[row_of < 0]]),
            )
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
    return Assisted(frame, field, large, stratum, clusters)


def _predictors(table: pd.DataFrame, names: tuple[str, ...], log: Log) -> Floats:
    columns = []
    for name in names:
        if not (column := find_column(table, name)):
            raise unknown_column(name, table)
        columns.append(numeric_column(table, column, log))
        if (blank := table[column].isna().to_numpy()).any():
            log.error("blank_cell", place(table, blank, column), name=name)
    return np.column_stack(columns)


def _strata(table: pd.DataFrame, frame: Frame, log: Log) -> Ints:
    if len(frame.strata) == 1:
        return np.zeros(len(table), dtype=np.intp)
    merged = {name: "+".join(group) for group in frame.options.merge_strata for name in group}
    names = [*merged, *frame.strata]
    found = positions(match_codes(table, "stratum", names, False, log), "stratum", names)
    if (found < 0).any():
        log.error("auxiliary_without_stratum", place(table, found < 0, "stratum"))
    return np.array([*(frame.strata.index(merged.get(name, name)) for name in names), -1])[found]


REGRESSION = Estimator(
    is_asked_for=lambda options: options.auxiliary is not None or bool(options.predictors),
    estimate=lambda frame, variable, values, log: join_auxiliary(frame, log).estimate(variable, values, log),
    describe=lambda frame: {
        "estimator": "regression",
        "variance": "g-weight",
        "interval": "Student's t",
        "df": "plots minus coefficients",
    },
    rule_half_width=lambda figure: half_width(figure.se or math.nan, figure.df or 0),
    not_in_workbook=N_(
        "These figures are from the field plots alone. The report gives the regression estimate, which differs."
    ),
)
