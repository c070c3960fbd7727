"""Files: what the crews need, what the verifier needs, and what arrived."""

import io
from collections.abc import Sequence
from typing import Any

from flask import Blueprint, Response, abort, g, request, send_file
from flask.typing import ResponseReturnValue

from inventory.base.problems import Problem
from inventory.base.text import safe_name
from inventory.records.inventory import filled_rows
from inventory.reports.models import ModelReport
from inventory.reports.report import FILES
from inventory.tasks.downloads import dossier_archive, field_file
from inventory.tasks.projects import look_at_project
from inventory.tasks.reviewing import look_at_original
from server.pages.shell import AUDIT, EVERYONE, Pager, for_roles, page
from server.state import state

blueprint = Blueprint("downloads", __name__, url_prefix="/projects/<int:project_id>")
# Only these are ever shown in the browser, and by their content: a file's name is the sender's to choose.
_PICTURES = {b"\xff\xd8\xff": "image/jpeg", b"\x89PNG\r\n\x1a\n": "image/png"}


@blueprint.get("/design")
@for_roles(*EVERYONE)
def design() -> ResponseReturnValue:
    strata = filled_rows(state().standing(g.project, g.campaign).subject.inventory.strata)
    standing, pager = state().standing(g.project, g.campaign), Pager(len(strata))
    return page(
        "design.html",
        strata=strata[pager.rows],
        pager=pager,
        standing=standing,
        may_redesign=not any(one["n_records"] for one in look_at_project(state().database, g.project)["campaigns"]),
        located=standing.plots["lon"].notna().any(),
    )


@blueprint.get("/design/<name>")
@for_roles(*EVERYONE)
def design_file(name: str) -> Response:
    data = field_file(
        state().database, g.project, g.campaign, name, lambda: state().standing(g.project, g.campaign).subject
    )
    return abort(404) if data is None else download(name, data)


@blueprint.get("/results/files/<name>")
@for_roles(*AUDIT)
def result_file(name: str) -> Response:
    report = state().standing(g.project, g.campaign).report
    return download(name, report.file(name)) if report and name in FILES else abort(404)


@blueprint.get("/results/dossier")
@for_roles(*AUDIT)
def dossier() -> Response:
    return download("dossier.zip", dossier_archive(state().standing(g.project, g.campaign).report or abort(404)))


@blueprint.get("/originals/<sha256>")
@for_roles(*EVERYONE)
def submission(sha256: str) -> Response:
    """A record as it arrived. A phone's XML is shown as plain text."""
    file = look_at_original(state().database, g.project, sha256) or abort(404)
    return Response(file.data, mimetype="text/plain") if file.name.endswith(".xml") else download(file.name, file.data)


@blueprint.get("/photos/<sha256>")
@for_roles(*EVERYONE)
def photo(sha256: str) -> Response:
    file = look_at_original(state().database, g.project, sha256, is_attachment=True) or abort(404)
    kind = next((kind for start, kind in _PICTURES.items() if file.data.startswith(start)), None)
    return Response(file.data, mimetype=kind) if kind else download(file.name, file.data)


def download(name: str, data: bytes) -> Response:
    return send_file(io.BytesIO(data), "application/octet-stream", as_attachment=True, download_name=safe_name(name))


def model_page(
    name: str, report: ModelReport | None, warnings: Sequence[Problem], **context: Any
) -> ResponseReturnValue:
    """A model's form with its result or, if that was asked for, the result as a file."""
    if report and (kind := request.args.get("file")) in ("html", "csv"):
        return download(f"{name}.{kind}", report.files(name, warnings)[f"{name}.{kind}"])
    return page(f"{name}.html", report=report, warnings=warnings, **context)
