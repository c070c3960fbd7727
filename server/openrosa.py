"""OpenRosa, as ODK Collect and KoboCollect speak it. Each crew has its own base URL, with its token in it."""

import hashlib
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from flask import Blueprint, Response, abort, g, request
from werkzeug.exceptions import HTTPException

from inventory.base.addresses import EARLIER_LIST, OPENROSA_PREFIX, PLOT_LIST, crew_url
from inventory.base.language import N_, _, in_both
from inventory.base.problems import problems_of
from inventory.readers.cells.files import File
from inventory.store.values import CREW
from inventory.tasks.field import bearer_of, kit_for, phone_form
from inventory.tasks.receiving import receive
from sampling.errors import DasosError
from server.state import base_url, state, status_of, uploaded

# Collect splits a record that is larger than this, but sends a single large file whole, so the real limit is higher.
ANNOUNCED_BYTES = 10_000_000
BODY_BYTES = 100 * 1024 * 1024
_XML_PART = "xml_submission_file"

blueprint = Blueprint("openrosa", __name__, url_prefix=f"{OPENROSA_PREFIX}/<token>")


@blueprint.url_value_preprocessor
def take_token(endpoint: str | None, values: dict[str, Any] | None) -> None:
    g.token = (values or {}).pop("token", "")


@blueprint.before_request
def know_crew() -> None:
    request.max_content_length = BODY_BYTES
    bearer = bearer_of(state().database, g.token)
    if bearer is None or bearer.role != CREW:
        abort(403)  # 401 would make the phone ask for a password that does not exist
    g.crew, g.project = bearer.name, bearer.project


@blueprint.after_request
def add_headers(response: Response) -> Response:
    response.headers["X-OpenRosa-Version"] = "1.0"
    response.headers["X-OpenRosa-Accept-Content-Length"] = str(ANNOUNCED_BYTES)
    return response


@blueprint.get("/formList")
def form_list() -> Response:
    form, base = phone_form(state().database, g.project), crew_url(base_url(), g.token)
    entry = {
        "formID": form.id,
        "name": form.title,
        "version": form.version,
        "hash": _md5(form.xform),
        "downloadUrl": f"{base}/form.xml",
        "manifestUrl": f"{base}/manifest",
    }
    wanted = request.args.get("formID") in (None, form.id)
    return _listing("xforms", "http://openrosa.org/xforms/xformsList", "xform", [entry] * wanted)


@blueprint.get("/form.xml")
def xform() -> Response:
    return Response(phone_form(state().database, g.project).xform, mimetype="text/xml")


@blueprint.get("/manifest")
def manifest() -> Response:
    base, lists = crew_url(base_url(), g.token), phone_form(state().database, g.project).lists
    entries = [{"filename": name, "hash": _md5(data), "downloadUrl": f"{base}/{name}"} for name, data in lists.items()]
    return _listing("manifest", "http://openrosa.org/xforms/xformsManifest", "mediaFile", entries)


@blueprint.get(f"/{PLOT_LIST}")
@blueprint.get(f"/{EARLIER_LIST}", defaults={"name": EARLIER_LIST})
def plot_list(name: str = PLOT_LIST) -> Response:
    return Response(phone_form(state().database, g.project).lists.get(name) or abort(404), mimetype="text/csv")


@blueprint.get("/entry.json")
def kit() -> dict[str, Any]:
    return kit_for(state().database, g.project, g.crew)


@blueprint.route("/submission", methods=["HEAD", "POST"])
def submission() -> Response:
    if request.method == "HEAD":
        return Response(status=204)  # Collect gives up on any other success
    request.max_form_memory_size = BODY_BYTES
    xml = [part.read() for part in request.files.getlist(_XML_PART)] or [
        text.encode() for text in request.form.getlist(_XML_PART)
    ]
    if len(xml) != 1:
        abort(400)
    attachments = [uploaded(part) for name, part in request.files.items(multi=True) if name != _XML_PART]
    receipt = receive(state().database, state().intake(g.project), File("submission.xml", xml[0]), attachments, g.crew)
    text = N_("Plot {plot} is stored, and will be reviewed.") if receipt.needs_review else N_("Plot {plot} is stored.")
    return _message(_in_both_languages(text, plot=receipt.plot_code), 201)


@blueprint.errorhandler(DasosError)
def refused(error: DasosError) -> Response:
    status, problem = status_of(error, 400), problems_of(error)[0]
    kept = _in_both_languages(N_("Not stored. Keep the record on the phone and tell the office."))
    return _message(f"{kept} [{problem.code}] {'' if status == 503 else problem.cause}", status)


@blueprint.errorhandler(HTTPException)
def failed(error: HTTPException) -> Response:
    text = N_("This code is not valid. Keep your records on the phone and ask for a new one.")
    if error.code != 403:
        text = N_("Not stored. Keep the record on the phone and tell the office.")
    return _message(f"{_in_both_languages(text)} [{error.name}]", error.code or 500)


def _md5(data: bytes) -> str:
    return f"md5:{hashlib.md5(data, usedforsecurity=False).hexdigest()}"


def _in_both_languages(text: str, **values: object) -> str:
    return " / ".join(in_both(lambda: _(text, **values)))


def _listing(root: str, namespace: str, item: str, entries: list[dict[str, str]]) -> Response:
    document = Element(root, xmlns=namespace)
    for entry in entries:
        element = SubElement(document, item)
        for name, text in entry.items():
            SubElement(element, name).text = text
    return _xml(document, 200)


def _message(text: str, status: int) -> Response:
    document = Element("OpenRosaResponse", xmlns="http://openrosa.org/http/response")
    SubElement(document, "message").text = text
    return _xml(document, status)


def _xml(document: Element, status: int) -> Response:
    return Response(tostring(document, encoding="unicode"), status, mimetype="text/xml")
