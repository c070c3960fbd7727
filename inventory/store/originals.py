"""What arrived, kept byte for byte."""

from typing import Any

import pandas as pd
from sqlalchemy import Connection, bindparam, func, select

from inventory.base.text import safe_name
from inventory.readers.cells.files import File
from inventory.store.database import now
from inventory.store.schema import attachments, records, submissions, versions
from inventory.store.values import Campaign, Project
from inventory.writers.files import json_bytes
from inventory.writers.tables import csv_bytes

_s = submissions.c
_IS_STORED = select(_s.sha256).where(_s.project_id == bindparam("project"), _s.sha256 == bindparam("wanted"))
_INSERT = submissions.insert()


def keep_submission(connection: Connection, project_id: int, file: File, sender: str) -> bool:
    """Store a file as it came, once. Returns whether it is new."""
    if connection.scalar(_IS_STORED, {"project": project_id, "wanted": file.sha256}):
        return False
    row = {
        "project_id": project_id,
        "sha256": file.sha256,
        "name": file.name,
        "sender": sender,
        "received_at": now(),
        "body": file.data,
    }
    connection.execute(_INSERT, row)
    return True


def keep_attachment(connection: Connection, project_id: int, submission: str, file: File) -> None:
    """Two files of one name are both kept. The name is only ever a label, never a path."""
    key = {"project_id": project_id, "submission": submission, "name": file.name, "sha256": file.sha256}
    if not connection.scalar(select(attachments.c.sha256).filter_by(**key)):
        connection.execute(attachments.insert(), key | {"received_at": now(), "body": file.data})


def original(connection: Connection, project_id: int, sha256: str, is_attachment: bool = False) -> File | None:
    own = (attachments if is_attachment else submissions).c
    row = connection.execute(
        select(own.name, own.body).where(own.project_id == project_id, own.sha256 == sha256)
    ).first()
    return File(row.name, row.body) if row else None


def attachments_of(connection: Connection, project_id: int, record: int) -> list[dict[str, Any]]:
    """Those of every version of a record, without their bytes."""
    own = attachments.c
    sent = select(versions.c.submission).where(versions.c.project_id == project_id, versions.c.record == record)
    query = select(own.name, own.sha256, func.length(own.body).label("size")).where(
        own.project_id == project_id, own.submission.in_(sent)
    )
    return [dict(row) for row in connection.execute(query.distinct().order_by(own.name)).mappings()]


def campaign_originals(
    connection: Connection, project_id: int, campaign: int, with_attachments: bool
) -> dict[str, bytes]:
    """Everything that a campaign's records came in, by a safe and distinct file name."""
    joined = versions.join(
        records, (versions.c.project_id == records.c.project_id) & (versions.c.record == records.c.number)
    )
    sent = (
        select(versions.c.submission)
        .select_from(joined)
        .where(records.c.project_id == project_id, records.c.campaign == campaign)
    )
    files: dict[str, bytes] = {}
    for table, folder, link in ((submissions, "submissions", "sha256"), (attachments, "attachments", "submission"))[
        : 1 + with_attachments
    ]:
        query = select(table.c.sha256, table.c.name, table.c.body).where(
            table.c.project_id == project_id, table.c[link].in_(sent)
        )
        files |= {f"{folder}/{digest[:12]}_{safe_name(name)}": body for digest, name, body in connection.execute(query)}
    return dict(sorted(files.items()))


def trail_files(
    connection: Connection, project: Project, campaign: Campaign, with_attachments: bool
) -> dict[str, bytes]:
    """Every version of every record, and the bytes that they came in."""
    history = history_rows(connection, project.id, campaign.number)
    files = {"history.csv": csv_bytes(pd.DataFrame(history))} if history else {}
    files["mapping.json"] = json_bytes(project.settings.mapping.to_dict())
    return files | campaign_originals(connection, project.id, campaign.number, with_attachments)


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
