"""What was last measured in each of a campaign's plots."""

import json
from datetime import date

from sqlalchemy import Connection, select

from inventory.records.earlier import EarlierVisit, earlier_trees
from inventory.store.campaigns import campaigns_of
from inventory.store.content import date_of, tree_rows
from inventory.store.ledger import ACCEPTED
from inventory.store.schema import IN_FORCE, records, versions
from inventory.store.values import Setup

_r, _v = records.c, versions.c


def earlier_visits(connection: Connection, setup: Setup) -> dict[str, EarlierVisit]:
    """By plot, from the latest campaign that reached it. A check cruise is shown nothing, and shows nothing."""
    blind, number = setup.project.settings.check_cruises or [], setup.campaign.number
    if number == 1 or number in blind:
        return {}
    opened = {one.number: one.created_at[:10] for one in campaigns_of(connection, setup.project.id)}
    query = (
        select(_r.plot_code, _r.campaign, _v.plot, _v.tree_columns, _v.trees)
        .select_from(records.join(versions, IN_FORCE))
        .where(_r.project_id == setup.project.id, _r.campaign < number, _r.campaign.not_in(blind), _r.state == ACCEPTED)
        .order_by(_r.campaign, _r.number.desc())  # of two in one campaign, the first counts
    )
    last = {row.plot_code: row for row in connection.execute(query) if row.trees or _status(row.plot) != "inaccessible"}
    return {
        code: EarlierVisit(date.fromisoformat(date_of(row.plot)[:10] or opened[row.campaign]), trees)
        for plot in setup.plots
        if (row := last.get(code := plot["plot_id"]))
        and (trees := earlier_trees(tree_rows(row.tree_columns, row.trees)))
    }


def _status(plot: str) -> str:
    return str(json.loads(plot).get("plot_status"))
