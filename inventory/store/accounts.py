"""People who use the web pages, and their role in each project."""

import json
import secrets
from typing import Any

from sqlalchemy import Connection, select

from inventory.base.problems import DataError, refusal
from inventory.store import schema, scratch
from inventory.store.database import now
from inventory.store.schema import memberships, users
from inventory.store.tokens import hashed
from inventory.store.values import User


def kept_secret(connection: Connection, name: str) -> str:
    """Made the first time that it is asked for."""
    if not (secret := connection.scalar(select(schema.secrets.c.value).filter_by(name=name))):
        connection.execute(schema.secrets.insert(), {"name": name, "value": (secret := secrets.token_hex(32))})
    return str(secret)


def add_user(connection: Connection, name: str, administrator: bool, **credentials: str) -> None:
    connection.execute(
        users.insert(), credentials | {"name": name, "created_at": now(), "administrator": administrator}
    )


def update_user(connection: Connection, name: str, **credentials: str) -> None:
    connection.execute(users.update().filter_by(name=name), credentials)


def password_hash(connection: Connection, name: str) -> str | None:
    found: str | None = connection.scalar(select(users.c.password_hash).filter_by(name=name))
    return found


def find_user(connection: Connection, name: str) -> User | None:
    row = connection.execute(select(users).filter_by(name=name)).first()
    roles = connection.execute(select(memberships.c.project_id, memberships.c.role).filter_by(user_name=name))
    return User(row.name, row.stamp, row.administrator, dict(roles.all())) if row else None


def user_names(connection: Connection) -> list[str]:
    return list(connection.scalars(select(users.c.name).order_by(users.c.name)))


def stored_name(connection: Connection, name: str) -> str:
    """That of the account, in whatever capitals it was typed; with no such account, the name itself."""
    return next((own for own in user_names(connection) if own.casefold() == name.casefold()), name)


def set_role(connection: Connection, project_id: int, name: str, role: str | None) -> None:
    connection.execute(memberships.delete().filter_by(project_id=project_id, user_name=name))
    if role:
        connection.execute(memberships.insert(), {"project_id": project_id, "user_name": name, "role": role})


def members_of(connection: Connection, project_id: int) -> dict[str, str]:
    own = memberships.c
    return dict(
        connection.execute(
            select(own.user_name, own.role).filter_by(project_id=project_id).order_by(own.user_name)
        ).all()
    )


def unknown_user(connection: Connection) -> DataError:
    return refusal("unknown_user", names=", ".join(user_names(connection)) or "–")


def link_grants(connection: Connection, token: str) -> dict[str, Any] | None:
    stored = scratch.get(connection, f"link:{hashed(token)}")
    grants = json.loads(stored) if stored else None
    return None if grants == {} and user_names(connection) else grants


def administrator_name(connection: Connection) -> str | None:
    found: str | None = connection.scalar(select(users.c.name).where(users.c.administrator))
    return found
