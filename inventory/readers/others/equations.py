"""A user's own equations, from a table in the catalogue's format."""

from collections.abc import Sequence
from pathlib import Path

from inventory.base import limits
from inventory.base.places import Place
from inventory.base.problems import DataError, Log, refusal
from inventory.base.text import as_text, fold, listing
from inventory.catalogue.equations import COLUMNS, SET_NAMES, VARIABLES, EquationSet
from inventory.catalogue.files import Row
from inventory.catalogue.formula import parse_formula
from inventory.catalogue.species import GROUPS, Species, candidates, resolve_species
from inventory.readers.cells.files import File, load_file
from inventory.readers.cells.opening import read_sheet
from inventory.readers.columns.values import Style, parse_cell
from inventory.records.columns import Field

_NUMBERS = {
    "dbh_min_cm": Field("dbh_min_cm", "number", high=600),
    "dbh_max_cm": Field("dbh_max_cm", "number", high=600),
    "r2": Field("r2", "number", high=1),
    "carbon_fraction": Field("carbon_fraction", "number", low=0.3, high=0.7),
}
_CHOICES = {"part": ("above", "below", "crown"), "group": ("", *GROUPS), "evidence": ("", "one source", "inferred")}
_KNOWN = (*COLUMNS, "group")


def load_equations(names: Sequence[str | EquationSet]) -> tuple[str | EquationSet, ...]:
    """The same list, with each path replaced by the set that its file holds."""
    return tuple(
        read_equations(load_file(name, limits.SETTINGS_BYTES))
        if isinstance(name, str) and name not in SET_NAMES and Path(name).is_file()
        else name
        for name in names
    )


def read_equations(file: File) -> EquationSet:
    sheet = read_sheet(file, lambda cell: fold(cell) in _KNOWN)
    headers = [fold(header) for header in sheet.headers]
    if not {"species", "formula", "citation"} <= set(headers) <= set(_KNOWN) or len(set(headers)) < len(headers):
        raise refusal("bad_equation_file", file.at, columns=listing(_KNOWN, 20))
    log, rows = Log(), []
    added: dict[str, Species] = {}
    for number, cells in sheet.records():
        row = dict.fromkeys(_KNOWN, "") | {header: as_text(cell) for header, cell in zip(headers, cells, strict=True)}
        with log.catching():
            rows.append(_checked(row, Place(file.name, (number,)), added))
    keys = [(taxon, row["model"], row["component"], row["part"]) for row in rows for taxon in row["species"].split("|")]
    for taxon, model in dict.fromkeys(key[:2] for key in keys):
        own = [key[2:] for key in keys if key[:2] == (taxon, model)]
        above = [component for component, part in own if part == "above"]
        if not above or len(set(own)) < len(own) or ("total" in above and len(above) > 1):
            log.error("bad_components", file.at, species=taxon)
    log.stop_on_errors()
    # The name must not pass for a built-in set, which has rules of its own.
    return EquationSet(f"{file.stem}.csv", tuple(rows), added)


def _checked(row: Row, at: Place, added: dict[str, Species]) -> Row:
    row["part"] = row["part"].lower() or ("below" if fold(row["component"]) in ("roots", "raices") else "above")
    row["component"] = row["component"] or ("roots" if row["part"] == "below" else "total")
    wrong = [name for name, options in _CHOICES.items() if row[name] not in options]
    wrong += [name for name in ("species", "citation") if not row[name].strip("| ")]
    if not parse_formula(row["formula"], VARIABLES, at).variables:
        wrong.append("formula")
    for name, field in _NUMBERS.items():
        try:
            value = parse_cell(row[name].replace(",", "."), field, "", Style("."))
            row[name] = "" if value is None else str(value)
        except DataError:
            wrong.append(name)
    if wrong:
        raise refusal("bad_equation_row", at, columns=listing(wrong))
    names = []
    for name in filter(None, map(str.strip, row["species"].split("|"))):
        if row["group"] and not candidates(name):
            added[name] = Species(name, row["group"])
        names.append(name if name in added else resolve_species(name, at).name)
    return row | {"species": "|".join(names)}
