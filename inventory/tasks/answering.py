"""Recording the answer to a doubt about a stored campaign."""

from dataclasses import replace

from inventory.base.answers import Answer
from inventory.base.choices import READING_OPTIONS
from inventory.base.problems import Problem
from inventory.readers.columns.mapping import Mapping
from inventory.store.database import Database
from inventory.store.imports import Import
from inventory.store.loading import load_campaign
from inventory.store.values import Campaign, Project
from inventory.tasks.importing import import_inputs
from inventory.tasks.projects import change_settings


def record_answer(
    database: Database, project: Project, campaign: Campaign, doubt: Problem, answer: Answer, who: str
) -> None:
    """An answer about files imports them again with it. Any other becomes a setting of the project."""
    said = Mapping.of(answer.choices)
    of_files = said if doubt.origin else said.of_files
    if of_files == Mapping():
        chosen = replace(
            answer, choices=tuple(one for one in answer.choices if one[0] not in (*READING_OPTIONS, "accept"))
        )
        settings = project.in_campaign(campaign).settings
        change_settings(
            database, project, campaign.name, mapping=settings.mapping | said, options=settings.options.under(chosen)
        )
        return
    with database.reading() as connection:
        every: list[Import] = load_campaign(connection, project, campaign).imports
        again = [(one, one.stored_inputs(connection, project.id)) for one in every if doubt.origin in (0, one.number)]
    for one, inputs in again:
        named = campaign.name if max(one.campaigns) == campaign.number else None
        inputs = replace(inputs, mapping=inputs.mapping | of_files)
        import_inputs(database, project, inputs, who, campaign=named, with_own_mapping=False)
        if one.origin:  # or the next pull would undo it
            change_settings(database, project, remote_mapping=project.settings.remote_mapping | of_files)


def ask_again(database: Database, project: Project, campaign: Campaign, code: str) -> None:
    """Take back the project's acceptance of a doubt."""
    mapping = project.in_campaign(campaign).settings.mapping
    change_settings(
        database,
        project,
        campaign.name,
        mapping=replace(mapping, accept=tuple(one for one in mapping.accept if one != code)),
    )
