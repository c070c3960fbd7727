"""All that is needed to rebuild a campaign's tables from what arrived."""

import json
from typing import Any

import pandas as pd
from sqlalchemy import Connection, select

from inventory.store.campaigns import REMAPPED, events_of
from inventory.store.content import Row, differing_rows, tree_rows
from inventory.store.imports import Import, imports_of
from inventory.store.ledger import ARRIVALS, CORRECTED
from inventory.store.loading import StoredCampaign
from inventory.store.originals import campaign_originals
from inventory.store.queries import stored_version
from inventory.store.schema import records, versions
from inventory.writers.files import json_bytes
from inventory.writers.tables import csv_bytes


def trail_files(connection: Connection, stored: StoredCampaign, with_attachments: bool) -> dict[str, bytes]:
    setup, project = stored.setup, stored.setup.project
    history = history_rows(connection, project.id, setup.campaign.number)
    brought, owners = (
        {(row["record"], row["digest"], row["submission"]) for row in history},
        {one.number for one in stored.imports},
    )
    imports = [
        one
        for one in reversed(imports_of(connection, project.id))
        if one.number in owners or _brought_any(one, brought)
    ]
    design = {
        "project": [project.id, project.name],
        "campaign": [setup.campaign.number, setup.campaign.name],
        "strata": setup.strata,
        "plots": setup.plots,
        "earlier_mappings": [json.loads(one.detail) for one in reversed(events_of(connection, project, REMAPPED))],
        "held_for_options": [one.number for one in stored.conditional],
    }
    files = {"history.csv": csv_bytes(pd.DataFrame(history))} if history else {}
    files |= {
        "design.json": json_bytes(design),
        "mapping.json": json_bytes(project.settings.mapping.to_dict()),
        "imports.json": json_bytes([one.to_dict() for one in imports]),
        "corrections.json": json_bytes(_corrections(connection, project.id, history)),
    }
    hashes = set[str]().union(*(one.hashes for one in imports))
    return files | campaign_originals(connection, project.id, setup.campaign.number, with_attachments, hashes)


def _brought_any(one: Import, brought: set[tuple[int, str, str]]) -> bool:
    hashes = one.hashes
    return any(
        (number, digest, own) in brought
        for own in hashes & {sha for _n, _d, sha in brought}
        for number, digest in one.records.values()
    )


def arrival_behind(history: list[Row]) -> Row:
    """Among one record's versions, the arrival that the one in force is a copy or a correction of."""
    current = next(row for row in history if str(row["in_force"]) == "True")
    same = (
        row for row in history if all(row[name] == current[name] for name in ("submission", "digest", "instance_id"))
    )
    return [row for row in same if row["action"] in ARRIVALS and int(row["version"]) <= int(current["version"])][-1]


def by_record(history: list[Row]) -> dict[int, list[Row]]:
    found: dict[int, list[Row]] = {}
    for row in history:
        found.setdefault(int(row["record"]), []).append(row)
    return found


def _corrections(connection: Connection, project_id: int, history: list[Row]) -> dict[int, Row]:
    """For each corrected record, how the version in force differs from what arrived."""
    found = {}
    for number, own in by_record(history).items():
        if any(row["action"] == CORRECTED for row in own):
            wanted = arrival_behind(own), next(row for row in own if row["in_force"])
            both = [stored_version(connection, project_id, number, row["version"]) for row in wanted]
            (was, now), (old, new) = (
                [json.loads(one.plot) for one in both],
                [tree_rows(one.tree_columns, one.trees) for one in both],
            )
            found[number] = {
                "plot": {
                    name: {"was": was.get(name), "now": now.get(name)}
                    for name in was | now
                    if was.get(name) != now.get(name)
                },
                "trees": [{"row": a + 1, "was": old[a:b], "now": new[c:d]} for a, b, c, d in differing_rows(old, new)],
            }
    return found


def history_rows(connection: Connection, project_id: int, campaign: int) -> list[dict[str, Any]]:
    """Every version in a campaign, without its content."""
    record, version = records.c, versions.c
    columns = (
        version.record,
        version.number.label("version"),
        version.plot_code.label("plot_id"),
        version.action,
        version.state,
        version.who,
        version.at,
        version.reason,
        version.detail,
        version.n_trees,
        version.instance_id,
        version.submission,
        version.digest,
        record.origin,
        (version.number == record.version).label("in_force"),
    )
    query = select(*columns).join(
        records, (version.project_id == record.project_id) & (version.record == record.number)
    )
    query = query.where(record.project_id == project_id, record.campaign == campaign).order_by(
        version.record, version.number
    )
    return [dict(row) for row in connection.execute(query).mappings()]
