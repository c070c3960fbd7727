"""The JSON API. A token opens one project; any other is answered as if it did not exist."""

from dataclasses import replace
from typing import Any

from flask import Response, abort, g, jsonify, request
from flask_smorest import Blueprint
from marshmallow import RAISE
from werkzeug.exceptions import HTTPException, ServiceUnavailable

from inventory.base import limits
from inventory.base.problems import problem_lists, problems_of
from inventory.store.values import CREW
from inventory.tasks.campaigns import stored_subject
from inventory.tasks.estimating import estimate_subject
from inventory.tasks.field import bearer_of
from inventory.tasks.importing import import_upload, take_webhook
from inventory.tasks.projects import look_at_project
from inventory.tasks.reviewing import look_at_record, records_in
from sampling.errors import DasosError
from server import schemas
from server.state import state, status_of, uploaded

PREFIX = "/api/v1"
Json = dict[str, Any]
blueprint = Blueprint("api", __name__, url_prefix=PREFIX, description="Projects, records and estimates.")
_ROLES = {"api.upload": ("manager",), "api.kobo_webhook": ("manager", CREW)}


@blueprint.before_request
def authorise() -> None:
    given = request.authorization  # Kobo can send the token as a header of ours or as a Basic password
    bearer = bearer_of(state().database, given.token or given.password or "") if given else None
    if bearer is None:
        abort(401)
    if (request.view_args or {}).pop("project_id", bearer.project.id) != bearer.project.id:
        abort(404)
    if bearer.role not in _ROLES.get(request.endpoint or "", ("manager", "verifier")):
        abort(403)
    g.bearer, g.project = bearer, bearer.project
    request.max_content_length = limits.UPLOAD_BYTES if request.endpoint == "api.upload" else limits.RECORD_BYTES


@blueprint.get("/projects")
@blueprint.response(200, schemas.Projects)
def projects() -> Json:
    """The projects that this token opens."""
    return {"projects": [look_at_project(state().database, g.project)]}


@blueprint.get("/projects/<int:project_id>")
@blueprint.response(200, schemas.Project)
def project() -> Json:
    """One project, with its strata and campaigns."""
    return look_at_project(state().database, g.project)


@blueprint.get("/projects/<int:project_id>/records")
@blueprint.arguments(schemas.RecordsQuery, location="query", unknown=RAISE)
@blueprint.response(200, schemas.Records)
def records(query: Json) -> Json:
    """A page of a campaign's records."""
    which = {"to_review": query["to_review"], "start": query["offset"], "most": query["limit"]}
    found, total = records_in(state().database, g.project, query.get("campaign"), **which)
    return {"total": total, "records": found}


@blueprint.get("/projects/<int:project_id>/records/<int:number>")
@blueprint.response(200, schemas.RecordDetail)
def record(number: int) -> Json:
    """A record with its trees and every version."""
    return look_at_record(state().database, g.project, number)


@blueprint.get("/projects/<int:project_id>/estimate")
@blueprint.arguments(schemas.EstimateQuery, location="query", unknown=RAISE)
@blueprint.response(200, schemas.Estimate)
def estimates(query: Json) -> Json:
    """The same JSON as `dasos estimate`."""
    campaign = query.pop("campaign", None)
    given: Json = {name: tuple(value) if isinstance(value, list) else value for name, value in query.items()}
    return estimate_subject(
        stored_subject(state().database, g.project, campaign, lambda own: replace(own, **given))
    ).to_dict()


@blueprint.post("/projects/<int:project_id>/imports")
@blueprint.arguments(schemas.ImportQuery, location="query", unknown=RAISE)
@blueprint.arguments(schemas.ImportFiles, location="files")
@blueprint.response(200, schemas.ImportReport)
def upload(query: Json, files: Json) -> Json:
    """Import an export, as `dasos import` does. Needs a manager's token."""
    mapping = uploaded(files["mapping"], limits.SETTINGS_BYTES) if "mapping" in files else None
    report = import_upload(
        state().database,
        g.project,
        uploaded(files["file"]),
        mapping,
        g.bearer.name,
        query.get("campaign"),
        query["dry_run"],
    )
    return report.to_dict() | problem_lists(report.warnings)


@blueprint.post("/projects/<int:project_id>/webhooks/kobo")
@blueprint.response(201)
def kobo_webhook() -> Json:
    """One record from KoboToolbox's REST Services, as JSON or XML. A crew's token will do.

    Kobo sends no edits, rejections or deletions this way; `dasos pull` brings those.
    """
    if not take_webhook(state().database, g.project, state().intake(g.project), request.get_data(), g.bearer.name):
        abort(400)
    return {"stored": True}


@blueprint.errorhandler(DasosError)
def refused(error: DasosError) -> tuple[Response, int]:
    status = status_of(error, 422)
    if status == 503:  # the cause names the database, which is not the client's business
        return failed(ServiceUnavailable())
    return jsonify(errors=[problem.to_dict() for problem in problems_of(error)]), status


def failed(error: HTTPException) -> tuple[Response, int]:
    message = str(getattr(error, "data", {}).get("messages") or error.description)
    response = jsonify(errors=[{"code": error.name.lower().replace(" ", "_"), "severity": "error", "message": message}])
    if error.code == 401:
        response.headers["WWW-Authenticate"] = 'Bearer realm="dasos"'
    return response, error.code or 500
