"""A backup is a SQLite database, whatever it was taken from, so it can be opened as it is or restored anywhere."""

import shutil
import tempfile
from contextlib import closing
from pathlib import Path

from inventory.base.places import Place
from inventory.base.problems import refusal
from inventory.readers.cells.files import cannot_read
from inventory.store.copying import copy_database
from inventory.store.database import Database
from inventory.writers.files import cannot_write


def back_up(database: Database, target: Path) -> dict[str, int]:
    """Copy one consistent snapshot, while others go on writing. The file appears only when it is whole."""
    if target.exists():
        raise refusal("backup_exists", Place(str(target)))
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            with closing(Database(Path(folder) / "backup", create=True)) as copy:
                counts = copy_database(database, copy)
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
            return copy_database(source, target)
