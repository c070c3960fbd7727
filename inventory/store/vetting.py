"""The checks that a record must pass to count without review. A record that fails them is kept, and held."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from inventory.allometry.routes import BREAST_HEIGHT_M
from inventory.base.places import Place
from inventory.base.problems import Log, Problem
from inventory.base.text import fold
from inventory.catalogue.equations import EquationSet, equation_sets
from inventory.catalogue.species import candidates, resolve_species, variant_code
from inventory.estimation.preparing import prepare
from inventory.readers.columns.binding import constants_of
from inventory.readers.columns.mapping import Mapping
from inventory.readers.exports.own_form import DESIGNED_POINT
from inventory.readers.exports.rows import Visit
from inventory.readers.inventories.inputs import Inputs
from inventory.records.codes import CodeIndex
from inventory.records.columns import FIELDS, SIZES
from inventory.records.designed import DesignedPlot
from inventory.records.places import geopoint
from inventory.records.plot_kinds.fixed import stated_area
from inventory.records.protocol import UNKNOWN_SPECIES
from inventory.store.assembling import inventory_of
from inventory.store.content import Content, Row, content_of
from inventory.store.values import Project, Setup

_UNDESIGNED = DesignedPlot()
_ELSEWHERE_DEG = 0.003  # about 300 m
_NOT_THE_RECORDS = ("no_measured_plot", "no_trees", "stratum_without_area", "unknown_column")
# Marks the problems that other options or constants might not have.
OF_OPTIONS = "of_options"


@dataclass(frozen=True)
class Reading:
    """A record as it will be stored. `species` are as it wrote them."""

    content: Content
    visit: Visit
    species: list[str]
    errors: tuple[Problem, ...] = ()
    warnings: tuple[Problem, ...] = ()


@dataclass
class Vetter:
    """Checks the records of one campaign. It is quick to call, so the server keeps one between requests."""

    setup: Setup
    mapping: Mapping
    _estimable: set[object] = field(default_factory=set)

    @property
    def project(self) -> Project:
        return self.setup.project

    @cached_property
    def by_code(self) -> dict[str, DesignedPlot]:
        return {row["plot_id"]: DesignedPlot.from_row(row) for row in self.setup.plots}

    @cached_property
    def _codes(self) -> CodeIndex:
        return CodeIndex(self.rows)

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
        takes_any = sets == ("none",) or any(one.is_open for one in equation_sets(sets))
        return lambda name: takes_any or len(candidates(name)) == 1 or fold(name) in added

    def designed_code(self, code: str) -> str:
        return code if code in self.rows else self._codes.match(code) or code

    def read(self, visit: Visit, sender: str = "") -> Reading:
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
                if not self.mapping.literal and (code := variant_code(tree["species"])):
                    tree.setdefault("recorded_as", code)
                tree["species"] = names[tree["species"]]
        placed = {(one.code, repr(one.values)) for one in visit.unread}
        others = (one for one in visit.problems if (one.code, repr(one.values)) not in placed)
        found = (*visit.unread, *others, *self._out_of_place(visit, design), *self.vet(plot, trees))
        errors, warnings = (tuple(p for p in found if p.severity == severity) for severity in ("error", "warning"))
        return Reading(content_of(plot, trees), visit, written, errors, warnings)

    def _out_of_place(self, visit: Visit, design: DesignedPlot) -> tuple[Problem, ...]:
        """What a person may still approve."""
        log, point = Log(), geopoint(visit.plot.get(DESIGNED_POINT))
        if visit.claims_trees and not visit.trees:
            log.error("measured_without_trees")
        if (
            point
            and design.lon is not None
            and design.lat is not None
            and max(abs(point[0] - design.lon), abs(point[1] - design.lat)) > _ELSEWHERE_DEG
        ):
            log.error("other_project:place", plot=design.plot_id)
        return log.problems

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
                self._refuse_species(tree["species"], _at(number, tree), log)
            if not any(map(tree.get, SIZES)):
                log.error("no_measurement", _at(number, tree))
            elif needs_dn and "dbh_cm" not in tree and "trees_per_ha" not in tree:
                log.error("nested_without_dbh", _at(number, tree))
        if trees and plants is not None and not planted and (not last_m or len(trees) < 2):
            log.error("nearest_incomplete")
        return log.errors or self.would_stop(plot, trees)

    def _refuse_species(self, name: str, at: Place, log: Log) -> None:
        if name in UNKNOWN_SPECIES:
            log.error("unknown_species:unnamed", at, name=name)
        elif name in self.project.settings.protocol.species:
            log.error("unknown_species:own", at, name=name)
        else:
            with log.catching():
                resolve_species(self.mapping.species_name(name), at)

    def would_stop(self, plot: Row, trees: list[Row]) -> tuple[Problem, ...]:
        """The errors of an estimate of this record alone. It is made only for kinds of tree and plot not yet seen."""
        design = self.rows[plot["plot_id"]]
        of_plot = (
            frozenset(plot.keys() & FIELDS["plots"].keys()),
            frozenset(design),
            plot.get("nested"),
            design.get("nested"),
            design["stratum"],
        )
        kinds = {
            (
                of_plot,
                tree.get("species"),
                tree.get("status"),
                tree.get("form"),
                tuple(tree),
                tree.get("height_m", 9) < BREAST_HEIGHT_M,
            )
            for tree in trees or [{}]
        }
        if kinds <= self._estimable or any("faulty" in tree for tree in trees):
            return ()
        options, log = self.project.settings.options, Log()
        if any("wd" in row["formula"] for one in equation_sets(options.equations) for row in one.rows):
            trees = [{"wood_density": 0.6} | tree for tree in trees]  # the other records may give one
        if options.fits_heights:  # the curve comes from the other records
            trees = [{"height_m": 5.0} | tree if "dbh_cm" in tree or "dtoc_cm" in tree else tree for tree in trees]
        with log.catching():
            alone = inventory_of(replace(self.setup, plots=[design]), [content_of(plot, trees)], [""], Inputs(), log)
            prepare(alone, replace(options, merge_strata=(), fpc=False), log)
        errors = [one for one in log.errors if one.code not in _NOT_THE_RECORDS or self._lacks_answers(one, trees)]
        if not errors:
            self._estimable |= kinds
        return tuple(
            replace(one, values={**one.values, OF_OPTIONS: "yes"}, place=replace(one.place, file=None))
            for one in errors
        )

    def _lacks_answers(self, problem: Problem, trees: list[Row]) -> bool:
        """As an older form does, of a question whose answers the project adds up."""
        settings, name = self.project.settings, str(problem.values.get("name"))
        asked = settings.protocol.question(name) if problem.code == "unknown_column" else None
        is_summed = asked and asked.of == "tree" and name not in settings.options.mean
        return bool(is_summed) and any(tree.get("status", "live") == "live" for tree in trees)

    @cached_property
    def rows(self) -> dict[str, Row]:
        return {row["plot_id"]: row for row in self.setup.plots}


def _at(number: int, tree: Row) -> Place:
    return Place(rows=(number,), tree_id=tree.get("tree_id"))
