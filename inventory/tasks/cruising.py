"""A check cruise: drawing its plots, and judging the first crews by it."""

import secrets
from contextlib import suppress
from pathlib import Path
from typing import Any

from inventory.base.problems import DataError, Log
from inventory.base.strictness import stop_on_doubts
from inventory.change.cruise import compare_cruise, draw_cruise
from inventory.estimation.estimate import estimate_in_full
from inventory.estimation.subject import Subject
from inventory.readers.inventories.inputs import Inputs, read_inputs
from inventory.records.designed import designed_plots
from inventory.records.fieldwork import Fieldwork
from inventory.records.inventory import Inventory, filled_rows
from inventory.reports.field_sheets import field_sheets
from inventory.reports.template import make_template
from inventory.tasks.comparing import sharing_a_mapping
from inventory.tasks.requests import Request
from inventory.writers.files import json_bytes, refuse_to_replace, write_files, zip_bytes
from inventory.writers.gis import gps_files
from inventory.writers.tables import inventory_files


def _drawn(
    subject: Subject, n_plots: int | None, share_pct: float, seed: int | None
) -> tuple[dict[str, Any], Inventory, dict[str, bytes]]:
    """Its record, its plots with nothing that the first crew recorded, and its files but for the tables."""
    seed = secrets.randbelow(1_000_000) if seed is None else seed
    plots = draw_cruise(subject.inventory, n_plots, share_pct, seed)
    record = {"seed": seed, "n_plots": len(plots), "plots": plots["plot_id"].tolist()}
    files = {
        "cruise.json": json_bytes(record),
        "field_sheets.html": field_sheets(Fieldwork(designed_plots(plots), subject.protocol), None, subject.title),
    }
    return (
        record,
        Inventory(subject.inventory.strata, plots, plots[[]]),
        files | (gps_files(plots) if "lon" in plots and "lat" in plots else {}),
    )


def write_cruise(
    request: Request, n_plots: int | None, share_pct: float, seed: int | None, out: Path, log: Log
) -> dict[str, Any]:
    subject = request.subject()
    with suppress(DataError):  # a cruise can be drawn before the trees can be weighed
        log.extend(estimate_in_full(subject.inventory, subject.options)[0].doubts)
    stop_on_doubts(log.problems)
    record, blank, files = _drawn(subject, n_plots, share_pct, seed)
    refuse_to_replace(out, files := inventory_files(blank) | files)
    return record | {"files": write_files(out, files)}


def cruise_archive(subject: Subject, n_plots: int | None, share_pct: float, seed: int | None) -> bytes:
    """With a workbook to type the sheets into."""
    _record, blank, files = _drawn(subject, n_plots, share_pct, seed)
    strata = [row for row in filled_rows(blank.strata) if row["stratum"] in set(blank.plots["stratum"])]
    return zip_bytes(
        files
        | {
            "cruise.xlsx": make_template(
                strata, filled_rows(blank.plots), Fieldwork(designed_plots(blank.plots), subject.protocol)
            )
        }
    )


def judge_cruise(request: Request, original: str, second: str, log: Log) -> dict[str, Any]:
    first, again = request.named(original), request.named(second)
    return compare_cruise(*sharing_a_mapping(first.inventory, again.inventory), first.options, log)


def judge_against(original: Subject, check: Subject | Inputs, log: Log) -> dict[str, Any]:
    again = read_inputs(check, whole_mapping=False) if isinstance(check, Inputs) else check.inventory
    return compare_cruise(original.inventory, again, original.options, log)
