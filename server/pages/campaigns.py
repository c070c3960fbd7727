"""The campaigns: adding, closing and reopening them, and changing their strata and plots."""

from flask import Blueprint, abort, flash, g, redirect, request, url_for
from flask.typing import ResponseReturnValue

from inventory.base.language import _
from inventory.base.text import listing
from inventory.base.wording import name_term
from inventory.readers.inventories.inputs import Inputs
from inventory.records.columns import Table
from inventory.tasks.campaigns import open_campaign
from inventory.tasks.closing import close_campaign, reopen_campaign
from inventory.tasks.projects import look_at_project
from inventory.tasks.redrawing import Redrawer
from inventory.tasks.thinning import thin
from server.pages.shell import EVERYONE, MANAGERS, for_roles, link, page, showing_errors, typed_number
from server.state import state, uploaded

blueprint = Blueprint("campaigns", __name__, url_prefix="/projects/<int:project_id>/campaigns")
_TABLES: tuple[Table, ...] = ("strata", "plots")


@blueprint.get("")
@for_roles(*EVERYONE)
def campaigns() -> ResponseReturnValue:
    standing = state().standing(g.project, g.campaign)
    return page(
        "campaigns.html",
        campaigns=look_at_project(state().database, g.project)["campaigns"],
        standing=standing,
        strata=[(name, name_term("stratum", name)) for name in standing.by_stratum],
        events=[one for one in standing.subject.inventory.decisions if not one.record],
    )


@blueprint.post("")
@for_roles(*MANAGERS)
def change() -> ResponseReturnValue:
    form, database, name = request.form, state().database, g.campaign.name
    redrawer = Redrawer(database, g.project, name, g.user.name, form.get("reason", ""))
    codes = [code.strip() for code in form.get("plots", "").split(",") if code.strip()]
    with showing_errors():
        match form["part"]:
            case "add":
                open_campaign(database, g.project, form["name"], "check_cruise" in form)
                return redirect(url_for(".campaigns", project_id=g.project.id))
            case "close":
                close_campaign(database, g.project, name, g.user.name, form.getlist("accept"))
            case "reopen":
                reopen_campaign(database, g.project, name, g.user.name, form["reason"])
            case "extend":
                added = redrawer.extend(int(typed_number(form, "n_plots", 1, 10_000) or 1), form.get("stratum") or None)
                flash(_("Plots added: {plots}.", plots=listing(added, 200)))
            case "thin":
                kept = thin(redrawer, int(typed_number(form, "n_plots", 2, 10_000) or 2))
                flash(_("Plots to measure: {plots}.", plots=listing(kept, 200)))
            case "lose":
                redrawer.lose(form["stratum"], typed_number(form, "area_ha", 1e-4, 1e9) or abort(400), codes)
            case "update":
                parts = {table: request.files.get(f"{table}_file") for table in _TABLES}
                tables = {table: [uploaded(part)] for table, part in parts.items() if part and part.filename}
                redrawer.update(Inputs(tables=dict(tables)), {}, codes)
            case _:
                abort(400)
        flash(_("Saved, with your name."))
        return redirect(link("campaigns.campaigns"))
    return campaigns(project_id=g.project.id)
