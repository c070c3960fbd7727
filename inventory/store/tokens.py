"""Tokens for crews and for API clients: random, stored hashed, and good for one project."""

import hashlib
import secrets

from sqlalchemy import Connection, bindparam, select

from inventory.base.problems import refusal
from inventory.base.text import listing
from inventory.store import schema
from inventory.store.database import now
from inventory.store.projects import checked_name
from inventory.store.values import CREW, Bearer, Project

_own, _project = schema.tokens.c, schema.projects.c
_BY_HASH = (
    select(_own.project_id, _own.name, _own.role, _own.last_contact, _project.name.label("project"), _project.settings)
    .join(schema.projects, _project.id == _own.project_id)
    .where(_own.hash == bindparam("wanted"), _own.revoked_at.is_(None))
)


def hashed(token: str) -> str:
    # 192 random bits cannot be guessed, so a fast hash is enough.
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def new_token(connection: Connection, project: Project, name: str, role: str) -> str:
    """The token itself is returned once and never stored."""
    name, token = checked_name(name), secrets.token_hex(24)
    if any(one["name"] == name and not one["revoked_at"] for one in tokens_of(connection, project, role == CREW)):
        raise refusal("name_taken", name=name)
    row = {"hash": hashed(token), "project_id": project.id, "name": name, "role": role, "created_at": now()}
    connection.execute(schema.tokens.insert(), row)
    return token


def tokens_of(connection: Connection, project: Project, crews: bool) -> list[dict[str, str | None]]:
    query = select(_own.name, _own.role, _own.created_at, _own.last_contact, _own.revoked_at)
    query = query.where(_own.project_id == project.id, (_own.role == CREW) == crews).order_by(
        _own.created_at, _own.name
    )
    return [dict(row) for row in connection.execute(query).mappings()]


def end_token(connection: Connection, project: Project, name: str, crews: bool) -> None:
    live = (_own.project_id == project.id, _own.name == name, (_own.role == CREW) == crews, _own.revoked_at.is_(None))
    if not connection.execute(schema.tokens.update().where(*live), {"revoked_at": now()}).rowcount:
        names = [one["name"] for one in tokens_of(connection, project, crews) if not one["revoked_at"]]
        raise refusal("unknown_token", name=name, names=listing(names, 30) or "–")


def token_holder(connection: Connection, token: str) -> tuple[Bearer, str] | None:
    """Who a good token belongs to, and when they were last in contact."""
    row = connection.execute(_BY_HASH, {"wanted": hashed(token)}).first()
    if row is None:
        return None
    return (Bearer(Project(row.project_id, row.project, row.settings), row.name, row.role), row.last_contact or "")


def note_contact(connection: Connection, token: str) -> None:
    connection.execute(schema.tokens.update().where(_own.hash == hashed(token)), {"last_contact": now()})
