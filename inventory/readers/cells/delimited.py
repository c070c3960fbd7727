"""CSV and its relatives: any usual encoding, separator and line end."""

import csv
import io
import re
from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np
import pandas as pd

from inventory.base.places import ROWS_KEPT, Place
from inventory.base.problems import refusal
from inventory.readers.cells.encodings import as_utf8
from inventory.readers.cells.files import File
from inventory.readers.cells.sheet import (
    HEADER_SEARCH_ROWS,
    Cells,
    IsHeader,
    Sheet,
    build_sheet,
    check_width,
    find_header,
    header_score,
    sheet_from_rows,
)
from inventory.readers.cells.unquoted import unquoted_columns

_DELIMITERS = ";\t,|"
_PREVIEW_BYTES = 1_000_000


def read_delimited(file: File, is_header: IsHeader, literal: bool = False) -> Sheet:
    data = as_utf8(file, literal)
    if b"\r" in data:
        data = (
            re.sub(rb"\r+\n|\r", b"\n", data) if b"\r\r" in data else data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        )
    stated = re.match(rb'"?sep=(.)"?.*\n', data[:100])
    if stated:
        data = data[stated.end() - 1 :]
    lines = data[:_PREVIEW_BYTES].split(b"\n", 10 * HEADER_SEARCH_ROWS)
    text = [line.decode(errors="replace") + "\n" for line in lines[: 10 * HEADER_SEARCH_ROWS]]
    options = stated[1].decode(errors="replace") if stated and stated[1] in b";\t,|" else _DELIMITERS
    first, others = options[0], options[1:]
    is_header, present = cache(is_header), [one for one in others if any(one in line for line in text)]
    previews = ((one, *_preview(text, one)) for one in (first, *present))
    delimiter, top, ends = max(previews, key=lambda own: _merit(own[1], is_header))
    header = find_header(top, is_header)
    sheet = None
    if top and all(len(row) <= len(top[header]) for row in top[header:]):
        check_width(file.name, len(top[header]))
        start = sum(len(line) + 1 for line in lines[: ends[header]])
        if (columns := fast_columns(data, start, delimiter, len(top[header]))) is not None:
            sheet = build_sheet(file.name, file.stem, top[header], columns, header + 2)
    sheet = sheet or _read_by_row(file, data, delimiter, header)
    if b'"' in data:
        _refuse_swallowed_rows(sheet, delimiter)
    return replace(sheet, delimiter=delimiter if len(sheet.headers) > 1 else "", above=top[:header])


def _preview(lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The first rows, and the line at which each ends."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    try:
        found = [(row, reader.line_num) for row in islice(reader, HEADER_SEARCH_ROWS + 1)]
    except csv.Error:
        found = []
    return [row for row, _ in found], [end for _, end in found]


def _merit(rows: list[list[str]], is_header: IsHeader) -> tuple[int, int]:
    header = rows[find_header(rows, is_header)] if rows else []
    return header_score(header, is_header), len(header)


def fast_columns(data: bytes, start: int, delimiter: str, width: int) -> list[Cells] | None:
    """None if the rows are irregular and need a closer look."""
    if start >= len(data) or not width:
        return None
    return unquoted_columns(data, start, delimiter, width) or parsed_columns(data, start, delimiter, width)


def parsed_columns(data: bytes, start: int, delimiter: str, width: int) -> list[Cells] | None:
    # A first row of letters keeps pandas from reading `007` as 7, and makes any longer row an error.
    guard = delimiter.join("x" * width).encode() + b"\n"
    try:
        frame = pd.read_csv(
            io.BytesIO(b"".join((guard, memoryview(data)[start:]))),
            sep=delimiter,
            header=None,
            dtype="category",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=delimiter != "\t",
            low_memory=False,
        )
    except ValueError:
        return None
    body = np.arange(len(frame)) > 0
    columns = (Cells(column.cat.codes.to_numpy(), column.cat.categories.tolist()) for _, column in frame.items())
    return [column.take(body).without_blanks() for column in columns]


def _read_by_row(file: File, data: bytes, delimiter: str, header: int) -> Sheet:
    reader = csv.reader(
        io.StringIO(data.decode()), delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=True
    )
    rows: list[list[str]] = []
    try:
        for row in reader:
            rows.append(row)
    except csv.Error as error:
        raise refusal("stray_quote", Place(file.name, (len(rows) + 1,))) from error
    width = len(rows[header]) if rows else 0
    long = [number for number, row in enumerate(rows, 1) if number > header and "".join(row[width:]).strip()]
    if long:
        raise refusal("ragged_row", Place(file.name, tuple(long[:ROWS_KEPT]), count=len(long)))
    return sheet_from_rows(file.name, file.stem, [row[:width] for row in rows], header)


def _refuse_swallowed_rows(sheet: Sheet, delimiter: str) -> None:
    """Two stray quotes turn all the rows between them into one cell, which would lose them in silence."""
    least = max(len(sheet.headers) - 1, 1)
    for header, column in zip(sheet.headers, sheet.columns, strict=True):
        for code, value in enumerate(column.values):
            if isinstance(value, str) and "\n" in value and value.count(delimiter) >= least:
                raise refusal("stray_quote", sheet.at(column.codes == code, header))
