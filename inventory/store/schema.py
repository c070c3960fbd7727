"""The tables, for building queries. Only the migrations make or change them; a test keeps the two alike.

Times are ISO texts in UTC, and `settings`, `attributes`, `plot`, `problems`, `reading` and `records` are JSON texts.
Numbers are counted
within their project, under its write lock, so there are no sequences to carry between databases.
"""

from typing import Any

from sqlalchemy import Boolean, Column, Integer, LargeBinary, MetaData, Table, Text

HEAD = "0003"
metadata = MetaData()


def _table(name: str, key: str, optional: str = "", /, **columns: Any) -> Table:
    own = (
        Column(c, kind, primary_key=c in key.split(), nullable=c in optional.split(), autoincrement=False)
        for c, kind in columns.items()
    )
    return Table(name, metadata, *own)


projects = _table("projects", "id", id=Integer, name=Text, created_at=Text, settings=Text)
strata = _table(
    "strata",
    "project_id code",
    "outline",
    project_id=Integer,
    code=Text,
    position=Integer,
    attributes=Text,
    outline=LargeBinary,
)
plots = _table(
    "plots", "project_id code", project_id=Integer, code=Text, position=Integer, stratum=Text, attributes=Text
)
# With no `settings` of its own, a campaign has the project's. One with a `fingerprint` is closed.
campaigns = _table(
    "campaigns",
    "project_id number",
    "settings fingerprint",
    project_id=Integer,
    number=Integer,
    name=Text,
    created_at=Text,
    settings=Text,
    fingerprint=Text,
)
# What was done to a campaign. The last `frame` has its strata and plots, which with none are the project's first ones.
events = _table(
    "events",
    "project_id number",
    "frame body",
    project_id=Integer,
    number=Integer,
    campaign=Integer,
    action=Text,
    who=Text,
    at=Text,
    reason=Text,
    detail=Text,
    frame=Text,
    body=LargeBinary,
)
# Crews and API clients. Only the token's hash is kept.
tokens = _table(
    "tokens",
    "hash",
    "revoked_at last_contact",
    hash=Text,
    project_id=Integer,
    name=Text,
    role=Text,
    created_at=Text,
    revoked_at=Text,
    last_contact=Text,
)
# What arrived, byte for byte: a phone's XML, a webhook's body, a pulled page or an imported file.
submissions = _table(
    "submissions",
    "project_id sha256",
    project_id=Integer,
    sha256=Text,
    name=Text,
    sender=Text,
    received_at=Text,
    body=LargeBinary,
)
attachments = _table(
    "attachments",
    "project_id submission name sha256",
    "record",
    project_id=Integer,
    submission=Text,
    name=Text,
    sha256=Text,
    received_at=Text,
    body=LargeBinary,
    record=Integer,  # where the submission is a page of many
)
# One visit to a plot. `version` is the one in force, and `plot_code`, `state` and `date` repeat that version's.
# `flagged`: its server says that it has issues.
records = _table(
    "records",
    "project_id number",
    project_id=Integer,
    number=Integer,
    campaign=Integer,
    key=Text,
    origin=Text,
    version=Integer,
    plot_code=Text,
    state=Text,
    conflict=Boolean,
    date=Text,
    flagged=Boolean,
)
# A record's whole content after each arrival or decision. Its trees are CSV lines under `tree_columns`.
versions = _table(
    "versions",
    "project_id record number",
    "instance_id replaces",
    project_id=Integer,
    record=Integer,
    number=Integer,
    action=Text,
    state=Text,
    who=Text,
    at=Text,
    reason=Text,
    detail=Text,
    submission=Text,
    instance_id=Text,
    replaces=Text,
    revision=Integer,
    digest=Text,
    plot_code=Text,
    n_trees=Integer,
    problems=Text,
    plot=Text,
    tree_columns=Text,
    trees=Text,
)
# How some files were read and what was in doubt, and the records that they gave.
imports = _table(
    "imports", "project_id number", project_id=Integer, number=Integer, who=Text, at=Text, reading=Text, records=Text
)
users = _table("users", "name", name=Text, password_hash=Text, stamp=Text, created_at=Text, administrator=Boolean)
memberships = _table("memberships", "project_id user_name", project_id=Integer, user_name=Text, role=Text)
secrets = _table("secrets", "name", name=Text, value=Text)
# Short-lived values that several server processes share: one-time links, login attempts, uploads being previewed.
scratch = _table("scratch", "key", key=Text, expires_at=Text, value=LargeBinary)

IN_FORCE = (
    (versions.c.project_id == records.c.project_id)
    & (versions.c.record == records.c.number)
    & (versions.c.number == records.c.version)
)
