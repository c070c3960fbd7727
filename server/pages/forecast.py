"""A project's forecast, against what has been measured."""

from typing import Any

from flask import Blueprint, abort, flash, g, redirect, request
from flask.typing import ResponseReturnValue

from inventory.base.language import N_, _
from inventory.base.wording import name_term
from inventory.catalogue.files import references
from inventory.reports.models import forecast_block, stand_models_block
from inventory.reports.timeline import forecast_chart, years_block
from inventory.tasks.project_forecast import (
    USUAL_YEARS,
    forecast_warnings,
    keep_forecast,
    keep_forecast_file,
    starting_stands,
)
from server.pages.shell import EVERYONE, MANAGERS, for_roles, link, page, showing_errors, typed, typed_number
from server.state import state, uploaded

blueprint = Blueprint("forecast", __name__, url_prefix="/projects/<int:project_id>/forecast")
_NUMBERS = {
    "area_ha": (1e-4, 1e9), "density_per_ha": (1, 1e6), "planted_year": (1800, 2200), "height_m": (0.01, 120),
    "at_age_years": (0.1, 200), "site_index_m": (0.1, 100), "rain_mm": (1, 10_000), "temperature_c": (-9, 40),
    "canopy_cover_pct": (0, 100), "light_fd": (0.01, 5),
}  # fmt: skip
_TEXTS = ("stratum", "species", "zone", "method")
_METHODS = {
    "": N_("The most specific"),
    "ex-ante": N_("By age and density"),
    "site-index": N_("By site index"),
    "climark": N_("CLIMARK's table"),
}


@blueprint.get("")
@for_roles(*EVERYONE)
def forecast() -> ResponseReturnValue:
    standing, kept = state().standing(g.project, g.campaign), g.project.settings.forecast
    shown: dict[str, Any] = {}
    if kept:
        measured, report = state().measurements(g.project, g.campaigns), standing.report
        blocks = [forecast_block(kept, report.result, report.survey)] if report else []
        shown = {
            "chart": forecast_chart(kept, measured),
            "blocks": [*blocks, years_block(kept, measured), stand_models_block(kept)],
            "warnings": forecast_warnings(kept, standing),
            "references": references([row["citation"] for row in kept]),
        }
    return page(
        "forecast.html",
        rows=_sent() or [_as_typed(row) for row in starting_stands(g.project, standing)],
        years=request.form.get("years") or (kept[0]["series"][-1]["age"] if kept else USUAL_YEARS),
        strata=[(name, name_term("stratum", name)) for name in standing.by_stratum],
        methods=[(name, _(label)) for name, label in _METHODS.items()],
        **shown,
    )


@blueprint.post("")
@for_roles(*MANAGERS)
def keep() -> ResponseReturnValue:
    with showing_errors():
        if part := request.files.get("file"):
            keep_forecast_file(state().database, g.project, uploaded(part))
        else:
            years = typed_number(request.form, "years", 1, 200) or USUAL_YEARS
            keep_forecast(state().database, g.project, [_read(row) for row in _sent()], round(years))
        flash(_("Saved."))
        return redirect(link("forecast.forecast"))
    return forecast(project_id=g.project.id)


def _sent() -> list[dict[str, str]]:
    """The stands that have a species."""
    names = (*_TEXTS, *_NUMBERS)
    rows = (dict(zip(names, own, strict=True)) for own in zip(*map(request.form.getlist, names), strict=False))
    return [row for row in rows if row["species"].strip()]


def _read(row: dict[str, str]) -> dict[str, Any]:
    if row["method"] not in _METHODS:
        abort(400)
    values = {name: row[name].strip() or None for name in _TEXTS}
    found = values | {name: typed_number(row, name, *limits) for name, limits in _NUMBERS.items()}
    return {name: value for name, value in found.items() if value is not None}


def _as_typed(row: dict[str, Any]) -> dict[str, str]:
    numbers = {name: typed(round(float(row[name]), 4)) for name in _NUMBERS if row.get(name) is not None}
    return (
        {name: row.get(name) or "" for name in _TEXTS}
        | numbers
        | {"species": name_term("species", row.get("species", ""))}
    )
