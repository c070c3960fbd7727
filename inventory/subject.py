"""What a command or page works on: an inventory with its options, from files or from the store."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from inventory.estimation.options import Options
from inventory.readers.inventories.inputs import Inputs, read_inputs
from inventory.records.inventory import Inventory
from inventory.writers.files import json_bytes, safe_name


@dataclass(frozen=True, eq=False)
class Subject:
    """originals: gives the files or submissions that it was read from, by name.

    outlines: the strata's, as WKB. settings: a stored project's. previous: gives the campaign before this one.
    """

    inventory: Inventory
    options: Options
    title: str = ""
    originals: Callable[[], dict[str, bytes]] = dict
    outlines: dict[str, bytes] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    previous: Callable[[], Inventory | None] = lambda: None


def subject_from_files(inputs: Inputs, options: Options) -> Subject:
    return Subject(read_inputs(inputs), options, originals=lambda: input_files(inputs))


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
