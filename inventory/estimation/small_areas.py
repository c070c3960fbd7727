"""Means of parts of the forest that hold few plots or none, such as single stands (Mandallaz 2013)."""

import math
from collections.abc import Iterator

import numpy as np

from inventory.base.language import N_
from inventory.base.numbers import finite
from inventory.base.problems import Log, refusal
from inventory.base.text import listing, natural_key
from inventory.estimation.auxiliary import join_auxiliary, labels_of
from inventory.estimation.estimators.regression import assisted
from inventory.estimation.frame import Frame
from inventory.estimation.sections import SmallArea
from inventory.estimation.variables import find_column, unknown_column
from sampling.arrays import Floats
from sampling.quotients import Quotient

FIELD, CORRECTED, SYNTHETIC = N_("field"), N_("residual-corrected"), N_("synthetic")
MOST_AREAS = 5000


def small_areas(variable: str, frame: Frame, values: Floats, log: Log) -> list[SmallArea]:
    """With predictors, by the regression of each stratum that an area lies in; otherwise from its own plots alone."""
    found: list[SmallArea] = [
        {
            "area": area,
            "variable": variable,
            "n_plots": n,
            "area_ha": finite(area_ha),
            "mean": finite(mean),
            "se": finite(se),
            "total": finite(mean * area_ha),
            "estimator": how,
        }
        for area, n, area_ha, mean, se, how in (_predicted if frame.options.predictors else _measured)(
            frame, values, log
        )
    ]
    if synthetic := [one["area"] for one in found if one["estimator"] == SYNTHETIC]:
        log.warn("synthetic_areas", codes=listing(synthetic))
    return found


def _names(labels: np.ndarray) -> list[str]:
    if len(names := set(labels) - {""}) > MOST_AREAS:
        raise refusal("too_many_areas", most=MOST_AREAS)
    return sorted(names, key=natural_key)


def _measured(frame: Frame, values: Floats, log: Log) -> Iterator[tuple[str, int, float, float, float, str]]:
    name = str(frame.options.small_areas)
    if frame.options.auxiliary is not None:
        labels = labels_of(join_auxiliary(frame, [name], log).field, name)
    elif column := find_column(frame.plots, name):
        labels = labels_of(frame.plots, column)
    else:
        raise unknown_column(name, frame.plots)
    for area in _names(labels):
        n = int((own := labels == area).sum())
        means = Quotient.of((values * own)[:, None], 1.0 * own[:, None]).estimate(frame.sample)
        # With few plots of its own, the spread about their mean is too small by this much.
        se = float(means.se[0]) * math.sqrt(n / (n - 1) * (1 - 1 / len(values))) if n > 1 else math.nan
        yield area, n, math.nan, float(means.mean[0]), se, FIELD


def _predicted(frame: Frame, values: Floats, log: Log) -> Iterator[tuple[str, int, float, float, float, str]]:
    name = str(frame.options.small_areas)
    if frame.sample.clusters is not None:
        raise refusal("bad_auxiliary_options:classes")
    model, joined = assisted(frame, log, [name])
    field, large = labels_of(joined.field, name), labels_of(joined.large, name)
    row_shares = (frame.weights / np.bincount(joined.stratum))[joined.stratum]
    for area in _names(large):
        inside, mean, variance, how = large == area, 0.0, 0.0, CORRECTED
        share = float(row_shares[inside].sum())
        for stratum in np.unique(joined.stratum[inside]):
            fit, weight = (
                model.fit(values[:, None], stratum, inside),
                row_shares[inside & (joined.stratum == stratum)].sum() / share,
            )
            residuals = fit.residuals[field[frame.stratum == stratum] == area, 0]
            shift, spread = (residuals.mean(), residuals.var(ddof=1) / len(residuals)) if len(residuals) > 1 else (0, 0)
            mean, variance = mean + weight * (fit.mean[0] + shift), variance + weight**2 * (fit.variance[0] + spread)
            how = how if len(residuals) > 1 else SYNTHETIC
        yield area, int((field == area).sum()), share * frame.area_ha, mean, math.sqrt(variance), how
