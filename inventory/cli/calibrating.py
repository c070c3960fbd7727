"""`dasos calibrate`."""

from pathlib import Path
from typing import Any

import click

from inventory.base.language import _
from inventory.cli.flags import PATH, equation_flags, mapping_flags, project_flags
from inventory.cli.output import Number, Reply, may_doubt, say, show_blocks
from inventory.cli.requests import request_from


@click.command()
@click.argument("weighed", type=PATH, required=False)
@click.option("--fit", is_flag=True, help="Fit an equation of your own, and not a ratio to the catalogue's.")
@click.option("--for", "stand", metavar="SOURCE|CAMPAIGN", help="The inventory whose sizes say which trees to fell.")
@click.option(
    "--error-pct", type=Number(high=100), default=10, show_default=True, help="The error wanted of the ratio."
)
@click.option("--out", type=PATH, help="Write a CSV file for --equations, and a page with the residual plots.")
@equation_flags
@mapping_flags
@project_flags
@may_doubt
def calibrate(weighed: Path | None, stand: str | None, out: Path | None, **flags: Any) -> Reply:
    """Fit the equations to felled trees, and say how many to fell.

    WEIGHED is a table of trees with weighed_kg, their dry mass above ground.

    \b
    dasos calibrate --for inventory.xlsx
    dasos calibrate weighed.csv --out local.csv
    """
    from inventory.reports.calibration import calibration_blocks
    from inventory.tasks.calibrating import calibration_of, write_calibration

    if not (weighed or (stand and not out)):
        raise click.UsageError(_("Give WEIGHED, or --for alone."))
    request = request_from(flags)
    subject = request.named(stand) if stand else None
    options = subject.options if subject else request.options()
    found = calibration_of(weighed, options, request.mapping, flags["fit"], subject, flags["error_pct"])
    files = write_calibration(found, out, weighed) if out else []

    def show() -> None:
        show_blocks(calibration_blocks(found))
        say("\n".join(files))

    return Reply(found.to_dict() | {"files": files}, show, found.warnings)
