"""How many plots, and how to tape one on a slope."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

from inventory.base.problems import DataError, Log
from inventory.base.strictness import stop_on_doubts
from inventory.estimation.preparing import prepare
from inventory.estimation.subject import Subject
from inventory.planning.advice import Pace, advise
from inventory.planning.balanced import Covariates
from inventory.planning.evidence import from_covariates, from_plots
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
from inventory.readers.cells.files import File, load_file
from inventory.readers.others.covariates import read_covariates
from inventory.readers.others.strata import read_expected
from inventory.tasks.requests import Request
from inventory.writers.files import write_file
from inventory.writers.tables import csv_bytes
from sampling.slope import tape_length


def size_sample(
    request: Request, target: dict[str, Any], cv_pct: float | None, plantation: bool, out: Path | None, log: Log
) -> dict[str, Any]:
    """From the request's source as a pilot, else its strata, else the CV or the covariates.

    `target` holds the `SizeRequest` and, for advice, `advise`, `covariates`, `balance_on` and the `Pace`.
    """
    asked = {one.name: target[one.name] for one in fields(SizeRequest) if target.get(one.name)}
    if plantation:
        asked = {"error_pct": PLANTATION_ERROR_PCT, "mortality_pct": PLANTATION_MORTALITY_PCT} | asked
    known = (
        read_covariates(load_file(target["covariates"]), target.get("balance_on") or ())
        if target.get("covariates")
        else None
    )
    pace = Pace(**{one.name: target[one.name] for one in fields(Pace) if target.get(one.name) is not None})
    if request.source:
        has_more = request.source.exists() and request.tables.get("trees")
        pilot = request.subject() if has_more else request.named(str(request.source))
        plan = size_from(pilot, log, pace if target.get("advise") or known else None, known, **asked)
    elif known:
        basis = from_covariates(known, cv_pct, request.area_ha, pace)
        plan = plan_size(basis.expected, SizeRequest(**asked), log) | {
            "advice": advise(basis, SizeRequest(**asked), pace)
        }
    elif strata := request.tables.get("strata"):
        plan = plan_size(read_expected(load_file(strata[0]), request.mapping, cv_pct, log), SizeRequest(**asked), log)
    else:
        plan = plan_size(from_cv(cv_pct or 0, request.area_ha), SizeRequest(**asked), log)
    stop_on_doubts(log.problems)
    if out:
        write_file(out, csv_bytes(allocation_table(plan["advice"]["recommended"] if "advice" in plan else plan)))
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


def size_from(
    pilot: Subject, log: Log, pace: Pace | None = None, covariates: Covariates | None = None, **target: Any
) -> dict[str, Any]:
    """With a `pace`, advice too. `cv_pct` is the one CV for all strata. `target` holds the `SizeRequest`."""
    expected, survey, variable = from_pilot(pilot.inventory, pilot.options, log)
    population, request = expected.population, SizeRequest(**target)
    plan = plan_size(expected, request, log) | {
        "cv_pct": 100 * float(population.weights @ expected.sds) / abs(population.mean)
    }
    if pace and request.error_pct and not request.n_plots:
        before = None
        with suppress(DataError):
            before = prepare(earlier, survey.frame.options, Log()) if (earlier := pilot.previous()) else None
        plan["advice"] = advise(from_plots(expected, survey, variable, covariates, before, pace), request, pace)
    return plan


def advice_in_a_page(
    pilot: Subject, files: Sequence[File], pace: dict[str, float], log: Log, **target: Any
) -> dict[str, Any]:
    return size_from(pilot, log, Pace(**pace), read_covariates(files[0]) if files else None, **target)


def advice_from(covariates: File, cv_pct: float, area_ha: float, target: dict[str, Any]) -> dict[str, Any]:
    basis = from_covariates(read_covariates(covariates), cv_pct, area_ha, Pace())
    return advise(basis, SizeRequest(**target), Pace())
