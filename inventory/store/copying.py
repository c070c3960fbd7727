"""One database into another, of either kind."""

import sqlite3
from contextlib import closing
from pathlib import Path

from sqlalchemy import func, select

from inventory.base.problems import refusal
from inventory.store import schema
from inventory.store.database import Database

# In the order that their foreign keys need.
_TABLES = [table for table in schema.metadata.tables.values() if table is not schema.scratch]


def copy_database(source: Database, target: Database) -> dict[str, int]:
    counts = {}
    with source.reading() as old, target.writing() as new:
        if any(new.scalar(select(func.count()).select_from(table)) for table in (schema.projects, schema.users)):
            raise refusal("database_not_empty", target.at)
        new.execute(schema.secrets.delete())
        for table in _TABLES:
            counts[table.name] = 0
            batch = 20 if "body" in table.c else 2000
            for rows in old.execute(select(table), execution_options={"yield_per": batch}).mappings().partitions(batch):
                new.execute(table.insert(), [dict(row) for row in rows])
                counts[table.name] += len(rows)
    return counts


def is_whole(path: Path) -> bool:
    """Whether a file is a sound SQLite database of ours that holds something."""
    try:
        with closing(sqlite3.connect(path)) as connection:
            checks = [
                connection.execute(f"PRAGMA {name}").fetchall() for name in ("integrity_check", "foreign_key_check")
            ]
            pages, size = (connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("page_count", "page_size"))
            filled = connection.execute("SELECT 1 FROM projects").fetchone()
        return checks == [[("ok",)], []] and bool(filled) and path.stat().st_size >= pages * size
    except sqlite3.Error:
        return False
