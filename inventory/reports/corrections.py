"""What a decision changed, in words. The store keeps it in symbols, as `#3 dbh_cm: 85 → 8.5; #4 − 7, live`."""

import re
from itertools import groupby

from inventory.base.language import _
from inventory.base.wording import name_column, name_term
from inventory.catalogue.species import plain_name
from inventory.records.columns import FIELDS
from inventory.records.labels import shown

_VALUE = re.compile(r"(?:#([0-9]+) |(.+) )?([\w/]+): (.*) → (.*)")
_TREE = re.compile(r"#([0-9]+) ([+−]) (.*)")
_NUMERIC = {name for fields in FIELDS.values() for name, field in fields.items() if field.kind == "number"}


def changes_in_words(detail: str) -> list[str]:
    """One change made to several trees is said once."""
    rows: dict[str, list[int]] = {}
    for part in filter(None, detail.split("; ")):
        row, said = _in_words(part)
        rows.setdefault(said, []).extend([row] if row else [])
    return [f"{said} ({_rows(own)})" if own else said for said, own in rows.items()]


def _in_words(part: str) -> tuple[int, str]:
    if tree := _TREE.fullmatch(part):
        values = "; ".join(_tree_value(text) for text in tree[3].split(", "))
        if tree[2] == "+":
            return 0, _("Tree added: {values}", values=values)
        return int(tree[1]), _("Tree taken out: {values}", values=values)
    if (one := _VALUE.fullmatch(part)) and part.count(" → ") == 1 and not part.endswith(" ha"):
        was, now = (_value(one[3], text) for text in one.group(4, 5))
        return int(one[1] or 0), f"{one[2] + ', ' if one[2] else ''}{name_column(one[3])}: {was} → {now}"
    if version := re.fullmatch("v([0-9]+)", part):
        return 0, f"{_('Version')} {version[1]}"
    part = re.sub(r"(?<= )\w+(?=: [^,]* → )", lambda found: name_column(found[0]), part)
    part = re.sub(r"(?<=: )[0-9.]+ → [0-9.]+", lambda found: name_term("figure", found[0]), part)
    return 0, part.replace("(seed ", f"({_('Seed').lower()} ")


def _value(column: str, text: str) -> str:
    if column in _NUMERIC:
        return name_term("figure", text)
    is_date = re.fullmatch("[0-9]{4}-[0-9]{2}-[0-9]{2}", text)
    return (
        text if column == "date" and not is_date else shown(column, plain_name(text) if column == "species" else text)
    )


def _tree_value(text: str) -> str:
    if text in FIELDS["trees"]["status"].choices.values():
        return _(text)
    return name_term("figure", text) if text[:1].isdigit() else name_term("species", plain_name(text))


def _rows(rows: list[int]) -> str:
    runs = [[row for _n, row in own] for _gap, own in groupby(enumerate(sorted(rows)), lambda pair: pair[1] - pair[0])]
    text = ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return _("row {row}", row=text) if len(rows) == 1 else _("rows {rows}", rows=text)
