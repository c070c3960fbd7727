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
from inventory.readers.cells.files import as_path
from inventory.readers.columns.mapping import Mapping
from inventory.records.inventory import Inventory
from inventory.reports.change_report import ChangeReport, prepare_change_report
from inventory.reports.report import Report, prepare_report
from inventory.tasks import reporting
from inventory.tasks.calibrating import calibration_of, write_calibration
from inventory.tasks.estimating import an_inventory, as_files, with_equations
from inventory.tasks.requests import subject_of_inventory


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
    subject = subject_of_inventory(an_inventory(inventory), options := with_equations(options))
    if since is None:
        return written(prepare_report(replace(subject, title=title)), out, language)
    before = subject_of_inventory(an_inventory(since), options)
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
    source = as_files(weighed, "weighed") if isinstance(weighed, pd.DataFrame) else as_path(weighed)
    found = calibration_of(source, with_equations(options), mapping or Mapping(), fit)
    if out:
        write_calibration(found, Path(out), source if isinstance(source, Path) else None)
    return found
