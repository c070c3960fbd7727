"""The user's own files in a bundle."""

import json
from dataclasses import replace
from typing import Any

from inventory.base.text import safe_name
from inventory.readers.cells.files import File
from inventory.readers.columns.mapping import Mapping
from inventory.readers.inventories.inputs import Inputs
from inventory.writers.files import json_bytes

READING = "inputs/reading.json"
# What a trail that has been tampered with may raise.
UNREADABLE = (KeyError, TypeError, AttributeError, ValueError, IndexError, StopIteration)


def input_files(inputs: Inputs) -> dict[str, bytes]:
    """The user's files, each under the flag that gave it, with how they are to be read."""
    given = {"source": inputs.source} | {str(table): files for table, files in inputs.tables.items()}
    names = {
        role: {f"{role}/{n}/{safe_name(file.name)}": file.name for n, file in enumerate(own, 1)}
        for role, own in given.items()
        if own
    }
    files = {path: file.data for role in names for path, file in zip(names[role], given[role], strict=True)}
    return files | {
        "reading.json": json_bytes({"files": names, "mapping": inputs.mapping.to_dict(), "area_ha": inputs.area_ha})
    }


def bundled_inputs(files: dict[str, bytes], literal: bool = False, folder: str = "inputs") -> Inputs:
    reading = json.loads(files[f"{folder}/reading.json"])
    given: dict[Any, Any] = {
        role: [File(name, files[f"{folder}/{path}"]) for path, name in own.items()]
        for role, own in reading["files"].items()
    }
    mapping = replace(Mapping.from_dict(reading["mapping"]), literal=literal)
    return Inputs(given.pop("source", ()), given, mapping, reading["area_ha"])
