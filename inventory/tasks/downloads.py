"""A stored project's files for the field."""

from collections.abc import Callable

import pandas as pd

from inventory.estimation.subject import Subject
from inventory.reports.dossier import dossier_files
from inventory.reports.field_sheets import field_sheets
from inventory.reports.report import Report, inventory_map
from inventory.reports.template import make_template
from inventory.store.campaigns import setup_of
from inventory.store.database import Database
from inventory.store.values import Campaign, Project
from inventory.tasks.field import phone_form
from inventory.writers.files import zip_bytes
from inventory.writers.gis import gps_files
from inventory.writers.tables import csv_bytes


def field_file(
    database: Database, project: Project, campaign: Campaign, name: str, subject: Callable[[], Subject]
) -> bytes | None:
    """One of the project's files for the field, if it has one of that name. `subject` gives the campaign to map."""
    with database.reading() as connection:
        setup = setup_of(connection, project, campaign)
    strata, plots = setup.strata, setup.plots
    table = pd.DataFrame(plots)
    makers: dict[str, Callable[[], bytes]] = {
        "plots.csv": lambda: csv_bytes(table),
        "field_sheets.html": lambda: field_sheets(
            table, inventory_map(own := subject(), with_reserves=True), own.title
        ),
        "form.zip": lambda: zip_bytes(phone_form(database, project).files),
        "inventory.xlsx": lambda: make_template(strata, plots, species=project.settings.species or ()),
    }
    if "lon" in table and "lat" in table:
        makers |= dict.fromkeys(("plots.gpx", "plots.kml"), lambda: gps_files(table)[name])
    return makers[name]() if name in makers else None


def dossier_archive(report: Report) -> bytes:
    return zip_bytes(dossier_files(report))
