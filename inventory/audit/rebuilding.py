"""A stored campaign, rebuilt from a bundle's originals, design and decisions by the code that first read them."""

import json
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from inventory.audit.bundle import DECISIONS
from inventory.audit.comparing import table_rows
from inventory.audit.declared import check_decisions, is_declared
from inventory.audit.inputs import bundled_inputs
from inventory.base.places import Place
from inventory.base.problems import DataError, Log, refusal
from inventory.estimation.options import Options
from inventory.readers.cells.encodings import first_character
from inventory.readers.cells.files import File
from inventory.readers.columns.mapping import Mapping
from inventory.readers.exports.submissions import read_submission
from inventory.readers.inventories.inputs import Inputs
from inventory.records.inventory import Inventory, filled_rows, is_one_of
from inventory.store.batches import Understanding, read_batch
from inventory.store.content import Content, Row, content_of, tree_rows
from inventory.store.imports import Import, owners_of
from inventory.store.intake import Intake
from inventory.store.ledger import ACCEPTED, CORRECTED, HELD, REJECTED, Arrival
from inventory.store.loading import Counted, StoredCampaign, same_record
from inventory.store.trail import arrival_behind, by_record
from inventory.store.values import Campaign, Project, Settings, Setup

_SUBMISSIONS = "inputs/submissions/"


@dataclass(frozen=True)
class _InForce:
    number: int
    digest: str
    submission: str


@dataclass
class Rebuilder:
    """`stated` is the inventory of the bundle's tables. `untraced` gains the plots that had to be taken from it."""

    files: dict[str, bytes]
    options: Options
    stated: Inventory
    log: Log
    untraced: set[str] = field(default_factory=set)
    _read: dict[object, dict[str, Content]] = field(default_factory=dict)

    def inventory(self) -> Inventory:
        history = by_record(list(table_rows(self.files.get("inputs/history.csv", b""))))
        current = {
            number: next(row for row in own if row["in_force"] == "True") for number, own in sorted(history.items())
        }
        self._check_originals(history)
        check_decisions(history, self.files.get(DECISIONS, b""), self.log)
        held = [number for number, row in current.items() if row["state"] == HELD]
        stored = StoredCampaign(
            self._setup,
            [self._counted(number, history[number]) for number, row in current.items() if row["state"] == ACCEPTED],
            [self._counted(number, history[number]) for number in held if number in self._design["held_for_options"]],
            [current[number]["plot_id"] for number in held],
            owners_of(
                [
                    _InForce(n, row["digest"], row["submission"])
                    for n, row in current.items()
                    if row["state"] != REJECTED
                ],
                self._imports[::-1],
            ),
            {number for number, row in current.items() if row["state"] == REJECTED},
            [],
            (),
            self._inputs_of,
        )
        return stored.inventory(
            bundled_inputs(self.files, folder="inputs/given") if "inputs/given/reading.json" in self.files else None
        )

    def _json(self, name: str) -> Any:
        return json.loads(self.files[f"inputs/{name}.json"])

    @cached_property
    def _design(self) -> Row:
        return dict(self._json("design"))

    @cached_property
    def _setup(self) -> Setup:
        design, settings = (
            self._design,
            Settings(options=self.options, mapping=Mapping.from_dict(self._json("mapping"))),
        )
        (project, name), (number, campaign) = design["project"], design["campaign"]
        return Setup(
            Project(project, name, settings.to_json()),
            Campaign(number, campaign, ""),
            design["strata"],
            design["plots"],
        )

    @cached_property
    def _imports(self) -> list[Import]:
        return [Import.from_dict(one) for one in self._json("imports")]

    @cached_property
    def _corrections(self) -> Row:
        return dict(self._json("corrections"))

    @cached_property
    def _originals(self) -> dict[str, File]:
        own = (File(name.partition("_")[2], data) for name, data in self.files.items() if name.startswith(_SUBMISSIONS))
        return {file.sha256: file for file in own}

    @cached_property
    def _intakes(self) -> list[Intake]:
        """Under each mapping that the project has had, the latest first; and as release 1.0 read them."""
        mappings = [self._setup.project.settings.mapping, *map(Mapping.from_dict, self._design["earlier_mappings"])]
        return [_intake(self._setup, own) for own in (*mappings, *(replace(one, literal=True) for one in mappings))]

    def _inputs_of(self, one: Import) -> Inputs:
        return one.inputs(lambda digest: self._originals[digest].data)

    def _check_originals(self, history: dict[int, list[Row]]) -> None:
        named = {row["submission"] for own in history.values() for row in own}.union(
            *(one.hashes for one in self._imports)
        )
        if lacking := sorted(named - self._originals.keys()):
            raise refusal("original_changed", Place(f"{_SUBMISSIONS}{lacking[0][:12]}…"))
        for digest in sorted(self._originals.keys() - named):
            self.log.error("original_left_out", Place(f"{_SUBMISSIONS}{digest[:12]}…"))

    def _counted(self, number: int, history: list[Row]) -> Counted:
        arrival, code = arrival_behind(history), next(row["plot_id"] for row in history if row["in_force"] == "True")
        if (content := self._as_it_came(number, arrival)) is None:
            if (number, arrival["digest"]) in self._imported:
                self.log.error("not_in_its_original", Place("inputs/imports.json"), record=number)
            self.untraced.add(code)
            plots, trees = (
                filled_rows(own[is_one_of(own, "plot_id", code)]) for own in (self.stated.plots, self.stated.trees)
            )
            return Counted(
                number, content_of(plots[0], [{k: v for k, v in tree.items() if k != "plot_id"} for tree in trees])
            )
        if (correction := self._corrections.get(str(number))) and any(row["action"] == CORRECTED for row in history):
            was, content = content, self._corrected(content, correction, number)
            if not is_declared(was, content, history):
                self.log.error("correction_undeclared", Place("inputs/corrections.json"), record=number)
        return Counted(number, content)

    def _as_it_came(self, number: int, arrival: Row) -> Content | None:
        """None for a file that release 1.0 imported with flags of its own, which it did not keep."""
        digest, file = arrival["digest"], self._originals[arrival["submission"]]
        for one, key in self._imported.get((number, digest), ()):
            if file.sha256 in one.hashes and (own := self._read_import(one).get(key)):
                return own
        if first_character(file) == b"<" and arrival["origin"] == "phone":
            each = (
                one.take(read_submission(file, one.mapping), file.sha256, arrival["who"])[0].content
                for one in self._intakes
            )
            first = next(each)
            return first if first.digest == digest else next((own for own in each if own.digest == digest), first)
        for n, intake in enumerate(self._intakes):
            if (file.sha256, n) not in self._read:
                found = _arrivals(Inputs([file], mapping=intake.mapping), intake)
                self._read[file.sha256, n] = {f"{own.instance_id} {own.content.digest}": own.content for own in found}
            if own := self._read[file.sha256, n].get(f"{arrival['instance_id']} {digest}"):
                return own
        return None

    @cached_property
    def _imported(self) -> dict[tuple[int, str], list[tuple[Import, str]]]:
        """By a record's number and digest, the imports that brought it, each with its key there."""
        found = defaultdict(list)
        for one in self._imports:
            for key, (number, digest) in one.records.items():
                found[number, digest].append((one, key))
        return found

    def _read_import(self, one: Import) -> dict[str, Content]:
        if one.number not in self._read:
            found = _arrivals(self._inputs_of(one), _intake(one.with_its_plots(self._setup), one.mapping))
            self._read[one.number] = {same_record(own.key, one): own.content for own in found}
        return self._read[one.number]

    def _corrected(self, content: Content, correction: Row, number: int) -> Content:
        plot, trees = json.loads(content.plot), tree_rows(content.tree_columns, content.trees)
        fits = all(plot.get(name) == own["was"] for name, own in correction["plot"].items())
        plot |= {name: own["now"] for name, own in correction["plot"].items()}
        for own in reversed(correction["trees"]):
            rows = slice(own["row"] - 1, own["row"] - 1 + len(own["was"]))
            fits, trees[rows] = fits and trees[rows] == own["was"], own["now"]
        if not fits:
            self.log.error("correction_unfounded", Place("inputs/corrections.json"), record=number)
        return content_of({name: value for name, value in plot.items() if value is not None}, trees)


def _intake(setup: Setup, mapping: Mapping) -> Intake:
    return Intake([setup], mapping).reading_with(mapping)


def _arrivals(inputs: Inputs, intake: Intake) -> list[Arrival]:
    """None if they cannot be read in this way."""
    with suppress(DataError):
        return read_batch(inputs, intake, Log(), Understanding(), take_anything=True).arrivals
    return []
