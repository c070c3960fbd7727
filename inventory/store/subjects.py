"""A stored campaign as the subject of an estimate or a report."""

from inventory.base.problems import refusal
from inventory.estimation.options import Options
from inventory.readers.inventories.inputs import Inputs
from inventory.records.inventory import Inventory
from inventory.store.database import Database
from inventory.store.exporting import trail_files
from inventory.store.loading import load_campaign
from inventory.store.projects import Project, campaigns_of, find_campaign, outlines_of
from inventory.store.queries import change_mark
from inventory.subject import Subject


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

    title = f"{project.name} · {chosen.name}" if len(campaigns) > 1 or chosen.name != "1" else project.name
    return Subject(inventory, options or project.options, title, originals, outlines, project.settings, previous)
