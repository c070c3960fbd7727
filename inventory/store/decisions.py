"""What was decided about a campaign and its records, as the report lists it."""

import json
from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection, select

from inventory.records.inventory import FINDING_CLOSED, Decision
from inventory.store.campaigns import EXTENDED, LOST, REDRAWN, REOPENED, Event, events_of
from inventory.store.ledger import APPROVED, CHOSEN, CORRECTED, MOVED, REJECTED, WITHDRAWN
from inventory.store.schema import records, versions
from inventory.store.values import Campaign, Project

_r, _v = records.c, versions.c
_OF_RECORDS = (APPROVED, CORRECTED, MOVED, CHOSEN, REJECTED, WITHDRAWN)
_OF_CAMPAIGNS = (REOPENED, REDRAWN, EXTENDED, LOST, FINDING_CLOSED)


def decision_in(version: Mapping[Any, Any], state: str) -> Decision | None:
    """Why a rejected record is out, or a change to any other. `state` is the record's own, now."""
    action, out = version["action"], version["action"] in (REJECTED, WITHDRAWN)
    if action not in _OF_RECORDS or (action == APPROVED and not version["detail"]) or out != (state == REJECTED):
        return None
    said = (str(version[name]) for name in ("reason", "who", "at", "detail", "record"))
    return Decision(version["plot_id"], "excluded" if out else "corrected", *said)


def record_decisions(connection: Connection, project: Project, campaign: Campaign) -> list[Decision]:
    query = select(_v.plot_code.label("plot_id"), _v.action, _v.reason, _v.who, _v.at, _v.detail, _v.record, _r.state)
    query = query.join(records, (_v.project_id == _r.project_id) & (_v.record == _r.number))
    query = query.where(_r.project_id == project.id, _r.campaign == campaign.number, _v.action.in_(_OF_RECORDS))
    rows = connection.execute(query.order_by(_v.record, _v.number)).mappings()
    return [one for row in rows if (one := decision_in(row, row["state"]))]


def campaign_decisions(connection: Connection, project: Project, campaign: Campaign) -> list[Decision]:
    return [_as_decision(one) for one in events_of(connection, project, *_OF_CAMPAIGNS, campaign=campaign.number)]


def _as_decision(event: Event) -> Decision:
    finding, plot, what = json.loads(event.detail) if event.action == FINDING_CLOSED else ("", "", event.detail)
    return Decision(plot, event.action, event.reason, event.who, event.at, what, finding)
