"""Two measurements of one forest, and the checks on one."""

import secrets
from pathlib import Path
from typing import Any

import pandas as pd

from inventory.base.problems import Log, Problem
from inventory.change.change import change_between
from inventory.change.cruise import compare_cruise, draw_cruise
from inventory.checks.check import findings_of
from inventory.estimation.options import Options
from inventory.estimation.results import Estimate
from inventory.records.inventory import Inventory
from inventory.tasks.estimating import with_equations
from inventory.tasks.requests import Request
from inventory.writers.files import json_bytes, refuse_to_replace, write_file, write_files
from inventory.writers.tables import csv_bytes, inventory_files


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


def change_from(request: Request, before: str, after: str, paired: bool | None, years: float | None) -> Estimate:
    first, second = request.named(before), request.named(after)
    return change_between(first.inventory, second.inventory, second.options, paired, years)


def check_records(request: Request, previous: str | None, out: Path | None) -> tuple[Problem, ...]:
    subject = request.subject()
    earlier = request.named(previous).inventory if previous else subject.previous()
    findings = findings_of(subject.inventory, subject.options, earlier)
    if out:
        columns = ["severity", "code", "plot_id", "tree_id", "file", "row", "column", "message"]
        table = pd.DataFrame([finding.to_dict() for finding in findings], columns=columns)
        write_file(out, csv_bytes(table.astype({"row": "Int64"})))
    return findings


def write_cruise(
    request: Request, n_plots: int | None, share_pct: float, seed: int | None, out: Path
) -> dict[str, Any]:
    """Draw a check cruise, and write its plots with nothing that the first crew recorded."""
    from inventory.reports.field_sheets import field_sheets
    from inventory.writers.gis import gps_files

    inventory, seed = request.subject().inventory, secrets.randbelow(1_000_000) if seed is None else seed
    plots = draw_cruise(inventory, n_plots, share_pct, seed)
    record = {"seed": seed, "n_plots": len(plots), "plots": plots["plot_id"].tolist()}
    files = inventory_files(Inventory(inventory.strata, plots, plots[[]]))
    files |= {"cruise.json": json_bytes(record), "field_sheets.html": field_sheets(plots, None)}
    refuse_to_replace(out, files)
    return record | {"files": write_files(out, files | (gps_files(plots) if "lon" in plots and "lat" in plots else {}))}


def judge_cruise(request: Request, original: str, second: str, log: Log) -> dict[str, Any]:
    first, again = request.named(original), request.named(second)
    return compare_cruise(first.inventory, again.inventory, first.options, log)
