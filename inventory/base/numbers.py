"""Numbers as people write them, and figures that may be unknown."""

import math
import re
from collections.abc import Iterable

from inventory.base.problems import refusal
from inventory.base.text import shorten

Cell = str | float  # a float is a number that the file itself marks as one
# What a workbook's cell holds in place of a formula that was never calculated, or that failed.
NO_VALUE, FAILED = "#FORMULA", "#ERROR"
BLANK_WORDS = {"", "-", "–", "na", "n/a", "nan", "null", "s/d", "n/d"}
_PLAIN = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([., '\u00a0\u202f])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?")


class Percent(float):
    """A cell formatted as a percentage: it holds 0.4 and shows 40 %."""


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def parse_number(cell: Cell, decimal: str, grouping: bool = True) -> float | None:
    """`decimal` is the mark that the file is known to use, if any; `grouping`, whether it may separate thousands."""
    if not isinstance(cell, str):
        return cell
    text = cell.strip().replace("−", "-")
    if either := _EITHER.fullmatch(text):
        if either[1] == decimal:
            return float(text.replace(",", "."))
        if decimal and grouping:
            return float(text.replace(either[1], ""))
        raise refusal("ambiguous_number", value=text)
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    if grouping and (grouped := _GROUPED.fullmatch(text)) and grouped[1] != decimal:
        return float(text.replace(grouped[1], "").replace(",", "."))
    if text.lower() in BLANK_WORDS:
        return None
    raise refusal("not_a_number", value=shorten(text))


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The marks that these cells show, beyond doubt, to be decimal ones."""
    marks: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and (("." in cell and "." not in marks) or ("," in cell and "," not in marks)):
            text = cell.strip()
            if _PLAIN.fullmatch(text):
                marks |= set() if _EITHER.fullmatch(text) else {"." if "." in text else ","}
            elif (grouped := _GROUPED.fullmatch(text)) and (mark := grouped[2] or {".": ",", ",": "."}.get(grouped[1])):
                marks.add(mark)
    return marks


class Sum(float):
    """A cell whose formula adds plain numbers, as a spreadsheet makes of a forked tree typed as `=18+13`."""
