"""Another server's whole form, with its photos."""

from dataclasses import replace

from inventory.base.language import _
from inventory.base.problems import Log
from inventory.base.progress import step
from inventory.readers.cells.files import File
from inventory.readers.columns.mapping import Mapping
from inventory.readers.inventories.inputs import Inputs
from inventory.store.database import Database
from inventory.store.originals import keep_attachment, original_named, pulled_photos
from inventory.store.projects import update_settings
from inventory.store.values import Project, Remote
from inventory.sync.pull import Upstream, connected, records_address
from inventory.tasks.importing import ImportReport, import_inputs


def pull_records(
    database: Database,
    project: Project,
    remote: Remote,
    mapping: Mapping,
    who: str,
    campaign: str | None,
    dry_run: bool,
) -> ImportReport:
    """The server and the mapping are remembered for the next time. Leave to withdraw many records is not."""

    def stored(name: str) -> File | None:
        with database.reading() as connection:
            return original_named(connection, project.id, name)

    mapping = (project.settings.remote_mapping if project.settings.remote == remote else Mapping()) | mapping
    with connected(remote) as upstream:
        pages = upstream.pages()
        inputs, report = (
            Inputs([*pages, *upstream.older_records(pages, stored)], mapping=mapping),
            ImportReport(dry_run),
        )
        import_inputs(database, project, inputs, who, campaign=campaign, report=report, origin=records_address(remote))
        if not dry_run:
            kept = replace(mapping, accept=tuple(code for code in mapping.accept if code != "many_deleted"))
            with database.writing(project.id) as connection:
                update_settings(connection, project, remote=remote, remote_mapping=kept)
            _fetch_photos(database, project, upstream, pages, report)
    return report


def _fetch_photos(
    database: Database, project: Project, upstream: Upstream, pages: list[File], report: ImportReport
) -> None:
    """Each is stored as it comes, so that a pull that is cut short loses none."""
    with database.reading() as connection:
        by_record = pulled_photos(connection, project.id)
    names, log = (
        {key: by_record[history.row["number"]] for key, history in report.records.items()},
        Log(report.warnings),
    )
    for photo in upstream.photos(pages, lambda key: len(names[key]) if key in names else 2**31, log):
        step(_("Fetching photos"))
        if photo.name not in names[photo.key] and (file := upstream.download(photo, log)):
            history = report.records[photo.key]
            with database.writing(project.id) as connection:
                keep_attachment(connection, project.id, history.current["submission"], file, history.row["number"])
    report.warnings = log.problems
