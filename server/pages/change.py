"""The change since an earlier campaign. Its own doubts are answered in the address, and so in the files."""

from typing import Any

from flask import Blueprint, Response, abort, g, request
from flask.typing import ResponseReturnValue

from inventory.base.answers import Answer
from inventory.reports import summaries
from inventory.reports.change_report import ChangeReport
from inventory.reports.report import FILES
from inventory.tasks.reporting import stored_change
from server.pages.downloads import download
from server.pages.shell import AUDIT, EVERYONE, for_roles, link, page, showing_errors
from server.state import state

blueprint = Blueprint("change", __name__, url_prefix="/projects/<int:project_id>/change")
_SWITCHES = ("earlier_plot_sizes", "common_measurements", "count_lost_area", "fit_heights")


@blueprint.get("")
@for_roles(*EVERYONE)
def change() -> ResponseReturnValue:
    report = None
    with showing_errors():
        report = _report() if g.campaign.number > 1 else None
    return page("change.html", report=report, summaries=summaries, asked=_asked(), with_answer=_with_answer)


@blueprint.get("/files/<name>")
@for_roles(*AUDIT)
def change_file(name: str) -> Response:
    return download(name, _report().file(name)) if name in FILES and g.campaign.number > 1 else abort(404)


def _asked() -> dict[str, Any]:
    since = (
        request.args.get("since")
        or (g.project.monitoring(g.campaigns[: g.campaign.number - 1]) or g.campaigns[:1])[-1].name
    )
    return {"since": since, "accept": request.args.getlist("accept")} | {
        name: "yes" for name in _SWITCHES if name in request.args
    }


def _report() -> ChangeReport:
    asked = _asked()
    given = {name: True for name in _SWITCHES if name in asked} | {"accept": tuple(asked["accept"])}
    return stored_change(state().database, g.project, asked["since"], g.campaign.name, given)


def _with_answer(answer: Answer) -> str | None:
    """The page's address with it, unless it is an answer about one campaign's records."""
    asked = _asked()
    for option, value in answer.choices:
        if option not in (*_SWITCHES, "accept"):
            return None
        asked[option] = [*asked["accept"], value] if option == "accept" else "yes"
    return link("change.change", **asked)
