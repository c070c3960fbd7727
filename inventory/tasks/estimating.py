"""An estimate, and the biomass of a list of trees."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from inventory.base.problems import wrong_type
from inventory.base.strictness import stop_on_doubts
from inventory.estimation.estimate import estimate_in_full
from inventory.estimation.options import Options
from inventory.estimation.results import Estimate
from inventory.estimation.sensitivity import sensitivity
from inventory.estimation.subject import Subject
from inventory.estimation.tree_list import BiomassResult, weigh_list
from inventory.readers.cells.files import File, as_path
from inventory.readers.columns.mapping import Mapping
from inventory.readers.inventories.tree_lists import read_tree_list
from inventory.readers.others.equations import read_equations, read_volumes, with_files_read
from inventory.records.inventory import Inventory
from inventory.tasks.requests import Request
from inventory.writers.files import write_file
from inventory.writers.tables import csv_bytes


def with_equations(options: Options | None) -> Options:
    """The options, with the equation files that they name read."""
    if not isinstance(options, Options | None):
        raise wrong_type(options, "Options")
    return with_files_read(options or Options())


def an_inventory(given: Inventory) -> Inventory:
    """For what a program passes, which may be a path or a table that it has not yet read."""
    if not isinstance(given, Inventory):
        raise wrong_type(given, "read_inventory(), inventory_from_frames()")
    return given


def as_files(table: pd.DataFrame, name: str) -> list[File]:
    return [File(f"{name}.csv", csv_bytes(table))]


def with_own_files(options: Options, equations: File | None, volumes: File | None) -> Options:
    """A file of equations goes first, in place of any of its name."""
    if equations:
        own = read_equations(equations)
        options = replace(
            options, equations=(own, *(one for one in options.equations if getattr(one, "name", "") != own.name))
        )
    return replace(options, volume=read_volumes(volumes)) if volumes else options


def estimate(inventory: Inventory, options: Options | None = None) -> Estimate:
    """Means per hectare, standard errors and totals, by stratum and species. Raises `DataError` on bad input."""
    return estimate_in_full(an_inventory(inventory), with_equations(options))[0]


def biomass(
    trees: pd.DataFrame | str | Path,
    options: Options | None = None,
    mapping: Mapping | None = None,
    *,
    epsg: int | None = None,
) -> BiomassResult:
    """Weigh the trees in a table or a GIS layer. Raises `DataError` with every error found."""
    source = as_files(trees, "trees") if isinstance(trees, pd.DataFrame) else as_path(trees)
    return weigh_list(read_tree_list(source, mapping or Mapping(), epsg), with_equations(options))


def estimate_subject(subject: Subject, with_sensitivity: bool = False) -> Estimate:
    result, survey = subject.estimate()
    if with_sensitivity:
        result.sections["sensitivity"] = sensitivity(survey)
    return result


def weigh_trees(request: Request, path: Path, epsg: int | None, out: Path | None) -> BiomassResult:
    result = biomass(path, request.options(), request.mapping, epsg=epsg)
    stop_on_doubts(result.warnings)
    if out:
        write_file(out, csv_bytes(result.trees))
    return result
