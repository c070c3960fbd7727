"""Imports with how their files were read; campaigns with settings, strata and plots of their own, and closing."""

import json

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "imports",
        sa.Column("project_id", sa.Integer, sa.ForeignKey("projects.id"), primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("who", "at", "reading", "records")),
    )
    op.create_table(
        "events",
        sa.Column("project_id", sa.Integer, sa.ForeignKey("projects.id"), primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("campaign", sa.Integer, nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("action", "who", "at", "reason", "detail")),
        sa.Column("frame", sa.Text),
        sa.Column("body", sa.LargeBinary),
    )
    _forbid_changes("imports", "events")
    op.add_column("campaigns", sa.Column("settings", sa.Text))
    op.add_column("campaigns", sa.Column("fingerprint", sa.Text))
    op.add_column("records", sa.Column("date", sa.Text, nullable=False, server_default=""))
    op.add_column("records", sa.Column("flagged", sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("attachments", sa.Column("record", sa.Integer))
    op.create_index("records_by_date", "records", ["project_id", "campaign", "date"])
    # Every campaign but the latest keeps the settings that the project has now.
    op.execute(
        "UPDATE campaigns SET settings = (SELECT settings FROM projects WHERE id = project_id) "
        "WHERE number < (SELECT max(number) FROM campaigns AS own WHERE own.project_id = campaigns.project_id)"
    )
    _fill_dates()


def _fill_dates() -> None:
    connection = op.get_bind()
    in_force = "v.project_id = r.project_id AND v.record = r.number AND v.number = r.version"
    rows = connection.execute(
        sa.text(f"SELECT r.project_id, r.number, v.plot FROM records r JOIN versions v ON {in_force}")
    )
    if dates := [{"project": p, "number": n, "date": json.loads(plot).get("date", "")} for p, n, plot in rows.all()]:
        connection.execute(
            sa.text("UPDATE records SET date = :date WHERE project_id = :project AND number = :number"), dates
        )


def _forbid_changes(*tables: str) -> None:
    if op.get_bind().dialect.name == "postgresql":
        action = "FOR EACH ROW EXECUTE FUNCTION refuse_change()"
    else:
        action = "BEGIN SELECT RAISE(ABORT, 'what was stored is never changed'); END"
    for table in tables:
        for event in ("update", "delete"):
            op.execute(f"CREATE TRIGGER {table}_no_{event} BEFORE {event.upper()} ON {table} {action}")
