"""A stored campaign as an `Inventory`."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from sqlalchemy import Connection, select

from inventory.base.language import N_, _
from inventory.base.places import RECORD_LABEL
from inventory.base.problems import Log
from inventory.base.progress import step
from inventory.base.text import listing
from inventory.readers.columns.conditions import conditions_of
from inventory.readers.exports.visits import frame_of
from inventory.readers.inventories.assemble import Tables, assemble
from inventory.readers.inventories.inputs import Inputs, read_tables
from inventory.readers.inventories.sources import Contents
from inventory.readers.tables.reader import TableReader
from inventory.records.inventory import FILE, Decision, Inventory
from inventory.store.content import trees_table
from inventory.store.ledger import ACCEPTED, APPROVED, CHOSEN, CORRECTED, HELD, REJECTED, WITHDRAWN
from inventory.store.projects import designed_rows
from inventory.store.schema import IN_FORCE, records, versions
from inventory.store.values import Campaign, Project

_r, _v = records.c, versions.c


def load_campaign(
    connection: Connection, project: Project, campaign: Campaign, given: Inputs | None = None
) -> Inventory:
    """The first accepted record of each plot counts. `given` may add tables, constants and aliases."""
    step(_("Reading the records"))
    log, given = Log(), given or Inputs()
    columns = (_r.number, _r.state, _r.conflict, _v.plot_code, _v.plot, _v.tree_columns, _v.trees, _v.n_trees)
    query = (
        select(*columns)
        .select_from(records.join(versions, IN_FORCE))
        .filter(_r.project_id == project.id, _r.campaign == campaign.number)
    )
    rows = connection.execute(query.order_by(_r.number)).all()
    first: dict[str, Any] = {}
    seconds = [row for row in rows if row.state == ACCEPTED and first.setdefault(row.plot_code, row) is not row]
    counted = list(first.values())
    labels = [f"{RECORD_LABEL}{row.number}" for row in counted]
    visits = frame_of(json.loads(f"[{','.join([row.plot for row in counted])}]"))
    decisions = _decisions(connection, project, campaign) + _waiting(rows, seconds, log)
    tables = Tables(
        pd.DataFrame(designed_rows(connection, project, "strata")),
        pd.DataFrame(designed_rows(connection, project, "plots")),
        trees_table(counted, labels),
        visits.assign(**{FILE: labels}),
        decisions=decisions,
    )
    mapping = replace(project.settings.mapping, columns=(), where=(), sheets=()) | given.mapping
    if any(given.tables.values()):
        tables = read_tables(replace(given, mapping=mapping), Contents(), TableReader(mapping, log), tables)
    else:
        for condition in conditions_of(mapping):
            log.error("where_column_missing", condition=condition)
    return replace(assemble(tables, mapping, given.area_ha, log), accepted=mapping.accept)


def _decisions(connection: Connection, project: Project, campaign: Campaign) -> list[Decision]:
    """Why each rejected record is out, and each change to the others."""
    query = select(_v.plot_code, _v.action, _v.reason, _v.who, _v.at, _v.detail, _v.record, _r.state)
    query = query.join(records, (_v.project_id == _r.project_id) & (_v.record == _r.number))
    query = query.where(
        _r.project_id == project.id,
        _r.campaign == campaign.number,
        _v.action.in_((CORRECTED, CHOSEN, REJECTED, WITHDRAWN)) | ((_v.action == APPROVED) & (_v.detail != "")),
    )
    return [
        Decision(
            row.plot_code, "excluded" if out else "corrected", row.reason, row.who, row.at, row.detail, str(row.record)
        )
        for row in connection.execute(query.order_by(_v.record, _v.number))
        if (out := row.action in (REJECTED, WITHDRAWN)) == (row.state == REJECTED)
    ]


def _waiting(rows: Sequence[Any], seconds: list[Any], log: Log) -> list[Decision]:
    held = [row for row in rows if row.state == HELD]
    if held:
        log.warn("records_held", plots=_plots(held))
    counted = {row.plot_code for row in rows if row.state == ACCEPTED}
    if rejected := [row for row in rows if row.state == REJECTED and row.plot_code not in counted]:
        log.warn("rejected_record:stored", plots=_plots(rejected))
    if open_ := seconds + [row for row in rows if row.conflict and row.state == ACCEPTED]:
        log.warn("unsettled_conflict", plots=_plots(open_))
    reasons = (
        (N_("Held for review: it failed a check"), held),
        (N_("A second record of the plot, awaiting a decision"), seconds),
    )
    return [
        Decision(row.plot_code, "excluded", reason, record=str(row.number)) for reason, own in reasons for row in own
    ]


def _plots(rows: list[Any]) -> str:
    return listing((row.plot_code or "''" for row in rows), 20)
