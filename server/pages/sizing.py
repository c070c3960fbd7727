"""How many plots a target needs, going by a pilot or by a campaign."""

from collections.abc import Callable

from flask import Blueprint, g, request
from flask.typing import ResponseReturnValue

from inventory.base.language import _
from inventory.base.problems import Log
from inventory.estimation.subject import Subject
from inventory.reports.sizing import size_blocks, size_sentence
from inventory.tasks.own_data import Choices
from inventory.tasks.sizing import size_from
from server.pages.shell import EVERYONE, for_roles, logged_in, needed_number, open_draft, page, showing_errors, typed
from server.state import state

blueprint = Blueprint("sizing", __name__)


@blueprint.get("/data/<code>/size")
@logged_in
def of_pilot(code: str) -> ResponseReturnValue:
    draft = open_draft(code)
    return _page(lambda: Choices.from_dict(draft.choices["steps"][-1]).subject(draft.files), 10)


@blueprint.get("/projects/<int:project_id>/size")
@for_roles(*EVERYONE)
def of_campaign() -> ResponseReturnValue:
    return _page(lambda: state().standing(g.project, g.campaign).subject, g.settings.target_error_pct or 10)


def _page(subject: Callable[[], Subject], usual_pct: float) -> ResponseReturnValue:
    values, log, shown = {"error_pct": typed(float(usual_pct)), "confidence": "95", **request.args.to_dict()}, Log(), {}
    with showing_errors():
        plan, cv_pct = size_from(
            subject(),
            log,
            error_pct=needed_number(values, "error_pct", _("Target error, %"), 0.1, 100),
            confidence=needed_number(values, "confidence", _("Confidence"), 50, 99.9) / 100,
            assurance=0.9 if values.get("assurance") else None,
        )
        shown = {"lead": size_sentence(plan), "blocks": list(size_blocks(plan)), "cv_pct": round(cv_pct)}
    return page("sizing.html", values=values, warnings=log.problems, **shown)
