"""Exports with a table for each repeat: Central's and Briefcase's CSV files, and Kobo's XLSX."""

from collections.abc import Iterator

from inventory.base.numbers import Cell
from inventory.base.places import Place
from inventory.base.problems import Log, refusal
from inventory.base.text import as_text, shorten
from inventory.readers.cells.sheet import Sheet
from inventory.readers.exports.records import Node, Record, central_record, report_encrypted, review, uuid_key

_CENTRAL_SYSTEM = {
    "SubmissionDate", "KEY", "PARENT_KEY", "SubmitterID", "SubmitterName", "AttachmentsPresent",
    "AttachmentsExpected", "Status", "ReviewState", "DeviceID", "Edits", "FormVersion", "isValidated",
}  # fmt: skip
_KOBO_SYSTEM = {
    "_id", "_uuid", "_validation_status", "_notes", "_status", "_submitted_by", "__version__", "_tags",
    "meta/rootUuid", "_index", "_parent_table_name", "_parent_index",
}  # fmt: skip
_GEO_PARTS = ("-Latitude", "-Longitude", "-Altitude", "-Accuracy")


def is_central(sheet: Sheet) -> bool:
    return "KEY" in sheet.headers and bool({"SubmissionDate", "PARENT_KEY"} & set(sheet.headers))


def is_kobo(sheet: Sheet) -> bool:
    return len({"_index", "_uuid", "_id", "_submission_time", "_parent_index"} & set(sheet.headers)) > 1


def read_central(sheets: list[Sheet], log: Log) -> list[Record]:
    """Rows are joined on KEY and PARENT_KEY, which are never parsed: Central and Briefcase build them differently."""
    roots = [sheet for sheet in sheets if "PARENT_KEY" not in sheet.headers]
    if len(roots) != 1:
        raise refusal("no_main_table", Place(sheets[0].name), n=len(roots))
    if len(sheets) == 1:
        raise refusal("export_without_trees", Place(roots[0].name))
    nodes: dict[str, Node] = {}
    records, children = [], []
    for sheet in sheets:
        name = sheet.title.removeprefix(f"{roots[0].title}-")
        for node, system in _rows(sheet, _CENTRAL_SYSTEM, ("SET-OF-",)):
            _join_geopoints(node.answers)
            key = system.get("KEY", "")
            if not key or key in nodes:
                _report_repeated(key, node, nodes.get(key), log)
                continue
            nodes[key] = node
            if sheet is not roots[0]:
                children.append((name, system["PARENT_KEY"], node))
            elif system.get("Status"):
                report_encrypted(key, node, system["Status"], log)
            else:
                instance = next((as_text(v) for path, v in node.answers.items() if path.endswith("instanceID")), key)
                records.append(
                    central_record(
                        key, node, instance, *map(system.get, ("SubmitterName", "Edits", "ReviewState", "FormVersion"))
                    )
                )
    for name, parent, node in children:
        if parent in nodes:
            nodes[parent].repeats.setdefault(name, []).append(node)
        else:
            log.error("orphan_row", node.at, parent=shorten(parent, 90))
    return records


def read_kobo_sheets(sheets: list[Sheet], log: Log) -> list[Record]:
    """Rows are joined on `_index`, a row counter that means nothing outside this one file."""
    root, repeats = sheets[0], sheets[1:]
    if root.delimiter:
        raise refusal("export_without_trees", Place(root.name))
    needed = [(root, {"_index"})] + [(sheet, {"_index", "_parent_index", "_parent_table_name"}) for sheet in repeats]
    lacking = [sheet for sheet, names in needed if repeats and not names <= set(sheet.headers)]
    if "_parent_index" in root.headers or lacking:
        raise refusal("kobo_without_index", Place((*lacking, root)[0].name))
    nodes: dict[tuple[str, str], tuple[Node, str]] = {}
    records, children = [], []
    for sheet in sheets:
        for node, system in _rows(sheet, _KOBO_SYSTEM, ("_submission_",)):
            if (
                node.at.rows == (2,)
                and not system.get("_index")
                and any(str(v).startswith("#") for v in node.answers.values())
            ):
                continue  # the row of HXL tags
            index = (sheet.title, system.get("_index") or str(node.at.rows))
            if index in nodes:
                _report_repeated("", node, None, log)
            nodes[index] = node, system.get("_id") or system.get("_submission__id", "")
            if sheet is root:
                records.append(kobo_record(node, system))
            else:
                children.append((index, system))
    for index, system in children:
        table = system["_parent_table_name"]
        # A sheet's name is cut to 31 characters, and the name in this column is not.
        title = next(
            (
                s.title
                for s in repeats
                if table == s.title or (s.title.endswith("...") and table.startswith(s.title[:-3]))
            ),
            root.title,
        )
        (node, submission), parent = nodes[index], nodes.get((title, system["_parent_index"]))
        if parent is None or (submission and parent[1] and submission != parent[1]):
            log.error("orphan_row", node.at, parent=shorten(f"{table} {system['_parent_index']}", 90))
        else:
            parent[0].repeats.setdefault(index[0], []).append(node)
    return records


def kobo_record(node: Node, system: dict[str, str]) -> Record:
    """`meta/rootUuid` and `_id` last through edits; `_uuid` does not."""
    instance = uuid_key(system.get("_uuid"))
    key = uuid_key(system.get("meta/rootUuid")) or (f"kobo:{system['_id']}" if system.get("_id") else instance)
    who = system.get("_submitted_by", "")
    return Record(key, node, instance, crew=who, **review(system.get("_validation_status")))


def _rows(sheet: Sheet, system: set[str], prefixes: tuple[str, ...]) -> Iterator[tuple[Node, dict[str, str]]]:
    """Each row as answers and system values. Repeated headers are kept apart by trailing spaces."""
    paths = [header + " " * sheet.headers[:column].count(header) for column, header in enumerate(sheet.headers)]
    is_system = [path in system or path.startswith(prefixes) for path in paths]
    for number, cells in sheet.records():
        answers = {path: cell for path, cell, skip in zip(paths, cells, is_system, strict=True) if not skip}
        values = {path: as_text(cell) for path, cell, keep in zip(paths, cells, is_system, strict=True) if keep}
        yield Node(Place(sheet.name, (number,)), answers), values


def _join_geopoints(answers: dict[str, Cell]) -> None:
    for path in [path.removesuffix(_GEO_PARTS[0]) for path in answers if path.endswith(_GEO_PARTS[0])]:
        answers[path] = " ".join(as_text(answers.pop(path + part, "")) for part in _GEO_PARTS).strip()


def _report_repeated(key: str, node: Node, earlier: Node | None, log: Log) -> None:
    if earlier and earlier.answers == node.answers:
        log.warn("repeated_row", node.at)
    else:
        log.error("repeated_key", node.at, key=key)
