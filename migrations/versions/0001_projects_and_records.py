"""Projects, their designs, and their records with every version."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _text(*names: str) -> list[sa.Column[str]]:
    return [sa.Column(name, sa.Text, nullable=False) for name in names]


def _whole(*names: str) -> list[sa.Column[int]]:
    return [sa.Column(name, sa.Integer, nullable=False, autoincrement=False) for name in names]


def _project() -> sa.Column[int]:
    return sa.Column("project_id", sa.Integer, sa.ForeignKey("projects.id"), nullable=False)


def _points_to(table: str, ours: str, theirs: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint(["project_id", ours], [f"{table}.project_id", f"{table}.{theirs}"])


def upgrade() -> None:
    key, body = sa.PrimaryKeyConstraint, sa.LargeBinary
    op.create_table(
        "projects", *_whole("id"), *_text("name", "created_at", "settings"), key("id"), sa.UniqueConstraint("name")
    )
    op.create_table(
        "strata",
        _project(),
        *_text("code", "attributes"),
        *_whole("position"),
        sa.Column("outline", body),
        key("project_id", "code"),
    )
    op.create_table(
        "plots",
        _project(),
        *_text("code", "stratum", "attributes"),
        *_whole("position"),
        key("project_id", "code"),
        _points_to("strata", "stratum", "code"),
    )
    op.create_table(
        "campaigns",
        _project(),
        *_whole("number"),
        *_text("name", "created_at"),
        key("project_id", "number"),
        sa.UniqueConstraint("project_id", "name"),
    )
    op.create_table(
        "tokens",
        _project(),
        *_text("hash", "name", "role", "created_at"),
        sa.Column("revoked_at", sa.Text),
        sa.Column("last_contact", sa.Text),
        key("hash"),
        sa.CheckConstraint("role IN ('crew', 'manager', 'verifier')", name="token_role"),
    )
    op.create_table(
        "submissions",
        _project(),
        *_text("sha256", "name", "sender", "received_at"),
        sa.Column("body", body, nullable=False),
        key("project_id", "sha256"),
    )
    op.create_table(
        "attachments",
        _project(),
        *_text("submission", "name", "sha256", "received_at"),
        sa.Column("body", body, nullable=False),
        key("project_id", "submission", "name", "sha256"),
        _points_to("submissions", "submission", "sha256"),
    )
    op.create_table(
        "records",
        _project(),
        *_whole("number", "campaign", "version"),
        *_text("key", "origin", "plot_code", "state"),
        sa.Column("conflict", sa.Boolean, nullable=False),
        key("project_id", "number"),
        sa.UniqueConstraint("project_id", "key"),
        _points_to("campaigns", "campaign", "number"),
        sa.CheckConstraint("state IN ('accepted', 'held', 'rejected')", name="record_state"),
    )
    op.create_index("records_by_plot", "records", ["project_id", "campaign", "plot_code"])
    op.create_table(
        "versions",
        _project(),
        *_whole("record", "number", "revision", "n_trees"),
        *_text("action", "state", "who", "at", "reason", "detail", "submission", "digest", "plot_code"),
        sa.Column("instance_id", sa.Text),
        sa.Column("replaces", sa.Text),
        *_text("problems", "plot", "tree_columns", "trees"),
        key("project_id", "record", "number"),
        _points_to("records", "record", "number"),
        _points_to("submissions", "submission", "sha256"),
    )
    op.create_index("versions_by_instance", "versions", ["project_id", "instance_id"])
    op.create_index("versions_by_replaced", "versions", ["project_id", "replaces"])
    _forbid_changes("submissions", "attachments", "versions")


def _forbid_changes(*tables: str) -> None:
    message = "what was stored is never changed"
    if op.get_bind().dialect.name == "postgresql":
        op.execute(
            f"CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE '{message}'; END $$"
        )
        action = "FOR EACH ROW EXECUTE FUNCTION refuse_change()"
    else:
        action = f"BEGIN SELECT RAISE(ABORT, '{message}'); END"
    for table in tables:
        for event in ("update", "delete"):
            op.execute(f"CREATE TRIGGER {table}_no_{event} BEFORE {event.upper()} ON {table} {action}")
