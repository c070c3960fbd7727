"""TOML files: mappings and scenarios."""

import tomllib
from typing import Any

from inventory.base.problems import refusal
from inventory.base.text import shorten
from inventory.readers.cells.encodings import as_utf8
from inventory.readers.cells.files import File


def parse_toml(file: File) -> dict[str, Any]:
    try:
        return tomllib.loads(as_utf8(file).decode().replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise refusal("bad_toml", file.at, reason=shorten(error, 120)) from error
