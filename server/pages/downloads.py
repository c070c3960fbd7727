"""Files: what the crews need, what the verifier needs, and what arrived."""

import io
from collections.abc import Callable

import pandas as pd
from flask import Blueprint, Response, abort, g, send_file
from flask.typing import ResponseReturnValue

from inventory.reports.field_sheets import field_sheets
from inventory.reports.report import FILES, inventory_map
from inventory.reports.template import make_template
from inventory.store.originals import original
from inventory.store.projects import designed_rows
from inventory.sync.form import project_form
from inventory.writers.files import safe_name, zip_bytes
from inventory.writers.gis import gps_files
from inventory.writers.tables import csv_bytes
from server.pages.shell import AUDIT, EVERYONE, Pager, for_roles, page
from server.state import state

blueprint = Blueprint("downloads", __name__, url_prefix="/projects/<int:project_id>")
# Only these are ever shown in the browser, and by their content: a file's name is the sender's to choose.
_PICTURES = {b"\xff\xd8\xff": "image/jpeg", b"\x89PNG\r\n\x1a\n": "image/png"}


@blueprint.get("/design")
@for_roles(*EVERYONE)
def design() -> ResponseReturnValue:
    with state().database.reading() as connection:
        strata = designed_rows(connection, g.project, "strata")
    standing, pager = state().standing(g.project, g.campaign), Pager(len(strata))
    return page(
        "design.html",
        strata=strata[pager.rows],
        pager=pager,
        standing=standing,
        located=standing.plots["lon"].notna().any(),
    )


@blueprint.get("/design/<name>")
@for_roles(*EVERYONE)
def design_file(name: str) -> Response:
    with state().database.reading() as connection:
        strata, plots = designed_rows(connection, g.project, "strata"), designed_rows(connection, g.project, "plots")
        form = project_form(connection, g.project) if name == "form.zip" else None
    table = pd.DataFrame(plots)
    makers: dict[str, Callable[[], bytes]] = {
        "plots.csv": lambda: csv_bytes(table),
        "field_sheets.html": lambda: field_sheets(
            table, inventory_map(state().standing(g.project, g.campaign).subject)
        ),
        "form.zip": lambda: zip_bytes(form.files if form else {}),
        "inventory.xlsx": lambda: make_template(strata, plots, species=g.project.settings.get("species", ())),
    }
    if "lon" in table and "lat" in table:
        makers |= dict.fromkeys(("plots.gpx", "plots.kml"), lambda: gps_files(table)[name])
    return _download(name, makers[name]()) if name in makers else abort(404)


@blueprint.get("/results/files/<name>")
@for_roles(*AUDIT)
def result_file(name: str) -> Response:
    report = state().standing(g.project, g.campaign).report
    return _download(name, report.file(name)) if report and name in FILES else abort(404)


@blueprint.get("/originals/<sha256>")
@for_roles(*EVERYONE)
def submission(sha256: str) -> Response:
    """A record as it arrived. A phone's XML is shown as plain text."""
    with state().database.reading() as connection:
        file = original(connection, g.project.id, sha256) or abort(404)
    return Response(file.data, mimetype="text/plain") if file.name.endswith(".xml") else _download(file.name, file.data)


@blueprint.get("/photos/<sha256>")
@for_roles(*EVERYONE)
def photo(sha256: str) -> Response:
    with state().database.reading() as connection:
        file = original(connection, g.project.id, sha256, is_attachment=True) or abort(404)
    kind = next((kind for start, kind in _PICTURES.items() if file.data.startswith(start)), None)
    return Response(file.data, mimetype=kind) if kind else _download(file.name, file.data)


def _download(name: str, data: bytes) -> Response:
    return send_file(io.BytesIO(data), "application/octet-stream", as_attachment=True, download_name=safe_name(name))
