"""The usual large table: no quotes, and every row whole.

Cells are compared as numbers of eight bytes, and only the distinct ones become text. That takes a third of the time of
pandas' parser, which reads whatever this declines.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from inventory.readers.cells.sheet import Cells
from sampling.arrays import Ints

Words = NDArray[np.uint64]

_CHUNK_BYTES, _LONGEST_CELL, _THREADS = 2**20, 128, 2
_FIRST_BYTES = np.array([(1 << 8 * n) - 1 for n in range(9)], dtype="<u8")


def unquoted_columns(data: bytes, start: int, delimiter: str, width: int) -> list[Cells] | None:
    """`data` is UTF-8 with no NUL, and its lines end in a line feed."""
    if data.find(b'"', start) >= 0:
        return None
    spans = []
    while start < len(data):
        spans.append((start, start := data.find(b"\n", start + _CHUNK_BYTES) + 1 or len(data)))
    with ThreadPoolExecutor(_THREADS) as pool:
        each: Any = pool.map if len(spans) > 1 else map
        chunks = list(each(lambda span: _chunk(data[slice(*span)], ord(delimiter), width), spans))
        if not all(chunks):
            return None
        return list(each(partial(_column, trimmed=delimiter != "\t"), zip(*chunks, strict=True)))


def _chunk(data: bytes, delimiter: int, width: int) -> list[tuple[Ints, Words]]:
    """For each column, an index into its distinct cells. Nothing if the rows are irregular."""
    size = len(data.removesuffix(b"\n")) + 1
    data += b"\n" + bytes(_LONGEST_CELL + 8)
    text, words = np.frombuffer(data, np.uint8, size), np.ndarray(len(data) - 7, "<u8", data, strides=1)
    is_last = text == ord("\n")
    ends = np.flatnonzero(is_last | (text == delimiter))
    if len(ends) != width * np.count_nonzero(is_last) or not is_last[ends[width - 1 :: width]].all():
        return []
    found, starts = [], np.append(0, ends[width - 1 : -1 : width] + 1)
    for column in range(width):
        lengths = ends[column::width] - starts
        if (longest := int(lengths.max())) > _LONGEST_CELL:
            return []
        offsets = range(0, longest or 1, 8)
        found.append(_distinct([words[starts + n] & _FIRST_BYTES.take(lengths - n, mode="clip") for n in offsets]))
        starts += lengths + 1
    return found


def _distinct(words: list[Words]) -> tuple[Ints, Words]:
    """From each cell's first eight bytes, its second eight, and so on."""
    codes, found = pd.factorize(words[0], size_hint=4096)
    for more in words[1:]:
        own, others = pd.factorize(more, size_hint=4096)
        codes, found = pd.factorize((codes * len(others) + own).view(np.uint64), size_hint=4096)
    rows = np.empty(len(found), dtype=np.intp)
    rows[codes] = np.arange(len(codes))
    return codes.astype(np.int32), np.array([own[rows] for own in words], dtype="<u8")


def _column(parts: tuple[tuple[Ints, Words], ...], trimmed: bool) -> Cells:
    most = max(len(words) for _codes, words in parts)
    among, words = _distinct(list(np.hstack([np.pad(own, ((0, most - len(own)), (0, 0))) for _codes, own in parts])))
    cells = np.ascontiguousarray(words.T).view(f"S{8 * most}").ravel()
    if trimmed:
        cells = np.strings.lstrip(cells, b" ")
    cells, rank = np.unique(cells, return_inverse=True)
    each = np.split(rank.astype(np.int32)[among], np.cumsum([own.shape[1] for _codes, own in parts]))
    codes = np.concatenate([numbers.take(own) for numbers, (own, _words) in zip(each, parts, strict=False)])
    return Cells(codes, list(b"\n".join(cells.tolist()).decode().split("\n"))).without_blanks()
