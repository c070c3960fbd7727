"""Campaigns: opening one, and a stored one as the subject of an estimate or as files."""

from dataclasses import replace
from pathlib import Path

from inventory.base.problems import refusal
from inventory.estimation.options import Options
from inventory.estimation.subject import Subject
from inventory.readers.inventories.inputs import Inputs
from inventory.records.inventory import Inventory
from inventory.store.database import Database
from inventory.store.imports import Import
from inventory.store.loading import StoredCampaign, load_campaign
from inventory.store.originals import trail_files
from inventory.store.projects import add_campaign, campaigns_of, find_campaign, outlines_of
from inventory.store.queries import change_mark
from inventory.store.values import Campaign, Project
from inventory.writers.files import json_bytes, write_files
from inventory.writers.tables import inventory_files


def stored_subject(
    database: Database,
    project: Project,
    campaign: str | None = None,
    options: Options | None = None,
    given: Inputs | None = None,
) -> Subject:
    def files_of(one: Import) -> Inputs:
        with database.reading() as connection:
            return one.inputs(connection, project.id)

    with database.reading() as connection:
        chosen = find_campaign(connection, project, campaign)
        stored, outlines = load_campaign(connection, project, chosen, files_of), outlines_of(connection, project)
        campaigns, mark = campaigns_of(connection, project), change_mark(connection, project.id)
    inventory = stored.inventory(given)

    def originals() -> dict[str, bytes]:
        with database.reading() as connection:
            if change_mark(connection, project.id) != mark:
                raise refusal("records_changed")
            files = trail_files(connection, project, chosen, with_attachments=False) | _imports_file(stored)
        return files | ({"given.json": json_bytes(own)} if given and (own := given.mapping.to_dict()) else {})

    def previous() -> Inventory | None:
        if chosen.number == 1:
            return None
        with database.reading() as connection:
            return load_campaign(connection, project, campaigns[chosen.number - 2]).inventory()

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
        stored = load_campaign(connection, project, campaign)
        inventory = stored.inventory()
        files = inventory_files(inventory) | trail_files(connection, project, campaign, with_attachments=True)
    notes = tuple(problem for problem in inventory.problems if problem.standing != "guessed")
    return write_files(out, files | _imports_file(stored)), replace(inventory, problems=notes)


def _imports_file(stored: StoredCampaign) -> dict[str, bytes]:
    return {"imports.json": json_bytes([one.for_people() for one in stored.imports])} if stored.imports else {}
