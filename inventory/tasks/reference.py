"""The catalogue, and the workbook for typing in paper sheets."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from inventory.base.language import speaking
from inventory.base.places import Place
from inventory.base.problems import Log, refusal
from inventory.catalogue.equations import BUILT_IN, COLUMNS, equation_sets
from inventory.catalogue.listing import describe_catalogue, select_equations
from inventory.catalogue.species import resolve_species
from inventory.readers.columns.mapping import Mapping
from inventory.readers.inventories.inputs import read_inputs
from inventory.readers.others.designs import design_inputs, load_design
from inventory.readers.others.equations import load_equations
from inventory.records.fieldwork import Fieldwork
from inventory.records.inventory import filled_rows
from inventory.reports.template import make_template
from inventory.writers.files import write_file
from inventory.writers.tables import csv_bytes


def list_models(species: str, sets: Sequence[str] | None, out: Path | None) -> dict[str, Any]:
    """All of the catalogue or of some sets, or what they have for one species. `out` takes it as an equation file."""
    one = resolve_species(species) if species else None
    chosen = select_equations(equation_sets(load_equations(sets or BUILT_IN)), one)
    if out:
        several = len({equation.set_name for equation in chosen}) > 1  # the rows of one model would be added together
        own = [
            row | {"species": one.taxon, "model": f"{one.set_name * several} {row['model']}".strip()}
            for one in chosen
            for row in one.rows
        ]
        write_file(out, csv_bytes(pd.DataFrame(own, columns=list(COLUMNS))))
    return describe_catalogue(chosen, one)


def write_template(target: Path, design: Path | None, species: Sequence[str], language: str) -> None:
    if target.exists():
        raise refusal("file_exists", Place(str(target)))
    strata, plots = [], []
    if design:
        inventory = read_inputs(design_inputs(load_design(design), Mapping()))
        Log(inventory.problems).stop_on_errors()
        strata, plots = filled_rows(inventory.strata), filled_rows(inventory.plots)
    with speaking(language):
        write_file(
            target,
            make_template(strata, plots, Fieldwork((), species=[resolve_species(name).name for name in species])),
        )
