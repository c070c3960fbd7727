"""A stored project's forecast: the stands to start it from, and keeping it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from inventory.base.problems import Log, Problem, problems_of, refusal
from inventory.base.text import listing
from inventory.forecast.forecast import Forecast, forecast
from inventory.forecast.measured import MeasuredStratum
from inventory.forecast.stands import STAND_FIELDS, Stand, usual_method
from inventory.readers.cells.files import File
from inventory.readers.others.stands import read_stands
from inventory.records.inventory import filled_rows, is_one_of, numbers, plot_years
from inventory.store.database import Database
from inventory.store.values import Project
from inventory.tasks.projects import change_settings
from inventory.tasks.standing import Standing
from sampling.errors import DasosError

USUAL_YEARS = 40
_SAME_AREA = 0.01
Row = dict[str, Any]


def starting_stands(project: Project, standing: Standing) -> list[Row]:
    """Those of the kept forecast. Or else a row for each stratum and species, with only what is known filled in."""
    if kept := project.settings.forecast:
        return [asdict(_as_given(row)) for row in kept]
    inventory, listed, rows = standing.subject.inventory, project.settings.species or [], []
    for stratum in filled_rows(inventory.strata):
        name, area = stratum["stratum"], stratum.get("area_ha")
        planted = numbers(inventory.plots[is_one_of(inventory.plots, "stratum", name)], "planted_per_ha")
        known = {"stratum": name, "density_per_ha": stratum.get("planted_per_ha") or (len(planted) and planted.mean())}
        shares, year = _measured(standing, name)
        rows += [
            known | {"species": species, "area_ha": area and share and round(area * share, 4), "planted_year": year}
            for species, share in (shares or dict.fromkeys(listed or [""], 1.0 if len(listed) < 2 else None)).items()
        ]
    return [{name: value for name, value in row.items() if value and value == value} for row in rows]


def _measured(standing: Standing, name: str) -> tuple[dict[str, float | None], float | None]:
    """Each species' share of the stratum's live stems, and the year of planting."""
    if not standing.report or name not in (survey := standing.report.survey).frame.strata:
        return {}, None
    stratum = MeasuredStratum(survey, survey.frame.strata.index(name))
    if not (stems := stratum.per_ha().sum()):
        return {}, None
    year = plot_years(survey.frame.plots)[stratum.plots].mean() // 1 - stratum.age_years
    shares = {species: float(stratum.per_ha(species).sum() / stems) for species in survey.species}
    return {species: share for species, share in shares.items() if share}, None if math.isnan(year) else round(year)


def _as_given(row: Mapping[str, Any]) -> Stand:
    """A kept stand also has what its model made of it."""
    stand = Stand(**{name: row[name] for name in STAND_FIELDS if name in row})
    stand = replace(stand, site_index_m=None) if stand.height_m else stand
    return replace(stand, method=None) if stand.method == usual_method(stand) else stand


def keep_forecast(database: Database, project: Project, rows: Sequence[Row], years: float) -> Forecast:
    for number, row in enumerate(rows, 1):
        if lacking := [name for name in ("species", "area_ha", "density_per_ha") if name not in row]:
            raise refusal("stand_incomplete", row=number, columns=listing(lacking))
    result = forecast([Stand(**row) for row in rows], years)
    change_settings(database, project, forecast=result.stands)
    return result


def keep_forecast_file(database: Database, project: Project, stands: File) -> Forecast:
    result = forecast(read_stands(stands, project.settings.mapping, {}, log := Log()), USUAL_YEARS, log.problems)
    change_settings(database, project, forecast=result.stands)
    return result


def forecast_warnings(kept: Sequence[Row], standing: Standing) -> tuple[Problem, ...]:
    """What its models say of it, and whether it covers the ground that is measured."""
    try:
        log = Log(forecast([_as_given(row) for row in kept], kept[0]["series"][-1]["age"]).warnings)
    except DasosError as error:
        return problems_of(error)
    area, whole = (
        sum(row.get("area_ha", math.nan) for row in kept),
        numbers(standing.subject.inventory.strata, "area_ha").sum(),
    )
    if abs(area - whole) > _SAME_AREA * whole:
        log.doubt("forecast_area_differs", area=round(area, 2), whole=round(float(whole), 2))
    return log.problems
