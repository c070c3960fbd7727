"""Join the tables of a source into one `Inventory`. No join drops a row: what does not match is reported."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from inventory.base.answers import answer
from inventory.base.language import N_
from inventory.base.places import NOWHERE, Place
from inventory.base.problems import Log
from inventory.base.text import fold, listing
from inventory.catalogue.species import candidates, variant_code
from inventory.readers.columns.binding import constants_of
from inventory.readers.columns.mapping import Mapping
from inventory.readers.questions.blanks import question_empty_plots
from inventory.readers.questions.keys import plot_columns
from inventory.records.columns import FIELDS, Table
from inventory.records.inventory import (
    ALL_PLOTS,
    ROW,
    Decision,
    Inventory,
    categorical,
    coded,
    file_of,
    is_one_of,
    place,
    plot_numbers,
    positions,
    texts,
)
from inventory.records.joins import add_columns, keep_distinct, lift, match_codes
from inventory.records.repeats import repeated_rows


@dataclass
class Tables:
    """The tables that a source gave. `visits` are plots that have a record; `plots` may be only designed."""

    strata: pd.DataFrame | None = None
    plots: pd.DataFrame | None = None
    trees: pd.DataFrame | None = None
    visits: pd.DataFrame | None = None
    typed_codes: bool = False
    decisions: list[Decision] = field(default_factory=list)


def assemble(tables: Tables, mapping: Mapping, area_ha: float | None, log: Log) -> Inventory:
    trees = pd.DataFrame() if tables.trees is None else tables.trees
    if (
        tables.trees is not None
        and "plot_id" not in trees
        and (code := constants_of(mapping, "trees", log).get("plot_id"))
    ):
        trees = trees.assign(plot_id=categorical(np.zeros(len(trees), dtype=np.int8), [str(code)]))
    plots = _plots(tables, trees, log)
    if tables.trees is not None:
        trees = finished_trees(_attach_trees(trees, plots, tables.typed_codes, log), mapping, log)
    plots = _settle_status(plots, trees, tables, mapping, log)
    plots = with_constants(plots, "plots", mapping, log, () if mapping.literal else ("plot_status",))
    strata, plots = _strata(tables, plots, area_ha, log)
    strata = with_constants(strata, "strata", mapping, log)
    return Inventory(strata, plots.reset_index(drop=True), trees, log.problems, tuple(tables.decisions))


def finished_trees(trees: pd.DataFrame, mapping: Mapping, log: Log) -> pd.DataFrame:
    trees = name_species(with_constants(without_empty_rows(trees, log), "trees", mapping, log), mapping)
    if "repeats" in mapping.skip and (again := repeated_rows(trees)).any():
        log.warn("rows_skipped", place(trees, again))
        return trees[~again].reset_index(drop=True)
    return trees


def without_empty_rows(trees: pd.DataFrame, log: Log) -> pd.DataFrame:
    if "keys_only" not in trees:
        return trees
    empty = trees["keys_only"].to_numpy(dtype=bool, na_value=False)
    log.warn("empty_tree_row", place(trees, empty))
    return trees[~empty].drop(columns="keys_only").reset_index(drop=True)


def name_species(trees: pd.DataFrame, mapping: Mapping) -> pd.DataFrame:
    if "species" not in trees:
        return trees
    codes, names = coded(trees, "species")
    genus = next((str(one) for one in trees if fold(str(one)) in ("genus", "genero")), "")
    if genus and not mapping.literal:
        pairs = zip(map(str, texts(trees, genus)), texts(trees, "species"), strict=True)
        codes, distinct = pd.factorize(pd.Series(list(pairs), dtype=object))
        names = [_with_genus(first, second, mapping) for first, second in distinct]
    named = trees.assign(species=categorical(codes, [mapping.species_name(name) or None for name in names]))
    if mapping.literal or "recorded_as" in trees or not any(variants := list(map(variant_code, names))):
        return named
    return named.assign(recorded_as=categorical(codes, variants))


def _with_genus(genus: str, name: str, mapping: Mapping) -> str:
    """A table may give the epithet alone, beside a column for the genus."""
    is_whole = fold(name).startswith(f"{fold(genus)}_") or " " in name or candidates(mapping.species_name(name))
    return name if is_whole or fold(name) == fold(genus) else f"{genus} {name}".strip()


def with_constants(
    table: pd.DataFrame, name: Table, mapping: Mapping, log: Log, done: Collection[str] = ()
) -> pd.DataFrame:
    """Apply `--set`. It fills what is blank, and never overwrites what was recorded."""
    for column, value in constants_of(mapping, name, log).items():
        if column in done:
            continue
        own = table[column].astype(object) if column in table else pd.Series(None, table.index, dtype=object)
        if column not in ("status", "count") and (other := (own.notna() & (own != value)).to_numpy()).any():
            log.warn("constant_not_applied", place(table, other, column), name=column, value=value)
        filled = own.where(own.notna(), value)
        table = table.assign(**{column: filled.astype("float64" if isinstance(value, float) else "category")})
    return table


def _plots(tables: Tables, trees: pd.DataFrame, log: Log) -> pd.DataFrame:
    plots = tables.plots
    if plots is not None:
        if "plot_id" not in plots and tables.trees is None and tables.visits is None:
            plots = plots.assign(plot_id=plots[ROW].astype(str))
        plots = keep_distinct(plots, "plot_id", log)
    if tables.visits is not None:
        return tables.visits if plots is None else _visited(plots, tables.visits, tables.typed_codes, log)
    if plots is not None:
        return plots
    log.warn("plots_from_trees")
    columns = [name for name in FIELDS["plots"] if name in trees and name not in FIELDS["trees"]]
    return lift(trees, "plot_id", columns, log)


def _visited(designed: pd.DataFrame, visits: pd.DataFrame, typed: bool, log: Log) -> pd.DataFrame:
    """The designed plots with what their records say. One with no record was not visited, whatever its row says."""
    matched = match_codes(visits, "plot_id", texts(designed, "plot_id"), typed, log)
    visits = keep_distinct(matched, "plot_id", log)
    if (extra := positions(visits, "plot_id", texts(designed, "plot_id")) < 0).any():
        log.warn("plot_not_designed", place(visits, extra), plots=listing(texts(visits[extra], "plot_id")))
    # A size that the record gives, in whatever way, replaces the designed one.
    if own := [name for name in ("area_m2", "radius_m", "length_m") if name in visits]:
        resized = positions(designed, "plot_id", texts(visits[visits[own].notna().any(axis=1)], "plot_id")) >= 0
        ways = [name for name in ("area_m2", "radius_m", "length_m", "width_m") if name in designed]
        designed = designed.assign(**{name: designed[name].mask(resized) for name in ways})
    waiting = [
        status if status in ("inaccessible", "reserve") else "pending" for status in texts(designed, "plot_status")
    ]
    visits = visits.assign(plot_status=[status or "measured" for status in texts(visits, "plot_status")])
    return add_columns(
        designed.assign(plot_status=waiting), visits, "plot_id", log, kept=("stratum", "cluster"), quiet=True
    )


def _attach_trees(trees: pd.DataFrame, plots: pd.DataFrame, typed: bool, log: Log) -> pd.DataFrame:
    known = texts(plots, "plot_id")
    trees = trees.drop(columns=[name for name in trees if name in FIELDS["plots"] and name not in FIELDS["trees"]])
    if "plot_id" not in trees:
        log.settle([one for one in log.problems if (one.code, one.place.file) != ("missing_column", file_of(trees))])
        log.error("missing_column", Place(file_of(trees)), *plot_columns(trees), name="plot_id")
        return trees.assign(plot_id=None)
    if not typed and (positions(trees, "plot_id", known) >= 0).all():
        return trees
    trees = match_codes(trees, "plot_id", known, typed, log)
    if (lost := positions(trees, "plot_id", known) < 0).any():
        log.error(
            "tree_without_plot",
            place(trees, lost, "plot_id"),
            plots=listing(dict.fromkeys(code or "''" for code in texts(trees[lost], "plot_id"))),
        )
    return trees


def _settle_status(
    plots: pd.DataFrame, trees: pd.DataFrame, tables: Tables, mapping: Mapping, log: Log
) -> pd.DataFrame:
    """A plot that has trees was measured. So was one with no status, unless a constant says otherwise."""
    has_trees = np.bincount(positions(trees, "plot_id", texts(plots, "plot_id")) + 1, minlength=len(plots) + 1)[1:] > 0
    blank = None if mapping.literal else constants_of(mapping, "plots", log).get("plot_status")
    if tables.visits is None and not mapping.literal and not blank:
        question_empty_plots(plots, has_trees, tables.plots is None, log)
    if "plot_status" not in plots and not blank:
        return plots
    if (wrong := has_trees & is_one_of(plots, "plot_status", "inaccessible")).any():
        log.error("inaccessible_with_trees", place(plots, wrong, "plot_status"))
    status = np.array(texts(plots, "plot_status"), dtype=object)
    status = np.where(status == "", str(blank or "measured"), status)
    return plots.assign(plot_status=pd.Categorical(np.where(has_trees, "measured", status)))


def _strata(tables: Tables, plots: pd.DataFrame, area_ha: float | None, log: Log) -> tuple[pd.DataFrame, pd.DataFrame]:
    strata = tables.strata
    if strata is not None and len(strata) == 1 and "stratum" not in strata:
        strata = strata.assign(stratum=ALL_PLOTS)
    if strata is not None:
        strata = keep_distinct(strata, "stratum", log).reset_index(drop=True)
    if area_ha is not None:
        if (strata is not None and "area_ha" in strata) or "stratum_area_ha" in plots:
            log.guess("strata_set_aside", NOWHERE, answer(N_("The strata and their areas hold"), ("area_ha", None)))
        for column in ("age_years", "planted_per_ha"):  # what the strata said of their plots still holds
            if strata is not None and column in strata:
                plots = plots.assign(**{column: plot_numbers(Inventory(strata, plots, pd.DataFrame()), column)})
        strata = pd.DataFrame({"stratum": [ALL_PLOTS], "area_ha": [area_ha]})
    if area_ha is not None or (not coded(plots, "stratum")[1] and (strata is None or len(strata) == 1)):
        only = ALL_PLOTS if strata is None else texts(strata, "stratum")[0]
        plots = plots.assign(stratum=categorical(np.zeros(len(plots), dtype=np.int8), [only]))
    if strata is None:
        strata = lift(plots, "stratum", [name for name in ("stratum_area_ha",) if name in plots], log)
        strata = strata.rename(columns={"stratum_area_ha": "area_ha"})
    known = texts(strata, "stratum")
    plots = match_codes(plots, "stratum", known, tables.typed_codes, log)
    if (lost := positions(plots, "stratum", known) < 0).any():
        unknown = list(dict.fromkeys(texts(plots[lost], "stratum")))
        outside = answer(
            N_("Those plots are outside the project"), *(("where", f"stratum!={code}") for code in unknown[:20])
        )
        names = listing(code or "''" for code in unknown)
        log.error(
            "plot_without_stratum",
            place(plots, lost, "stratum"),
            *[outside] * ("stratum" in plots and not lost.all()),
            strata=names,
        )
    return strata, plots.drop(columns="stratum_area_ha", errors="ignore")
