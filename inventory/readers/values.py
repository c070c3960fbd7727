"""One cell to one value: numbers, dates, choices and codes, as people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

from inventory.problems import refusal
from inventory.readers import limits
from inventory.readers.fields import Field, header_key
from inventory.text import fold, listing, shorten

Cell = str | float  # a float is a number that the file itself marks as one
Value = str | float | None

_BLANK = {"", "-", "–", "na", "n/a", "nan", "null", "s/d", "n/d"}
_PLAIN = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([., '\u00a0\u202f])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?")
_WITH_UNIT = re.compile(r"(.*[0-9]) ?([a-zA-Z%]+[2²]?)")
_ISO_DATE = re.compile(r"([0-9]{4})[-/.]?([0-9]{2})[-/.]?([0-9]{2})(?:[T ].*)?")
_SHORT_DATE = re.compile(r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]([0-9]{4}|[0-9]{2})(?:[T ,].*)?")
_GEOPOINT = re.compile(r"(-?[0-9]+\.[0-9]+) (-?[0-9]+\.[0-9]+)(?: \S+)?(?: (\S+))?")
_NEEDS_TRIMMING = re.compile(r"\0(?:[\s'\0]|(?<=\s\0))")
_ESCAPED = re.compile(r"'+[=+\-@]")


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
        raise refusal(
            "code_too_long",
            "'{value}' is longer than {most} characters.",
            "Shorten it.",
            value=shorten(text),
            most=limits.TEXT_LENGTH,
        )
    return text


def are_plain_codes(cells: list[Cell]) -> bool:
    """Whether each cell is its own value as a code. One search spares parsing a long column of codes one by one."""
    try:
        joined = "\0".join(["", *cells, ""])  # type: ignore[list-item]
    except TypeError:
        return False
    plain = unicodedata.is_normalized("NFC", joined) and not _NEEDS_TRIMMING.search(joined)
    return plain and max(map(len, cells), default=0) <= limits.TEXT_LENGTH  # type: ignore[arg-type]


def as_text(cell: Cell) -> str:
    """A cell as a code: 7.0 typed in a spreadsheet is `7`."""
    if not isinstance(cell, str):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    text = unicodedata.normalize("NFC", cell.strip())  # macOS may store an accent apart from its letter
    # The apostrophe that keeps a spreadsheet from running a text as a formula is not part of it.
    return text[1:] if text[:1] == "'" and _ESCAPED.match(text) else text


def parse_number(cell: Cell, style: Style) -> float | None:
    if not isinstance(cell, str):
        return cell
    text = cell.strip().replace("−", "-")
    if either := _EITHER.fullmatch(text):
        if either[1] == style.decimal:
            return float(text.replace(",", "."))
        if style.decimal and style.grouping:
            return float(text.replace(either[1], ""))
        raise refusal(
            "ambiguous_number",
            "In '{value}' the separator could mark decimals or thousands.",
            "Say which mark the file uses for decimals, with --decimal point or --decimal comma.",
            value=text,
        )
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    if style.grouping and (grouped := _GROUPED.fullmatch(text)) and grouped[1] != style.decimal:
        return float(text.replace(grouped[1], "").replace(",", "."))
    if text.lower() in _BLANK:
        return None
    raise refusal(
        "not_a_number",
        "'{value}' is not a number.",
        "Write one plain number, or leave the cell blank.",
        value=shorten(text),
    )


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


def date_order(cells: Iterable[Cell]) -> str:
    """The order of day and month, if some date shows it and none contradicts it."""
    found = [match for cell in cells if isinstance(cell, str) and (match := _SHORT_DATE.fullmatch(cell.strip()))]
    day_first, month_first = (any(int(match[group]) > 12 for match in found) for group in (1, 2))
    return "" if day_first == month_first else "day-first" if day_first else "month-first"


def geopoint(cell: object) -> tuple[float, float] | None:
    """Longitude and latitude from ODK's `lat lon altitude accuracy`, if they are on the globe."""
    match = _GEOPOINT.fullmatch(cell.strip()) if isinstance(cell, str) else None
    if match and abs(float(match[1])) <= 90 and abs(float(match[2])) <= 180:
        return float(match[2]), float(match[1])
    return None


def _measure(cell: Cell, of: Field, unit: str, style: Style) -> float | None:
    if of.units and isinstance(cell, str) and not cell[-1:].isdecimal():
        written = _WITH_UNIT.fullmatch(cell.strip()[:100])
        if written and header_key(written[2]) in of.units:
            cell, unit = written[1], header_key(written[2])
    value = parse_number(cell, style)
    if value is None:
        return None
    if unit:
        value = of.units[unit](value)
    if not (math.isfinite(value) and of.low <= value <= of.high) or (of.positive and value == 0):
        raise refusal(
            "out_of_range",
            "'{value}' is not possible for {name}, which goes {limits}.",
            "Correct the value, or put its true unit in the header, as in dbh_mm or height_cm.",
            value=shorten(as_text(cell)),
            name=of.name,
            limits=f"{'>' if of.positive else ''}{of.low:g} … {of.high:g}",
        )
    return value


def _choice(text: str, of: Field, style: Style) -> str:
    word = fold(text[:100])
    found = of.choices.get(style.words.get(of.name, {}).get(word, word))
    if found is None:
        options = list(dict.fromkeys(of.choices.values()))
        raise refusal(
            "unknown_value",
            "'{value}' is not a known {name}.",
            'Write one of {options}, or say what it means, as in --value "{name}:{value}=…".',
            value=shorten(text),
            name=of.name,
            options=listing(options),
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
                raise refusal(
                    "ambiguous_date",
                    "In '{value}' the day could come first or second, so the date was left blank.",
                    "Say which with --dates day-first or --dates month-first.",
                    value=text,
                )
            day, month = (month, day) if order == "month-first" else (day, month)
            return date(year if year > 99 else year + (2000 if year < 70 else 1900), month, day).isoformat()
        if text.lower() in _BLANK:
            return None
        return datetime.strptime(" ".join(text.split()[:3]), "%b %d, %Y").date().isoformat()  # Briefcase
    raise refusal(
        "not_a_date", "'{value}' is not a date, and was left blank.", "Write it as 2026-05-14.", value=shorten(text)
    )
