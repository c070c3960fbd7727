"""Campaigns: opening one, and a stored one as the subject of an estimate or as files."""

from pathlib import Path

from inventory.base.problems import refusal
from inventory.estimation.options import Options
from inventory.estimation.subject import Subject
from inventory.readers.inventories.inputs import Inputs
from inventory.records.inventory import Inventory
from inventory.store.database import Database
from inventory.store.loading import load_campaign
from inventory.store.originals import trail_files
from inventory.store.projects import add_campaign, campaigns_of, find_campaign, outlines_of
from inventory.store.queries import change_mark
from inventory.store.values import Campaign, Project
from inventory.writers.files import write_files
from inventory.writers.tables import inventory_files


def stored_subject(
    database: Database,
    project: Project,
    campaign: str | None = None,
    options: Options | None = None,
    given: Inputs | None = None,
) -> Subject:
    with database.reading() as connection:
        chosen = find_campaign(connection, project, campaign)
        inventory, outlines = load_campaign(connection, project, chosen, given), outlines_of(connection, project)
        campaigns, mark = campaigns_of(connection, project), change_mark(connection, project.id)

    def originals() -> dict[str, bytes]:
        with database.reading() as connection:
            if change_mark(connection, project.id) != mark:
                raise refusal("records_changed")
            return trail_files(connection, project, chosen, with_attachments=False)

    def previous() -> Inventory | None:
        with database.reading() as connection:
            return load_campaign(connection, project, campaigns[chosen.number - 2]) if chosen.number > 1 else None

    settings = project.settings
    title = f"{project.name} · {chosen.name}" if len(campaigns) > 1 or chosen.name != "1" else project.name
    return Subject(
        inventory,
        options or settings.options,
        title,
        originals,
        outlines,
        settings.forecast,
        settings.simulated,
        previous,
    )


def open_campaign(database: Database, project: Project, name: str) -> None:
    with database.writing(project.id) as connection:
        add_campaign(connection, project, name)


def campaigns_with(database: Database, project: Project, name: str | None) -> tuple[list[Campaign], Campaign]:
    """All of a project's campaigns, and the one of that name or else the latest."""
    with database.reading() as connection:
        return campaigns_of(connection, project), find_campaign(connection, project, name)


def export_campaign(database: Database, project: Project, name: str | None, out: Path) -> tuple[list[str], Inventory]:
    with database.reading() as connection:
        campaign = find_campaign(connection, project, name)
        inventory = load_campaign(connection, project, campaign)
        files = inventory_files(inventory) | trail_files(connection, project, campaign, with_attachments=True)
    return write_files(out, files), inventory
