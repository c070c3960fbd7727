"""`dasos change` and `cruise`."""

from pathlib import Path
from typing import Any

import click

from inventory.base.language import _
from inventory.base.problems import Log
from inventory.cli.flags import (
    PATH,
    campaign_flags,
    change_flags,
    confidence_flag,
    equation_flags,
    estimate_flags,
    nested_flag,
    project_flags,
    shared_table_flags,
    table_flags,
)
from inventory.cli.output import Number, Reply, may_doubt, say, show_blocks
from inventory.cli.requests import request_from


@click.command()
@click.argument("before")
@click.argument("after", required=False)
@change_flags
@shared_table_flags
@estimate_flags
@project_flags
@may_doubt
def change(before: str, after: str | None, paired: bool | None, years: float | None, **flags: Any) -> Reply:
    """The change between two sources or two stored campaigns.

    A source that holds several visits, in rows or in a column for each year, needs no AFTER.

    \b
    dasos change 2021.xlsx 2026.xlsx --rule vm0047
    """
    from inventory.reports.further import further_blocks
    from inventory.reports.summaries import change_blocks, estimate_blocks
    from inventory.tasks.comparing import change_from

    result = change_from(request_from(flags), before, after, paired, years)
    return Reply(
        result.to_dict,
        lambda: show_blocks(
            [*estimate_blocks(result, _("Change"))[:-1], *change_blocks(result), *further_blocks(result)]
        ),
        result.warnings,
    )


@click.group()
def cruise() -> None:
    """A blind remeasurement of some plots, to test the crews."""


@cruise.command()
@click.argument("source", type=PATH, required=False)
@click.option("--out", type=PATH, required=True, help="The folder to write to.")
@click.option("--n", "n_plots", type=click.IntRange(2), help="How many plots.")
@click.option(
    "--share-pct", type=Number(high=100), default=10, show_default=True, help="Or what share of the measured ones."
)
@click.option("--seed", type=click.IntRange(0), help="Best chosen by the verifier.  [default: drawn and recorded]")
@table_flags
@campaign_flags
@may_doubt
def draw(
    source: Path | None, out: Path, n_plots: int | None, share_pct: float, seed: int | None, **flags: Any
) -> Reply:
    """Draw the plots, and write them with nothing that the first crew recorded.

    \b
    dasos cruise draw --share-pct 10 --seed 7 --out cruise
    """
    from inventory.tasks.cruising import write_cruise

    drawn = write_cruise(request_from(flags, source), n_plots, share_pct, seed, out, log := Log())
    said = _(
        "{n} plots drawn with seed {seed}, and written to {folder}.", n=drawn["n_plots"], seed=drawn["seed"], folder=out
    )
    return Reply(drawn, lambda: say(said), log.problems)


@cruise.command()
@click.argument("original")
@click.argument("check")
@shared_table_flags
@equation_flags
@nested_flag
@confidence_flag
@project_flags
@may_doubt
def compare(original: str, check: str, **flags: Any) -> Reply:
    """Bias and spread by variable and crew, and the effect on biomass. Each is a source or a stored campaign.

    \b
    dasos cruise compare inventory.xlsx cruise
    """
    from inventory.reports.cruise import cruise_blocks
    from inventory.tasks.cruising import judge_cruise

    found = judge_cruise(request_from(flags), original, check, log := Log())
    return Reply(found, lambda: show_blocks(cruise_blocks(found)), log.problems)
