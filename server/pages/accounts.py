"""Logging in and out, one-time links, the language, and the list of projects."""

import re

from flask import Blueprint, Response, abort, g, jsonify, redirect, request, session, url_for
from flask.typing import ResponseReturnValue

from inventory.base.language import LANGUAGES
from inventory.store.values import User
from inventory.tasks import accounts
from inventory.tasks.projects import project_numbered, stored_projects
from server.pages.shell import logged_in, page, showing_errors
from server.state import state

blueprint = Blueprint("accounts", __name__)


@blueprint.get("/")
@logged_in
def home() -> ResponseReturnValue:
    return page("home.html", projects=[one for one in stored_projects(state().database) if g.user.role_in(one.id)])


@blueprint.route("/login", methods=["GET", "POST"])
def login() -> ResponseReturnValue:
    if request.method == "POST":
        with showing_errors():
            enter(
                accounts.log_in(
                    state().database, request.form["name"], request.form["password"], request.remote_addr or ""
                )
            )
            return redirect(next_page())
    return page("login.html", has_accounts=accounts.has_accounts(state().database))


@blueprint.post("/logout")
@logged_in
def logout() -> ResponseReturnValue:
    accounts.end_sessions(state().database, g.user.name)
    session.clear()
    return redirect(url_for("accounts.login"))


@blueprint.route(f"{accounts.WELCOME_PATH}/<token>", methods=["GET", "POST"])
def welcome(token: str) -> ResponseReturnValue:
    if (grants := accounts.look_at_link(state().database, token)) is None:
        abort(404)
    if "enter" in grants:
        enter((state().desktop and accounts.enter_by_link(state().database, token)) or abort(404))
        return redirect(url_for("accounts.home"))
    project = project_numbered(state().database, grants["project"]) if "project" in grants else None
    only = stored_projects(state().database) if not grants else []
    joins = bool(g.user and project)
    if request.method == "POST":
        with showing_errors():
            name, password = (g.user.name, None) if joins else (request.form.get("name", ""), request.form["password"])
            enter(accounts.use_link(state().database, token, name, password))
            first = project or (only[0] if len(only) == 1 else None)
            return redirect(url_for("campaign.overview", project_id=first.id) if first else url_for("accounts.home"))
    return page("welcome.html", grants=grants, invited_to=project, joins=joins, least=accounts.LEAST_PASSWORD)


@blueprint.get("/language/<code>")
def language(code: str) -> ResponseReturnValue:
    if code not in LANGUAGES:
        abort(404)
    response = redirect(next_page())
    response.set_cookie("language", code, max_age=365 * 24 * 3600, samesite="Lax", httponly=True)
    return response


@blueprint.get("/progress/<job>")
@logged_in
def progress(job: str) -> Response:
    """The step that one of this person's long requests is at."""
    return jsonify(step=state().steps.get((g.user.name, job)))


def enter(user: User) -> None:
    session.clear()
    session.update(name=user.name, stamp=user.stamp)
    session.permanent = True


def next_page() -> str:
    """Where to go on to: a path on this server, and nowhere else."""
    path = request.args.get("next", "")
    return request.script_root + (path if re.fullmatch(r"/(?![/\\])[^\x00-\x1f\\]*", path) else "/")
