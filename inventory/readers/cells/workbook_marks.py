"""What the workbook reader does not tell: hidden rows, percentages, and formulas with no value. XLSX and ODS only.

It also closes up the empty stretches of a sheet, which that reader would fill with cells.
"""

import io
import re
import zipfile
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import unescape

from inventory.base import limits
from inventory.base.numbers import FAILED, NO_VALUE, Cell, Percent, Sum
from inventory.base.problems import refusal
from inventory.readers.cells.files import File, open_archive, read_member

_SHEET = re.compile(rb"<(?:\w+:)?sheet\s[^>]*>")
_RELATION = re.compile(rb"<Relationship\s[^>]*>")
_CELL = re.compile(
    rb"""<(?:\w+:)?c((?:\s[^>]*?)?\sr=["']([A-Za-z]+)([0-9]+)["'][^>]*?)(?<!/)>(.*?)</(?:\w+:)?c>""", re.DOTALL
)
_COLUMN = re.compile(rb"""\sr=["']([A-Za-z]+)[0-9]""")
_ROW = re.compile(rb"""\sr=["'][A-Za-z]*([0-9]+)["']""")
_PLACE = re.compile(rb"""(?<=["':])([A-Z]*)([0-9]+)(?=["':])""")
_PLACES = re.compile(rb"""(?:\sr|mergeCell\sref)=["'][^"']*["']""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s[^>]*hidden=["'](?:1|true)["'][^>]*>""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_ODS_TABLE = re.compile(rb"<table:table\s[^>]*>.*?</table:table>", re.DOTALL)
_ODS_ROW = re.compile(rb"(<table:table-row\b[^>]*>)(.*?)</table:table-row>", re.DOTALL)
_ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b[^>]*>")
_ODS_REPEATS = re.compile(rb"""number-columns-repeated=["']([0-9]+)["']([^>]*)>""")
_SUM = re.compile(rb"f>\+?[0-9.]+(\+[0-9.]+)+<")
Mark = str | type[float]
# A sheet is closed up if it spans more cells than this, and most of them are empty.
_SPARSE_FROM = 200_000


@dataclass
class Marks:
    """cells: by row and column from 0, the text that replaces a cell, or the kind of its number. rows: the number of
    each row.
    """

    hidden: list[int] = field(default_factory=list)
    cells: dict[tuple[int, int], Mark] = field(default_factory=dict)
    rows: list[int] = field(default_factory=list)

    def numbers(self, n_rows: int) -> list[int] | None:
        return self.rows if n_rows <= len(self.rows) > 0 else None

    def apply(self, rows: list[list[Cell]]) -> None:
        for (row, column), mark in self.cells.items():
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            if isinstance(cell := rows[row][column], float) or isinstance(mark, str):
                rows[row][column] = mark if isinstance(mark, str) else mark(cell)


def scan_workbook(file: File) -> tuple[bytes, dict[str, Marks]]:
    """The workbook as it should be read, and each sheet's marks. One too large for memory is refused."""
    archive = open_archive(file)
    parts = {name: read_member(archive, name, file) for name in archive.namelist() if name.endswith((".xml", ".rels"))}
    before = dict(parts)
    marks = _scan_ods(parts, file) if "content.xml" in parts else _scan_xlsx(parts, file)
    if all(parts[name] is xml for name, xml in before.items()):
        return file.data, marks
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as closed_up:
        for name in dict.fromkeys(archive.namelist()):
            closed_up.writestr(name, parts[name] if name in parts else read_member(archive, name, file))
    return buffer.getvalue(), marks


def _attribute(tag: bytes, name: bytes) -> str:
    found = re.search(rb"[\s:]" + name + rb"""=(?:"([^"]*)"|'([^']*)')""", tag)
    return unescape((found[1] or found[2] or b"").decode(errors="replace")) if found else ""


def _count(tag: bytes, name: bytes, usual: int = 1) -> int:
    return int(text[:12]) if (text := _attribute(tag, name)).isdecimal() else usual


def _column_number(letters: bytes) -> int:
    return int(sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters.upper()[:8]))))


def _letters(number: int) -> bytes:
    return _letters((number - 1) // 26) + bytes([65 + (number - 1) % 26]) if number else b""


def _scan_xlsx(parts: dict[str, bytes], file: File) -> dict[str, Marks]:
    book, relations = parts.get("xl/workbook.xml", b""), parts.get("xl/_rels/workbook.xml.rels", b"")
    targets = {_attribute(tag, b"Id"): _attribute(tag, b"Target") for tag in _RELATION.findall(relations)}
    titles = {
        "xl/" + targets.get(_attribute(tag, b"id"), "").removeprefix("/").removeprefix("xl/"): _attribute(tag, b"name")
        for tag in _SHEET.findall(book)
    }
    percent, marks = _percent_styles(parts.get("xl/styles.xml", b"")), {}
    crossed = _struck_styles(parts.get("xl/styles.xml", b""))
    for name, xml in parts.items():
        columns = sorted({_column_number(letters) for letters in set(_COLUMN.findall(xml))})
        rows = sorted({int(row[:12]) for row in set(_ROW.findall(xml))})
        if (span := max(columns, default=0) * max(rows, default=0)) > limits.WORKBOOK_CELLS:
            raise refusal("too_many_cells", file.at, most=limits.WORKBOOK_CELLS)
        if name not in titles:
            continue
        hidden = [_count(tag, b"r") for tag in _HIDDEN_ROW.findall(xml)] if b"hidden=" in xml else []
        struck = (
            {int(row[:12]) for tag, _letters, row, _content in _CELL.findall(xml) if _count(tag, b"s", 0) in crossed}
            if crossed
            else set()
        )
        own = marks[titles[name]] = Marks(sorted({*hidden, *struck}))
        if span > max(_SPARSE_FROM, 2 * len(rows) * len(columns)):
            xml = parts[name] = _closed_up(xml, rows, columns)
            own.rows = rows
        if percent or b't="e"' in xml or _FORMULA.search(xml):
            own.cells = _odd_cells(xml, percent, b"fullCalcOnLoad" in book)
    return marks


def _closed_up(xml: bytes, rows: list[int], columns: list[int]) -> bytes:
    def place(found: re.Match[bytes]) -> bytes:
        column = found[1] and _letters(max(bisect_right(columns, _column_number(found[1])), 1))
        return column + b"%d" % max(bisect_right(rows, int(found[2][:12])), 1)

    return _PLACES.sub(lambda found: _PLACE.sub(place, found[0]), xml)


def _struck_styles(styles: bytes) -> set[int]:
    listed, own = (re.search(name + rb"[\s>].*?" + name + b">", styles, re.DOTALL) for name in (b"fonts", b"cellXfs"))
    fonts = re.split(rb"<(?:\w+:)?font[\s>/]", listed[0] if listed else b"")[1:]
    struck = {n for n, font in enumerate(fonts) if re.search(rb"""strike\s*(/|val=["'](1|true))""", font)}
    formats = re.findall(rb"<(?:\w+:)?xf\s[^>]*>", own[0] if own else b"")
    return {style for style, tag in enumerate(formats) if _count(tag, b"fontId", 0) in struck}


def _percent_styles(styles: bytes) -> set[int]:
    custom = {
        _count(tag, b"numFmtId")
        for tag in re.findall(rb"<(?:\w+:)?numFmt\s[^>]*>", styles)
        if "%" in re.sub(r'"[^"]*"|\\.', "", _attribute(tag, b"formatCode"))
    }
    own = re.search(rb"cellXfs.*?cellXfs>", styles, re.DOTALL)
    formats = [_count(tag, b"numFmtId", 0) for tag in re.findall(rb"<(?:\w+:)?xf\s[^>]*>", own[0] if own else b"")]
    return {style for style, number in enumerate(formats) if number in {9, 10, *custom}}


def _odd_cells(xml: bytes, percent: set[int], never_calculated: bool) -> dict[tuple[int, int], Mark]:
    """Programs that write formulas without calculating them leave no value, or else a 0 in every one."""
    cells: dict[tuple[int, int], Mark] = {}
    values = {}
    styled = tuple(b' s="%d"' % style for style in percent)
    for tag, letters, row, content in _CELL.findall(xml):
        is_formula, is_percent = b"f" in content and _FORMULA.search(content), any(one in tag for one in styled)
        if not (is_formula or is_percent or b't="e"' in tag):
            continue
        at, value = (int(row[:12]) - 1, _column_number(letters) - 1), _VALUE.search(content)
        if b't="e"' in tag:
            cells[at] = FAILED
        elif is_formula and not value and b't="str"' not in tag:
            cells[at] = NO_VALUE
        elif is_percent:
            cells[at] = Percent
        elif _SUM.search(content):
            cells[at] = Sum
        if is_formula:
            values[at] = value and value[1]
    return cells | dict.fromkeys(values, NO_VALUE) if never_calculated and set(values.values()) == {b"0"} else cells


def _scan_ods(parts: dict[str, bytes], file: File) -> dict[str, Marks]:
    xml, marks = parts["content.xml"], {}
    if any(b"value" in rest and int(n[:12]) > limits.COLUMNS for n, rest in _ODS_REPEATS.findall(xml)):
        raise refusal("too_many_cells", file.at, most=limits.WORKBOOK_CELLS)

    def table(found: re.Match[bytes]) -> bytes:
        own = marks[_attribute(found[0][: found[0].index(b">")], b"name")] = Marks()
        number = 1

        def row(line: re.Match[bytes]) -> bytes:
            nonlocal number
            tag, repeats, filled = line[1], _count(line[1], b"number-rows-repeated"), b"value-type" in line[2]
            kept = repeats if filled else 1
            if len(own.rows) + kept > limits.WORKBOOK_CELLS // 10:
                raise refusal("too_many_cells", file.at, most=limits.WORKBOOK_CELLS)
            if filled and b"visibility=" in tag and _attribute(tag, b"visibility") != "visible":
                own.hidden += range(number, number + kept)
            if b'"percentage"' in line[2] or b'"error"' in line[2]:
                own.cells |= {
                    (len(own.rows) + n, column): mark for column, mark in _ods_marks(line[2]) for n in range(kept)
                }
            own.rows += range(number, number + kept)
            number += repeats
            return line[0] if kept == repeats else b"<table:table-row>%b</table:table-row>" % line[2]

        return _ODS_ROW.sub(row, found[0])

    parts["content.xml"] = _ODS_TABLE.sub(table, xml)
    return marks


def _ods_marks(row: bytes) -> Iterator[tuple[int, Mark]]:
    column = 0
    for tag in _ODS_CELL.findall(row):
        repeats = _count(tag, b"number-columns-repeated")
        if b'"percentage"' in tag or b'"error"' in tag:
            yield from ((column + n, FAILED if b'"error"' in tag else Percent) for n in range(repeats))
        column += repeats
