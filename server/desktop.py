"""dasos on one person's computer: its lasting folder, and whether phones may connect.

The pages listen on loopback alone. Phones get a port of their own, which serves nothing but what a crew's token opens.
"""

import json
import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from inventory.base.addresses import ENTRY_PREFIX, OPENROSA_PREFIX
from inventory.base.choices import DEFAULT_DATABASE
from inventory.writers.files import cannot_write, json_bytes, write_file
from server.listening import Listener
from server.network import reachable_url

_NOTES, _LOCK = "open.json", "open.lock"


@dataclass
class Desktop:
    folder: Path
    phones_host: str
    phones_port: int
    phones: Listener | None = None
    _lock: sqlite3.Connection | None = field(default=None, repr=False)

    @property
    def database(self) -> Path:
        return self.folder / DEFAULT_DATABASE

    @property
    def backups(self) -> Path:
        return self.folder / "backups"

    def claim(self) -> bool:
        """False if it is running already. SQLite's lock works on every system, and ends with the process."""
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise cannot_write(self.folder, error) from error
        try:
            self._lock = sqlite3.connect(self.folder / _LOCK, timeout=0, isolation_level=None)
            self._lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError:
            return False
        self.note(url=None)
        return True

    @property
    def notes(self) -> dict[str, Any]:
        try:
            return dict(json.loads((self.folder / _NOTES).read_bytes()))
        except (OSError, ValueError):
            return {}

    def note(self, **values: object) -> None:
        write_file(self.folder / _NOTES, json_bytes(self.notes | values))

    def let_phones_in(self, app: WSGIApplication) -> None:
        """On the port that they were given before, as their codes hold it."""

        if not self.phones:
            port = self.notes.get("phones_port", self.phones_port)
            self.phones = Listener(_for_crews_alone(app), self.phones_host, port)
            self.note(phones=True, phones_port=self.phones.port)

    def shut_phones_out(self, for_good: bool = True) -> None:
        if self.phones:
            self.phones.stop()
            self.phones = None
        if for_good:
            self.note(phones=False)

    @property
    def phones_url(self) -> str | None:
        return reachable_url(f"http://127.0.0.1:{self.phones.port}", self.phones_host) if self.phones else None


def _for_crews_alone(app: WSGIApplication) -> WSGIApplication:
    def guarded(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if environ["PATH_INFO"].startswith((f"{OPENROSA_PREFIX}/", f"{ENTRY_PREFIX}/")):
            return app(environ, start_response)
        start_response("404 Not Found", [("Content-Type", "text/plain")])
        return [b"dasos"]

    return guarded
