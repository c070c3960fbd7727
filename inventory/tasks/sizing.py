"""How many plots, and how to tape one on a slope."""

from dataclasses import fields
from pathlib import Path
from typing import Any

from inventory.base.problems import Log
from inventory.base.strictness import stop_on_doubts
from inventory.estimation.subject import Subject
from inventory.planning.sizing import (
    PLANTATION_ERROR_PCT,
    PLANTATION_MORTALITY_PCT,
    SizeRequest,
    allocation_table,
    from_cv,
    from_pilot,
    plan_size,
)
from inventory.planning.tape import tape_table
from inventory.readers.cells.files import load_file
from inventory.readers.others.strata import read_expected
from inventory.tasks.requests import Request
from inventory.writers.files import write_file
from inventory.writers.tables import csv_bytes
from sampling.slope import tape_length


def size_sample(
    request: Request, target: dict[str, Any], cv_pct: float | None, plantation: bool, out: Path | None, log: Log
) -> dict[str, Any]:
    """From the request's source as a pilot, else its strata, else the CV. `target` holds the `SizeRequest`."""
    target = {one.name: target[one.name] for one in fields(SizeRequest) if target.get(one.name)}
    if plantation:
        target = {"error_pct": PLANTATION_ERROR_PCT, "mortality_pct": PLANTATION_MORTALITY_PCT} | target
    if request.source:
        pilot = request.subject()
        expected = from_pilot(pilot.inventory, pilot.options, log)
    elif strata := request.tables.get("strata"):
        expected = read_expected(load_file(strata[0]), request.mapping, cv_pct, log)
    else:
        expected = from_cv(cv_pct or 0, request.area_ha)
    plan = plan_size(expected, SizeRequest(**target), log)
    stop_on_doubts(log.problems)
    if out:
        write_file(out, csv_bytes(allocation_table(plan)))
    return plan


def tape_distances(level_m: float, across_m: float, slope_pct: float | None, out: Path | None) -> dict[str, Any]:
    if out:
        from inventory.reports.field_sheets import tape_page

        write_file(out, tape_page(list(dict.fromkeys([level_m, across_m]))))
    return {
        "slope_pct": slope_pct,
        "along_slope_m": None if slope_pct is None else tape_length(level_m, slope_pct),
        "across_slope_m": across_m,
        "table": [row | {"along_slope_m": row["along_slope_m"][0]} for row in tape_table([level_m])],
    }


def size_from(pilot: Subject, log: Log, **target: Any) -> tuple[dict[str, Any], float]:
    """The plan, and the one CV that stands for all its strata. `target` holds the `SizeRequest`."""
    expected = from_pilot(pilot.inventory, pilot.options, log)
    population = expected.population
    return plan_size(expected, SizeRequest(**target), log), 100 * float(population.weights @ expected.sds) / abs(
        population.mean
    )
