"""A forecast's stands in calendar years, beside what the campaigns measured."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from inventory.base.numbers import finite
from inventory.estimation.results import Estimate, Figure
from inventory.estimation.survey import Survey
from inventory.forecast.stands import first_age
from inventory.records.inventory import plot_years

StandRow = Mapping[str, Any]


@dataclass(frozen=True)
class Measurement:
    """A campaign's result. `year` is the mean of its plots' dates and `age_years` of its trees' ages, or else NaN."""

    name: str
    figure: Figure
    year: float
    age_years: float
    is_provisional: bool


def measurement_of(name: str, result: Estimate, survey: Survey, is_provisional: bool) -> Measurement:
    years, ages = plot_years(survey.frame.plots), survey.age_years
    year, age = (float(np.nanmean(own)) if np.isfinite(own).any() else math.nan for own in (years, ages))
    return Measurement(name, result.headline, year, age, is_provisional or bool(result.doubts))


def at_age(stand: StandRow, age: float) -> float:
    """Tonnes of CO2 per hectare; NaN at an age that its model does not reach."""
    ages, values = (np.array([row[name] for row in stand["series"]], dtype=float) for name in ("age", "co2_t_ha"))
    found = float(np.interp(age, ages, values, left=math.nan, right=math.nan))
    return found if found > 0 and age >= first_age(stand) else math.nan


def by_year(stands: Sequence[StandRow]) -> list[dict[str, Any]]:
    """Over the whole area, for as long as every stand has a series. Unless all have a year of planting, by age."""
    dated = all(stand.get("planted_year") for stand in stands)
    starts = [int(stand["planted_year"]) if dated else 0 for stand in stands]
    areas = np.array([stand.get("area_ha") or math.nan for stand in stands])
    weights = np.ones(1) if len(stands) == 1 else areas / areas.sum()
    last, rows = min(start + int(stand["series"][-1]["age"]) for start, stand in zip(starts, stands, strict=True)), []
    for year in range(min(starts) + 1, last + 1):
        each = [
            at_age(stand, year - start) if year > start else 0.0 for start, stand in zip(starts, stands, strict=True)
        ]
        mean = float(weights @ each)
        age = year - starts[0] if len(set(starts)) == 1 else None
        rows.append(
            {"year": year if dated else None, "age": age, "co2_t_ha": finite(mean), "co2_t": finite(mean * areas.sum())}
        )
    return rows


def placed(measured: Measurement, stands: Sequence[StandRow]) -> float:
    """Where a measurement falls on the axis of `by_year`; NaN if nothing says."""
    years: set[float] = {stand.get("planted_year", 0) for stand in stands}
    if 0 in years:
        return measured.age_years
    if math.isnan(measured.year):
        return measured.age_years + years.pop() if len(years) == 1 else math.nan
    return math.floor(measured.year)
