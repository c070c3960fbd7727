"""How the field work is going, and the list of plots."""

import shapely
from flask import Blueprint, abort, g, redirect, request
from flask.typing import ResponseReturnValue

from inventory.records.inventory import records_of
from inventory.reports import summaries
from inventory.reports.web_map import map_data
from inventory.tasks.reviewing import records_in
from inventory.tasks.standing import STATES
from server.pages.shell import EVERYONE, PAGE_SIZE, Pager, for_roles, link, page
from server.state import state

blueprint = Blueprint("campaign", __name__, url_prefix="/projects/<int:project_id>")


@blueprint.get("")
@for_roles(*EVERYONE)
def overview() -> ResponseReturnValue:
    standing = state().standing(g.project, g.campaign)
    outlines = {name: shapely.from_wkb(wkb) for name, wkb in standing.subject.outlines.items()}
    drawing = map_data(standing.plots, outlines, (g.project.settings.design or {}).get("epsg"), link("campaign.plot"))
    return page(
        "campaign.html", standing=standing, map=drawing, summaries=summaries, pager=Pager(len(standing.by_stratum))
    )


@blueprint.get("/plots")
@for_roles(*EVERYONE)
def plots() -> ResponseReturnValue:
    standing = state().standing(g.project, g.campaign)
    table = standing.plots
    for column in ("stratum", "state"):
        table = table[table[column] == wanted] if (wanted := request.args.get(column)) else table
    table = table[table["plot_id"].str.contains(request.args.get("find", ""), case=False, regex=False)]
    pager = Pager(len(table))
    return page(
        "plots.html",
        standing=standing,
        plots=records_of(table[pager.rows]),
        pager=pager,
        states=STATES,
        summaries=summaries,
    )


@blueprint.get("/plot")
@for_roles(*EVERYONE)
def plot() -> ResponseReturnValue:
    """A plot with one record is shown by that record's page. Its code is in the query, as it may hold any text."""
    table, code = state().standing(g.project, g.campaign).plots, request.args.get("code", "")
    if not (rows := records_of(table[table["plot_id"] == code])):
        abort(404)
    records, _total = records_in(state().database, g.project, g.campaign.name, plot=code, most=PAGE_SIZE)
    if len(records) == 1:
        return redirect(link("review.record", number=records[0]["record"]))
    return page("plot.html", plot=rows[0], records=records)
