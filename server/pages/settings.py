"""A project's options, forecast, campaigns and members."""

from collections.abc import Mapping
from dataclasses import replace

from flask import Blueprint, abort, flash, g, redirect, request
from flask.typing import ResponseReturnValue

from inventory.base.choices import RULE_NAMES
from inventory.base.language import _
from inventory.store.values import ROLES
from inventory.tasks import accounts
from inventory.tasks.campaigns import open_campaign
from inventory.tasks.project_forecast import keep_forecast_file
from inventory.tasks.projects import change_settings, rename_project
from server.pages.options import chosen_options, options_shown
from server.pages.shell import MANAGERS, for_roles, link, page, showing_errors, typed_number
from server.state import base_url, state, uploaded

blueprint = Blueprint("settings", __name__, url_prefix="/projects/<int:project_id>/settings")


def chosen_species(values: Mapping[str, str]) -> list[str]:
    return [name.strip() for name in values.get("species", "").split(",") if name.strip()]


@blueprint.route("", methods=["GET", "POST"])
@for_roles(*MANAGERS)
def settings() -> ResponseReturnValue:
    invitation = None
    if request.method == "POST":
        with showing_errors():
            if request.form["part"] != "invite":
                _PARTS.get(request.form["part"], lambda: abort(400))()
                flash(_("Saved."))
                return redirect(link("settings.settings", campaign=None))
            invitation = base_url() + accounts.make_link(
                state().database, project=g.project.id, role=_role() or abort(400)
            )
    members = accounts.list_members(state().database, g.project)
    return page(
        "settings.html",
        options=options_shown(g.settings.options),
        rules=RULE_NAMES,
        members=members,
        roles=ROLES,
        invitation=invitation,
    )


def _options() -> None:
    form, options = request.form, chosen_options(g.settings.options)
    options = replace(
        options, confidence=(typed_number(form, "confidence", 50, 99.9) or 95) / 100, rule=form.get("rule") or None
    )
    target = typed_number(form, "target_error_pct", 0.1, 100)
    change_settings(
        state().database,
        g.project,
        request.args.get("campaign"),
        options=options,
        species=chosen_species(form),
        target_error_pct=target,
    )


def _forecast() -> None:
    keep_forecast_file(state().database, g.project, uploaded(request.files["file"]))


def _campaign() -> None:
    open_campaign(state().database, g.project, request.form["name"])


def _role() -> str | None:
    return request.form["role"] if request.form.get("role") in ROLES else None


def _member() -> None:
    if not accounts.change_role(state().database, g.project, g.user, request.form["name"], _role()):
        abort(404)


def _particulars() -> None:
    change_settings(state().database, g.project, particulars=g.project.settings.particulars.under(request.form))


def _name() -> None:
    rename_project(state().database, g.project, request.form["name"])


def _archive() -> None:
    change_settings(state().database, g.project, archived=request.form["archived"] == "yes")


_PARTS = {
    "name": _name,
    "archive": _archive,
    "options": _options,
    "particulars": _particulars,
    "campaign": _campaign,
    "member": _member,
    "forecast": _forecast,
}
