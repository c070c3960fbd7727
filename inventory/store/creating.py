"""A stored project from the files of a design."""

import json
from collections.abc import Mapping as Dictionary
from contextlib import suppress
from pathlib import Path
from typing import Any

import shapely

from inventory.base.text import as_text
from inventory.catalogue.species import resolve_species
from inventory.estimation.options import Options, options_settings
from inventory.readers.cells.files import File, load_file
from inventory.readers.cells.gis import read_layer
from inventory.readers.columns.mapping import Mapping
from inventory.readers.inventories.inputs import Inputs, read_inputs
from inventory.store.database import Database
from inventory.store.projects import Project, create_project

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


def project_settings(
    options: Options, mapping: Mapping, species: list[str] | None, target_error_pct: float | None
) -> dict[str, Any]:
    settings = options_settings(options) | {"mapping": mapping.to_dict()}
    if species is not None:
        settings["species"] = [resolve_species(mapping.species_name(name)).name for name in species]
    return settings | ({"target_error_pct": target_error_pct} if target_error_pct else {})


def start_project(
    database: Database,
    name: str,
    inputs: Inputs,
    settings: dict[str, Any],
    design: Dictionary[str, bytes],
    campaign: str = "1",
) -> Project:
    """`design` holds the files of `dasos design`, if it was used: they add its record and the strata's outlines."""
    inventory, outlines = read_inputs(inputs, whole_mapping=False), {}
    if "design.json" in design and "design.gpkg" in design:
        layer = read_layer([File("design.gpkg", design["design.gpkg"])], "strata")
        outlines = dict(
            zip(map(as_text, layer.columns.get("stratum", ())), shapely.to_wkb(layer.geometries), strict=False)
        )
        with suppress(ValueError):
            settings = settings | {"design": json.loads(design["design.json"])}
    return create_project(database, name, inventory, settings, outlines, campaign)
