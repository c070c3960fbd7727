"""`dasos init` and `project`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from inventory.base.language import _
from inventory.cli.flags import (
    PATH,
    campaign_flags,
    commas,
    database_flag,
    estimate_flags,
    mapping_flags,
    particulars_flags,
    together,
)
from inventory.cli.output import Number, Reply, replies, say, table
from inventory.cli.requests import open_database, open_project, request_from

if TYPE_CHECKING:
    from inventory.store.database import Database
    from inventory.store.values import Project

settings_flags = together(
    click.option("--species", callback=commas, metavar="A,B", help="The species to list first on the phones."),
    click.option("--target-error-pct", type=Number(high=100), help="The error that the campaign aims for."),
    particulars_flags,
    mapping_flags,
    estimate_flags,
)


@click.command()
@click.argument("name")
@click.option("--design", type=PATH, help="A folder that `dasos design` wrote.")
@click.option("--plots", type=PATH, multiple=True, help="Or a table of the plots to visit.")
@click.option("--strata", type=PATH, multiple=True, help="With a table of strata.")
@click.option("--area-ha", type=Number(), help="Or the area of a single stratum.")
@click.option("--campaign", default="1", help="The first campaign's name.")
@settings_flags
@database_flag
@replies
def init(name: str, design: Path | None, **flags: Any) -> Reply:
    """Make a stored project. The options given here become its defaults.

    \b
    dasos init "Monte Alto" --design design --species "Pinus pinea,encina" --target-error-pct 10
    """
    if bool(design) == bool(flags["plots"]):
        raise click.UsageError(_("Give either --design, or --plots with --strata."))
    from inventory.records.particulars import Particulars
    from inventory.tasks.projects import start_from_files

    settings = {name: flags[name] for name in ("species", "target_error_pct")}
    settings["particulars"] = Particulars().under(flags)
    opened = partial(open_database, flags["db"], create=True)
    return describe(*start_from_files(request_from(flags), opened, name, design, **settings))


@click.command()
@settings_flags
@click.option("--reset", is_flag=True, help="Start from the default options and an empty mapping.")
@click.option("--rename", metavar="NAME", help="Give it another name. The forms on phones keep working.")
@click.option(
    "--archive/--no-archive",
    "archived",
    default=None,
    help="Leave it out of lists. Nothing is deleted, and phones can still send.",
)
@campaign_flags
@replies
def project(reset: bool, rename: str | None, **flags: Any) -> Reply:
    """Show a stored project, or change its defaults. Earlier and closed campaigns keep their own.

    \b
    dasos project --equations ruiz-peinado,montero --alias "pp=Pinus pinea"
    """
    from inventory.tasks.campaigns import campaigns_with
    from inventory.tasks.projects import change_settings, rename_project

    (database, stored), request = open_project(flags), request_from(flags)
    was = (
        stored.in_campaign(campaigns_with(database, stored, name)[1]) if (name := flags["campaign"]) else stored
    ).settings
    options = request.options(None if reset else was.options)
    mapping = request.mapping if reset else was.mapping | request.mapping
    given = {key: flags[key] for key in ("species", "target_error_pct", "archived") if flags[key] is not None}
    given |= {"options": options, "mapping": mapping} if reset or request.given or mapping != was.mapping else {}
    given |= {"particulars": said} if (said := was.particulars.under(flags)) != was.particulars else {}
    changed = change_settings(database, rename_project(database, stored, rename) if rename else stored, name, **given)
    return describe(database, changed.in_campaign(campaigns_with(database, changed, name)[1]) if name else changed)


def describe(database: "Database", stored: "Project") -> Reply:
    from inventory.tasks.projects import look_at_project

    data = look_at_project(database, stored)

    def show() -> None:
        say(
            _(
                "{name}: {plots} plots and {reserve} in reserve, in {strata} strata.",
                name=data["name"],
                plots=data["n_plots"],
                reserve=data["n_reserve"],
                strata=len(data["strata"]),
            )
        )
        say(_("Equations: {sets}.", sets=", ".join(data["options"]["equations"])))
        rows = (
            [c["name"], c["created_at"][:10], _("closed") * c["closed"], c["n_records"], c["n_to_review"]]
            for c in data["campaigns"]
        )
        table("", [_("Campaign"), _("Opened"), "", _("Records"), _("To review")], rows, 3)

    return Reply(data, show)
