"""A result with a table of LiDAR metrics, classes or stands beside its plots. Nothing is stored."""

from collections.abc import Callable

from flask import Blueprint, abort, g, request
from flask.typing import ResponseReturnValue

from inventory.estimation.subject import Subject
from inventory.reports import summaries
from inventory.reports.further_charts import further_parts
from inventory.tasks.downloads import report_archive
from inventory.tasks.own_data import Choices
from inventory.tasks.reporting import report_with_auxiliary
from server.pages.downloads import download
from server.pages.shell import AUDIT, EVERYONE, for_roles, logged_in, open_draft, page, sent_files, showing_errors
from server.state import state

blueprint = Blueprint("auxiliary", __name__)


@blueprint.route("/data/<code>/auxiliary", methods=["GET", "POST"])
@logged_in
def of_own_data(code: str) -> ResponseReturnValue:
    draft = open_draft(code)
    return _page(lambda: Choices.from_dict(draft.choices["steps"][-1]).subject(draft.files), True)


@blueprint.route("/projects/<int:project_id>/auxiliary", methods=["GET", "POST"])
@for_roles(*EVERYONE)
def of_campaign() -> ResponseReturnValue:
    return _page(lambda: state().standing(g.project, g.campaign).subject, g.role in AUDIT)


def _page(subject: Callable[[], Subject], may_download: bool) -> ResponseReturnValue:
    form, shown = request.form, {}
    if request.method == "POST":
        with showing_errors():
            report = report_with_auxiliary(
                subject(),
                sent_files(),
                predictors=tuple(filter(None, map(str.strip, form.get("predictors", "").split(",")))),
                wall_to_wall="wall_to_wall" in form,
                **{name: form.get(name, "").strip() or None for name in ("post_strata", "small_areas")},
            )
            if "download" in form:
                return download("report.zip", report_archive(report)) if may_download else abort(403)
            shown = {"result": report.result, "further": further_parts(report.result, report.subject.options)}
    return page("auxiliary.html", summaries=summaries, may_download=may_download, **shown)
