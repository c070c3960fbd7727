"""From a boundary to a stored project, with the plots on a map before anything is saved."""

import secrets
from typing import Any

from flask import Blueprint, abort, flash, g, redirect, request, url_for
from flask.typing import ResponseReturnValue

from inventory.base.language import _
from inventory.base.problems import Log, refusal
from inventory.estimation.options import Options
from inventory.reports.web_map import map_data
from inventory.store.values import Settings
from inventory.tasks.drafts import Draft
from inventory.tasks.planning import Plan, boundary_fields, make_plan
from inventory.tasks.projects import start_planned
from server.pages.settings import EQUATIONS, chosen_equations, chosen_species
from server.pages.shell import logged_in, open_draft, page, showing_errors, start_draft, typed_number
from server.state import state

blueprint = Blueprint("plan", __name__, url_prefix="/plan")
_START = {
    "cv_pct": "40",
    "error_pct": "10",
    "confidence": "95",
    "shape": "circle",
    "radius_m": "10",
    "side_m": "20",
    "length_m": "30",
    "width_m": "10",
    "reserve_pct": "20",
    "equations": "auto",
}
# What each shape of plot reads from the form, and what else it implies.
_SHAPES: dict[str, tuple[tuple[str, ...], dict[str, Any]]] = {
    "circle": (("radius_m",), {}),
    "square": (("side_m",), {}),
    "rectangle": (("length_m", "width_m"), {}),
    "concentric": ((), {"nested": "ifn"}),
    "run": (("plants",), {"layout": "transect"}),
    "two_rows": (("plants",), {"layout": "transect", "plant_rows": 2}),
    "nearest": (("plants",), {"layout": "nearest"}),
}
_ANY_SHAPE = ("row_spacing_m", "plant_spacing_m", "row_bearing_deg", "rotation_deg", "edge_m", "reserve_pct", "seed")


@blueprint.before_request
def only_planners() -> None:
    if g.user and not g.user.may_plan:
        abort(403)


@blueprint.route("", methods=["GET", "POST"])
@logged_in
def start() -> ResponseReturnValue:
    if request.method == "POST":
        with showing_errors():
            draft = start_draft(
                _START | {"name": request.form.get("name", ""), "seed": str(secrets.randbelow(1_000_000))}
            )
            return redirect(url_for("plan.preview", code=draft.code))
    return page("plan_start.html")


@blueprint.route("/<code>", methods=["GET", "POST"])
@logged_in
def preview(code: str) -> ResponseReturnValue:
    draft, log = open_draft(code), Log()
    values = {name: text for name, text in request.form.items() if name not in ("csrf_token", "save")} or draft.choices
    plan, fields, drawing = None, [], None
    if request.method == "POST":
        draft.remember(values)
    with showing_errors():
        fields = boundary_fields(draft.files, values.get("layer") or None)
        plan = _plan(draft, values, log)
        design = plan.design
        outlines = {name: region.geometry for name, region in design.boundary.strata.items()}
        drawing = map_data(
            design.points.assign(state=design.points.plot_status),
            outlines,
            design.boundary.epsg,
            None,
            state().tile_url,
        )
        if "save" in request.form and _layout_of(values) != _layout_of(draft.choices):
            flash(_("The plots changed with your last edits. Look at them, and save again."))
        elif "save" in request.form:
            return _save(draft, plan, values)
    return page(
        "plan_preview.html",
        values=values,
        plan=plan,
        fields=fields,
        map=drawing,
        warnings=log.problems,
        equations=EQUATIONS,
    )


def _layout_of(values: dict[str, str]) -> dict[str, str]:
    return {name: text for name, text in values.items() if text and name not in ("name", "species", "equations")}


def _reading(values: dict[str, str]) -> dict[str, Any]:
    return {
        "strata_field": values.get("strata_field") or None,
        "layer": values.get("layer") or None,
        "epsg": int(typed_number(values, "epsg") or 0) or None,
    }


def _plan(draft: Draft, values: dict[str, str], log: Log) -> Plan:
    sizes, implied = _SHAPES.get(values.get("shape", ""), _SHAPES["circle"])
    layout = implied | {
        name: value for name in (*sizes, *_ANY_SHAPE) if (value := typed_number(values, name)) is not None
    }
    layout |= {name: int(layout[name]) for name in ("plants", "seed") if name in layout}
    cv, error, plots = (
        typed_number(values, "cv_pct", 1, 1000),
        typed_number(values, "error_pct", 0.1, 100),
        typed_number(values, "n_plots", 2),
    )
    if not (cv and error and "seed" in layout and all(name in layout for name in sizes if name != "plants")):
        raise refusal("plan_incomplete")
    size = {
        "error_pct": error,
        "n_plots": int(plots or 0) or None,
        "confidence": (typed_number(values, "confidence", 50, 99.9) or 95) / 100,
        "assurance": 0.9 if values.get("assurance") else None,
    }
    return make_plan(draft.files, _reading(values), cv, size, layout, log)


def _save(draft: Draft, plan: Plan, values: dict[str, str]) -> ResponseReturnValue:
    options = Options(equations=chosen_equations(values), confidence=plan.size["confidence"])
    settings = Settings(options=options, species=chosen_species(values), target_error_pct=plan.size["target_error_pct"])
    project = start_planned(state().database, values.get("name", ""), plan.tables(), settings, g.user)
    draft.discard()
    flash(_("The project is saved. Download what the crews need, and add a crew."))
    return redirect(url_for("downloads.design", project_id=project.id))
