"""The files that `dasos design` wrote."""

from collections.abc import Mapping as Dictionary
from pathlib import Path

from inventory.readers.cells.files import File, load_file
from inventory.readers.columns.mapping import Mapping
from inventory.readers.inventories.inputs import Inputs

DESIGN_FILES = ("strata.csv", "plots.csv", "reserve.csv", "design.json", "design.gpkg")


def load_design(folder: Path) -> dict[str, bytes]:
    """What `dasos design` wrote. Only the plots are indispensable."""
    return {
        name: load_file(folder / name).data for name in DESIGN_FILES if name == "plots.csv" or (folder / name).exists()
    }


def design_inputs(files: Dictionary[str, bytes], mapping: Mapping, area_ha: float | None = None) -> Inputs:
    def present(*names: str) -> list[File]:
        return [File(name, files[name]) for name in names if name in files]

    return Inputs((), {"strata": present("strata.csv"), "plots": present("plots.csv", "reserve.csv")}, mapping, area_ha)
