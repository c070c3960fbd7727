"""Files that someone uploaded and is still looking at, with their choices so far. Only their owner can see them."""

import json
import secrets
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

from inventory.base.problems import refusal
from inventory.readers.cells.files import File, open_archive
from inventory.store import scratch
from inventory.store.database import Database
from inventory.store.tokens import hashed
from inventory.writers.files import zip_bytes

LASTS = timedelta(days=1)


@dataclass(frozen=True)
class Draft:
    database: Database
    owner: str
    code: str
    files: list[File]
    choices: dict[str, Any]

    def remember(self, choices: dict[str, Any]) -> None:
        with self.database.writing() as connection:
            scratch.put(connection, f"{_key(self.owner, self.code)}:choices", json.dumps(choices).encode(), LASTS)

    def with_files(self, files: list[File], choices: dict[str, Any]) -> "Draft":
        packed = zip_bytes({f"{n}/{file.name}": file.data for n, file in enumerate(files)}, compress=False)
        with self.database.writing() as connection:
            scratch.put(connection, _key(self.owner, self.code), packed, LASTS)
        self.remember(choices)
        return replace(self, files=files, choices=choices)

    def discard(self) -> None:
        with self.database.writing() as connection:
            scratch.drop(connection, _key(self.owner, self.code))


def keep_draft(database: Database, owner: str, files: list[File], choices: dict[str, Any]) -> Draft:
    if not files:
        raise refusal("no_file")
    return Draft(database, owner, secrets.token_hex(8), [], {}).with_files(files, choices)


def find_draft(database: Database, owner: str, code: str) -> Draft | None:
    with database.reading() as connection:
        packed, choices = (scratch.get(connection, _key(owner, code) + part) for part in ("", ":choices"))
    if packed is None or choices is None:
        return None
    archive = open_archive(File("draft", packed))
    files = [File(name.partition("/")[2], archive.read(name)) for name in archive.namelist()]
    return Draft(database, owner, code, files, json.loads(choices))


def _key(owner: str, code: str) -> str:
    return "draft:" + hashed(f"{owner}\n{code}")
