"""A backup is a SQLite database, whatever it was taken from, so it can be opened as it is or restored anywhere."""

import shutil
import tempfile
from contextlib import closing
from pathlib import Path

from sqlalchemy import func, select

from inventory.base.problems import Place, refusal
from inventory.readers.cells.files import cannot_read
from inventory.store import schema
from inventory.store.database import Database
from inventory.writers.files import cannot_write

# In the order that their foreign keys need.
_TABLES = [table for table in schema.metadata.tables.values() if table is not schema.scratch]


def back_up(database: Database, target: Path) -> dict[str, int]:
    """Copy one consistent snapshot, while others go on writing. The file appears only when it is whole."""
    if target.exists():
        raise refusal("backup_exists", Place(str(target)))
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            with closing(Database(Path(folder) / "backup", create=True)) as copy:
                counts = _copy(database, copy)
            (Path(folder) / "backup").rename(target)
    except OSError as error:
        raise cannot_write(target, error) from error
    return counts


def restore(backup: Path, address: str | None) -> dict[str, int]:
    """Fill an empty database from a backup, which is left as it is."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            own = shutil.copyfile(backup, Path(folder) / backup.name)  # opening an older one would upgrade it
        except OSError as error:
            raise cannot_read(backup, error) from error
        with closing(Database(own)) as source, closing(Database(address, create=True)) as target:
            return _copy(source, target)


def _copy(source: Database, target: Database) -> dict[str, int]:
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
