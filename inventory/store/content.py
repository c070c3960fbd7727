"""What a version says of its plot and trees, in the form in which it is stored.

Trees are CSV lines. A million of them then load through one call of pandas' parser, and a record is one row to write.
"""

import csv
import hashlib
import io
import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from inventory.base.text import as_text
from inventory.readers.cells.delimited import fast_columns
from inventory.readers.columns.typed import extra_column
from inventory.readers.columns.values import Style
from inventory.records.columns import FIELDS, SIZES
from inventory.records.inventory import FAULTY, FILE, ROW, categorical, stack
from sampling.arrays import Ints

Row = dict[str, Any]
_TREE_FIELDS = [name for name in FIELDS["trees"] if name != "plot_id"]
# Exports of one record differ in these, and no figure depends on them.
INCIDENTAL = {"gps", "crew"}
_NEEDS_QUOTES = re.compile(r'[",\r\n]')


@dataclass(frozen=True, slots=True)
class Content:
    """`digest` stands for the measurements alone, so it is the same whichever export carried them."""

    plot_code: str
    plot: str
    tree_columns: str
    trees: str
    n_trees: int
    digest: str

    def columns(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__slots__}


def content_of(plot: Row, trees: list[Row]) -> Content:
    present = dict.fromkeys(name for tree in trees for name in tree)
    known = [name for name in _TREE_FIELDS if name in present]
    extras = [name for name in present if name not in FIELDS["trees"] and name != FAULTY]
    lines = [",".join([_cell(tree.get(name)) for name in known]) for tree in trees]
    measured = "\n".join([",".join(known), *lines])
    if extras:
        lines = [
            ",".join([line] * bool(known) + [_cell(tree.get(name)) for name in extras])
            for line, tree in zip(lines, trees, strict=True)
        ]
    return _content(plot, known + extras, lines, measured)


def contents_of(plots: list[Row], trees: pd.DataFrame, plot_of: Ints) -> Iterator[Content]:
    """The same for whole tables, a column at a time."""
    names = [name for name in _TREE_FIELDS if name in trees]
    names += [str(name) for name in trees if name not in FIELDS["trees"] and name not in (FILE, ROW, FAULTY)]
    order, columns = np.argsort(plot_of, kind="stable"), []
    for name in names:
        codes, values = pd.factorize(trees[name])
        columns.append(np.array([*map(_cell, values.tolist()), ""], dtype=object)[codes[order]].tolist())
    lines = list(map(",".join, zip(*columns, strict=True)))
    ends = np.bincount(plot_of, minlength=len(plots)).cumsum().tolist()
    for plot, start, end in zip(plots, [0, *ends], ends, strict=False):
        yield _content(plot, names if end > start else [], lines[start:end], None)


def _content(plot: Row, columns: list[str], lines: list[str], measured: str | None) -> Content:
    plot = {name: value for name, value in plot.items() if name != FAULTY}
    text, header, body = json.dumps(plot), ",".join(map(_cell, columns)), "\n".join([*lines, ""])
    if measured is None:
        measured = text + header + body
    else:
        measured += repr(
            sorted(item for item in plot.items() if item[0] in FIELDS["plots"] and item[0] not in INCIDENTAL)
        )
    return Content(
        plot.get("plot_id", ""), text, header, body, len(lines), hashlib.sha256(measured.encode()).hexdigest()[:32]
    )


def date_of(plot: str) -> str:
    """From a plot as it is stored."""
    return str(json.loads(plot).get("date", "")) if '"date"' in plot else ""


def _cell(value: str | float | None) -> str:
    if value is None:
        return ""
    if not isinstance(value, str):
        return repr(value)
    return '"' + value.replace('"', '""') + '"' if _NEEDS_QUOTES.search(value) else value


def tree_rows(tree_columns: str, trees: str) -> list[Row]:
    """One version's trees, with their numbers as numbers and no blanks."""
    numeric = {name for name, field in FIELDS["trees"].items() if field.kind == "number"}
    csv.field_size_limit(max(csv.field_size_limit(), len(trees)))
    header, *rows = csv.reader(io.StringIO(f"{tree_columns}\n{trees}", newline=""))
    return [
        {name: float(cell) if name in numeric else cell for name, cell in zip(header, row, strict=False) if cell}
        for row in rows
    ]


def trees_table(versions: Sequence[Any], label: Sequence[str]) -> pd.DataFrame:
    """The trees of many versions, in their order. Each row's place is its version's label and its position there."""
    by_header: dict[str, list[int]] = {}
    for index, version in enumerate(versions):
        if version.n_trees:
            by_header.setdefault(version.tree_columns, []).append(index)
    parts, owners = [], []
    for header, members in by_header.items():
        names = next(csv.reader([header]))
        columns = fast_columns("".join([versions[index].trees for index in members]).encode(), 0, ",", len(names))
        assert columns is not None
        data: dict[str, Any] = {}
        for name, cells in zip(names, columns, strict=True):
            if name not in FIELDS["trees"]:
                data[name] = extra_column(cells, Style(".", grouping=False))
            elif FIELDS["trees"][name].kind == "number":
                data[name] = np.array([*map(float, cells.values), np.nan])[cells.codes]
            else:
                data[name] = categorical(cells.codes, list(map(as_text, cells.values)))
        counts = np.array([versions[index].n_trees for index in members])
        data[ROW] = (np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts) + 1).astype(np.int32)
        parts.append(pd.DataFrame(data, copy=False))
        owners.append(np.repeat(members, counts))
    table, owner = (stack(parts), np.concatenate(owners)) if parts else (pd.DataFrame(), np.zeros(0, dtype=int))
    if len(parts) > 1:
        order = np.argsort(owner, kind="stable")
        table, owner = table.iloc[order].reset_index(drop=True), owner[order]
    codes = categorical(owner, [version.plot_code for version in versions])
    return pd.DataFrame({"plot_id": codes, **dict(table.items()), FILE: categorical(owner, label)}, copy=False)


def differing_rows(old: list[Row], new: list[Row]) -> list[tuple[int, int, int, int]]:
    """Each stretch of the old trees that became a stretch of the new, by their bounds."""
    if len(old) == len(new):
        return [(n, n + 1, n, n + 1) for n, (was, now) in enumerate(zip(old, new, strict=True)) if was != now]
    was, now = ([repr(sorted(tree.items())) for tree in trees] for trees in (old, new))
    return [own[1:] for own in SequenceMatcher(None, was, now, autojunk=False).get_opcodes() if own[0] != "equal"]


def changes(old: Row, new: Row) -> Iterator[str]:
    """How one version's `plot` and `trees` differ from another's, as `#row column: old → new`."""
    before, after = old["trees"], new["trees"]
    pairs: list[tuple[int, Row, Row]] = [(0, old["plot"], new["plot"])]
    for first, last, start, end in differing_rows(before, after):
        both = zip_longest(before[first:last], after[start:end], fillvalue=Row())
        pairs += [(row, was, now) for row, (was, now) in enumerate(both, first + 1)]
    for row, was, now in pairs:
        where = f"#{row} " if row else ""
        if not (was and now):
            yield where + ("+" if now else "−") + " " + ", ".join(map(as_text, (now or was).values()))
            continue
        for name in dict.fromkeys([*was, *now]):
            if was.get(name) != now.get(name):
                yield f"{where}{name}: {as_text(was.get(name, '–'))} → {as_text(now.get(name, '–'))}"


def displaces(content: Content, instance_id: str, stored: Row) -> bool:
    """Whether a file that brings a record again does more than mend it: it lacks what was known, or is of another
    visit.
    """
    was, now = json.loads(stored["plot"]), json.loads(content.plot)
    old, new = tree_rows(stored["tree_columns"], stored["trees"]), tree_rows(content.tree_columns, content.trees)
    lost = (was.keys() - now.keys() - INCIDENTAL) & FIELDS["plots"].keys()
    lost |= (set(stored["tree_columns"].split(",")) - set(content.tree_columns.split(","))) & FIELDS["trees"].keys()
    other_visit = any(was[name] != now[name] for name in ("date", "crew") if name in was and name in now)
    return bool(lost or (other_visit and not instance_id) or _lacks_trees(old, new))


def _lacks_trees(old: list[Row], new: list[Row]) -> bool:
    """With no tags, a tree that was mended cannot be told from one that was replaced, so most must be as they were."""
    if len(new) < len(old):
        return True
    if all("tree_id" in tree for tree in old):
        return not {tree["tree_id"] for tree in old} <= {tree.get("tree_id") for tree in new}
    names = [name for name in SIZES if any(name in tree for tree in old)]
    was, now = (Counter(tuple(map(tree.get, names)) for tree in trees) for trees in (old, new))
    return (was - now).total() > max(len(old) / 2, len(new) == len(old))
