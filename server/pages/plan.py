"""From a boundary to a stored project, with the plots on a map before anything is saved."""

import json
import secrets
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

from flask import Blueprint, abort, flash, g, redirect, request, url_for
from flask.typing import ResponseReturnValue

from inventory.base.language import N_, _
from inventory.base.problems import Log, refusal
from inventory.estimation.options import Options
from inventory.readers.cells.files import File
from inventory.records.particulars import Particulars
from inventory.reports.design import strata_layer
from inventory.reports.sizing import advice_block
from inventory.reports.web_map import map_data
from inventory.store.values import Project, Settings
from inventory.tasks.drafts import Draft
from inventory.tasks.planning import (
    Plan,
    boundary_attributes,
    boundary_to_draw,
    covariate_files,
    drawn_boundary,
    make_plan,
)
from inventory.tasks.projects import start_planned
from inventory.tasks.redrawing import Redrawer
from inventory.tasks.sizing import advice_from
from server.pages.options import EQUATIONS, chosen_equations
from server.pages.settings import chosen_species
from server.pages.shell import (
    MANAGERS,
    for_roles,
    link,
    logged_in,
    open_draft,
    page,
    sent_files,
    showing_errors,
    start_draft,
    typed,
    typed_number,
)
from server.state import state

blueprint = Blueprint("plan", __name__)
_START = {
    "cv_pct": "40",
    "error_pct": "10",
    "confidence": "95",
    "shape": "circle",
    "spread": "grid",
    "radius_m": "10",
    "side_m": "20",
    "length_m": "30",
    "width_m": "10",
    "baf": "2",
    "reserve_pct": "20",
    "equations": "auto",
}
# What each shape of plot reads from the form, and what else it implies.
_SHAPES: dict[str, tuple[tuple[str, ...], dict[str, Any]]] = {
    "circle": (("radius_m",), {}),
    "square": (("side_m",), {}),
    "rectangle": (("length_m", "width_m"), {}),
    "concentric": ((), {"nested": "ifn"}),
    "angle": (("baf",), {}),
    "run": (("plants",), {"layout": "transect"}),
    "two_rows": (("plants",), {"layout": "transect", "plant_rows": 2}),
    "nearest": (("plants",), {"layout": "nearest"}),
}
_FIELD_NAMES = {"Name": N_("Name"), "stratum": N_("Stratum"), "nationalCadastralReference": N_("Cadastral reference")}
_FROM_A_PILOT = ("cv_pct", "error_pct", "confidence", "spread", "n_plots", "radius_m")
_SPREADS = ("grid", "random", "balanced")
_ANY_SHAPE = ("row_spacing_m", "plant_spacing_m", "row_bearing_deg", "rotation_deg", "edge_m", "reserve_pct", "seed")


@blueprint.before_request
def only_planners() -> None:
    if g.user and not g.user.may_plan:
        abort(403)


@blueprint.route("/plan", methods=["GET", "POST"])
@logged_in
def start() -> ResponseReturnValue:
    if request.method == "POST" and "draw" in request.form:
        return redirect(
            url_for("plan.draw") + "?" + urlencode(request.args.to_dict() | {"name": request.form.get("name", "")})
        )
    if request.method == "POST":
        with showing_errors():
            return redirect(_address(start_draft(_fresh(request.form.get("name", "")))))
    return page("plan_start.html")


@blueprint.route("/plan/draw", methods=["GET", "POST"])
@logged_in
def draw() -> ResponseReturnValue:
    if request.method == "POST":
        with showing_errors():
            files, reading = drawn_boundary(request.form["drawn"])
            return redirect(_address(start_draft(_fresh(request.args.get("name", "")) | reading, files)))
    return page("plan_draw.html", map=True, drawn=request.form.get("drawn", "[]"))


@blueprint.route("/plan/<code>", methods=["GET", "POST"])
@logged_in
def preview(code: str) -> ResponseReturnValue:
    return _preview(open_draft(code))


@blueprint.route("/plan/<code>/draw", methods=["GET", "POST"])
@logged_in
def redraw(code: str) -> ResponseReturnValue:
    return _redraw(open_draft(code))


@blueprint.post("/projects/<int:project_id>/plan")
@for_roles(*MANAGERS)
def again() -> ResponseReturnValue:
    """From the project's own outlines and options, or from other files."""
    own = [File(*one) for one in strata_layer(state().standing(g.project, g.campaign).subject, "strata.gpkg").items()]
    values = _as_designed(g.project) | ({} if (files := sent_files()) else {"strata_field": "stratum"})
    return redirect(_address(start_draft(values, files or own)))


@blueprint.route("/projects/<int:project_id>/plan/<code>", methods=["GET", "POST"])
@for_roles(*MANAGERS)
def preview_again(code: str) -> ResponseReturnValue:
    return _preview(open_draft(code))


@blueprint.route("/projects/<int:project_id>/plan/<code>/draw", methods=["GET", "POST"])
@for_roles(*MANAGERS)
def redraw_again(code: str) -> ResponseReturnValue:
    return _redraw(open_draft(code))


def _address(draft: Draft, view: str = "preview") -> str:
    return link(f"plan.{view}_again", code=draft.code) if g.project else url_for(f"plan.{view}", code=draft.code)


def _redraw(draft: Draft) -> ResponseReturnValue:
    drawn = request.form.get("drawn")
    with showing_errors():
        if drawn is not None:
            files, reading = drawn_boundary(drawn)
            return redirect(
                _address(draft.with_files([*files, *covariate_files(draft.files)], draft.choices | reading))
            )
        drawn = json.dumps(boundary_to_draw(draft.files, _reading(draft.choices)))
    return page("plan_draw.html", map=True, drawn=drawn or "[]")


def _preview(draft: Draft) -> ResponseReturnValue:
    sent = {name: text for name, text in request.form.items() if name not in ("csrf_token", "save", "edit")}
    values, log, plan, fields, drawing = sent or dict(draft.choices), Log(), None, [], None
    with showing_errors():
        found = boundary_attributes(draft.files, values.get("layer") or None)
        fields = [(name, _(_FIELD_NAMES.get(name, "")) or name) for name in found.fields]
        if "strata_field" not in values:
            values["strata_field"] = found.named or ""
        values["cadastral"] = ", ".join(found.cadastral) or values.get("cadastral", "")
    draft.remember(values)
    advice = None
    if "edit" in request.form:
        return redirect(_address(draft, "redraw"))
    with showing_errors():
        plan = _plan(draft, values, log)
        design = plan.design
        if known := covariate_files(draft.files):
            target = {
                "error_pct": plan.size["target_error_pct"],
                "confidence": plan.size["confidence"],
                "assurance": plan.size["method"]["assurance"],
            }
            advice = advice_block(
                advice_from(known[0], typed_number(values, "cv_pct") or 0, float(design.strata.area_ha.sum()), target)
            )
        outlines = {name: region.geometry for name, region in design.boundary.strata.items()}
        drawing = map_data(design.points.assign(state=design.points.plot_status), outlines, design.boundary.epsg, None)
        if "save" in request.form and _layout_of(values) != _layout_of(draft.choices):
            flash(_("The plots changed with your last edits. Look at them, and save again."))
        elif "save" in request.form:
            return _save(draft, plan, values)
    return page(
        "plan_preview.html",
        values=values,
        plan=plan,
        fields=fields,
        advice=advice,
        map=drawing,
        warnings=log.problems,
        equations=EQUATIONS,
    )


def _fresh(name: str) -> dict[str, str]:
    asked = {own: request.args[own] for own in _FROM_A_PILOT if own in request.args}
    return _START | asked | {"name": name, "seed": str(secrets.randbelow(1_000_000))}


def _as_designed(project: Project) -> dict[str, str]:
    """With a new seed. Its edges are strata by now."""
    settings, values = project.settings, _fresh(project.name)
    design = settings.design or {}
    options = {
        name: own
        for name, own in design.get("options", {}).items()
        if own is not None and name not in ("seed", "edge_m")
    }
    for shape, (sizes, implied) in _SHAPES.items():
        if implied.items() <= options.items() and all(name in options for name in sizes if name != "plants"):
            values["shape"] = shape
    numbers = {
        name: options[name]
        for name in (*_ANY_SHAPE, *(name for own, _implied in _SHAPES.values() for name in own))
        if name in options
    }
    numbers |= {"n_plots": design.get("n_plots"), "error_pct": settings.target_error_pct or 10}
    return (
        values
        | {name: typed(value and float(value)) for name, value in numbers.items()}
        | {"spread": options["layout"] if options.get("layout") in _SPREADS else "grid"}
        | {"confidence": f"{100 * settings.options.confidence:g}"}
    )


def _layout_of(values: dict[str, str]) -> dict[str, str]:
    return {
        name: text
        for name, text in values.items()
        if text and name not in ("name", "species", "equations", "cadastral", "reason")
    }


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
    layout.setdefault("layout", values["spread"] if values.get("spread") in _SPREADS else "grid")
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
    database, target, confidence = state().database, plan.size["target_error_pct"], plan.size["confidence"]
    if project := g.project:
        variance = (
            "local"
            if plan.design.options.layout == "balanced"
            else project.settings.options.variance.replace("local", "simple")
        )
        options = replace(project.settings.options, confidence=confidence, variance=variance)
        redrawer = Redrawer(database, project, None, g.user.name, values.get("reason", ""))
        redrawer.redesign(plan.tables(), options=options, target_error_pct=target)
        flash(_("The design is replaced, and its plots have new codes. Print the sheets again, and update the phones."))
    else:
        settings = Settings(
            options=Options(equations=chosen_equations(values), confidence=confidence),
            species=chosen_species(values),
            target_error_pct=target,
            particulars=Particulars().under({"cadastral": values["cadastral"]}),
        )
        project = start_planned(database, values.get("name", ""), plan.tables(), settings, g.user)
        flash(_("The project is saved. Download what the crews need, and add a crew."))
    draft.discard()
    return redirect(url_for("downloads.design", project_id=project.id))
