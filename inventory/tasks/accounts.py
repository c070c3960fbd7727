"""Logging in, one-time links and members. Nobody sets another's password: they get a link."""

import json
import secrets
from datetime import timedelta
from functools import cache
from typing import Any

from werkzeug.security import check_password_hash, generate_password_hash

from inventory.base.addresses import checked_url
from inventory.base.problems import refusal
from inventory.store import scratch
from inventory.store.accounts import (
    add_user,
    administrator_name,
    find_user,
    kept_secret,
    link_grants,
    members_of,
    password_hash,
    set_role,
    stored_name,
    unknown_user,
    update_user,
    user_names,
)
from inventory.store.database import Database
from inventory.store.projects import checked_name
from inventory.store.tokens import hashed
from inventory.store.values import Project, User

LEAST_PASSWORD = 10
LINK_LASTS, ENTRY_LASTS = timedelta(days=7), timedelta(minutes=10)
WELCOME_PATH = "/welcome"
# Failed logins allowed for one name, and from one address, before a wait.
MOST_FAILURES, MOST_FROM_ADDRESS, WAIT = 5, 50, timedelta(minutes=15)


def make_link(database: Database, lasts: timedelta = LINK_LASTS, /, **grants: Any) -> str:
    """The path of a one-time link: for the first account, for a `role` in a `project`, or to `reset` a password."""
    token = secrets.token_hex(24)
    with database.writing() as connection:
        if "reset" in grants:
            grants["reset"] = stored_name(connection, grants["reset"])
            if not find_user(connection, grants["reset"]):
                raise unknown_user(connection)
        scratch.put(connection, f"link:{hashed(token)}", json.dumps(grants).encode(), lasts)
    return f"{WELCOME_PATH}/{token}"


def first_link(database: Database) -> str | None:
    return None if has_accounts(database) else make_link(database)


def look_at_link(database: Database, token: str) -> dict[str, Any] | None:
    """What a link grants; None if it is used or has expired."""
    with database.reading() as connection:
        return link_grants(connection, token)


def password_link(database: Database, name: str, server: str) -> str:
    return checked_url(server) + make_link(database, reset=name.strip())


def has_accounts(database: Database) -> bool:
    with database.reading() as connection:
        return bool(user_names(connection))


def session_secret(database: Database) -> str:
    with database.writing() as connection:
        return kept_secret(connection, "session")


def session_user(database: Database, name: str, stamp: str | None) -> User | None:
    with database.reading() as connection:
        user = find_user(connection, name)
    return user if user and user.stamp == stamp else None


def end_sessions(database: Database, name: str) -> None:
    with database.writing() as connection:
        update_user(connection, name, stamp=secrets.token_hex(8))


def list_members(database: Database, project: Project) -> dict[str, str]:
    with database.reading() as connection:
        return members_of(connection, project.id)


def change_role(database: Database, project: Project, by: User, name: str, role: str | None) -> bool:
    """With no role, the member is removed. False if there is no such member."""
    if name == by.name:
        raise refusal("own_role")
    with database.writing() as connection:
        if is_member := name in members_of(connection, project.id):
            set_role(connection, project.id, name, role)
    return is_member


def use_link(database: Database, token: str, name: str, password: str | None) -> User:
    """Make the account, or set its password. With no password, `name` is logged in already and only joins."""
    changes = {} if password is None else _credentials(password)
    with database.writing() as connection:
        grants = link_grants(connection, token)
        if grants is None or "enter" in grants or (password is None and "project" not in grants):
            raise refusal("link_used")
        name = grants.get("reset") or stored_name(connection, checked_name(name))
        if "reset" in grants:
            update_user(connection, name, **changes)
            scratch.drop(connection, f"login:name:{hashed(name.casefold())}")
        elif changes:
            if find_user(connection, name):
                raise refusal("name_taken", name=name)
            add_user(connection, name, not grants, **changes)
        if "project" in grants:
            set_role(connection, grants["project"], name, grants["role"])
        scratch.drop(connection, f"link:{hashed(token)}")
        user = find_user(connection, name)
    assert user
    return user


def log_in(database: Database, name: str, password: str, address: str) -> User:
    """Attempts are counted before the password is tried, so that many at once gain nothing."""
    name = "".join(filter(str.isprintable, name)).strip()
    counters = {
        f"login:name:{hashed(name.casefold())}": MOST_FAILURES,
        f"login:address:{hashed(address)}": MOST_FROM_ADDRESS,
    }
    with database.writing() as connection:
        tried = {key: int(scratch.get(connection, key) or 0) for key in counters}
        if any(tried[key] >= most for key, most in counters.items()):
            raise refusal("too_many_logins", minutes=WAIT.seconds // 60)
        for key, count in tried.items():
            scratch.put(connection, key, b"%d" % (count + 1), WAIT)
        name = stored_name(connection, name)
        stored, user = password_hash(connection, name), find_user(connection, name)
    # An unknown name takes as long as a wrong password.
    if not check_password_hash(stored or _decoy(), password) or user is None:
        raise refusal("wrong_login")
    by_name, by_address = counters
    with database.writing() as connection:
        scratch.drop(connection, by_name)
        scratch.put(connection, by_address, b"%d" % tried[by_address], WAIT)
    return user


def local_user(database: Database, name: str) -> User:
    """The administrator. If there is none, an account of that name is made, whose password nobody knows."""
    with database.writing() as connection:
        if not (own := administrator_name(connection)):
            add_user(connection, own := name, True, **_credentials(secrets.token_hex(16)))
        user = find_user(connection, own)
    assert user
    return user


def entry_link(database: Database, name: str) -> str:
    """The path of a link that logs in the `local_user`, once and soon."""
    return make_link(database, ENTRY_LASTS, enter=local_user(database, name).name)


def enter_by_link(database: Database, token: str) -> User | None:
    with database.writing() as connection:
        name = (link_grants(connection, token) or {}).get("enter")
        scratch.drop(connection, f"link:{hashed(token)}")
        return find_user(connection, name) if name else None


def _credentials(password: str) -> dict[str, Any]:
    if len(password) < LEAST_PASSWORD:
        raise refusal("short_password", least=LEAST_PASSWORD)
    return {"password_hash": generate_password_hash(password), "stamp": secrets.token_hex(8)}


@cache
def _decoy() -> str:
    return generate_password_hash(secrets.token_hex(16))
