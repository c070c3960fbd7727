"""A record's trees as a table of fields, and what was changed in it."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from flask import g, request

from inventory.base.language import _
from inventory.base.problems import Log, Problem
from inventory.base.wording import name_term
from inventory.catalogue.species import plain_name
from inventory.records.columns import FIELDS, SIZES
from inventory.tasks.reviewing import Reviewer
from server.pages.shell import typed

_ALWAYS = ("tree_id", "species", "status")
# The cell that a problem is about, where it names only the row.
_ABOUT = {
    **dict.fromkeys(("missing_species", "unknown_species", "ambiguous_species", "no_equation"), ("species",)),
    **dict.fromkeys(("no_measurement", "missing_measurement", "unit_slip", "swapped_sizes", "height_outlier"), SIZES),
    "nested_without_dbh": ("dbh_cm",),
}


@dataclass(frozen=True)
class TreeTable:
    """`problems` are those stored with the record, which hold what was typed in a cell that could not be read."""

    trees: Sequence[Mapping[str, Any]]
    problems: Sequence[Problem]

    @property
    def columns(self) -> list[str]:
        present = {*_ALWAYS, "dtoc_cm", "dbh_cm", "height_m", *(name for tree in self.trees for name in tree)}
        present |= {one.place.column or "" for one in self.problems if one.place.rows}
        asked = [one.name for one in g.project.settings.protocol.questions if one.of == "tree" and one.kind != "photo"]
        return [name for name in FIELDS["trees"] if name in present and name != "plot_id"] + asked

    def text(self, row: int, column: str) -> str:
        value = self.trees[row - 1].get(column)
        if value is None:
            own = (one for one in self.problems if (one.place.rows, one.place.column) == ((row,), column))
            return next((str(one.values["value"]) for one in own if "value" in one.values and not one.place.file), "")
        if column == "species":
            return name_term("species", plain_name(value))
        if (asked := g.project.settings.protocol.question(column)) and asked.kind == "number":
            with suppress(ValueError):
                return typed(float(value))
        return _(value) if column == "status" else value if isinstance(value, str) else typed(value)

    def marks(self, others: Iterable[Problem]) -> dict[tuple[int, str], Problem]:
        """The first problem of each cell. A name that is not known is marked wherever it stands."""
        found = {
            (row, column): one
            for one in [*others, *self.problems][::-1]
            if not one.place.file or one.place.record
            for row in one.place.rows
            for column in ((one.place.column,) if one.place.column else _ABOUT.get(one.code, ("tree_id",)))
        }
        names = {
            one.values["name"]: one for one in self.problems if one.code in ("unknown_species", "ambiguous_species")
        }
        species = ((row, tree.get("species")) for row, tree in enumerate(self.trees, 1))
        return {(row, "species"): names[name] for row, name in species if name in names} | found

    @property
    def summary(self) -> tuple[Problem, ...]:
        """What is wrong in the same way with several trees is said once."""
        return Log(replace(one, place=replace(one.place, tree_id=None)) for one in self.problems).problems[:50]

    def save(self, reviewer: Reviewer, number: int, removing: bool) -> None:
        """Every cell that differs from what was shown, then what goes for the ticked rows, then the new rows."""
        form, log, ticked = request.form, Log(), request.form.getlist("ticked", type=int)
        cells = [
            (row, column, text)
            for row in range(1, len(self.trees) + 1)
            for column in self.columns
            if (text := form.get(f"{column}:{row}")) is not None and text.strip() != self.text(row, column)
        ]
        if (value := form.get("value", "").strip()) and not removing:
            cells += [(row, form["column"], value) for row in ticked]
        if (value or removing) and not ticked:
            log.error("no_rows_ticked")
        with reviewer.correcting(number) as record:
            for row, column, text in cells:
                with log.catching():
                    record.set(row, column, text.strip())
            for values in new_rows(self.columns):
                with log.catching():
                    record.add(values)
            for row in ticked if removing else ():
                record.remove(row)
            log.stop_on_errors()


def new_rows(columns: Sequence[str]) -> list[dict[str, str]]:
    """Those with anything typed in them."""
    cells = zip(*(request.form.getlist(f"{column}:new") for column in columns), strict=False)
    return [dict(zip(columns, map(str.strip, own), strict=True)) for own in cells if "".join(own).strip()]
