"""What arrived, kept byte for byte."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from sqlalchemy import Connection, bindparam, func, select

from inventory.base.text import safe_name
from inventory.readers.cells.files import File
from inventory.store.database import now
from inventory.store.schema import attachments, records, submissions, versions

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


def keep_attachment(
    connection: Connection, project_id: int, submission: str, file: File, record: int | None = None
) -> None:
    """Two files of one name are both kept. The name is only ever a label, never a path."""
    key = {"project_id": project_id, "submission": submission, "name": file.name, "sha256": file.sha256}
    if not connection.scalar(select(attachments.c.sha256).filter_by(**key)):
        connection.execute(attachments.insert(), key | {"received_at": now(), "body": file.data, "record": record})


def original(connection: Connection, project_id: int, sha256: str, is_attachment: bool = False) -> File | None:
    own = (attachments if is_attachment else submissions).c
    row = connection.execute(
        select(own.name, own.body).where(own.project_id == project_id, own.sha256 == sha256)
    ).first()
    return File(row.name, row.body) if row else None


def original_named(connection: Connection, project_id: int, name: str) -> File | None:
    body = connection.scalar(select(_s.body).where(_s.project_id == project_id, _s.name == name).limit(1))
    return None if body is None else File(name, body)


def pulled_photos(connection: Connection, project_id: int) -> dict[int, set[str]]:
    """Their names, by record."""
    own, found = attachments.c, defaultdict(set)
    for record, name in connection.execute(
        select(own.record, own.name).where(own.project_id == project_id, own.record.is_not(None))
    ):
        found[record].add(name)
    return found


def attachments_of(connection: Connection, project_id: int, record: int) -> list[dict[str, Any]]:
    """Those of every version of a record, without their bytes."""
    own = attachments.c
    sent = select(versions.c.submission).where(versions.c.project_id == project_id, versions.c.record == record)
    query = select(own.name, own.sha256, func.length(own.body).label("size")).where(
        own.project_id == project_id, own.submission.in_(sent), own.record.is_(None) | (own.record == record)
    )
    return [dict(row) for row in connection.execute(query.distinct().order_by(own.name)).mappings()]


def campaign_originals(
    connection: Connection, project_id: int, campaign: int, with_attachments: bool, also: Collection[str] = ()
) -> dict[str, bytes]:
    """All that a campaign's records came in, and the files with the hashes `also`, by safe and distinct names."""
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
            table.c.project_id == project_id, table.c[link].in_(sent) | (table.c.sha256.in_(also))
        )
        files |= {f"{folder}/{digest[:12]}_{safe_name(name)}": body for digest, name, body in connection.execute(query)}
    return dict(sorted(files.items()))
