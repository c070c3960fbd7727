"""Tables, such as typed-in paper sheets, as one record for each visited plot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from inventory.allometry.biomass import species_members
from inventory.allometry.routes import BREAST_HEIGHT_M
from inventory.base.problems import Log, Problem
from inventory.base.text import listing
from inventory.catalogue.equations import equation_sets
from inventory.readers.columns.binding import constants_of
from inventory.readers.inventories.assemble import Tables, assemble
from inventory.readers.inventories.inputs import Inputs
from inventory.records.codes import code_key
from inventory.records.columns import SIZES
from inventory.records.headers import target
from inventory.records.inventory import (
    FILE,
    categorical,
    coded,
    filled_rows,
    is_live,
    is_one_of,
    is_sound,
    numbers,
    place,
    positions,
    texts,
)
from inventory.records.joins import keep_distinct, match_codes
from inventory.records.plot_kinds.fixed import stated_area
from inventory.store.content import Row, contents_of, date_of, tree_rows
from inventory.store.ledger import REJECTED, Arrival, Ledger
from inventory.store.values import Campaign
from inventory.store.vetting import Vetter
from sampling.arrays import Ints

_SAME_AREA = 0.005  # as when a workbook rounds them


@dataclass(frozen=True)
class TableImport:
    """`waiting` are the plots that the tables give as not visited. `trees` are all of them, with their rows."""

    arrivals: list[Arrival]
    waiting: list[str]
    campaign: int
    trees: pd.DataFrame

    @property
    def plots(self) -> list[str]:
        return [one.content.plot_code for one in self.arrivals] + self.waiting

    def check_against(self, ledger: Ledger, campaigns: Sequence[Campaign], chosen: bool, log: Log) -> None:
        """Tables name no campaign, so last time's workbook could pass for a new visit. `chosen`: the user named one."""
        for other in (one for one in campaigns if one.number != self.campaign):
            if codes := [one.content.plot_code for one in self.arrivals if _same_visit(one, ledger, other.number)]:
                found = Log()
                found.error("of_another_campaign", name=other.name, plots=listing(codes))
                log.extend(replace(p, severity="warning") if chosen else p for p in found.problems)
        stored = {code: ledger.of_key(table_key(self.campaign, code)) for code in self.waiting}
        if codes := [code for code, history in stored.items() if history and history.row["state"] != REJECTED]:
            log.warn("record_kept", plots=listing(codes))


def table_key(campaign: int, code: str) -> str:
    return f"table:{campaign}:{code}"


def _same_visit(arrival: Arrival, ledger: Ledger, campaign: int) -> bool:
    if not (history := ledger.of_key(table_key(campaign, arrival.content.plot_code))):
        return False
    date = date_of(arrival.content.plot)
    if date and date == date_of(history.current["plot"]):
        return True
    return arrival.content.n_trees > 0 and arrival.content.digest == history.current["digest"]


def from_tables(inputs: Inputs, tables: Tables, vetter: Vetter, log: Log) -> TableImport:
    """Any error refuses all the plots: the file can be mended."""
    campaign = vetter.setup.campaign.number
    # Constants fill only what the design leaves blank too, and the design says which stratum a plot is in.
    constants = constants_of(inputs.mapping, "plots", log)
    constants.pop("plot_status", None)
    others = {name: text for name, text in inputs.mapping.constants.items() if target(name).field.name not in constants}
    inventory = assemble(replace(tables, strata=None), replace(inputs.mapping, constants=others), 1.0, log)
    log.settle([problem for problem in log.problems if problem.code != "strata_set_aside"])
    plots = match_codes(inventory.plots, "plot_id", list(vetter.rows), tables.typed_codes, log)
    if (unknown := positions(plots, "plot_id", list(vetter.rows)) < 0).any():
        log.error(
            "plot_not_in_project", place(plots, unknown, "plot_id"), plots=listing(texts(plots[unknown], "plot_id"))
        )
    keep_distinct(plots, "plot_id", log)
    stated_area(plots, log)
    _vet_trees(inventory.trees, vetter, log)
    log.stop_on_errors()
    _compare_strata(tables, vetter, log)
    visited = ~is_one_of(plots, "plot_status", "pending", "reserve")
    if tables.trees is None and visited.any():
        log.warn("no_trees_given", plots=listing(texts(plots[visited], "plot_id")))
    rows = filled_rows(plots[visited].drop(columns="stratum"))
    for name, value in constants.items():
        known = [row.get(name, vetter.by_code[row["plot_id"]].value(name)) for row in rows]
        rows = [row | {name: value} if own is None else row for row, own in zip(rows, known, strict=True)]
        if (other := np.array([own not in (None, value) for own in known], dtype=bool)).any():
            log.warn("constant_not_applied", place(plots[visited], other, name), name=name, value=value)
    plot_of = positions(inventory.trees, "plot_id", texts(inventory.plots[visited], "plot_id"))
    names = texts(inventory.trees[:1], FILE) or texts(plots[:1], FILE)
    file = next((file for file in inputs.files if names and names[0].startswith(file.name)), inputs.files[0])
    arrivals = [
        Arrival(table_key(campaign, content.plot_code), content, file.sha256, campaign)
        for content in contents_of(rows, inventory.trees, plot_of)
    ]
    arrivals = _holding_the_unusable(arrivals, rows, inventory.trees, plot_of, vetter)
    trees = inventory.trees.assign(plot_id=categorical(plot_of, texts(plots[visited], "plot_id")))
    return TableImport(arrivals, texts(plots[~visited], "plot_id"), campaign, trees)


def _holding_the_unusable(
    arrivals: list[Arrival], rows: list[Row], trees: pd.DataFrame, plot_of: Ints, vetter: Vetter
) -> list[Arrival]:
    """One plot with each kind of tree and of row is tried first, and all of them only if one of those fails."""

    def errors(n: int) -> tuple[Problem, ...]:
        return vetter.would_stop(rows[n], tree_rows(arrivals[n].content.tree_columns, arrivals[n].content.trees))

    kind = coded(trees, "species")[0].astype(np.int64)
    for has in (
        is_live(trees),
        numbers(trees, "height_m") < BREAST_HEIGHT_M,
        *(numbers(trees, name) > 0 for name in (*SIZES, "trees_per_ha") if name in trees),
    ):
        kind = 2 * kind + has
    tried = {
        *plot_of[~pd.Index(kind).duplicated()].tolist(),
        *{tuple(row): n for n, row in enumerate(rows) if arrivals[n].content.n_trees}.values(),
    }
    if not any(map(errors, tried)):
        return arrivals
    return [replace(one, errors=errors(n)) for n, one in enumerate(arrivals)]


def _compare_strata(tables: Tables, vetter: Vetter, log: Log) -> None:
    """The project's are used, so a total over other areas or strata must not pass for the file's."""
    areas = {code_key(row["stratum"]): row.get("area_ha", math.nan) for row in vetter.setup.strata}
    given = pd.DataFrame() if tables.strata is None else tables.strata
    other = [
        name
        for name, area in zip(texts(given, "stratum"), numbers(given, "area_ha"), strict=True)
        if area > 0 and not math.isclose(area, areas.get(code_key(name), math.nan), rel_tol=_SAME_AREA)
    ]
    for table in (own for own in (tables.plots, tables.trees) if own is not None and "stratum" in own):
        pairs = table[["plot_id", "stratum"]].drop_duplicates()
        for code, name in zip(texts(pairs, "plot_id"), texts(pairs, "stratum"), strict=True):
            ours = vetter.rows.get(vetter.designed_code(code), {}).get("stratum", name)
            if name not in ("", ours) and code_key(name) != code_key(ours):
                other.append(name)
    if other:
        log.doubt("strata_not_imported", strata=listing(dict.fromkeys(other)))


def _vet_trees(trees: pd.DataFrame, vetter: Vetter, log: Log) -> None:
    if sets := equation_sets(vetter.project.settings.options.equations):
        live = is_live(trees) & is_sound(trees)
        species_members(trees, np.flatnonzero(live), sets, log)
        if (bare := live & ~np.any([numbers(trees, name) > 0 for name in SIZES], axis=0)).any():
            log.error("no_measurement", place(trees, bare))
