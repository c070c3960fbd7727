"""`dasos init`, `project` and `campaign`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from inventory.base.language import _
from inventory.cli.flags import (
    PATH,
    commas,
    database_flag,
    estimate_flags,
    inputs_from,
    mapping_flags,
    mapping_from,
    options_from,
    project_flags,
    together,
)
from inventory.cli.output import Number, Reply, replies, say, table
from inventory.cli.subjects import open_database, open_project

if TYPE_CHECKING:
    from inventory.store.database import Database
    from inventory.store.projects import Project

settings_flags = together(
    click.option("--species", callback=commas, metavar="A,B", help="The species to list first on the phones."),
    click.option("--target-error-pct", type=Number(high=100), help="The error that the campaign aims for."),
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
        raise click.UsageError("Give either --design, or --plots with --strata.")
    from inventory.store.creating import design_inputs, load_design, project_settings, start_project

    files, mapping = load_design(design) if design else {}, mapping_from(flags)
    inputs = design_inputs(files, mapping, flags["area_ha"]) if design else inputs_from(None, flags | {"trees": ()})
    settings = project_settings(options_from(flags), mapping, flags["species"], flags["target_error_pct"])
    database = open_database(flags["db"], create=True)
    return _describe(database, start_project(database, name, inputs, settings, files, flags["campaign"]))


@click.command()
@settings_flags
@click.option("--reset", is_flag=True, help="Start from the default options and an empty mapping.")
@project_flags
@replies
def project(reset: bool, **flags: Any) -> Reply:
    """Show a stored project, or change its defaults.

    \b
    dasos project --equations ruiz-peinado,montero --alias "pp=Pinus pinea"
    """
    from inventory.store.creating import project_settings
    from inventory.store.projects import update_settings

    database, stored = open_project(flags)
    options = options_from(flags, None if reset else stored.options)
    mapping = mapping_from(flags) if reset else stored.mapping | mapping_from(flags)
    return _describe(
        database,
        update_settings(
            database, stored, project_settings(options, mapping, flags["species"], flags["target_error_pct"])
        ),
    )


@click.group()
def campaign() -> None:
    """Visits of the same plots in different years."""


@campaign.command("add")
@click.argument("name")
@project_flags
@replies
def add(name: str, **flags: Any) -> Reply:
    """Open a new campaign. Phones take it up with their next update.

    \b
    dasos campaign add 2031
    """
    from inventory.store.projects import add_campaign

    database, stored = open_project(flags)
    with database.writing(stored.id) as connection:
        add_campaign(connection, stored, name)
    return _describe(database, stored)


@campaign.command("list")
@project_flags
@replies
def list_(**flags: Any) -> Reply:
    """The project's campaigns."""
    return _describe(*open_project(flags))


def _describe(database: "Database", stored: "Project") -> Reply:
    from inventory.store.queries import describe_project

    with database.reading() as connection:
        data = describe_project(connection, stored)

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
        rows = ([c["name"], c["created_at"][:10], c["n_records"], c["n_to_review"]] for c in data["campaigns"])
        table("", [_("Campaign"), _("Opened"), _("Records"), _("To review")], rows, 2)

    return Reply(data, show)
