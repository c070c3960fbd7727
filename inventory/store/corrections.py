"""What a person types to correct a record."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from inventory.base.places import Place
from inventory.base.problems import DataError, Problem, refusal
from inventory.base.text import as_text, listing
from inventory.catalogue.species import variant_code
from inventory.readers.columns.values import Style, Value, parse_cell
from inventory.records.columns import FIELDS, Field, Table
from inventory.records.headers import target
from inventory.records.protocol import UNKNOWN_SPECIES, Question
from inventory.store.content import Row
from inventory.store.vetting import Vetter

_RANGE = re.compile(r"\s*([0-9]{1,9})\s*(?:[-–]\s*([0-9]{1,9})\s*)?")


@dataclass
class Correction:
    """A record's plot and trees while they are being changed. Rows keep their stored numbers until it is over.

    `unread` has the errors of the values that could not be read, which setting or removing their cell settles.
    """

    vetter: Vetter
    plot: Row
    trees: dict[int, Row]
    unread: list[Problem]
    settled: list[Problem] = field(default_factory=list)
    removed: list[int] = field(default_factory=list)

    def set(self, row: int | None, column: str, text: str) -> None:
        """Of a tree, or with no row of the plot. A blank text clears it, and one such as `*0.1` multiplies it."""
        asked = self.vetter.project.settings.protocol.question(column)
        asked = asked if asked and (asked.of == "plot") == (row is None) else None
        name = asked.name if asked else correctable(column, "plots" if row is None else "trees")
        at, owner = ((), self.plot) if row is None else ((row,), self._tree(row))
        try:
            if asked:
                value = _answer(asked, text)
            elif text.startswith("*"):
                value = scaled(name, owner.get(name), text)
            else:
                value = typed_value(self.vetter, column, text)
        except DataError as error:
            raise DataError(replace(one, place=Place(rows=at, column=name)) for one in error.problems) from None
        if name == "species" and row is not None:
            self._rename(owner, text, value)
        if value is None:
            owner.pop(name, None)
        else:
            owner[name] = value
        if not text.startswith("*"):
            self._settle(lambda place: (place.rows, place.column) == (at, name))

    def add(self, values: Mapping[str, str]) -> None:
        """A tree with no values is not added."""
        self.trees[row := max(self.trees, default=0) + 1] = {}
        for column, text in values.items():
            self.set(row, column, text)
        if not self.trees[row]:
            del self.trees[row]

    def remove(self, row: int) -> None:
        self._tree(row)
        self.removed.append(row)
        self._settle(lambda place: place.rows == (row,))

    @property
    def tree_rows(self) -> list[Row]:
        return [tree for row, tree in self.trees.items() if row not in self.removed]

    @property
    def still_unread(self) -> list[Problem]:
        """At their rows as they are now."""
        now = {row: n for n, row in enumerate((row for row in self.trees if row not in self.removed), 1)}
        rows = (one.place.rows if one.place.file else tuple(now[row] for row in one.place.rows) for one in self.unread)
        return [replace(one, place=replace(one.place, rows=own)) for one, own in zip(self.unread, rows, strict=True)]

    def _rename(self, tree: Row, text: str, species: Value) -> None:
        """The name or code that the crew chose goes with the species: the next visit and the volume take it."""
        if text in self.vetter.project.settings.protocol.species or variant_code(text):
            tree["recorded_as"] = text
        elif species != tree.get("species") or tree.get("recorded_as") in UNKNOWN_SPECIES:
            tree.pop("recorded_as", None)

    def _tree(self, row: int) -> Row:
        if row not in self.trees:
            raise refusal("cannot_correct:rows", rows=row, n=len(self.trees))
        return self.trees[row]

    def _settle(self, is_there: Callable[[Place], bool]) -> None:
        # One that names a file was stored by release 1.0, which did not keep its row.
        self.settled += [one for one in self.unread if not one.place.file and is_there(one.place)]
        self.unread = [one for one in self.unread if one not in self.settled]


def rows_named(text: str, n_rows: int) -> list[int]:
    """`4`, `1-5,9` or `all`, counted from 1."""
    found = [
        _RANGE.fullmatch(part)
        for part in (f"1-{n_rows}" if text.strip().lower() in ("all", "todas") else text).split(",")
    ]
    ends = [(int(one[1]), int(one[2] or one[1])) for one in found if one]
    if len(ends) < len(found) or not all(1 <= first <= last <= n_rows for first, last in ends):
        raise refusal("cannot_correct:rows", rows=text, n=n_rows)
    return sorted({row for first, last in ends for row in range(first, last + 1)})


def correctable(column: str, table: Table) -> str:
    """Our name for it. A plot's stratum is the design's to say, and a tree's plot its record's."""
    name = target(column).field.name
    if name not in FIELDS[table] or name in (("plot_id",) if table == "trees" else ("stratum", "stratum_area_ha")):
        raise refusal("cannot_correct", name=name)
    return name


def typed_value(vetter: Vetter, column: str, text: str) -> Value:
    match = target(column)
    value = parse_cell(text, match.field, match.unit, _style(text))
    if isinstance(value, str) and match.field.name in ("species", "plot_id"):
        return vetter.mapping.species_name(value) if match.field.name == "species" else vetter.designed_code(value)
    return value


def scaled(name: str, value: Value, text: str) -> Value:
    """A number times the factor in a text such as `*0.1`. A blank stays blank."""
    factor = parse_cell(text[1:], Field(name, "number", low=1e-6, high=1e6), "", _style(text))
    if isinstance(value, str) or not isinstance(factor, float):
        raise refusal("cannot_correct", name=name)
    return None if value is None else parse_cell(round(value * factor, 10), target(name).field, "", Style())


def _answer(question: Question, text: str) -> Value:
    """As text, like every answer that is not one of our columns."""
    if question.kind == "number":
        low, high = (far if end is None else end for end, far in ((question.least, -1e30), (question.most, 1e30)))
        value = parse_cell(text, Field(question.label, "number", low=low, high=high), "", _style(text))
        return None if value is None else as_text(value)
    if question.kind == "photo" or (question.choices and text and text not in question.choices):
        raise refusal("bad_answer", label=question.label, choices=listing(question.choices, 20) or "–")
    return text or None


def _style(text: str) -> Style:
    return Style("," if "," in text else ".", "day-first", grouping=False)
