"""Short-lived values that every server process can see: one-time links, login attempts and work in progress."""

from datetime import timedelta

from sqlalchemy import Connection, select

from inventory.store.database import now
from inventory.store.schema import scratch

_own = scratch.c


def put(connection: Connection, key: str, value: bytes, lasts: timedelta) -> None:
    connection.execute(scratch.delete().where((_own.key == key) | (_own.expires_at < now())))
    connection.execute(scratch.insert(), {"key": key, "value": value, "expires_at": now(lasts)})


def get(connection: Connection, key: str) -> bytes | None:
    found: bytes | None = connection.scalar(select(_own.value).where(_own.key == key, _own.expires_at >= now()))
    return found


def drop(connection: Connection, key: str) -> None:
    connection.execute(scratch.delete().where(_own.key == key))
