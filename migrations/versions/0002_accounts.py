"""Accounts for the web pages, their roles, and what the server keeps between requests."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def _text(name: str, primary_key: bool = False) -> sa.Column[str]:
    return sa.Column(name, sa.Text, nullable=False, primary_key=primary_key)


def upgrade() -> None:
    op.create_table(
        "users",
        _text("name", True),
        _text("password_hash"),
        _text("stamp"),
        _text("created_at"),
        sa.Column("administrator", sa.Boolean, nullable=False),
    )
    op.create_table(
        "memberships",
        sa.Column("project_id", sa.Integer, sa.ForeignKey("projects.id"), primary_key=True),
        sa.Column("user_name", sa.Text, sa.ForeignKey("users.name"), primary_key=True),
        _text("role"),
        sa.CheckConstraint("role IN ('manager', 'leader', 'verifier')", name="member_role"),
    )
    op.create_table("secrets", _text("name", True), _text("value"))
    op.create_table(
        "scratch", _text("key", True), _text("expires_at"), sa.Column("value", sa.LargeBinary, nullable=False)
    )
