"""A stored project's files for the field."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from inventory.estimation.subject import Subject
from inventory.reports.dossier import dossier_files
from inventory.reports.field_sheets import field_sheets
from inventory.reports.report import FILES, Report, inventory_map
from inventory.reports.template import make_template
from inventory.store.database import Database
from inventory.store.values import Campaign, Project
from inventory.tasks.campaigns import campaigns_with, stored_subject
from inventory.tasks.field import fieldwork_of, phone_form
from inventory.writers.files import write_files, zip_bytes
from inventory.writers.gis import gps_files
from inventory.writers.tables import csv_bytes


def field_file(
    database: Database, project: Project, campaign: Campaign, name: str, subject: Callable[[], Subject]
) -> bytes | None:
    """One of the project's files for the field, if it has one of that name. `subject` gives the campaign to map."""
    setup, work = fieldwork_of(database, project, campaign)
    strata, plots = setup.strata, setup.plots
    table = pd.DataFrame(plots)
    makers: dict[str, Callable[[], bytes]] = {
        "plots.csv": lambda: csv_bytes(table),
        "field_sheets.html": lambda: field_sheets(work, inventory_map(own := subject(), with_reserves=True), own.title),
        "form.zip": lambda: zip_bytes(phone_form(database, project).files),
        "inventory.xlsx": lambda: make_template(strata, plots, work),
    }
    if "lon" in table and "lat" in table:
        makers |= dict.fromkeys(("plots.gpx", "plots.kml"), lambda: gps_files(table)[name])
    return makers[name]() if name in makers else None


def write_paper(database: Database, project: Project, out: Path) -> list[str]:
    """A workbook that is there already may have been typed in, and stays."""
    campaign, subject = campaigns_with(database, project, None)[1], partial(stored_subject, database, project)
    names = ["field_sheets.html", *["inventory.xlsx"] * (not (out / "inventory.xlsx").exists())]
    return write_files(out, {name: field_file(database, project, campaign, name, subject) or b"" for name in names})


def dossier_archive(report: Report) -> bytes:
    return zip_bytes(dossier_files(report))


def report_archive(report: Report) -> bytes:
    return zip_bytes({name: report.file(name) for name in FILES})
