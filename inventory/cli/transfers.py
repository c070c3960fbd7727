"""`dasos import`, `pull`, `export`, `backup` and `restore`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from inventory.base.language import _
from inventory.base.text import listing
from inventory.cli.flags import PATH, campaign_flags, database_flag, mapping_flags
from inventory.cli.output import Reply, can_ask, may_doubt, replies, say, table
from inventory.cli.requests import mapping_from, open_database, open_project, request_from, user_name

if TYPE_CHECKING:
    from inventory.tasks.importing import ImportReport

dry_run_flag = click.option("--dry-run", is_flag=True, help="Say what would change, and change nothing.")


@click.command("import")
@click.argument("source", type=PATH, required=False)
@click.option("--trees", type=PATH, multiple=True, help="A table of trees.")
@click.option("--plots", type=PATH, multiple=True, help="A table of the plots visited, the empty ones too.")
@mapping_flags
@dry_run_flag
@campaign_flags
@may_doubt
def import_(source: Path | None, dry_run: bool, **flags: Any) -> Reply:
    """Store an export or tables. Importing again brings in only what changed.

    The mapping flags hold for this import only; `dasos project` keeps them for all.

    \b
    dasos import export.zip --dry-run
    """
    if not (source or flags["trees"] or flags["plots"]):
        raise click.UsageError(_("Give a SOURCE, or --trees and --plots."))
    from inventory.tasks.importing import ImportReport, import_inputs

    database, project = open_project(flags)
    inputs = request_from(flags, source).inputs()
    return _reply(
        import_inputs(database, project, inputs, user_name(), campaign=flags["campaign"], report=ImportReport(dry_run))
    )


@click.command()
@click.argument("service", type=click.Choice(["central", "kobo"]), required=False)
@click.option("--url", help="The server, as in https://kf.kobotoolbox.org.")
@click.option("--form", help="Central's form ID, or Kobo's asset UID.")
@click.option("--remote-project", type=click.IntRange(1), help="Central's project number.")
@mapping_flags
@dry_run_flag
@campaign_flags
@may_doubt
def pull(
    service: str | None, url: str | None, form: str | None, remote_project: int | None, dry_run: bool, **flags: Any
) -> Reply:
    """Fetch records from ODK Central or KoboToolbox, with their edits, rejections and deletions.

    Credentials come from DASOS_CENTRAL_EMAIL and DASOS_CENTRAL_PASSWORD (or DASOS_CENTRAL_TOKEN), or DASOS_KOBO_TOKEN.
    The server, form and mapping are remembered, so later `dasos pull` alone will do.

    \b
    dasos pull central --url https://central.example.org --remote-project 3 --form plots
    """
    from inventory.store.values import Remote
    from inventory.tasks.pulling import pull_records

    database, project = open_project(flags)
    if service and url and form and (service == "kobo" or remote_project):
        remote = Remote(service, url, form, remote_project)
    elif project.settings.remote and not (service or url or form or remote_project):
        remote = project.settings.remote
    else:
        raise click.UsageError(_("Give the service, --url and --form, and for Central --remote-project."))
    mapping, rest = mapping_from(flags), (user_name(), flags["campaign"], dry_run)
    report = pull_records(database, project, remote, mapping, *rest)
    many = next((one for one in report.warnings if one.code == "many_deleted"), None)
    if many and not dry_run and can_ask() and click.confirm(f"{many.cause} {_('Withdraw them?')}"):
        report = pull_records(database, project, remote, replace(mapping, accept=(*mapping.accept, many.code)), *rest)
    return _reply(report)


def _reply(report: "ImportReport") -> Reply:
    def show() -> None:
        table(
            f"{_('Campaign')} {listing(report.campaigns)}" if report.campaigns else "",
            [_("Records"), _("Plots"), ""],
            ([_(name), listing(codes), len(codes)] for name, codes in report.plots.items()),
            2,
        )
        if report.dry_run:
            say(_("This was a dry run: nothing was stored."))

    return Reply(report.to_dict, show, report.warnings)


@click.command()
@click.option("--out", type=PATH, default="export", show_default=True, help="The folder to write to.")
@campaign_flags
@replies
def export(out: Path, **flags: Any) -> Reply:
    """Write a campaign as tables, with its history, submissions and photos.

    \b
    dasos export --out 2026
    """
    from inventory.tasks.campaigns import export_campaign

    written, inventory = export_campaign(*open_project(flags), flags["campaign"], out)
    return Reply(
        {"files": written},
        lambda: say(_("{n} files written to {folder}.", n=len(written), folder=out)),
        inventory.problems,
    )


@click.command()
@click.argument("file", type=PATH, required=False)
@click.option("--out", type=PATH, hidden=True)
@database_flag
@replies
def backup(file: Path | None, out: Path | None, db: str | None) -> Reply:
    """Copy the whole database to a new FILE. It is safe while serving.

    \b
    dasos backup E:/dasos-2026-05-14.sqlite
    """
    from inventory.store.database import now
    from inventory.tasks.backup import back_up

    target = file or out or Path(f"dasos-{now().replace(':', '')}.sqlite")
    counts = back_up(open_database(db), target)
    return Reply(
        {"file": str(target), "rows": counts},
        lambda: say(_("{n} records copied to {file}.", n=counts["records"], file=target)),
    )


@click.command()
@click.argument("file", type=PATH)
@database_flag
@replies
def restore(file: Path, db: str | None) -> Reply:
    """Fill a new database, SQLite or PostgreSQL, from a backup.

    \b
    dasos restore dasos-2026-05-14.sqlite --db restored.sqlite
    """
    from inventory.tasks.backup import restore

    counts = restore(file, db)
    return Reply({"rows": counts}, lambda: say(_("{n} records restored.", n=counts["records"])))
