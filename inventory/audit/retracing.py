"""From a bundle's original files to its tables, to show that the tables are what the field said."""

import json
import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from typing import Any

from inventory.audit.comparing import compare_tables, same, table_rows
from inventory.audit.inputs import READING, UNREADABLE, bundled_inputs
from inventory.base.places import Place
from inventory.base.problems import DataError, Log
from inventory.readers.cells.encodings import first_character
from inventory.readers.cells.files import File
from inventory.readers.columns.mapping import Mapping
from inventory.readers.exports.rows import RecordReader
from inventory.readers.exports.submissions import read_submission
from inventory.readers.inventories.inputs import read_inputs
from inventory.records.columns import SIZES
from inventory.writers.tables import inventory_files

_CORRECTION = re.compile(r"#([0-9]+) (\w+): .* → (.*)")
_COMPARED = ("status", "count", *SIZES)


def retrace(files: dict[str, bytes], n_plots: int, literal: bool, log: Log) -> int:
    """Returns how many plots could be traced. Files are read again whole; of a stored project, the phones' records."""
    traced = 0
    with suppress(*UNREADABLE):  # an unreadable trail traces nothing, and says so
        traced = (
            _from_files(files, n_plots, literal, log) if READING in files else _from_submissions(files, literal, log)
        )
    if traced < n_plots:
        log.warn("not_retraced", n=n_plots - traced)
    return traced


def _from_files(files: dict[str, bytes], n_plots: int, literal: bool, log: Log) -> int:
    inventory = read_inputs(bundled_inputs(files, literal))
    Log(inventory.problems).stop_on_errors()
    for name, ours in inventory_files(inventory).items():
        compare_tables(name, files.get(name, b""), ours, "input", log)
    return n_plots


def _from_submissions(files: dict[str, bytes], literal: bool, log: Log) -> int:
    mapping = replace(Mapping.from_dict(json.loads(files["inputs/mapping.json"])), literal=literal)
    reader, traced = RecordReader(mapping), 0
    originals = {
        name.removeprefix("inputs/submissions/")[:12]: File(name, data)
        for name, data in files.items()
        if name.startswith("inputs/submissions/")
    }
    measured = {row["plot_id"] for row in table_rows(files["plots.csv"]) if row.get("plot_status") == "measured"}
    trees, histories = defaultdict(list), defaultdict(list)
    for row, tree in enumerate(table_rows(files["trees.csv"]), 2):
        trees[tree["plot_id"]].append((row, tree))
    for version in table_rows(files["inputs/history.csv"]):
        histories[version["record"]].append(version)
    for history in histories.values():
        current = next(version for version in history if version["in_force"] == "True")
        file = originals[current["submission"][:12]]
        if current["state"] != "accepted" or current["plot_id"] not in measured:
            continue
        measured.remove(current["plot_id"])  # the first accepted record of a plot is the one that counts
        if first_character(file) != b"<" or current["origin"] != "phone":
            continue
        with suppress(DataError):
            sent = reader.read(read_submission(file, mapping)).trees
            notes = (
                _CORRECTION.fullmatch(one["detail"])
                for one in history
                if one["action"] == "corrected" and one["submission"] == current["submission"]
            )
            corrected = defaultdict(list)
            for note in filter(None, notes):
                corrected[int(note[1]), note[2]].append(note[3].replace("–", ""))
            _compare_trees(trees[current["plot_id"]], sent, corrected, mapping, current["plot_id"], log)
            traced += 1
    return traced


def _compare_trees(
    stated: list[tuple[int, dict[str, str]]],
    sent: list[dict[str, Any]],
    corrected: dict[tuple[int, str], list[str]],
    mapping: Mapping,
    plot: str,
    log: Log,
) -> None:
    if len(stated) != len(sent):
        log.error(
            "input_differs", Place("trees.csv", plot_id=plot), what="n", stated=str(len(stated)), ours=str(len(sent))
        )
        return
    for position, ((row, tree), original) in enumerate(zip(stated, sent, strict=True), 1):
        values = {name: original.get(name, "") for name in _COMPARED} | {
            "species": mapping.species_name(original.get("species", ""))
        }
        for name, value in values.items():
            allowed = [
                value,
                *corrected.get((position, name), ()),
                *([tree.get(name, "")] if value == "" and name in mapping.constants else []),
            ]
            if not any(same(tree.get(name, ""), one) for one in allowed):
                log.error(
                    "input_differs",
                    Place("trees.csv", (row,), name, 1, plot, tree.get("tree_id")),
                    what=name,
                    stated=tree.get(name) or "–",
                    ours=str(value) or "–",
                )
