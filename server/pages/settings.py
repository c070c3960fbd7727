"""A project's options, forecast, campaigns and members."""

from collections.abc import Mapping
from dataclasses import replace

from flask import Blueprint, abort, flash, g, redirect, request
from flask.typing import ResponseReturnValue

from inventory.base.language import N_, _
from inventory.base.problems import Log, refusal
from inventory.catalogue.species import all_species
from inventory.estimation.rules import RULE_NAMES
from inventory.forecast.forecast import forecast
from inventory.readers.others.stands import read_stands
from inventory.store import accounts
from inventory.store.creating import project_settings
from inventory.store.projects import add_campaign, update_settings
from server.pages.shell import MANAGERS, for_roles, link, page, showing_errors, typed_number
from server.state import base_url, state, uploaded

blueprint = Blueprint("settings", __name__, url_prefix="/projects/<int:project_id>/settings")
EQUATIONS = {
    "plantation": N_("Young plantations"),
    "ruiz-peinado,montero": N_("Adult trees: Ruiz-Peinado, then Montero"),
    "montero": N_("Adult trees: Montero, from dn alone"),
    "iefc,ruiz-peinado,montero": N_("Catalonia: IEFC, then the adult sets"),
    "galicia-oak,ruiz-peinado,montero": N_("Galician oak, then the adult sets"),
}
FORECAST_YEARS = 40


def chosen_equations(values: Mapping[str, str]) -> tuple[str, ...]:
    # Only these: any other name would be taken for a path on the server.
    return tuple(values["equations"].split(",")) if values.get("equations") in EQUATIONS else abort(400)


def chosen_species(values: Mapping[str, str]) -> list[str]:
    return [name.strip() for name in values.get("species", "").split(",") if name.strip()]


@blueprint.route("", methods=["GET", "POST"])
@for_roles(*MANAGERS)
def settings() -> ResponseReturnValue:
    invitation = None
    if request.method == "POST":
        with showing_errors():
            if request.form["part"] != "invite":
                {"options": _options, "campaign": _campaign, "member": _member, "forecast": _forecast}.get(
                    request.form["part"], lambda: abort(400)
                )()
                flash(_("Saved."))
                return redirect(link("settings.settings", campaign=None))
            invitation = base_url() + accounts.make_link(
                state().database, project=g.project.id, role=_role() or abort(400)
            )
    with state().database.reading() as connection:
        members = accounts.members_of(connection, g.project.id)
    options = g.project.options.to_dict()
    return page(
        "settings.html",
        options=options,
        equations=EQUATIONS,
        rules=RULE_NAMES,
        members=members,
        roles=accounts.ROLES,
        invitation=invitation,
        species=sorted(all_species()),
    )


def _options() -> None:
    form, options = request.form, g.project.options
    options = replace(
        options,
        equations=chosen_equations(form) if form.get("equations") else options.equations,
        confidence=(typed_number(form, "confidence", 50, 99.9) or 95) / 100,
        rule=form.get("rule") or None,
        fit_heights="fit_heights" in form,
    )
    changes = project_settings(options, g.project.mapping, chosen_species(form), None)
    update_settings(
        state().database, g.project, changes | {"target_error_pct": typed_number(form, "target_error_pct", 0.1, 100)}
    )


def _forecast() -> None:
    log = Log()
    stands = read_stands(uploaded(request.files["file"]), g.project.mapping, {}, log)
    result = forecast(stands, FORECAST_YEARS, log.problems)
    update_settings(state().database, g.project, {"forecast": result.stands})
    for warning in result.warnings[:5]:
        flash(warning.message)


def _campaign() -> None:
    with state().database.writing(g.project.id) as connection:
        add_campaign(connection, g.project, request.form["name"])


def _role() -> str | None:
    return request.form["role"] if request.form.get("role") in accounts.ROLES else None


def _member() -> None:
    name = request.form["name"]
    if name == g.user.name:
        raise refusal("own_role")
    with state().database.writing() as connection:
        if name not in accounts.members_of(connection, g.project.id):
            abort(404)
        accounts.set_role(connection, g.project.id, name, _role())
