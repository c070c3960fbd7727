"""How many plots a target needs, going by a pilot or by a campaign."""

from collections.abc import Callable
from dataclasses import replace

from flask import Blueprint, g, request
from flask.typing import ResponseReturnValue

from inventory.base.language import _
from inventory.base.problems import Log
from inventory.estimation.subject import Subject
from inventory.reports.sizing import size_blocks, size_sentence
from inventory.tasks.own_data import Choices
from inventory.tasks.sizing import advice_in_a_page
from server.pages.shell import (
    EVERYONE,
    for_roles,
    logged_in,
    needed_number,
    open_draft,
    page,
    sent_files,
    showing_errors,
    typed,
    typed_number,
)
from server.state import state

blueprint = Blueprint("sizing", __name__)
_PACE = ("plot_minutes", "tree_minutes")
_PLANNED_FOR = (
    "stems",
    "basal_area_m2",
    "volume_m3",
    "mean_height_m",
    "dominant_height_m",
    "mean_diameter_cm",
    "quadratic_diameter_cm",
    "hart_becking_pct",
)


@blueprint.route("/data/<code>/size", methods=["GET", "POST"])
@logged_in
def of_pilot(code: str) -> ResponseReturnValue:
    draft = open_draft(code)
    return _page(lambda: Choices.from_dict(draft.choices["steps"][-1]).subject(draft.files), 10)


@blueprint.route("/projects/<int:project_id>/size", methods=["GET", "POST"])
@for_roles(*EVERYONE)
def of_campaign() -> ResponseReturnValue:
    return _page(lambda: state().standing(g.project, g.campaign).subject, g.settings.target_error_pct or 10)


def _page(subject: Callable[[], Subject], usual_pct: float) -> ResponseReturnValue:
    values, log, shown = (
        {"error_pct": typed(float(usual_pct)), "confidence": "95", **request.values.to_dict()},
        Log(),
        {},
    )
    with showing_errors():
        pilot, pace = (
            subject(),
            {name: own for name in _PACE if (own := typed_number(values, name, 0, 1000)) is not None},
        )
        if (variable := values.get("variable")) in _PLANNED_FOR:
            pilot = replace(pilot, options=replace(pilot.options, variables=(*pilot.options.variables, variable)))
        plan = advice_in_a_page(
            pilot,
            sent_files(),
            pace,
            log,
            error_pct=needed_number(values, "error_pct", _("Target error, %"), 0.1, 100),
            confidence=needed_number(values, "confidence", _("Confidence"), 50, 99.9) / 100,
            assurance=0.9 if values.get("assurance") else None,
        )
        shown = {
            "lead": size_sentence(plan),
            "blocks": list(size_blocks(plan)),
            "cv_pct": round(plan["cv_pct"]),
            "best": plan["advice"]["recommended"],
        }
    return page("sizing.html", values=values, warnings=log.problems, variables=_PLANNED_FOR, **shown)
