"""Estimates, changes and checks, as Python offers them."""

from dataclasses import replace
from pathlib import Path

from inventory.base.problems import Log, Problem
from inventory.change.change import change_between
from inventory.checks.check import findings_of
from inventory.estimation.estimate import estimate_in_full
from inventory.estimation.options import Options
from inventory.estimation.results import Estimate
from inventory.estimation.tree_list import BiomassResult, weigh_list
from inventory.readers.columns.mapping import Mapping
from inventory.readers.inventories.inputs import read_tree_list
from inventory.readers.others.equations import load_equations
from inventory.records.inventory import Inventory


def with_equations(options: Options | None) -> Options:
    """The options, with the equation files that they name read."""
    options = options or Options()
    return replace(options, equations=load_equations(options.equations))


def estimate(inventory: Inventory, options: Options | None = None) -> Estimate:
    """Means per hectare, standard errors and totals, by stratum and species. Raises `DataError` on bad input."""
    return estimate_in_full(inventory, with_equations(options))[0]


def estimate_change(
    before: Inventory,
    after: Inventory,
    options: Options | None = None,
    *,
    paired: bool | None = None,
    years: float | None = None,
) -> Estimate:
    """After minus before. It is paired if most plots were measured both times, unless `paired` says otherwise.

    `years` is the time between the two, where the plots have no dates.
    """
    return change_between(before, after, with_equations(options), paired, years)


def check(
    inventory: Inventory, options: Options | None = None, previous: Inventory | None = None
) -> tuple[Problem, ...]:
    """Findings, errors first: those stop an estimate. `previous` is the campaign before."""
    return findings_of(inventory, with_equations(options), previous)


def biomass(
    trees: str | Path, options: Options | None = None, mapping: Mapping | None = None, *, epsg: int | None = None
) -> BiomassResult:
    """Weigh the trees in a table or a GIS layer. Raises `DataError` with every error found."""
    log = Log()
    return weigh_list(read_tree_list(trees, mapping or Mapping(), log, epsg), with_equations(options), log)
