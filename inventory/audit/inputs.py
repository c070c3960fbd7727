"""The user's own files in a bundle."""

from inventory.base.text import safe_name
from inventory.readers.inventories.inputs import Inputs
from inventory.writers.files import json_bytes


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
