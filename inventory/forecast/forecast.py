"""A forecast for one stand or for a table of them, year by year."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from inventory.base.numbers import finite
from inventory.base.problems import Log, Problem, problem_lists, refusal
from inventory.base.tabular import Tabular
from inventory.catalogue.factors import CO2_PER_CARBON
from inventory.forecast.stands import Growth, Stand, grow
from sampling.arrays import Floats

MOST_YEARS = 200


@dataclass(frozen=True, repr=False)
class Forecast(Tabular):
    """`series` has a row for each year, over all the stands; `stands` has each one's model and own series."""

    series: list[dict[str, Any]]
    stands: list[dict[str, Any]]
    area_ha: float | None
    warnings: tuple[Problem, ...]

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.series)

    def to_dict(self) -> dict[str, Any]:
        models = ", ".join(dict.fromkeys(stand["model"] for stand in self.stands))
        only = (
            {name: value for name, value in self.stands[0].items() if name != "series"} if len(self.stands) == 1 else {}
        )
        return {
            **only,
            **self.series[-1],
            "model": models,
            "area_ha": self.area_ha,
            "sampling_error": None,
            "series": self.series,
            "stands": self.stands,
            **problem_lists(self.warnings),
        }


def forecast(stands: Sequence[Stand], age_years: float, notes: Sequence[Problem] = ()) -> Forecast:
    """Each stand from its first year to an age. Raises `DataError` where no model applies."""
    if not (stands and 1 <= age_years <= MOST_YEARS and all(stand.density_per_ha > 0 for stand in stands)) or (
        len(stands) > 1 and not all(stand.area_ha for stand in stands)
    ):
        raise refusal("bad_forecast", most=MOST_YEARS)
    log, ages = Log(notes), np.append(np.arange(1.0, math.ceil(age_years)), age_years)
    grown = []
    for stand in stands:
        with log.catching():
            grown.append(grow(stand, ages, log))
    log.stop_on_errors()
    areas = np.array([stand.area_ha or np.nan for stand in stands])
    weights = np.ones(1) if len(stands) == 1 else areas / areas.sum()
    mixed = [
        weights @ np.array([getattr(one, name) for one in grown]) for name in ("agb_kg_ha", "biomass_t_ha", "co2_t_ha")
    ]
    each = [
        {name: value for name, value in vars(stand).items() if value is not None}
        | one.about
        | {"series": _series(ages, one, stand.area_ha or np.nan)}
        for stand, one in zip(stands, grown, strict=True)
    ]
    whole = grown[0] if len(grown) == 1 else Growth(*mixed)
    return Forecast(_series(ages, whole, float(areas.sum())), each, finite(areas.sum()), log.problems)


def _series(ages: Floats, growth: Growth, area_ha: float) -> list[dict[str, Any]]:
    columns = {
        "agb_kg_ha": growth.agb_kg_ha,
        "biomass_t_ha": growth.biomass_t_ha,
        "carbon_t_ha": growth.co2_t_ha / CO2_PER_CARBON,
        "co2_t_ha": growth.co2_t_ha,
    }
    columns |= {name.removesuffix("_ha"): values * area_ha for name, values in list(columns.items())[1:]}
    columns |= {} if growth.height_m is None else {"modelled_height_m": growth.height_m}
    return [
        {"age": int(age) if age.is_integer() else age, **{name: finite(values[n]) for name, values in columns.items()}}
        for n, age in enumerate(ages.tolist())
    ]
