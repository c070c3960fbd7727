"""What a running server does by itself: it keeps its database's file whole, and makes dated backups."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from inventory.store.database import Database
from inventory.tasks.backup import keep_dated, state_of
from sampling.errors import DasosError

SETTLE_S, BACKUP_S = 2, 3600


@contextmanager
def upkeep(database: Database, backups: Path) -> Iterator[None]:
    """The database is closed when the block ends."""
    stopping = threading.Event()
    threads = [
        threading.Thread(target=_settle, args=(database, stopping), daemon=True),
        threading.Thread(target=_back_up, args=(database, backups, stopping), daemon=True),
    ]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stopping.set()
        database.settle()  # first, as a backup under way may take long
        for thread in threads:
            thread.join()
        database.close()


def _settle(database: Database, stopping: threading.Event) -> None:
    while not stopping.wait(SETTLE_S):
        database.settle()


def _back_up(database: Database, folder: Path, stopping: threading.Event) -> None:
    """At the start, and then each hour in which something changed."""
    kept: object = []
    while not stopping.is_set():
        state: object = True
        try:
            if (state := state_of(database)) != kept:
                keep_dated(database, folder, date.today())
                kept = state
        except DasosError as error:
            logging.getLogger("dasos").critical("%s", error)
        stopping.wait(BACKUP_S if state else SETTLE_S)
