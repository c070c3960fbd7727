"""What a person types to correct a record."""

import re

from inventory.base.problems import refusal
from inventory.readers.columns.values import Style, Value, parse_cell
from inventory.records.columns import FIELDS, Field, Table
from inventory.records.headers import target
from inventory.store.content import Row
from inventory.store.vetting import Vetter

_RANGE = re.compile(r"\s*([0-9]{1,9})\s*(?:[-–]\s*([0-9]{1,9})\s*)?")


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


def set_value(row: Row, name: str, value: Value) -> None:
    if value is None:
        row.pop(name, None)
    else:
        row[name] = value


def _style(text: str) -> Style:
    return Style("," if "," in text else ".", "day-first", grouping=False)
