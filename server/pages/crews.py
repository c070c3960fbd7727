"""Crews and the codes that set up their phones."""

from flask import Blueprint, flash, g, redirect, request
from flask.typing import ResponseReturnValue

from inventory.base.addresses import warn_if_loopback
from inventory.base.language import _
from inventory.base.problems import Log
from inventory.tasks.field import add_crew, list_tokens, revoke_token
from server.network import reachable_url
from server.pages.shell import EVERYONE, FIELD, for_roles, link, page, showing_errors
from server.state import base_url, state

blueprint = Blueprint("crews", __name__, url_prefix="/projects/<int:project_id>/crews")


@blueprint.get("")
@for_roles(*EVERYONE)
def crews() -> ResponseReturnValue:
    return _page()


@blueprint.post("")
@for_roles(*FIELD)
def add() -> ResponseReturnValue:
    with showing_errors():
        code = add_crew(state().database, g.project, name := request.form["name"], request.form["server"])
        app, entry = (one.svg_data_uri(scale=5, light="#fff") for one in (code.picture, code.entry_picture))
        return _page(added={"name": name, "url": code.url, "code": app, "entry_url": code.entry_url, "entry": entry})
    return _page()


@blueprint.post("/revoke")
@for_roles(*FIELD)
def revoke() -> ResponseReturnValue:
    revoke_token(state().database, g.project, request.form["name"], crews=True)
    flash(_("{name} can no longer send. What it sent stays.", name=request.form["name"]))
    return redirect(link("crews.crews"))


def _page(added: dict[str, str] | None = None) -> ResponseReturnValue:
    desktop, log = state().desktop, Log()
    usual = desktop.phones_url if desktop else state().public_url or reachable_url(base_url(), state().host)
    warn_if_loopback(server := request.form.get("server") or usual or "", log)
    crews = list_tokens(state().database, g.project, crews=True)
    return page("crews.html", crews=crews, added=added, server=server, warnings=log.problems)
