"""Conditions such as `Año=2025` or `Estrato!=00`, which choose rows by the user's own headers."""

import re
from dataclasses import dataclass

from inventory.base.numbers import Cell
from inventory.base.text import as_text
from inventory.readers.columns.mapping import Mapping
from inventory.readers.columns.vocabulary import YEAR
from inventory.records.codes import code_key
from inventory.records.headers import header_key, spellings


@dataclass(frozen=True)
class Condition:
    """A cell must be one of `wanted`, if any is, and none of `unwanted`. A year stands for any date in it."""

    header: str
    wanted: tuple[str, ...]
    unwanted: tuple[str, ...]

    def __str__(self) -> str:
        own = [f"{self.header}={value}" for value in self.wanted] + [
            f"{self.header}!={value}" for value in self.unwanted
        ]
        return " ".join(own)

    def is_for(self, header: str, paths: bool = False) -> bool:
        return header_key(self.header) in spellings(header, paths)

    def holds(self, cell: Cell) -> bool:
        text = as_text(cell)
        year = YEAR.search(text) if re.search("[0-9][-/.][0-9]+[-/.][0-9]", text) else None
        keys = {code_key(text), *([year[0]] if year else [])}
        return keys.isdisjoint(map(code_key, self.unwanted)) and not (
            self.wanted and keys.isdisjoint(map(code_key, self.wanted))
        )


def conditions_of(mapping: Mapping) -> list[Condition]:
    found: dict[str, tuple[str, list[str], list[str]]] = {}
    for text in mapping.where:
        left, _is, value = text.partition("=")
        header = left.removesuffix("!").strip()
        _header, wanted, unwanted = found.setdefault(header_key(header), (header, [], []))
        (unwanted if left.endswith("!") else wanted).append(value.strip())
    return [Condition(header, tuple(wanted), tuple(unwanted)) for header, wanted, unwanted in found.values()]
