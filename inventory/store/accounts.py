"""People who use the web pages, and their role in each project. Nobody sets another's password: they get a link."""

import json
import secrets
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from typing import Any

from sqlalchemy import Connection, select
from werkzeug.security import check_password_hash, generate_password_hash

from inventory.base.language import N_
from inventory.base.problems import DataError, refusal
from inventory.store import schema, scratch
from inventory.store.database import Database, now
from inventory.store.projects import checked_name
from inventory.store.schema import memberships, users
from inventory.store.tokens import hashed

MANAGER, LEADER, VERIFIER = ROLES = (N_("manager"), N_("leader"), N_("verifier"))
LEAST_PASSWORD = 10
LINK_LASTS = timedelta(days=7)
WELCOME_PATH = "/welcome"
# Failed logins allowed for one name, and from one address, before a wait.
MOST_FAILURES, MOST_FROM_ADDRESS, WAIT = 5, 50, timedelta(minutes=15)


@dataclass(frozen=True)
class User:
    """The administrator, who is the first account, manages every project. `stamp` changes to end all sessions."""

    name: str
    stamp: str
    administrator: bool
    roles: dict[int, str]

    def role_in(self, project_id: int) -> str | None:
        return MANAGER if self.administrator else self.roles.get(project_id)

    @property
    def may_plan(self) -> bool:
        return self.administrator or MANAGER in self.roles.values()


def session_secret(database: Database) -> str:
    with database.writing() as connection:
        if not (secret := connection.scalar(select(schema.secrets.c.value).filter_by(name="session"))):
            connection.execute(schema.secrets.insert(), {"name": "session", "value": (secret := secrets.token_hex(32))})
    return str(secret)


def find_user(connection: Connection, name: str) -> User | None:
    row = connection.execute(select(users).filter_by(name=name)).first()
    roles = connection.execute(select(memberships.c.project_id, memberships.c.role).filter_by(user_name=name))
    return User(row.name, row.stamp, row.administrator, dict(roles.all())) if row else None


def user_names(connection: Connection) -> list[str]:
    return list(connection.scalars(select(users.c.name).order_by(users.c.name)))


def make_link(database: Database, **grants: Any) -> str:
    """The path of a one-time link: for the first account, for a `role` in a `project`, or to `reset` a password."""
    token = secrets.token_hex(24)
    with database.writing() as connection:
        if "reset" in grants and not find_user(connection, grants["reset"]):
            raise unknown_user(connection)
        scratch.put(connection, f"link:{hashed(token)}", json.dumps(grants).encode(), LINK_LASTS)
    return f"{WELCOME_PATH}/{token}"


def first_link(database: Database) -> str | None:
    with database.reading() as connection:
        if user_names(connection):
            return None
    return make_link(database)


def link_grants(connection: Connection, token: str) -> dict[str, Any] | None:
    stored = scratch.get(connection, f"link:{hashed(token)}")
    grants = json.loads(stored) if stored else None
    return None if grants == {} and user_names(connection) else grants


def use_link(database: Database, token: str, name: str, password: str | None) -> User:
    """Make the account, or set its password. With no password, `name` is logged in already and only joins."""
    changes = {} if password is None else _credentials(password)
    with database.writing() as connection:
        grants = link_grants(connection, token)
        if grants is None or (password is None and "project" not in grants):
            raise refusal("link_used")
        name = grants.get("reset") or _login_name(checked_name(name))
        if "reset" in grants:
            connection.execute(users.update().filter_by(name=name), changes)
            scratch.drop(connection, f"login:name:{hashed(name)}")
        elif changes:
            if find_user(connection, name):
                raise refusal("name_taken", name=name)
            connection.execute(
                users.insert(), changes | {"name": name, "created_at": now(), "administrator": not grants}
            )
        if "project" in grants:
            set_role(connection, grants["project"], name, grants["role"])
        scratch.drop(connection, f"link:{hashed(token)}")
        user = find_user(connection, name)
    assert user
    return user


def log_in(database: Database, name: str, password: str, address: str) -> User:
    """Attempts are counted before the password is tried, so that many at once gain nothing."""
    name = _login_name(name)
    counters = {f"login:name:{hashed(name)}": MOST_FAILURES, f"login:address:{hashed(address)}": MOST_FROM_ADDRESS}
    with database.writing() as connection:
        tried = {key: int(scratch.get(connection, key) or 0) for key in counters}
        if any(tried[key] >= most for key, most in counters.items()):
            raise refusal("too_many_logins", minutes=WAIT.seconds // 60)
        for key, count in tried.items():
            scratch.put(connection, key, b"%d" % (count + 1), WAIT)
        stored, user = (
            connection.scalar(select(users.c.password_hash).filter_by(name=name)),
            find_user(connection, name),
        )
    # An unknown name takes as long as a wrong password.
    if not check_password_hash(stored or _decoy(), password) or user is None:
        raise refusal("wrong_login")
    by_name, by_address = counters
    with database.writing() as connection:
        scratch.drop(connection, by_name)
        scratch.put(connection, by_address, b"%d" % tried[by_address], WAIT)
    return user


def end_sessions(database: Database, name: str) -> None:
    with database.writing() as connection:
        connection.execute(users.update().filter_by(name=name), {"stamp": secrets.token_hex(8)})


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


def _login_name(name: str) -> str:
    return "".join(filter(str.isprintable, name)).strip().casefold()


def _credentials(password: str) -> dict[str, Any]:
    if len(password) < LEAST_PASSWORD:
        raise refusal("short_password", least=LEAST_PASSWORD)
    return {"password_hash": generate_password_hash(password), "stamp": secrets.token_hex(8)}


@cache
def _decoy() -> str:
    return generate_password_hash(secrets.token_hex(16))
