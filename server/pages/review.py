"""Records that need a decision, the findings, and each record with its history."""

from functools import partial
from typing import Any

import pandas as pd
from flask import Blueprint, abort, flash, g, redirect, request
from flask.typing import ResponseReturnValue

from inventory.base.language import _
from inventory.records.asks import plot_asks
from inventory.reports.charts import height_chart
from inventory.reports.trail import record_trees, tree_block
from inventory.tasks.findings import close_findings
from inventory.tasks.reviewing import Reviewer, look_at_record, problems_of_record, records_in
from server.pages.shell import EVERYONE, FIELD, PAGE_SIZE, Pager, for_roles, link, page, showing_errors
from server.pages.tree_table import TreeTable, new_rows
from server.state import state

blueprint = Blueprint("review", __name__, url_prefix="/projects/<int:project_id>")
_PLOT_COLUMNS = (
    "plot_id",
    "plot_status",
    "slope_pct",
    "slope_corrected",
    "last_tree_distance_m",
    "date",
    "canopy_cover_pct",
    "age_years",
    "radius_m",
    "area_m2",
)


@blueprint.get("/review")
@for_roles(*EVERYONE)
def review() -> ResponseReturnValue:
    standing, every = state().standing(g.project, g.campaign), "all" in request.args
    listed = partial(records_in, state().database, g.project, g.campaign.name, to_review=not every)
    waiting = Pager(listed(most=0)[1], "records")
    records, _total = listed(start=waiting.start, most=PAGE_SIZE)
    pager = Pager(len(standing.findings))
    return page(
        "review.html",
        records=records,
        waiting=waiting,
        every=every,
        findings=standing.findings[pager.rows],
        pager=pager,
    )


@blueprint.post("/review")
@for_roles(*FIELD)
def close() -> ResponseReturnValue:
    with showing_errors():
        chosen, reason = request.form.getlist("finding"), request.form["reason"]
        closed = close_findings(state().database, g.project, g.campaign.name, chosen, g.user.name, reason)
        flash(_("Findings closed: {n}.", n=len(closed)))
        return redirect(link("review.review"))
    return review(project_id=g.project.id)


@blueprint.get("/records/<int:number>")
@for_roles(*EVERYONE)
def record(number: int) -> ResponseReturnValue:
    detail = _detail(number)
    standing = state().standing(g.project, g.campaign)
    trees, pager = record_trees(standing.report, number, detail["trees"]), Pager(len(detail["trees"]))
    rivals, _total = records_in(state().database, g.project, g.campaign.name, plot=detail["plot_id"], most=PAGE_SIZE)
    plots = standing.plots[standing.plots["plot_id"] == detail["plot_id"]]
    table, findings = _table(detail), [one for one in standing.findings if one.place.record == number]
    return page(
        "record.html",
        record=detail,
        plot=next(iter(plots.to_dict("records")), None),
        standing=standing,
        counts=detail["state"] == "accepted" and not detail["duplicate"],
        trees=trees[pager.rows],
        pager=pager,
        chart=height_chart(pd.DataFrame(detail["trees"]), standing.subject.inventory.trees),
        findings=findings[:PAGE_SIZE],
        rivals=[one for one in rivals if one["record"] != number and one["state"] != "rejected"],
        columns=[*_PLOT_COLUMNS, *(one.name for one in plot_asks(g.project.settings.protocol) if one.kind != "photo")],
        table=table,
        marks=table.marks([*g.problems, *findings]),
        new_rows=new_rows(table.columns),
        unread=[one for one in table.problems if one.place.column and "value" in one.values],
    )


@blueprint.get("/records/<int:number>/trees/<int:row>")
@for_roles(*EVERYONE)
def tree(number: int, row: int) -> ResponseReturnValue:
    detail = _detail(number)
    if not 1 <= row <= len(detail["trees"]):
        abort(404)
    standing = state().standing(g.project, g.campaign)
    own = record_trees(standing.report, number, detail["trees"])[row - 1]
    return page(
        "tree.html",
        record=detail,
        tree=own,
        measured=detail["trees"][row - 1],
        steps=tree_block(own),
        findings=[one for one in standing.findings if one.place.record == number and row in one.place.rows],
    )


@blueprint.post("/records/<int:number>")
@for_roles(*FIELD)
def decide(number: int) -> ResponseReturnValue:
    form = request.form
    reviewer = Reviewer(state().database, g.project, g.user.name, form["reason"], form.get("seen", type=int))
    detail, dropping, row = _detail(number), "blank" in form, form.get("row", type=int)
    with showing_errors():
        match form["decision"].partition(":"):
            case ("approve", _colon, _version):
                reviewer.approve(number, dropping)
            case ("reject", _colon, _version):
                reviewer.reject(number)
            case ("choose", _colon, version):
                reviewer.choose(number, int(version) if version.isdecimal() else None, dropping)
            case ("correct", _colon, _version):
                reviewer.correct(number, None if row is None else str(row), form["column"], form["value"])
            case ("move", _colon, _version):
                reviewer.move(number, form["campaign"])
            case ("trees", _colon, what):
                _table(detail).save(reviewer, number, what == "remove")
            case _:
                abort(400)
        flash(_("Saved, with your name and reason."))
        return redirect(link("review.record", number=number, page=request.args.get("page")))
    return record(project_id=g.project.id, number=number)


def _table(detail: dict[str, Any]) -> TreeTable:
    return TreeTable(
        detail["trees"], problems_of_record(state().database, g.project, detail["record"], detail["version"])
    )


def _detail(number: int) -> dict[str, Any]:
    """A record, which also settles the campaign that the page is about."""
    detail = look_at_record(state().database, g.project, number)
    g.campaign = next(one for one in g.campaigns if one.name == detail["campaign"])
    return detail
