"""Weighed trees: a calibration, and which trees to fell for one. Nothing is stored."""

import base64
from dataclasses import replace

from flask import Blueprint, g, request
from flask.typing import ResponseReturnValue

from inventory.estimation.options import Options
from inventory.estimation.subject import Subject
from inventory.readers.columns.mapping import Mapping
from inventory.reports.calibration import calibration_blocks, residual_charts
from inventory.tasks.calibrating import USUAL_ERROR_PCT, calibration_of, equation_file
from server.pages.options import EQUATIONS, chosen_equations
from server.pages.shell import EVERYONE, for_roles, logged_in, page, sent_files, showing_errors, typed, typed_number
from server.state import state

blueprint = Blueprint("calibration", __name__)


@blueprint.route("/calibration", methods=["GET", "POST"])
@logged_in
def alone() -> ResponseReturnValue:
    return _page(None)


@blueprint.route("/projects/<int:project_id>/calibration", methods=["GET", "POST"])
@for_roles(*EVERYONE)
def of_campaign() -> ResponseReturnValue:
    standing = state().standing(g.project, g.campaign)
    return _page(standing.subject if standing.report else None)


def _page(stand: Subject | None) -> ResponseReturnValue:
    form, shown = request.form, {}
    options, mapping = (
        (g.settings.options, Mapping(aliases=g.settings.mapping.aliases)) if g.project else (Options(), Mapping())
    )
    named = tuple(one for one in options.equations if isinstance(one, str) or not one.weighed) or ("auto",)
    options = replace(options, equations=chosen_equations(form) if form.get("equations") else named)
    with showing_errors():
        error_pct = typed_number(form, "error_pct", 1, 100) or USUAL_ERROR_PCT
        found = calibration_of(sent_files(), options, mapping, "fit" in form, stand, error_pct)
        file = base64.b64encode(equation_file(found)).decode() if found.parts else ""
        shown = {
            "blocks": calibration_blocks(found),
            "charts": residual_charts(found),
            "warnings": found.warnings,
            "file": file,
        }
    return page(
        "calibration_form.html",
        equations=EQUATIONS,
        values={"error_pct": typed(USUAL_ERROR_PCT), **form.to_dict()},
        **shown,
    )
