"""JSON replies: Central's OData feed and Kobo's API, as saved files or as fetched pages."""

import json
import re
from collections import defaultdict
from typing import Any

from inventory.base import limits
from inventory.base.numbers import Cell
from inventory.base.places import Place
from inventory.base.problems import Log, refusal
from inventory.base.text import shorten
from inventory.readers.cells.encodings import as_utf8
from inventory.readers.cells.files import File
from inventory.readers.exports.records import Node, Record, central_record, report_encrypted
from inventory.readers.exports.tabular import kobo_record

_LINK = "@odata.navigationLink"
_UNUSABLE = re.compile(rb"(\\\\|\\ud[89ab]..\\ud[c-f]..)|\\u0000|\\ud[89a-f]..", re.IGNORECASE)
Page = tuple[File, dict[str, Any], list[dict[str, Any]]]


def parse_json(file: File) -> Any:
    try:
        # Escapes for NUL and for half a character are valid JSON, and no database or terminal takes them.
        return json.loads(_UNUSABLE.sub(lambda found: found[1] or rb"\ufffd", as_utf8(file)), parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise refusal("damaged_file", file.at) from error


def read_documents(files: list[File], log: Log) -> list[Record]:
    """Records from one reply, from all the pages of one, or from OData's main and repeat tables."""
    odata: list[Page] = []
    kobo: list[Page] = []
    for file in files:
        document = parse_json(file)
        if isinstance(document, list) or (isinstance(document, dict) and "_uuid" in document):
            document = {"results": document if isinstance(document, list) else [document]}
        rows = document.get("value", document.get("results")) if isinstance(document, dict) else None
        if not isinstance(rows, list) or not all(
            isinstance(row, dict) and ({"__id", "_id", "_uuid"} & set(row)) for row in rows
        ):
            raise refusal("unknown_json", file.at)
        (odata if "value" in document else kobo).append((file, document, rows))
    tables: dict[str, list[Page]] = defaultdict(list)
    for page in odata:
        tables[_parent_key(page[2]) and str(page[1].get("@odata.context"))].append(page)
    for pages in tables.values():
        _refuse_partial(pages, "@odata.nextLink", "@odata.count")
    _refuse_partial(kobo, "next", "count")
    records = [read_kobo_object(row, Place(file.name, (n,))) for file, _, rows in kobo for n, row in enumerate(rows, 1)]
    return records + _read_odata(odata, log)


def _refuse_partial(pages: list[Page], link: str, count: str) -> None:
    if not pages:
        return
    found = len({str(row.get("__id", row.get("_id", id(row)))) for _, _, rows in pages for row in rows})
    stated = [document[count] for _, document, _ in pages if isinstance(document.get(count), int)]
    continued = [bool(document.get(link)) for _, document, _ in pages]
    if found < max(stated, default=0) or all(continued) or (any(continued) and not stated):
        raise refusal("partial_export", pages[0][0].at, found=found)


def read_kobo_object(row: dict[str, Any], at: Place) -> Record:
    status = row.get("_validation_status")
    system = {name: str(value) for name, value in row.items() if isinstance(value, str | int)}
    system["_validation_status"] = str(status.get("uid", "")) if isinstance(status, dict) else ""
    skipped = (
        "_attachments",
        "_geolocation",
        "_tags",
        "_notes",
        "_validation_status",
        "_supplementalDetails",
        "meta/rootUuid",
    )
    answers = {
        name: value
        for name, value in row.items()
        if name not in skipped and (isinstance(value, list) or not name.startswith(("_", "formhub/")))
    }
    return kobo_record(_node(answers, at, [], 0), system)


def _parent_key(rows: list[dict[str, Any]]) -> str:
    return next(
        (name for name in (rows[0] if rows else ()) if name.startswith("__Submissions") and name.endswith("-id")), ""
    )


def _read_odata(pages: list[Page], log: Log) -> list[Record]:
    records, children = [], []
    nodes: dict[str, Node] = {}
    promised: list[tuple[Node, str]] = []
    for file, document, rows in pages:
        parent_key = _parent_key(rows)
        name = str(document.get("@odata.context", file.stem)).rpartition(".")[2]
        for number, row in enumerate(rows, 1):
            node = nodes[str(row.get("__id"))] = _node(row, Place(file.name, (number,)), promised, 0)
            system = row["__system"] if isinstance(row.get("__system"), dict) else {}
            if parent_key:
                children.append((name, str(row.get(parent_key)), node))
            elif system.get("status"):
                report_encrypted(str(row.get("__id")), node, system["status"], log)
            elif not system.get("deletedAt"):
                key, about = (
                    str(row.get("__id") or ""),
                    map(system.get, ("submitterName", "edits", "reviewState", "formVersion")),
                )
                records.append(central_record(key, node, str(node.answers.get("meta/instanceID") or key), *about))
    for name, parent, node in children:
        if parent in nodes:
            nodes[parent].repeats.setdefault(name, []).append(node)
        else:
            log.error("orphan_row", node.at, parent=shorten(parent, 90))
    for node, name in promised:
        if not node.repeats.get(name):
            raise refusal("export_without_trees", node.at)

    return records


def _node(data: dict[str, Any], at: Place, promised: list[tuple[Node, str]], depth: int) -> Node:
    node = Node(at)
    _gather(data, "", node, promised, depth)
    return node


def _gather(data: dict[str, Any], prefix: str, node: Node, promised: list[tuple[Node, str]], depth: int) -> None:
    if depth > limits.NESTING:
        raise refusal("too_deep", node.at, most=limits.NESTING)
    for name, value in data.items():
        if name.endswith(_LINK):
            promised.append((node, name.removesuffix(_LINK)))
        elif name.startswith("__"):
            continue
        elif isinstance(value, dict) and isinstance(value.get("coordinates"), list):
            node.answers[prefix + name] = _geojson_point(value["coordinates"])
        elif isinstance(value, dict):
            _gather(value, f"{prefix}{name}/", node, promised, depth + 1)
        elif isinstance(value, list):
            rows = [_node(row, node.at, promised, depth + 1) for row in value if isinstance(row, dict)]
            node.repeats.setdefault(name.rpartition("/")[2], []).extend(rows)
        else:
            node.answers[prefix + name] = _cell(value)


def _cell(value: object) -> Cell:
    return value if isinstance(value, float) else "" if value is None else str(value)


def _geojson_point(coordinates: list[Any]) -> str:
    """GeoJSON puts the longitude first, and ODK the latitude."""
    if len(coordinates) < 2 or not all(isinstance(value, int | float) and abs(value) < 1e9 for value in coordinates):
        return ""
    return f"{coordinates[1]:.7f} {coordinates[0]:.7f}"
