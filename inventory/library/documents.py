"""Reports and calibrations of what is held in memory."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from inventory.base.language import LANGUAGES
from inventory.base.problems import refusal
from inventory.base.text import listing
from inventory.calibration.calibrate import Calibration
from inventory.estimation.options import Options
from inventory.estimation.results import Estimate
from inventory.readers.cells.files import File
from inventory.readers.columns.mapping import Mapping
from inventory.records.inventory import Inventory
from inventory.reports.change_report import ChangeReport, prepare_change_report
from inventory.reports.report import Report, prepare_report
from inventory.tasks import reporting
from inventory.tasks.calibrating import calibration_of, write_calibration
from inventory.tasks.estimating import with_equations
from inventory.tasks.requests import subject_of_inventory
from inventory.writers.tables import csv_bytes


@dataclass(frozen=True)
class ReportFiles:
    """The page, the workbook and the bundle. The fingerprint goes to the verifier by another route."""

    files: list[Path]
    fingerprint: str
    result: Estimate


def written(report: Report | ChangeReport, out: str | Path, language: str) -> ReportFiles:
    if language not in LANGUAGES:
        raise refusal("bad_option", name="language", value=language, options=listing(LANGUAGES))
    files = reporting.write_report(report, Path(out), language)
    return ReportFiles(list(map(Path, files)), report.fingerprint, report.result)


def write_report(
    inventory: Inventory,
    out: str | Path,
    options: Options | None = None,
    *,
    since: Inventory | None = None,
    title: str = "",
    language: str = "es",
) -> ReportFiles:
    """Into the folder `out`. With `since`, of the change from that earlier inventory."""
    subject = subject_of_inventory(inventory, options := with_equations(options))
    if since is None:
        return written(prepare_report(replace(subject, title=title)), out, language)
    before = subject_of_inventory(since, options)
    return written(prepare_change_report(before, subject, options, None, None, title or None), out, language)


def calibrate(
    weighed: pd.DataFrame | str | Path,
    options: Options | None = None,
    mapping: Mapping | None = None,
    *,
    fit: bool = False,
    out: str | Path | None = None,
) -> Calibration:
    """From trees with `weighed_kg`. `out` is a CSV file to name first in `Options.equations`."""
    mapping = mapping or Mapping()
    if isinstance(weighed, pd.DataFrame):
        found = calibration_of([File("weighed.csv", csv_bytes(weighed))], options or Options(), mapping, fit)
    else:
        found = calibration_of(weighed, options or Options(), mapping, fit)
    if out:
        write_calibration(found, Path(out), None if isinstance(weighed, pd.DataFrame) else Path(weighed))
    return found
