"""Changes to one campaign's strata and plots. Each is kept with its reason, and later campaigns start from it."""

import json
import re
import secrets
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from inventory.base.problems import Log, refusal
from inventory.base.text import as_text, listing
from inventory.planning.design import more_plots
from inventory.planning.options import DesignOptions
from inventory.readers.columns.mapping import Mapping as Reading
from inventory.readers.inventories.assemble import Tables
from inventory.readers.inventories.inputs import Inputs, contents_of_inputs, read_tables, reader_for
from inventory.readers.others.designs import design_inputs, load_design
from inventory.records.inventory import filled_rows
from inventory.records.joins import keep_distinct
from inventory.records.lost_areas import lost_areas, lost_areas_text
from inventory.records.plot_kinds.fixed import stated_area
from inventory.store.campaigns import (
    EXTENDED,
    LOST,
    REDRAWN,
    Event,
    Ground,
    add_event,
    campaigns_of,
    checked_reason,
    find_open,
    ground_of,
    setup_of,
)
from inventory.store.database import Database, Transaction
from inventory.store.projects import still_to_visit, update_settings
from inventory.store.queries import has_records, visited_plots
from inventory.store.releasing import release_held
from inventory.store.values import Campaign, Project
from inventory.tasks.projects import outlines_in
from inventory.tasks.requests import Request
from sampling.frames import Region

Row = dict[str, Any]
_WAYS_TO_A_SIZE = {"area_m2", "radius_m", "length_m", "width_m"}


@dataclass
class _Draft:
    """`visited` are the plots with a record in the campaign that is not rejected."""

    strata: dict[str, Row]
    plots: dict[str, Row]
    outlines: dict[str, bytes]
    visited: frozenset[str]
    detail: str = ""

    def stratum(self, name: str | None) -> Row:
        if name not in self.strata and (name or len(self.strata) > 1):
            raise refusal("which_stratum", strata=listing(self.strata, 30))
        return self.strata[name or next(iter(self.strata))]

    def lose(self, name: str, area_ha: float, plots: Sequence[str], after: int) -> None:
        """`after` is how many of the stratum's losses came before this one."""
        row = self.strata[name]
        left = round(row.get("area_ha", 0) - area_ha, 6)
        own = [code for code, plot in self.plots.items() if plot["stratum"] == name]
        if left < 0 or (not left and len(self.strata) == 1):
            raise refusal("more_than_there_is", stratum=name, area=row.get("area_ha", 0))
        if others := [code for code in plots if code not in own]:
            raise refusal("plot_not_in_stratum", plots=listing(others), stratum=name)
        self.detail = listing(
            [f"{name}: {row['area_ha']:g} → {left:g} ha", *_removed(self, plots if left else own)], 200
        )
        self.outlines.pop(name, None)  # it no longer says where plots may fall
        losses = lost_areas(row.get("lost_plots", ""))
        losses.insert(after, (area_ha, sorted(set(plots))))
        row |= {"area_ha": left, "lost_ha": row.get("lost_ha", 0.0) + area_ha, "lost_plots": lost_areas_text(losses)}
        if not left:
            del self.strata[name]

    def free_codes(self, like: str) -> Iterator[str]:
        prefix = like.rstrip("0123456789")
        taken = [
            int(found[1]) for code in self.plots if (found := re.fullmatch(rf"{re.escape(prefix)}([0-9]{{1,9}})", code))
        ]
        return (f"{prefix}{n:0{len(like) - len(prefix)}d}" for n in count(max(taken, default=0) + 1))


@dataclass(frozen=True)
class Redrawer:
    database: Database
    project: Project
    campaign: str | None
    who: str
    reason: str

    def update_from(self, request: Request, design: Path | None, without: Sequence[str]) -> None:
        """From the folder of a design, or else the request's tables."""
        files = load_design(design) if design else {}
        self.update(design_inputs(files, request.mapping) if design else request.inputs(), outlines_in(files), without)

    def update(self, inputs: Inputs, outlines: Mapping[str, bytes], without: Sequence[str] = ()) -> None:
        """Add the rows of some tables, or change the values that they give; and take out some plots.

        With `outlines` they are a new design, whose plots take new codes where theirs are in use.
        """
        strata, plots = _read(inputs) if inputs.files else ([], [])
        with self.drafting(REDRAWN) as draft:
            said = _removed(draft, without)
            if outlines and (again := draft.strata.keys() & outlines.keys()):
                raise refusal("stratum_exists", strata=listing(sorted(again)))
            for row in plots if outlines and any(row["plot_id"] in draft.plots for row in plots) else ():
                row["plot_id"] = next(draft.free_codes(row["plot_id"]))
                draft.plots[row["plot_id"]] = {}
            said += _merged(draft.strata, strata, "stratum") + _merged(draft.plots, plots, "plot_id")
            for row in draft.plots.values():
                row.setdefault("plot_status", "pending")
                row.setdefault("stratum", next(iter(draft.strata)) if len(draft.strata) == 1 else "")
            if lost := [code for code, row in draft.plots.items() if row["stratum"] not in draft.strata]:
                raise refusal("plot_without_stratum:stored", plots=listing(lost), strata=listing(draft.strata, 30))
            if not said:
                raise refusal("nothing_changed")
            draft.outlines |= outlines
            draft.detail = listing(said, 200)

    def redesign(self, design: Mapping[str, bytes], **settings: Any) -> None:
        """Before any field work, put another design in place of the project's, with any of its `Settings`.

        The plots take new codes, so that a sheet or a phone that still has the old ones cannot pass for them.
        """
        strata, plots = _read(design_inputs(design, Reading()))
        with self.database.writing(self.project.id) as connection:
            if has_records(connection, self.project.id):
                raise refusal("field_work_begun")
            with self._draft_of(connection, find_open(connection, self.project, self.campaign), REDRAWN) as draft:
                codes = {prefix: draft.free_codes(f"{prefix}000") for prefix in "PR"}
                plots = [row | {"plot_id": next(codes[row["plot_id"][0]])} for row in plots]
                draft.strata, draft.plots = (
                    {row["stratum"]: row for row in strata},
                    {row["plot_id"]: row for row in plots},
                )
                record, draft.outlines = json.loads(design["design.json"]), outlines_in(design)
                draft.detail = f"{listing(draft.plots, 3)} (seed {record['seed']})"
                update_settings(connection, self.project, design=record, **settings)

    def extend(self, n_plots: int, stratum: str | None, seed: int | None = None) -> list[str]:
        """Add plots by the design's own rule: its reserves in their order, and then points at random. Returns their
        codes.
        """
        added: list[str] = []
        with self.drafting(EXTENDED) as draft:
            seed = secrets.randbelow(1_000_000) if seed is None else seed
            for own_seed, (name, n) in enumerate(_shared_out(draft, n_plots, stratum).items(), seed):
                spare = [
                    row
                    for code, row in draft.plots.items()
                    if row["stratum"] == name and row["plot_status"] == "reserve" and code not in draft.visited
                ]
                rows = sorted(spare, key=lambda row: row.get("reserve_order", 0))[:n]
                for row in self._drawn(draft, name, n - len(rows), own_seed) if len(rows) < n else ():
                    rows.append(draft.plots.setdefault(code := next(draft.free_codes("P000")), {"plot_id": code} | row))
                    draft.detail = f" (seed {seed})"
                for row in rows:
                    row.pop("reserve_order", None)
                    row["plot_status"] = "pending"
                added += [row["plot_id"] for row in rows]
            draft.detail = listing(added, 200) + draft.detail
        return added

    def lose(self, stratum: str | None, area_ha: float, plots: Sequence[str]) -> None:
        """Take an area out of a stratum, with the plots that lie in it. A change counts what stood on it as lost.

        It leaves the later campaigns too, but for those that have already lost that very area.
        """
        with self.database.writing(self.project.id) as connection:
            first = find_open(connection, self.project, self.campaign)
            with self._draft_of(connection, first, LOST) as draft:
                name = draft.stratum(stratum)["stratum"]
                known = len(lost_areas(draft.strata[name].get("lost_plots", "")))
                draft.lose(name, area_ha, plots, known)
            for later in campaigns_of(connection, self.project.id)[first.number :]:
                own = [row for row in ground_of(connection, self.project, later).strata if row["stratum"] == name]
                if own and (area_ha, sorted(set(plots))) not in lost_areas(own[0].get("lost_plots", ""))[known:]:
                    with self._draft_of(connection, find_open(connection, self.project, later.name), LOST) as draft:
                        draft.lose(name, area_ha, [code for code in plots if code in draft.plots], known)

    def _drawn(self, draft: _Draft, stratum: str, n: int, seed: int) -> list[Row]:
        design = self.project.settings.design or {}
        systems = {row.get("epsg") for row in draft.plots.values() if row["stratum"] == stratum}
        if stratum not in draft.outlines or "options" not in design or systems != {str(design["epsg"])}:
            raise refusal("no_more_reserves", stratum=stratum, n=n)
        region, options = Region(shapely.from_wkb(draft.outlines[stratum])), DesignOptions(**design["options"])
        rows = filled_rows(more_plots(stratum, region, n, options, design["epsg"], seed))
        return [row | {"epsg": str(row["epsg"])} for row in rows]

    @contextmanager
    def drafting(self, action: str) -> Iterator[_Draft]:
        with (
            self.database.writing(self.project.id) as connection,
            self._draft_of(connection, find_open(connection, self.project, self.campaign), action) as draft,
        ):
            yield draft

    @contextmanager
    def _draft_of(self, connection: Transaction, campaign: Campaign, action: str) -> Iterator[_Draft]:
        reason, ground = checked_reason(self.reason), ground_of(connection, self.project, campaign)
        strata, plots = {row["stratum"]: row for row in ground.strata}, {row["plot_id"]: row for row in ground.plots}
        draft = _Draft(strata, plots, ground.outlines, visited_plots(connection, self.project.id, campaign.number))
        yield draft
        ground = Ground(list(draft.strata.values()), list(draft.plots.values()), draft.outlines)
        _check(ground)
        add_event(connection, self.project, Event(campaign.number, action, self.who, reason, draft.detail), ground)
        release_held(connection, setup_of(connection, self.project, campaign))


def _read(inputs: Inputs) -> tuple[list[Row], list[Row]]:
    reader = reader_for(inputs.mapping)
    tables = read_tables(
        inputs,
        contents_of_inputs(inputs, reader.log),
        reader,
        Tables(plots=pd.DataFrame({"plot_id": []})) if not inputs.source and not inputs.tables.get("plots") else None,
    )
    strata, plots = (pd.DataFrame() if own is None else own for own in (tables.strata, tables.plots))
    strata, plots = (
        keep_distinct(own, key, reader.log) if len(own) else own
        for own, key in ((strata, "stratum"), (plots, "plot_id"))
    )
    reader.log.stop_on_errors()
    return filled_rows(strata), filled_rows(still_to_visit(plots) if "plot_status" in plots else plots)


def _merged(stored: dict[str, Row], rows: list[Row], key: str) -> list[str]:
    """Returns what changed, in symbols."""
    said = []
    for row in rows:
        was = stored.get(row[key], {})
        resized = row.keys() & _WAYS_TO_A_SIZE
        stored[row[key]] = {
            name: value for name, value in was.items() if not (resized and name in _WAYS_TO_A_SIZE)
        } | row
        changed = [
            f"{row[key]} {name}: {as_text(was.get(name, '–'))} → {as_text(value)}"
            for name, value in row.items()
            if was.get(name) != value
        ]
        said += changed if was else [f"+{row[key]}"]
    return said


def _removed(draft: _Draft, codes: Sequence[str]) -> list[str]:
    if unknown := [code for code in codes if code not in draft.plots]:
        raise refusal("plot_not_in_project", plots=listing(unknown))
    if visited := [code for code in codes if code in draft.visited]:
        raise refusal("plot_has_records", plots=listing(visited))
    return [f"−{draft.plots.pop(code)['plot_id']}" for code in dict.fromkeys(codes)]


def _shared_out(draft: _Draft, n_plots: int, stratum: str | None) -> Counter[str]:
    """With no stratum named, each plot goes to the one whose plots stand for the most ground."""
    if stratum or len(draft.strata) == 1:
        return Counter({draft.stratum(stratum)["stratum"]: n_plots})
    has, more = (
        Counter(row["stratum"] for row in draft.plots.values() if row["plot_status"] != "reserve"),
        Counter[str](),
    )
    for _plot in range(n_plots):
        more[
            max(draft.strata, key=lambda name: draft.strata[name].get("area_ha", 1) / (has[name] + more[name] + 0.5))
        ] += 1
    return more


def _check(ground: Ground) -> None:
    if not ground.plots:
        raise refusal("no_plots")
    if len(ground.strata) > 1 and (bare := [row["stratum"] for row in ground.strata if "area_ha" not in row]):
        raise refusal("stratum_without_area", strata=listing(bare))
    stated_area(pd.DataFrame(ground.plots), log := Log())
    log.stop_on_errors()
