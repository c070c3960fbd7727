"""How a source is understood, before anything is computed or stored."""

from collections import Counter
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import tomli_w

from inventory.base.answers import Answer
from inventory.base.language import _
from inventory.base.problems import DataError, Log, Problem
from inventory.estimation.doubts import unweighed
from inventory.estimation.estimate import estimate_in_full
from inventory.estimation.options import Options
from inventory.estimation.results import Estimate, Figure
from inventory.readers.columns.typed import ColumnNote
from inventory.readers.inventories.inputs import Inputs, read_explained, reader_for
from inventory.records.inventory import Inventory
from inventory.tasks.requests import Request
from inventory.writers.files import write_file

# What a source may well lack and still be rightly read: another file or an option will give it.
_STILL_NEEDED = (
    "plot_without_size", "missing_species", "unknown_species", "ambiguous_species", "no_equation",
    "missing_measurement", "no_trees", "no_measured_plot",
)  # fmt: skip


@dataclass(frozen=True)
class Inspection:
    """unread: the files and sheets that were not used. rows: how many strata, plots and trees were found.

    species: the rows under each name. needs: what an estimate would still ask for. errors: what could not be read.
    """

    inputs: Inputs
    options: Options
    columns: list[ColumnNote]
    unread: list[str]
    rows: dict[str, int]
    species: Counter[str]
    result: Estimate | None
    warnings: tuple[Problem, ...]
    needs: tuple[Problem, ...]
    errors: tuple[Problem, ...]

    @property
    def headline(self) -> Figure | None:
        return self.result.headline if self.result else None

    @property
    def questions(self) -> list[Problem]:
        """Those that can be answered by choosing."""
        return [one for one in (*self.errors, *self.needs) if one.answers] + [
            one for one in self.warnings if one.is_doubt
        ]

    def under(self, answer: Answer) -> "Inspection":
        return replace(inspect_inputs(self.inputs.under(answer), self.options.under(answer)), unread=self.unread)

    def to_dict(self) -> dict[str, Any]:
        return {
            "rows": self.rows,
            "columns": [asdict(note) | {"unit": note.unit} for note in self.columns],
            "unread": self.unread,
            "result": self.headline and self.headline.to_row(),
            "mapping": self.inputs.mapping.to_dict(),
            "needs": [problem.to_dict() for problem in self.needs],
            **({"errors": [problem.to_dict() for problem in self.errors]} if self.errors else {}),
        }

    def save(self, path: Path) -> None:
        """The mapping. What was recognised without it is only noted: to name it would be to vouch for it."""
        notes = [_("Recognised with no help:")] + [f"{one.header} -> {one.name}" for one in self.columns if one.name]
        lines = ["# " + "".join(filter(str.isprintable, note)) for note in dict.fromkeys(notes)]
        write_file(path, "\n".join([tomli_w.dumps(self.inputs.mapping.to_dict()), *lines, ""]).lstrip().encode())


def inspect_source(request: Request) -> Inspection:
    found, folder = inspect_inputs(request.inputs(), request.options()), request.source
    taken = {file.name for file in found.inputs.source}
    others = [one.name for one in folder.iterdir() if one.is_file()] if folder and folder.is_dir() else []
    return replace(found, unread=found.unread + sorted(set(others) - taken))


def inspect_inputs(inputs: Inputs, options: Options) -> Inspection:
    reader, result, stopped = reader_for(inputs.mapping), None, Log()
    inventory: Inventory | None = None
    unread: list[str] = []
    refused: tuple[Problem, ...] = ()
    with stopped.catching():
        inventory, contents = read_explained(inputs, reader)
        unread = contents.unread
    warnings = reader.log.problems
    try:
        if inventory is None:
            raise DataError([*reader.log.errors, *stopped.errors])
        result = estimate_in_full(inventory, options)[0]
        warnings = result.warnings
    except DataError as error:
        asked = unweighed(warnings, error, inputs.mapping.accept)
        refused = tuple(one for one in error.problems if all(one.code != other.code for other in asked))
        warnings = (*asked, *(one for one in warnings if one.severity == "warning" and not one.standing))
    rows = {name: len(getattr(inventory, name)) for name in ("strata", "plots", "trees")} if inventory else {}
    needs, errors = (tuple(one for one in refused if (one.code in _STILL_NEEDED) == side) for side in (True, False))
    return Inspection(inputs, options, reader.understood, unread, rows, reader.species, result, warnings, needs, errors)
