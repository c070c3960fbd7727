"""Files that someone uploaded and is still looking at, with their choices so far. Only they can see them."""

import json
import secrets
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from flask import abort, g, request

from inventory.base.problems import refusal
from inventory.readers.cells.files import File, open_archive
from inventory.store import scratch
from inventory.store.tokens import hashed
from inventory.writers.files import zip_bytes
from server.state import state, uploaded

LASTS = timedelta(days=1)


@dataclass(frozen=True)
class Draft:
    code: str
    files: list[File]
    choices: dict[str, Any]

    def remember(self, choices: dict[str, Any]) -> None:
        with state().database.writing() as connection:
            scratch.put(connection, f"{_key(self.code)}:choices", json.dumps(choices).encode(), LASTS)

    def discard(self) -> None:
        with state().database.writing() as connection:
            scratch.drop(connection, _key(self.code))


def start_draft(choices: dict[str, Any]) -> Draft:
    files = [uploaded(part) for part in request.files.getlist("files") if part.filename]
    if not files:
        raise refusal("no_file")
    draft = Draft(secrets.token_hex(8), files, choices)
    with state().database.writing() as connection:
        scratch.put(
            connection,
            _key(draft.code),
            zip_bytes({f"{n}/{file.name}": file.data for n, file in enumerate(files)}, compress=False),
            LASTS,
        )
    draft.remember(choices)
    return draft


def open_draft(code: str) -> Draft:
    with state().database.reading() as connection:
        packed, choices = (scratch.get(connection, _key(code) + part) for part in ("", ":choices"))
    if packed is None or choices is None:
        abort(404)
    archive = open_archive(File("draft", packed))
    return Draft(
        code, [File(name.partition("/")[2], archive.read(name)) for name in archive.namelist()], json.loads(choices)
    )


def _key(code: str) -> str:
    return "draft:" + hashed(f"{g.user.name}\n{g.project.id if g.project else ''}\n{code}")
