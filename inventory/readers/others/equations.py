"""A user's own equations, from a table in the catalogue's format."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from inventory.base import limits
from inventory.base.places import Place
from inventory.base.problems import DataError, Log, refusal
from inventory.base.text import as_text, fold, listing
from inventory.catalogue.equations import (
    ANY_SPECIES,
    COLUMNS,
    SET_NAMES,
    VARIABLES,
    WEIGHED,
    WEIGHED_COLUMNS,
    EquationSet,
    known_sets,
)
from inventory.catalogue.errors import ERROR_COLUMNS
from inventory.catalogue.files import Row
from inventory.catalogue.formula import parse_formula
from inventory.catalogue.species import GROUPS, Species, candidates, plain_name, resolve_species
from inventory.catalogue.volumes import IFN3, OVER_BARK, UNDER_BARK, VOLUME_COLUMNS, VolumeTable
from inventory.estimation.options import Options
from inventory.readers.cells.files import File, load_file
from inventory.readers.cells.opening import read_sheet
from inventory.readers.columns.values import Style, parse_cell
from inventory.records.columns import Field

_NUMBERS = {
    "dbh_min_cm": Field("dbh_min_cm", "number", high=600),
    "dbh_max_cm": Field("dbh_max_cm", "number", high=600),
    "r2": Field("r2", "number", high=1),
    "carbon_fraction": Field("carbon_fraction", "number", low=0.3, high=0.7),
    "correlation": Field("correlation", "number", low=-1, high=1),
    **{
        name: Field(name, "number", high=1e6) for name in ("a", "b", "se_ln_a", "se_b", "site_sd", *WEIGHED_COLUMNS[2:])
    },
}
_CHOICES = {"part": ("above", "below", "crown"), "group": ("", *GROUPS), "evidence": ("", "one source", "inferred")}
_OPTIONAL = ("calibrates", *ERROR_COLUMNS, *WEIGHED_COLUMNS[2:])
_KNOWN = (*COLUMNS, "group", *_OPTIONAL)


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
        raise refusal("bad_equation_file", file.at, columns=listing(_KNOWN, 40))
    log, rows, weighed = Log(), [], []
    added: dict[str, Species] = {}
    for number, cells in sheet.records():
        row = dict.fromkeys(_KNOWN, "") | {header: as_text(cell) for header, cell in zip(headers, cells, strict=True)}
        with log.catching():
            at = Place(file.name, (number,))
            if row["part"] == WEIGHED:
                weighed.append({name: _with_numbers(row, at)[name] for name in WEIGHED_COLUMNS})
            else:
                rows.append(
                    {name: cell for name, cell in _checked(row, at, added).items() if cell or name not in _OPTIONAL}
                )
    if not rows and not log.errors:
        log.error("bad_equation_file", file.at, columns=listing(_KNOWN, 40))
    rows = _ranges_as_models(rows)
    keys = [(taxon, row["model"], row["component"], row["part"]) for row in rows for taxon in row["species"].split("|")]
    for taxon, model in dict.fromkeys(key[:2] for key in keys):
        own = [key[2:] for key in keys if key[:2] == (taxon, model)]
        above = [component for component, part in own if part == "above"]
        if not above or len(set(own)) < len(own) or ("total" in above and len(above) > 1):
            log.error("bad_components", file.at, species=taxon)
    log.stop_on_errors()
    # The name must not pass for a built-in set, which has rules of its own.
    return EquationSet(f"{file.stem}.csv", tuple(rows), added, tuple(weighed))


def _ranges_as_models(rows: list[Row]) -> list[Row]:
    """One component given twice, for two ranges of sizes, is two equations."""
    counts = Counter((row["species"], row["component"]) for row in rows if not row["model"])
    split = {species for (species, _component), n in counts.items() if n > 1}

    def span(row: Row) -> str:
        return "-".join(f"{float(row[name]):g}" if row[name] else "" for name in ("dbh_min_cm", "dbh_max_cm")).strip(
            "-"
        )

    return [
        row | {"model": f"{span(row)} cm"} if row["species"] in split and not row["model"] and span(row) else row
        for row in rows
    ]


def _with_numbers(row: Row, at: Place, wrong: Sequence[str] = ()) -> Row:
    unread, parsed = list(wrong), {}
    for name, field in _NUMBERS.items():
        try:
            value = parse_cell(row[name].replace(",", "."), field, "", Style("."))
            parsed[name] = "" if value is None else str(value)
        except DataError:
            unread.append(name)
    if unread:
        raise refusal("bad_equation_row", at, columns=listing(unread))
    return row | parsed


def _checked(row: Row, at: Place, added: dict[str, Species]) -> Row:
    row["part"] = row["part"].lower() or ("below" if fold(row["component"]) in ("roots", "raices") else "above")
    row["component"] = row["component"] or ("roots" if row["part"] == "below" else "total")
    wrong = [name for name, options in _CHOICES.items() if row[name] not in options]
    wrong += [name for name in ("species", "citation") if not row[name].strip("| ")]
    if not parse_formula(row["formula"], VARIABLES, at).variables:
        wrong.append("formula")
    if row["residual_sd"]:
        parse_formula(row["residual_sd"], ("w",), at)
    row = _with_numbers(row, at, wrong)
    names = []
    for name in filter(None, map(str.strip, row["species"].split("|"))):
        if row["group"] and not candidates(name):
            added[name] = Species(name, row["group"])
        names.append(name if name in added or name == ANY_SPECIES else resolve_species(name, at).name)
    return row | {"species": "|".join(names)}


def load_volumes(name: str | VolumeTable | None) -> str | VolumeTable | None:
    """A path is replaced by the table that its file holds."""
    return read_volumes(load_file(name, limits.SETTINGS_BYTES)) if isinstance(name, str) and name != IFN3 else name


def read_volumes(file: File) -> VolumeTable:
    sheet = read_sheet(file, lambda cell: fold(cell) in VOLUME_COLUMNS)
    headers, log, rows = [fold(header) for header in sheet.headers], Log(), list[Row]()
    if not {"species", "formula", "citation"} <= set(headers) <= set(VOLUME_COLUMNS) or len(set(headers)) < len(
        headers
    ):
        raise refusal("bad_equation_file", file.at, columns=listing(VOLUME_COLUMNS))
    for number, cells in sheet.records():
        row = dict.fromkeys(VOLUME_COLUMNS, "") | dict(zip(headers, map(as_text, cells), strict=True))
        row["form"] = row["form"].removesuffix(".0")
        row["species"], at = plain_name(row["species"]), Place(file.name, (number,))
        with log.catching():
            parse_formula(row["under_bark"] or "v", UNDER_BARK, at)
            wrong = [name for name in ("species", "citation") if not row[name]]
            wrong += ["formula"] * (not parse_formula(row["formula"], OVER_BARK, at).variables)
            wrong += ["form"] * any((one["species"], one["form"]) == (row["species"], row["form"]) for one in rows)
            if wrong:
                raise refusal("bad_equation_row", at, columns=listing(wrong))
            rows.append(row)
    log.stop_on_errors()
    return VolumeTable(f"{file.stem}.csv", tuple(rows))


def with_files_read(options: Options) -> Options:
    return replace(
        options, equations=known_sets(load_equations(options.equations)), volume=load_volumes(options.volume)
    )
