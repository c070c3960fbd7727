"""A plot's trees as they were last measured, for the crew that goes back to it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from inventory.base.language import _, short_number
from inventory.records.asks import DIAMETERS, SHRINKING
from inventory.records.labels import column_label
from inventory.records.protocol import MEASURABLE


@dataclass(frozen=True)
class EarlierTree:
    """`row` is its first stem's, as it was stored, and `stems` are the others'."""

    row: Mapping[str, Any]
    stems: Sequence[Mapping[str, Any]] = ()

    @property
    def tag(self) -> str:
        return str(self.row["tree_id"])

    @property
    def status(self) -> str:
        return str(self.row.get("status", "live"))

    @property
    def species(self) -> str:
        """As the crew chose it."""
        own = str(self.row.get("recorded_as", ""))
        return own if own and not own[0].isdigit() else str(self.row.get("species", ""))

    def size(self, name: str) -> float | None:
        return (self.row.get(name) or None) if self.status == "live" else None

    def least(self, name: str) -> float | None:
        """Below this it has shrunk."""
        amount, share = SHRINKING[name]
        return (size := self.size(name)) and round(size - max(amount, share * size), 4)

    @property
    def position(self) -> str:
        parts = (("distance_m", " m"), ("azimuth_deg", "°"))
        return ", ".join(short_number(self.row[name], 2) + unit for name, unit in parts if name in self.row)

    @property
    def sizes(self) -> str:
        """In words, with its status if it was not alive."""
        said = [_(self.status)] * (self.status != "live")
        for name in MEASURABLE:
            stems = [self.row, *self.stems] if name in DIAMETERS else [self.row]
            if own := " + ".join(short_number(one[name], 2) for one in stems if one.get(name)):
                said.append(f"{column_label(name)} {own}")
        return "; ".join(said)


@dataclass(frozen=True)
class EarlierVisit:
    day: date
    trees: list[EarlierTree]


def earlier_trees(rows: Iterable[Mapping[str, Any]]) -> list[EarlierTree]:
    """None at all unless each can be found again: by a tag, and as one tree and not a count of them."""
    found: list[tuple[Mapping[str, Any], list[Mapping[str, Any]]]] = []
    stems_of: dict[str, list[Mapping[str, Any]]] = {}
    for row in rows:
        if not row.get("tree_id") or row.get("count", 1) != 1:
            return []
        if "stem_id" in row and row["tree_id"] in stems_of:
            stems_of[row["tree_id"]].append(row)
        else:
            stems_of[row["tree_id"]] = []
            found.append((row, stems_of[row["tree_id"]]))
    return [EarlierTree(*one) for one in found]
