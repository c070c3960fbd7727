"""A bundle's files against the same files made again. Figures agree if they do to nine digits."""

import csv
import io
import math
from collections.abc import Iterator
from itertools import islice, zip_longest
from typing import Any

from inventory.base.places import Place
from inventory.base.problems import Log
from inventory.base.text import shorten

TOLERANCE = 1e-9
MOST_NAMED = 10
# Wording that a later release may improve, and on which no figure rests.
_WORDING = {"dasos", "arithmetic", "citation", "warnings"}
_ROW_KEYS = ("variable", "stratum", "species", "equation")


def same(stated: object, ours: object) -> bool:
    if stated == ours:
        return True
    try:
        return math.isclose(float(str(stated)), float(str(ours)), rel_tol=TOLERANCE, abs_tol=1e-12)
    except ValueError:
        return False


def compare_json(stated: dict[str, Any], ours: dict[str, Any], log: Log) -> None:
    for path, was, now in islice(_json_differences(stated, ours, ""), MOST_NAMED):
        _report("result", Place("results.json"), path.lstrip("."), was, now, log)


def _json_differences(stated: Any, ours: Any, path: str) -> Iterator[tuple[str, object, object]]:
    if isinstance(stated, dict) and isinstance(ours, dict):
        # A later release may add to `method`; everything else must be there.
        for key in dict.fromkeys([*stated, *(() if path == ".method" else ours)]):
            if key not in _WORDING:
                yield from _json_differences(stated.get(key), ours.get(key), f"{path}.{key}")
    elif isinstance(stated, list) and isinstance(ours, list):
        for number, (was, now) in enumerate(zip_longest(stated, ours)):
            label = ", ".join(str(now[key]) for key in _ROW_KEYS if now.get(key)) if isinstance(now, dict) else ""
            yield from _json_differences(was, now, f"{path}[{label or number}]")
    elif not same(stated, ours):
        yield path, stated, ours


def table_rows(data: bytes) -> Iterator[dict[str, str]]:
    csv.field_size_limit(max(csv.field_size_limit(), min(len(data), 2**31 - 1)))
    try:
        yield from csv.DictReader(io.StringIO(data.decode("utf-8-sig", "replace"), newline=""), restkey="…", restval="")
    except csv.Error:
        yield {}


def compare_tables(name: str, stated: bytes, ours: bytes, kind: str, log: Log) -> None:
    """Name the first differing cell of each differing row. `kind` is `result`, `coefficient` or `input`."""
    if stated == ours:
        return
    found = 0
    pairs = zip_longest(table_rows(stated), table_rows(ours), fillvalue=dict[str, str]())
    for row, (was, now) in enumerate(pairs, 2):
        column = next(
            (key for key in {**now, **was} if key not in _WORDING and not same(was.get(key, ""), now.get(key, ""))),
            None,
        )
        if column is not None:
            keys = now or was
            label = (
                " ".join(filter(None, (keys.get(key) for key in ("kind", "set", "species", "model", "component"))))
                if kind == "coefficient"
                else column
            )
            _report(
                kind,
                Place(name, (row,), column, 1, keys.get("plot_id"), keys.get("tree_id")),
                label,
                was.get(column),
                now.get(column),
                log,
            )
            if (found := found + 1) == MOST_NAMED:
                return


def _report(kind: str, at: Place, what: str, stated: object, ours: object, log: Log) -> None:
    values = {"what": what, "stated": _shown(stated), "ours": _shown(ours)}
    if kind == "coefficient":
        log.error("coefficient_differs", at, **values)
    elif kind == "input":
        log.error("input_differs", at, what=what, stated=values["stated"], ours=values["ours"])
    else:
        log.error("result_differs", at, **values)


def _shown(value: object) -> str:
    return "–" if value in (None, "") else shorten(value, 120)
