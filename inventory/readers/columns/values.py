"""One cell to one value: numbers, dates, choices and codes, as people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

from inventory.base import limits
from inventory.base.numbers import BLANK_WORDS, FAILED, NO_VALUE, Cell, Percent, parse_number
from inventory.base.problems import refusal
from inventory.base.text import as_text, fold, listing, shorten
from inventory.records.columns import Field
from inventory.records.headers import header_key

ANY_OTHER = "*"  # stands for all the words of a column that have no meaning of their own
Value = str | float | None

_WITH_UNIT = re.compile(r"(.*[0-9]) ?([a-zA-Z%]+[2²]?)")
_ISO_DATE = re.compile(r"([0-9]{4})[-/.]?([0-9]{2})[-/.]?([0-9]{2})(?:[T ].*)?")
_SHORT_DATE = re.compile(r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]([0-9]{4}|[0-9]{2})(?:[T ,].*)?")
_NEEDS_TRIMMING = re.compile(r"\0(?:[\s'#\0]|(?<=\s\0))")


@dataclass(frozen=True)
class Style:
    """How a file writes things, where that is known.

    decimal: "." or ",". dates: "day-first" or "month-first". grouping: whether thousands may be separated.
    words: for each choice column, the user's own words for its values, folded.
    """

    decimal: str = ""
    dates: str = ""
    grouping: bool = True
    words: Mapping[str, Mapping[str, str]] = field(default_factory=dict)


def parse_cell(cell: Cell, of: Field, unit: str, style: Style) -> Value:
    """The value of a cell in the field's own unit, or None if blank. Raises `DataError` with no place."""
    if cell == NO_VALUE:
        raise refusal("formula_without_value")
    if cell == FAILED:
        raise refusal("formula_error")
    if of.kind == "number":
        return _measure(cell, of, unit, style)
    text = as_text(cell)
    if not text:
        return None
    if of.kind == "date":
        return _date(cell, style)
    if of.kind == "choice":
        return _choice(text, of, style)
    if of.kind == "fractions":
        return " ".join(repr(_measure(part, of, "", Style(".")) or 1.0) for part in text.split())
    if len(text) > limits.TEXT_LENGTH:
        raise refusal("code_too_long", value=shorten(text), most=limits.TEXT_LENGTH)
    return text


def are_plain_codes(cells: list[Cell]) -> bool:
    """Whether each cell is its own value as a code. One search spares parsing a long column of codes one by one."""
    try:
        joined = "\0".join(["", *cells, ""])  # type: ignore[list-item]
    except TypeError:
        return False
    plain = unicodedata.is_normalized("NFC", joined) and not _NEEDS_TRIMMING.search(joined)
    return plain and max(map(len, cells), default=0) <= limits.TEXT_LENGTH  # type: ignore[arg-type]


def date_order(cells: Iterable[Cell]) -> str:
    """The order of day and month, if some date shows it and none contradicts it."""
    found = [match for cell in cells if isinstance(cell, str) and (match := _SHORT_DATE.fullmatch(cell.strip()))]
    day_first, month_first = (any(int(match[group]) > 12 for match in found) for group in (1, 2))
    return "" if day_first == month_first else "day-first" if day_first else "month-first"


def _measure(cell: Cell, of: Field, unit: str, style: Style) -> float | None:
    if isinstance(cell, Percent) and "pct" in of.units and unit in ("", "pct"):
        cell = round(100 * cell, 10)
    if of.units and isinstance(cell, str) and not cell[-1:].isdecimal():
        written = _WITH_UNIT.fullmatch(cell.strip()[:100])
        if written and header_key(written[2]) in of.units:
            cell, unit = written[1], header_key(written[2])
    value = parse_number(cell, style.decimal, style.grouping)
    if value is None:
        return None
    if unit:
        value = of.units[unit](value)
    if not (math.isfinite(value) and of.low <= value <= of.high) or (of.positive and value == 0):
        raise refusal(
            "out_of_range",
            value=shorten(as_text(cell)),
            name=of.name,
            limits=f"{'>' if of.positive else ''}{of.low:g} … {of.high:g}",
        )
    return value


def _choice(text: str, of: Field, style: Style) -> str | None:
    word, own = fold(text[:100]), style.words.get(of.name, {})
    found = of.choices.get(own.get(word, word))
    if found is None and text.lower() in BLANK_WORDS:
        return None
    if not (found := found or of.choices.get(own.get(ANY_OTHER, ""))):
        raise refusal(
            "unknown_value", value=shorten(text), name=of.name, options=listing(dict.fromkeys(of.choices.values()))
        )
    return found


def _date(cell: Cell, style: Style) -> str | None:
    """An ISO date, or a year alone."""
    text = as_text(cell)
    with suppress(ValueError):
        if re.fullmatch(r"(19|20)[0-9]{2}", text):
            return text
        if re.fullmatch(r"[2-6][0-9]{4}(\.[0-9]+)?", text):  # a spreadsheet's day count, 1954 to 2091
            return (date(1899, 12, 30) + timedelta(days=int(float(text)))).isoformat()
        if iso := _ISO_DATE.fullmatch(text):
            return date(int(iso[1]), int(iso[2]), int(iso[3])).isoformat()
        if short := _SHORT_DATE.fullmatch(text):
            day, month, year = map(int, short.groups())
            order = style.dates or ("day-first" if day == month else date_order([text]))
            if not order and max(day, month) <= 12:
                raise refusal("ambiguous_date", value=text)
            day, month = (month, day) if order == "month-first" else (day, month)
            return date(year if year > 99 else year + (2000 if year < 70 else 1900), month, day).isoformat()
        if text.lower() in BLANK_WORDS:
            return None
        return datetime.strptime(" ".join(text.split()[:3]), "%b %d, %Y").date().isoformat()  # Briefcase
    raise refusal("not_a_date", value=shorten(text))
