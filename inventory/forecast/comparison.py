"""A project's forecast against what was measured."""

import math
from typing import Any

import numpy as np

from inventory.base.numbers import finite
from inventory.estimation.results import Estimate, Figure
from inventory.estimation.survey import Survey
from inventory.forecast.measured import MeasuredStratum
from inventory.forecast.timeline import at_age
from inventory.records.inventory import ALL_PLOTS


def compare_forecast(stands: list[dict[str, Any]], result: Estimate, survey: Survey) -> list[dict[str, Any]]:
    """CO2 per hectare at each stratum's age, for the project and then each stratum.

    Stands that name no stratum stand for all of them. `inside` is None where either side is unknown.
    """
    frame, expected, rows = survey.frame, [], []
    for index, name in enumerate(frame.strata):
        own = [stand for stand in stands if stand.get("stratum") in (None, name) or name == ALL_PLOTS]
        ages = [MeasuredStratum(survey, index, stand.get("planted_year")).age_years for stand in own]
        values = [at_age(stand, age) for stand, age in zip(own, ages, strict=True)]
        expected.append(
            float(np.average(values, weights=[stand.get("area_ha", 1) for stand in own])) if own else math.nan
        )
        if name != ALL_PLOTS:
            rows.append(_row(result.get("co2_t", name), expected[-1], ages[0] if ages else math.nan))
    return [
        _row(result.get("co2_t"), float(frame.weights @ np.array(expected)), math.nan if rows or not ages else ages[0]),
        *rows,
    ]


def _row(figure: Figure, expected: float, age: float) -> dict[str, Any]:
    known = figure.ci_low is not None and figure.ci_high is not None and math.isfinite(expected)
    inside = (figure.ci_low or 0) <= expected <= (figure.ci_high or 0) if known else None
    return {"figure": figure, "age_years": finite(age), "forecast_co2_t_ha": finite(expected), "inside": inside}
