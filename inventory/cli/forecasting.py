"""`dasos forecast` and `cells`."""

from pathlib import Path
from typing import Any

import click

from inventory.base.choices import FORECAST_METHODS
from inventory.base.language import _, number
from inventory.base.problems import Log
from inventory.cli.flags import (
    PATH,
    epsg_flag,
    equation_flags,
    light_fd_flag,
    mapping_flags,
    nested_flag,
    project_flags,
    together,
)
from inventory.cli.output import Number, Reply, may_doubt, say, show_blocks, table
from inventory.cli.requests import request_from
from inventory.records.labels import variable_label

measured_flags = together(
    click.option("--from", "measured", metavar="SOURCE|CAMPAIGN", help="Start from a measured inventory."),
    click.option(
        "--planted-year", type=click.IntRange(1800, 2200), help="Gives a measured stand's age, with the plots' dates."
    ),
    equation_flags,
    nested_flag,
    mapping_flags,
    project_flags,
)


@click.command()
@click.option("--species")
@click.option("--age", type=Number(1, 200), required=True, help="The last year of the series.")
@click.option("--density", "density_per_ha", type=Number(high=1e6), help="Plants per hectare at planting.")
@click.option("--area-ha", type=Number())
@click.option("--rain-mm", type=Number(high=10_000), help="Mean yearly rain.")
@click.option("--temperature-c", type=Number(-9, 40), help="Mean yearly temperature.")
@click.option("--zone", help="The zone's number; `dasos models SPECIES` lists them.")
@click.option("--canopy-cover-pct", type=Number(high=100, zero=True), help="The cover of the trees above the planting.")
@light_fd_flag
@click.option(
    "--height-m", type=Number(high=120), help="The mean or dominant height, as the species' curve needs, with --at-age."
)
@click.option("--at-age", "at_age_years", type=Number(high=200))
@click.option("--site-index", "site_index_m", type=Number(high=100), help="Instead of a height.")
@click.option(
    "--method", type=click.Choice(FORECAST_METHODS), help="[default: the most specific that the inputs allow]"
)
@click.option("--strata", type=PATH, help="A table with a row for each stratum and species.")
@measured_flags
@click.option("--save", is_flag=True, help="Keep it in the stored project, to be compared with each campaign.")
@click.option("--out", type=PATH, help="A folder for the page, the chart and the table.")
@may_doubt
def forecast(
    age: float, strata: Path | None, measured: str | None, save: bool, out: Path | None, **flags: Any
) -> Reply:
    """What a plantation is expected to hold, year by year.

    \b
    dasos forecast --species "Quercus suber" --age 20 --density 400 --rain-mm 671.6
    dasos forecast --species "Pinus pinea" --age 20 --density 900 --height-m 3 --at-age 10
    """
    from inventory.reports.models import forecast_report
    from inventory.tasks.modelling import make_forecast

    if not (measured or strata or (flags["species"] and flags["density_per_ha"])):
        raise click.UsageError(_("Give --species and --density, or --strata, or --from."))
    result = make_forecast(
        request_from(flags | {"strata": [strata] if strata else ()}), measured, flags, age, save, out
    )
    return Reply(result.to_dict, lambda: show_blocks(forecast_report(result.to_dict()).for_terminal()), result.warnings)


@click.command()
@click.argument("file", type=PATH)
@click.option("--species", help="For cells that name none.")
@click.option("--age", "age_years", type=Number(high=200), help="For cells that have none.")
@click.option("--cell-area-m2", "area_m2", type=Number(), help="For cells that are not polygons and give no area.")
@click.option("--area-ha", type=Number(), help="The whole area, if the rows are only plots in it.")
@click.option("--layer", help="The layer to read, if the file has several.")
@epsg_flag
@mapping_flags
@click.option("--out", type=PATH, help="A folder for the map and the table.")
@may_doubt
def cells(file: Path, out: Path | None, **flags: Any) -> Reply:
    """Biomass from cells with a height and a stem count, as LiDAR tools give them.

    FILE is a table or a GIS layer with height_m, and count or density_per_ha.

    \b
    dasos cells grid.gpkg --species "Pinus pinea" --age 12 --out map
    """
    from inventory.tasks.modelling import map_cells

    log, constants = Log(), {name: flags[name] for name in ("species", "age_years", "area_m2") if flags[name]}
    data = map_cells(file, request_from(flags), constants, out, log, epsg=flags["epsg"], layer=flags["layer"])

    def show() -> None:
        rows = (
            [variable_label(name), number(data[f"{name}_ha"]), number(value, 1)]
            for name, value in data["totals"].items()
        )
        table(
            _("{n} cells, {area} ha", n=data["n_cells"], area=number(data["area_ha"])),
            ["", _("Per ha"), _("Total")],
            rows,
        )
        for species, kind in data["height"].items():
            say(_("The heights of {species} were taken as {kind} heights.", species=species, kind=_(kind)))
        say(_("This comes from models and not from a sample, so it has no sampling error."))

    return Reply(data, show, log.problems)
