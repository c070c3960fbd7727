"""A backup is a SQLite database, whatever it was taken from, so it can be opened as it is or restored anywhere."""

import re
import shutil
import tempfile
from contextlib import closing, suppress
from datetime import date, datetime, timedelta
from itertools import pairwise
from pathlib import Path

from inventory.base.places import Place
from inventory.base.problems import refusal
from inventory.base.text import safe_name
from inventory.readers.cells.files import cannot_read
from inventory.store.copying import copy_database, is_whole
from inventory.store.database import Database
from inventory.store.projects import all_projects
from inventory.store.queries import change_mark
from inventory.writers.files import cannot_write

_DAYS_KEPT = 30


def back_up(database: Database, target: Path, replacing: bool = False) -> dict[str, int]:
    """Copy one consistent snapshot, while others go on writing. The file appears only when it is whole."""
    if target.exists() and not replacing:
        raise refusal("backup_exists", Place(str(target)))
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            with closing(Database(Path(folder) / "backup", create=True)) as copy:
                counts = copy_database(database, copy)
            (Path(folder) / "backup").replace(target)
    except OSError as error:
        raise cannot_write(target, error) from error
    return counts


def keep_dated(database: Database, folder: Path, today: date) -> None:
    """Write today's backup. Of the older ones, those of the last 30 days stay, and the last of each month."""
    name = database.path.stem if database.path else safe_name(database.url.database or "dasos")
    back_up(database, folder / f"{name}-{today}.sqlite", replacing=True)
    own = re.compile(rf"{re.escape(name)}-([0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}})\.sqlite")
    dated = sorted((found[1], path) for path in folder.iterdir() if (found := own.fullmatch(path.name)))
    for (day, path), (next_day, _next) in pairwise(dated):
        if day[:7] == next_day[:7] and day < str(today - timedelta(days=_DAYS_KEPT)):
            with suppress(OSError):
                path.unlink()


def state_of(database: Database) -> object:
    """Differs after any change to a project; empty while there is none."""
    with database.reading() as connection:
        return [(project, change_mark(connection, project.id)) for project in all_projects(connection)]


def restore(backup: Path, address: str | None) -> dict[str, int]:
    """Fill an empty database from a backup, which is left as it is. One that is not whole is refused."""
    with tempfile.TemporaryDirectory() as folder:
        own = Path(folder) / backup.name  # opening an older one would upgrade it
        try:
            shutil.copyfile(backup, own)
            if (log := Path(f"{backup}-wal")).is_file():  # it was copied from a running server, with its log
                shutil.copyfile(log, f"{own}-wal")
        except OSError as error:
            raise cannot_read(backup, error) from error
        if not is_whole(own):
            raise refusal("backup_not_whole", Place(backup.name))
        with closing(Database(own)) as source, closing(Database(address, create=True)) as target:
            return copy_database(source, target)


def backup_bytes(database: Database) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        back_up(database, path := Path(folder) / "backup.sqlite")
        return path.read_bytes()


def go_back_to(database: Database, backup: Path | bytes, backups: Path) -> Path:
    """Put a backup in place of all that a SQLite database holds. Returns the file in which that was kept."""
    kept = backups / f"before-restoring-{datetime.now():%Y-%m-%d-%H%M%S-%f}.sqlite"
    with tempfile.TemporaryDirectory() as folder:
        sent, whole = Path(folder) / "backup.sqlite", Path(folder) / "whole.sqlite"
        if isinstance(backup, bytes):
            sent.write_bytes(backup)
        restore(backup if isinstance(backup, Path) else sent, str(whole))
        backups.mkdir(parents=True, exist_ok=True)
        with closing(Database(whole)) as source:
            database.replace_with(source, kept)
    return kept
