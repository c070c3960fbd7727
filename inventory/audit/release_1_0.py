"""How release 1.0 computed what has since been corrected, so that its bundles still verify."""

import json
import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from inventory.audit.comparing import same, table_rows
from inventory.base.places import Place
from inventory.base.problems import DataError, Log
from inventory.catalogue.equations import EquationSet
from inventory.estimation.frame import measured_plots
from inventory.estimation.options import Options
from inventory.readers.cells.encodings import first_character
from inventory.readers.cells.files import File
from inventory.readers.columns.mapping import Mapping
from inventory.readers.exports.rows import RecordReader
from inventory.readers.exports.submissions import read_submission
from inventory.records.columns import SIZES
from inventory.records.inventory import Inventory, coded, numbers, positions, texts

_CORRECTION = re.compile(r"#([0-9]+) (\w+): .* → (.*)")
_COMPARED = ("status", "count", *SIZES)


def as_release_1_0(inventory: Inventory, options: Options) -> tuple[Inventory, Options]:
    """The same records, put so that today's estimate gives what that release did."""
    if not options.nested and (rings := coded(inventory.plots, "nested")[1]):
        options = replace(options, nested=rings[0])  # the rings of any plot went to all of them
    sets = (replace(one, by_range=False) if isinstance(one, EquationSet) else one for one in options.equations)
    options = replace(options, equations=tuple(sets))  # the first equation took every tree, whatever its range
    names, areas = texts(inventory.strata, "stratum"), numbers(inventory.strata, "area_ha").copy()
    measured = inventory.plots[measured_plots(inventory.plots, Log())]
    n_plots = np.bincount(positions(measured, "stratum", names) + 1, minlength=len(names) + 1)[1:]
    for group in options.merge_strata:  # their plots were pooled, as if each stood for the same area
        if n_plots[own := np.isin(names, group)].any():
            areas[own] = areas[own].sum() * n_plots[own] / n_plots[own].sum()
    return replace(inventory, strata=inventory.strata.assign(area_ha=areas)), options


def retrace_phones(files: dict[str, bytes], log: Log) -> int:
    """Its bundles of a stored project allow no more than the trees that phones sent. Returns how many plots."""
    mapping = replace(Mapping.from_dict(json.loads(files["inputs/mapping.json"])), literal=True)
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
