"""From all the records of an export to its tables: one current version of each, rejected ones left out."""

from collections import defaultdict
from dataclasses import replace

import pandas as pd

from inventory.base.language import N_
from inventory.base.places import Place
from inventory.base.problems import Log
from inventory.base.text import listing
from inventory.readers.cells.sheet import Cells
from inventory.readers.columns.conditions import Condition, conditions_of
from inventory.readers.columns.mapping import Mapping
from inventory.readers.columns.typed import RESERVED, extra_column
from inventory.readers.columns.values import Style
from inventory.readers.exports.records import Node, Record
from inventory.readers.exports.rows import RecordReader, Row, Visit
from inventory.readers.exports.versions import check_versions
from inventory.records.headers import header_key, table_headers
from inventory.records.inventory import FILE, ROW, Decision

REJECTED_UPSTREAM = N_("Rejected or not approved in ODK Central or KoboToolbox")


def read_visits(
    records: list[Record], reader: RecordReader, log: Log
) -> tuple[list[tuple[Record, Visit]], list[Decision]]:
    """The visits that count, and a note of each record that does not."""
    visits, decisions = [], []
    for record in _current(records, log):
        visit = reader.read(record)
        plot = str(visit.plot.get("plot_id", ""))
        at = replace(record.root.at, plot_id=plot or None)
        if record.rejected:
            log.warn("rejected_record", at)
            decisions.append(Decision(plot, "excluded", REJECTED_UPSTREAM, record=record.key))
            continue
        if record.on_hold:
            log.warn("record_on_hold", at)
        if visit.claims_trees and not visit.trees and "campaign" in visit.plot:  # our form has a word for empty
            log.doubt("measured_without_trees", at)
        log.extend(visit.problems)
        visits.append((record, visit))
    _refuse_double_visits(visits, log)
    refuse_hidden_trees(visits, reader, log)
    check_versions(visits, reader.mapping, log)
    return visits, decisions


def visit_tables(visits: list[tuple[Record, Visit]]) -> tuple[pd.DataFrame, pd.DataFrame]:
    named = [(record, visit) for record, visit in visits if "plot_id" in visit.plot]
    plots = [visit.plot | _source(record.root.at) for record, visit in named]
    trees = [
        tree | {"plot_id": visit.plot["plot_id"]} | _source(at)
        for _, visit in named
        for tree, at in zip(visit.trees, visit.places, strict=True)
    ]
    return frame_of(plots), frame_of(trees)


def frame_of(rows: list[Row]) -> pd.DataFrame:
    table = pd.DataFrame(rows) if rows else pd.DataFrame({"plot_id": pd.Categorical([])})
    for name in set(map(str, table)) - RESERVED:  # answers that we do not know, which --variable may ask for
        table[name] = extra_column(Cells.of([row.get(name, "") for row in rows]), Style(".", grouping=False))
    return table


def _source(at: Place) -> Row:
    return {FILE: at.file, ROW: at.rows[0] if at.rows else 0}


def _current(records: list[Record], log: Log) -> list[Record]:
    replaced = {record.replaces for record in records}
    current: dict[str, Record] = {}
    for record in records:
        if record.instance_id and record.instance_id in replaced and record.instance_id != record.replaces:
            continue
        earlier = current.setdefault(record.key or str(record.root.at), record)
        if earlier is not record and (earlier.root.to_dict(), earlier.rejected) != (
            record.root.to_dict(),
            record.rejected,
        ):
            log.error("conflicting_versions", record.root.at, key=record.key, other=str(earlier.root.at))
    return list(current.values())


def _refuse_double_visits(visits: list[tuple[Record, Visit]], log: Log) -> None:
    by_plot = defaultdict(list)
    for record, visit in visits:
        by_plot[visit.plot.get("plot_id")].append(record)
    for plot, records in by_plot.items():
        if plot and len(records) > 1:
            log.error(
                "plot_recorded_twice",
                replace(records[1].root.at, plot_id=plot),
                keys=listing(record.key for record in records),
            )
    visits[:] = [pair for pair in visits if by_plot[pair[1].plot.get("plot_id")][0] is pair[0]]


def refuse_hidden_trees(visits: list[tuple[Record, Visit]], reader: RecordReader, log: Log) -> None:
    """In raw XML, an unknown repeat with one row passes for a group. It shows as a group only treeless plots have."""
    usual = {path.rpartition("/")[0] for record, visit in visits if visit.trees for path in record.root.answers}
    for record, visit in visits:
        if visit.trees or not record.is_xml:
            continue
        groups = defaultdict(list)
        for path, value in record.root.answers.items():
            if value != "" and not path.startswith("meta/"):
                groups[path.rpartition("/")[0]].append(path)
        for group, paths in groups.items():
            known = any(
                reader.understood.get(("", path)) or header_key(path) in table_headers("plots") for path in paths
            )
            if group and group not in usual and not known and len(paths) > 1:
                log.error("unmapped_group", record.root.at, name=group.rpartition("/")[2])
    if visits and not any(visit.trees for _, visit in visits):
        log.warn("no_trees_in_export", Place(visits[0][0].root.at.file))


def chosen_records(records: list[Record], mapping: Mapping, applied: set[Condition], log: Log) -> list[Record]:
    """The records and rows of repeats that the conditions allow. Those that meet an answer are `applied`."""

    def holds(node: Node, condition: Condition) -> bool:
        cells = [cell for path, cell in node.answers.items() if condition.is_for(path, paths=True)]
        if cells:
            applied.add(condition)
        if cells and not condition.holds(cells[0]):
            log.warn("rows_left_out", node.at, condition=condition)
            return False
        node.repeats = {name: [row for row in rows if holds(row, condition)] for name, rows in node.repeats.items()}
        return True

    for condition in conditions_of(mapping):
        records = [record for record in records if holds(record.root, condition)]
    return records
