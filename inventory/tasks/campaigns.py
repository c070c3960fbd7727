"""Campaigns: opening one, and a stored one as the subject of an estimate or as files."""

import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from inventory.audit.inputs import input_files
from inventory.base.problems import refusal
from inventory.estimation.options import Options, options_settings
from inventory.estimation.subject import Closing, Subject
from inventory.readers.columns.mapping import Mapping
from inventory.readers.inventories.inputs import Inputs
from inventory.records.inventory import Inventory
from inventory.store.campaigns import (
    CLOSED,
    add_campaign,
    campaigns_of,
    closing_bundle,
    events_of,
    find_campaign,
    outlines_of,
)
from inventory.store.database import Database
from inventory.store.imports import Import
from inventory.store.loading import load_campaign
from inventory.store.projects import project_by_id, update_settings
from inventory.store.queries import change_mark
from inventory.store.trail import trail_files
from inventory.store.values import Campaign, Project
from inventory.writers.files import write_files
from inventory.writers.tables import inventory_files


def stored_subject(
    database: Database,
    project: Project,
    campaign: str | None = None,
    options: Callable[[Options], Options] | None = None,
    given: Inputs | None = None,
) -> Subject:
    """`options` makes those to use from the campaign's own."""

    def files_of(one: Import) -> Inputs:
        with database.reading() as connection:
            return one.stored_inputs(connection, project.id)

    with database.reading() as connection:
        chosen = find_campaign(connection, project, campaign)
        stored, outlines = (
            load_campaign(connection, project, chosen, files_of),
            outlines_of(connection, project, chosen),
        )
        campaigns, mark = campaigns_of(connection, project.id), change_mark(connection, project.id)
        closed = events_of(connection, project, CLOSED, campaign=chosen.number)[-1] if chosen.is_closed else None
    usual = stored.setup.project.settings.options
    chosen_options = options(usual) if options else usual
    inventory = replace(stored, setup=stored.setup.with_settings(options=chosen_options)).inventory(given)

    def originals() -> dict[str, bytes]:
        with database.reading() as connection:
            if change_mark(connection, project.id) != mark:
                raise refusal("records_changed")
            files = trail_files(connection, stored, with_attachments=False)
        return files | (
            {f"given/{name}": data for name, data in input_files(given).items()}
            if given and _says_anything(given, ())
            else {}
        )

    def previous() -> Inventory | None:
        if not (earlier := project.monitoring(campaigns[: chosen.number - 1])):
            return None
        with database.reading() as connection:
            return load_campaign(connection, project, earlier[-1]).inventory()

    def bundle() -> bytes:
        with database.reading() as connection:
            return closing_bundle(connection, project, chosen)

    same_options = options_settings(chosen_options) == options_settings(usual) and chosen_options.auxiliary is None
    as_closed = same_options and not (given and _says_anything(given, given.mapping.accept))
    closing = (
        Closing(closed.at, closed.who, **json.loads(closed.detail), bundle=bundle) if closed and as_closed else None
    )
    settings = project.settings
    title = f"{project.name} · {chosen.name}" if len(campaigns) > 1 or chosen.name != "1" else project.name
    return Subject(
        inventory,
        chosen_options,
        title,
        originals,
        outlines,
        settings.forecast,
        settings.simulated,
        previous,
        closing,
        settings.particulars,
        settings.design,
        settings.protocol,
    )


def _says_anything(given: Inputs, but_for: tuple[str, ...]) -> bool:
    """Beyond accepting those doubts."""
    return bool(given.files or given.area_ha or given.mapping != Mapping(accept=but_for))


def open_campaign(database: Database, project: Project, name: str, check_cruise: bool = False) -> None:
    with database.writing(project.id) as connection:
        number = add_campaign(connection, project, name).number
        if check_cruise:
            blind = project_by_id(connection, project.id).settings.check_cruises or []
            update_settings(connection, project, check_cruises=[*blind, number])


def campaigns_with(database: Database, project: Project, name: str | None) -> tuple[list[Campaign], Campaign]:
    """All of a project's campaigns, and the one of that name or else the latest."""
    with database.reading() as connection:
        return campaigns_of(connection, project.id), find_campaign(connection, project, name)


def export_campaign(database: Database, project: Project, name: str | None, out: Path) -> tuple[list[str], Inventory]:
    with database.reading() as connection:
        campaign = find_campaign(connection, project, name)
        stored = load_campaign(connection, project, campaign)
        inventory = stored.inventory()
        files = inventory_files(inventory) | trail_files(connection, stored, with_attachments=True)
    notes = tuple(problem for problem in inventory.problems if problem.standing != "guessed")
    return write_files(out, files), replace(inventory, problems=notes)
