"""The checks that a record must pass to count without review. A record that fails them is kept, and held."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from inventory.base.places import Place
from inventory.base.problems import Log, Problem
from inventory.base.text import fold
from inventory.catalogue.equations import EquationSet
from inventory.catalogue.species import candidates, resolve_species
from inventory.readers.columns.binding import constants_of
from inventory.readers.columns.mapping import Mapping
from inventory.readers.exports.records import Record
from inventory.readers.exports.rows import RecordReader, Visit
from inventory.records.codes import CodeIndex
from inventory.records.columns import SIZES
from inventory.records.designed import DesignedPlot
from inventory.records.plot_kinds.fixed import stated_area
from inventory.store.content import Content, Row, content_of
from inventory.store.ledger import Arrival
from inventory.store.values import Project

_UNDESIGNED = DesignedPlot()


@dataclass(frozen=True)
class Reading:
    """A record as it will be stored. `species` are as it wrote them, and `campaign` is the number that it carried."""

    content: Content
    visit: Visit
    species: list[str]
    errors: tuple[Problem, ...] = ()
    warnings: tuple[Problem, ...] = ()
    campaign: str = ""


@dataclass
class Vetter:
    """Reads and checks the records of one project. It is quick to call, so the server keeps one between requests."""

    project: Project
    plots: list[DesignedPlot]
    mapping: Mapping

    @cached_property
    def reader(self) -> RecordReader:
        return RecordReader(self.mapping)

    @cached_property
    def by_code(self) -> dict[str, DesignedPlot]:
        return {plot.plot_id: plot for plot in self.plots}

    @cached_property
    def _codes(self) -> CodeIndex:
        return CodeIndex(self.by_code)

    @cached_property
    def _constants(self) -> tuple[Row, Row]:
        log = Log()
        constants = constants_of(self.mapping, "plots", log), constants_of(self.mapping, "trees", log)
        log.stop_on_errors()
        return constants

    @cached_property
    def _nested(self) -> bool:
        return bool(self.project.settings.options.nested)

    @cached_property
    def _is_known(self) -> Callable[[str], bool]:
        sets = self.project.settings.options.equations
        added = {fold(name) for one in sets if isinstance(one, EquationSet) for name in one.species}
        return lambda name: sets == ("none",) or len(candidates(name)) == 1 or fold(name) in added

    def designed_code(self, code: str) -> str:
        return code if code in self.by_code else self._codes.match(code) or code

    def read(self, record: Record, sender: str = "") -> Reading:
        visit = self.reader.read(record)
        of_plot, of_trees = self._constants
        own = {name: value for name, value in visit.plot.items() if name != "campaign"}
        own["plot_id"] = self.designed_code(own.get("plot_id", ""))
        design = self.by_code.get(own["plot_id"], _UNDESIGNED)
        plot = (
            {name: value for name, value in of_plot.items() if design.value(name) is None}
            | ({"crew": sender} if sender else {})
            | own
        )
        trees = [of_trees | tree for tree in visit.trees] if of_trees else visit.trees
        written = [tree["species"] for tree in trees if "species" in tree]
        names = {name: self.mapping.species_name(name) for name in set(written)}
        for tree in trees:
            if "species" in tree:
                tree["species"] = names[tree["species"]]
        found = (*visit.problems, *self.vet(plot, trees))
        errors, warnings = (tuple(p for p in found if p.severity == severity) for severity in ("error", "warning"))
        return Reading(content_of(plot, trees), visit, written, errors, warnings, str(visit.plot.get("campaign", "")))

    def vet(self, plot: Row, trees: list[Row]) -> tuple[Problem, ...]:
        """What would stop an estimate. Rows are counted within the record."""
        log, design = Log(), self.by_code.get(plot.get("plot_id", ""), _UNDESIGNED)
        if design is _UNDESIGNED:
            log.error("plot_not_in_project", Place(), plots=plot.get("plot_id", ""))
        if plot.get("plot_status") == "inaccessible" and trees:
            log.error("inaccessible_with_trees")
        if len(plot.keys() & {"area_m2", "radius_m", "length_m"}) > 1:
            stated_area(pd.DataFrame([plot]), log)
        rings, plants, planted, last_m = (
            plot.get(name, design.value(name))
            for name in ("nested", "plants", "planted_per_ha", "last_tree_distance_m")
        )
        needs_dn = (self._nested or rings) and not str(rings).startswith("0:")
        for number, tree in enumerate(trees, 1):
            if tree.get("status", "live") != "live" or "faulty" in tree:
                continue
            if "species" not in tree:
                log.error("missing_species", _at(number, tree))
            elif not self._is_known(tree["species"]) and len(log.errors) < 20:
                with log.catching():
                    resolve_species(self.mapping.species_name(tree["species"]), _at(number, tree))
            if not any(map(tree.get, SIZES)):
                log.error("no_measurement", _at(number, tree))
            elif needs_dn and "dbh_cm" not in tree and "trees_per_ha" not in tree:
                log.error("nested_without_dbh", _at(number, tree))
        if trees and plants is not None and not planted and (not last_m or len(trees) < 2):
            log.error("nearest_incomplete")
        return log.errors


def _at(number: int, tree: Row) -> Place:
    return Place(rows=(number,), tree_id=tree.get("tree_id"))


def arrival_of(record: Record, reading: Reading, submission: str, campaigns: Sequence[int]) -> Arrival:
    """A record sent late goes to the campaign that its form was filled for."""
    campaign = next((number for number in campaigns if str(number) == reading.campaign), max(campaigns))
    where = str(record.root.at.rows[0]) if record.root.at.rows else ""
    return Arrival(
        record.key,
        reading.content,
        submission,
        campaign,
        record.instance_id,
        record.replaces,
        record.edits,
        record.is_xml,
        record.rejected,
        reading.errors,
        where,
    )
