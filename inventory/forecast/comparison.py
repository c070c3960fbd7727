"""A project's forecast against what was measured."""

import math
from typing import Any

import numpy as np

from inventory.base.language import _, number
from inventory.base.numbers import finite
from inventory.estimation.results import Estimate, Figure
from inventory.estimation.survey import Survey
from inventory.forecast.measured import MeasuredStratum
from inventory.records.inventory import ALL_PLOTS
from inventory.reports.blocks import Block
from inventory.reports.summaries import interval


def compare_forecast(stands: list[dict[str, Any]], result: Estimate, survey: Survey) -> list[dict[str, Any]]:
    """CO2 per hectare at each stratum's age, for the project and then each stratum.

    Stands that name no stratum stand for all of them. `inside` is None where either side is unknown.
    """
    frame, expected, rows = survey.frame, [], []
    for index, name in enumerate(frame.strata):
        own = [stand for stand in stands if stand.get("stratum") in (None, name) or name == ALL_PLOTS]
        ages = [MeasuredStratum(survey, index, stand.get("planted_year")).age_years for stand in own]
        values = [_at_age(stand["series"], age) for stand, age in zip(own, ages, strict=True)]
        expected.append(
            float(np.average(values, weights=[stand.get("area_ha", 1) for stand in own])) if own else math.nan
        )
        if name != ALL_PLOTS:
            rows.append(_row(result.get("co2_t", name), expected[-1], ages[0] if ages else math.nan))
    return [
        _row(result.get("co2_t"), float(frame.weights @ np.array(expected)), math.nan if rows or not ages else ages[0]),
        *rows,
    ]


def _at_age(series: list[dict[str, Any]], age: float) -> float:
    values = np.array([row["co2_t_ha"] for row in series], dtype=float)
    return float(np.interp(age, [row["age"] for row in series], values, left=math.nan, right=math.nan))


def _row(figure: Figure, expected: float, age: float) -> dict[str, Any]:
    known = figure.ci_low is not None and figure.ci_high is not None and math.isfinite(expected)
    inside = (figure.ci_low or 0) <= expected <= (figure.ci_high or 0) if known else None
    return {"figure": figure, "age_years": finite(age), "forecast_co2_t_ha": finite(expected), "inside": inside}


def forecast_block(stands: list[dict[str, Any]] | None, result: Estimate, survey: Survey) -> Block:
    if not stands or survey.biomass is None:
        return Block("")
    rows = []
    for row in compare_forecast(stands, result, survey):
        figure, expected = row["figure"], row["forecast_co2_t_ha"]
        verdict = (
            "–"
            if row["inside"] is None
            else _("yes")
            if row["inside"]
            else _("no, it is higher")
            if expected > figure.mean
            else _("no, it is lower")
        )
        rows.append(
            [
                figure.stratum or _("Project"),
                number(row["age_years"], 0),
                number(expected),
                number(figure.mean),
                interval(figure),
                verdict,
            ]
        )
    notes = [
        _(
            "t CO₂/ha. Forecast models: {models}.",
            models=", ".join(dict.fromkeys(f"{s['species']} ({_(s['model'])})" for s in stands)),
        )
    ]
    if any(row[2] == "–" for row in rows):
        notes.append(
            _(
                "A stratum is compared only if it has a forecast that reaches its age, "
                "and that age is known from age_years or the planting year."
            )
        )
    headers = ["", _("Age"), _("Forecast"), _("Measured"), _("Interval"), _("Forecast inside the interval")]
    return Block(_("Forecast against measurement"), headers, rows, notes=notes)
