"""`dasos campaign`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from inventory.base.language import _
from inventory.base.text import listing
from inventory.cli.flags import PATH, accept_flag, by_flag, commas, mapping_flags, project_flags, reason_flags, together
from inventory.cli.output import Number, Reply, replies, say
from inventory.cli.requests import open_project, request_from, user_name
from inventory.cli.storing import describe

if TYPE_CHECKING:
    from inventory.tasks.redrawing import Redrawer

named = click.argument("name", required=False)
decision_flags = together(named, reason_flags, project_flags)


@click.group()
def campaign() -> None:
    """Visits in different years, each with its own strata, plots and settings. With no NAME, the latest."""


@campaign.command("add")
@click.argument("name")
@click.option("--check-cruise", is_flag=True, help="It checks another, so its crews are not shown the earlier trees.")
@project_flags
@replies
def add(name: str, check_cruise: bool, **flags: Any) -> Reply:
    """Open a new campaign, like the one before. Phones take it up with their next update.

    \b
    dasos campaign add 2031
    """
    from inventory.tasks.campaigns import open_campaign

    database, stored = open_project(flags)
    open_campaign(database, stored, name, check_cruise)
    return describe(database, stored)


@campaign.command("list")
@project_flags
@replies
def list_(**flags: Any) -> Reply:
    """The project's campaigns."""
    return describe(*open_project(flags))


@campaign.command("close")
@named
@accept_flag
@by_flag
@project_flags
@replies
def close(name: str | None, **flags: Any) -> Reply:
    """Freeze a campaign with its bundle, once nothing is in doubt or waiting. Later records are kept and held.

    \b
    dasos campaign close 2026
    """
    from inventory.tasks.closing import close_campaign

    accept = [code for one in flags["accept"] for code in one.split(",")]
    made = close_campaign(*open_project(flags), name, flags["by"] or user_name(), accept)

    def show() -> None:
        say(f"{_('Fingerprint')}: {made.fingerprint}")
        say(_("The campaign is closed. `dasos report` gives the bundle with this fingerprint."))

    return Reply({"fingerprint": made.fingerprint, "result": made.result.headline.to_row()}, show)


@campaign.command("reopen")
@decision_flags
@replies
def reopen(name: str | None, **flags: Any) -> Reply:
    """Open a closed campaign again. Its reports will say so, and why."""
    from inventory.tasks.closing import reopen_campaign

    database, stored = open_project(flags)
    reopen_campaign(database, stored, name, flags["by"] or user_name(), flags["reason"])
    return describe(database, stored)


@campaign.command("update")
@decision_flags
@click.option("--strata", type=PATH, multiple=True, help="Strata to add, or values to change.")
@click.option("--plots", type=PATH, multiple=True, help="Plots to add, or values to change.")
@click.option("--design", type=PATH, help="Or the folder that `dasos design` wrote for new strata.")
@click.option("--without", callback=commas, metavar="A,B", help="Plots to take out.")
@mapping_flags
@replies
def update(name: str | None, design: Path | None, without: tuple[str, ...] | None, **flags: Any) -> Reply:
    """Add or change strata and plots in one campaign. A campaign added later starts with them.

    \b
    dasos campaign update --design extension --reason "Stand 7 joins the project"
    """
    (redrawer := _redrawer(name, flags)).update_from(request_from(flags), design, without or ())
    return describe(redrawer.database, redrawer.project)


@campaign.command("extend")
@decision_flags
@click.option("--plots", "n_plots", type=click.IntRange(1, 10_000), required=True, help="How many to add.")
@click.option("--stratum", help="[default: shared out by area]")
@click.option("--seed", type=click.IntRange(0), help="[default: drawn and recorded]")
@replies
def extend(name: str | None, n_plots: int, stratum: str | None, seed: int | None, **flags: Any) -> Reply:
    """Add plots by the design's own rule: the reserves in order, and then points at random.

    \b
    dasos campaign extend --plots 6 --reason "The error is still 14 %"
    """
    added = _redrawer(name, flags).extend(n_plots, stratum, seed)
    return Reply({"plots": added}, lambda: say(_("Plots added: {plots}.", plots=listing(added, 200))))


@campaign.command("thin")
@decision_flags
@click.option("--plots", "n_plots", type=click.IntRange(2, 10_000), required=True, help="How many to measure.")
@click.option("--seed", type=click.IntRange(0), help="[default: drawn and recorded]")
@replies
def thin_(name: str | None, n_plots: int, seed: int | None, **flags: Any) -> Reply:
    """Measure fewer of the earlier plots, balanced on what they held. The others become reserves.

    \b
    dasos campaign thin --plots 40 --reason "As advised for 10 %"
    """
    from inventory.tasks.thinning import thin

    kept = thin(_redrawer(name, flags), n_plots, seed)
    return Reply({"plots": kept}, lambda: say(_("Plots to measure: {plots}.", plots=listing(kept, 200))))


@campaign.command("lose")
@decision_flags
@click.option("--stratum", help="Where, if there are several.")
@click.option("--area-ha", type=Number(), required=True, help="How much.")
@click.option("--plots", "codes", callback=commas, metavar="A,B", help="The plots and reserves that lie in it.")
@replies
def lose(name: str | None, stratum: str | None, area_ha: float, codes: tuple[str, ...] | None, **flags: Any) -> Reply:
    """Take out an area, as after a fire. A change counts all that stood on it as lost.

    \b
    dasos campaign lose --stratum Solana --area-ha 12.5 --plots P004,P005 --reason "Fire of August 2030"
    """
    (redrawer := _redrawer(name, flags)).lose(stratum, area_ha, codes or ())
    return describe(redrawer.database, redrawer.project)


def _redrawer(name: str | None, flags: dict[str, Any]) -> "Redrawer":
    from inventory.tasks.redrawing import Redrawer

    return Redrawer(*open_project(flags), name, flags["by"] or user_name(), flags["reason"])
