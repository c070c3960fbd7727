"""The catalogue's data files, and the publications that their rows cite."""

import csv
from functools import cache
from pathlib import Path

from inventory.base.language import _

DATA = Path(__file__).parent / "data"
Row = dict[str, str]


@cache
def rows(name: str) -> tuple[Row, ...]:
    with (DATA / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return tuple(csv.DictReader(file))


@cache
def by_species(name: str) -> dict[str, Row]:
    """A file with one row per taxon. A row may name several, joined by `|`."""
    return {species: row for row in rows(name) for species in row["species"].split("|")}


def cite(citation: str) -> str:
    """Spell out `key: table`. Any other text, such as a user's own citation, stays as it is."""
    key, _, where = citation.partition(": ")
    for publication in rows("publications"):
        if publication["key"] == key:
            return publication["short"] + (f", {where}" if where else "")
    return citation


def references(citations: list[str]) -> list[str]:
    """The full references behind some spelt-out citations. Titles stay in their own language."""
    return [_(row["reference"]) for row in rows("publications") if any(row["short"] in text for text in citations)]
