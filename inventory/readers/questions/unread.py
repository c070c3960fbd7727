"""A column that plays no part, as the questions about it see it."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from inventory.base.answers import Choice
from inventory.base.numbers import BLANK_WORDS
from inventory.base.places import Place
from inventory.base.text import as_text
from inventory.readers.cells.sheet import Cells
from inventory.readers.columns.recognition import as_numbers
from inventory.readers.columns.vocabulary import Header, parse_header
from inventory.records.headers import in_unit
from inventory.records.inventory import coded, file_of, numbers
from sampling.arrays import Floats


@dataclass(frozen=True)
class Unread:
    """One column of a typed table, under its own header. `imperial`: others are in feet, inches or acres."""

    table: pd.DataFrame
    name: str
    imperial: bool = False

    @property
    def header(self) -> Header:
        return parse_header(self.name)

    @property
    def at(self) -> Place:
        return Place(file_of(self.table), column=self.name)

    @cached_property
    def values(self) -> Floats:
        """NaN throughout unless it is mostly numbers."""
        if pd.api.types.is_numeric_dtype(self.table[self.name]):
            return numbers(self.table, self.name)
        codes, labels = coded(self.table, self.name)
        found = as_numbers(Cells(codes, [re.sub(r"\s*(\+.*|[a-z%]+)$", "", str(label)) for label in labels]))
        return found if 2 * np.isfinite(found).sum() > (codes >= 0).sum() else np.full(len(codes), np.nan)

    @cached_property
    def words(self) -> Counter[str]:
        codes, labels = coded(self.table, self.name)
        counts = np.bincount(codes[codes >= 0], minlength=len(labels)).tolist()
        found = Counter({as_text(label): n for label, n in zip(labels, counts, strict=True) if n})
        return Counter({word: n for word, n in found.items() if word.lower() not in BLANK_WORDS})

    def mapped(self, field: str, unit: str = "") -> Choice:
        return "map", f"{in_unit(field, unit)}={self.name}"


def is_running(values: Floats, trees: pd.DataFrame) -> bool:
    """Whether a column goes 1, 2, 3 down its plots."""
    plots = coded(trees, "plot_id")[0]
    steps = np.diff(values)[plots[1:] == plots[:-1]]
    steps = steps[~np.isnan(steps)]
    return bool(len(steps) >= 2 and np.mean((steps == 1) | (steps < 0)) > 0.9 and np.mean(steps == 1) > 0.7)
