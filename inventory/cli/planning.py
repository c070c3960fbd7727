"""`dasos size`, `design` and `slope`."""

from pathlib import Path
from typing import Any

import click

from inventory.base.choices import ALLOCATIONS, LAYOUTS, SIZE_METHODS
from inventory.base.language import _, number
from inventory.base.problems import Log
from inventory.cli.flags import (
    PATH,
    commas,
    confidence_flag,
    epsg_flag,
    equation_flags,
    mapping_flags,
    merge_flag,
    nested_flag,
    project_flags,
    together,
    volume_flags,
)
from inventory.cli.output import Number, Reply, may_doubt, replies, say, show_blocks, table
from inventory.cli.requests import request_from
from inventory.reports.blocks import Block
from inventory.reports.sizing import size_blocks, size_sentence

covariate_flags = together(
    click.option(
        "--covariates", type=PATH, help="A GeoTIFF, or a table with coordinates, of what is known beforehand."
    ),
    click.option("--balance-on", callback=commas, metavar="A,B", help="Its columns or bands.  [default: all]"),
)


@click.command()
@click.option("--cv-pct", type=Number(1, 1e4), help="The coefficient of variation between plots: 40 for 40 %.")
@click.option("--strata", type=PATH, help="A table with stratum, area_ha, mean, sd (or cv_pct) and optionally cost.")
@click.option(
    "--pilot", type=PATH, help="A measured inventory, or a stored campaign, to take the means and spreads from."
)
@click.option("--error-pct", type=Number(high=1000), help="The target: half the interval, as a percentage of the mean.")
@click.option(
    "--plots", "n_plots", type=click.IntRange(2, 10_000_000), help="Instead of a target: what error do these plots buy?"
)
@confidence_flag
@click.option("--allocation", type=click.Choice(ALLOCATIONS), help="[default: cost if there are costs, else neyman]")
@click.option("--method", type=click.Choice(SIZE_METHODS), default="smallest", show_default=True)
@click.option(
    "--assurance",
    type=Number(0.5, 0.999),
    help="The chance wanted of meeting the target, such as 0.8. Without it, about even.",
)
@click.option(
    "--preset", type=click.Choice(["plantation"]), help="30 % error at 95 %, enlarged for 50 % and then 10 % mortality."
)
@click.option(
    "--mortality-pct",
    type=Number(high=99, zero=True),
    multiple=True,
    help="A loss that the sample must outlast. May be repeated.",
)
@click.option("--area-ha", type=Number(), help="The project's area, with --cv-pct or a pilot of one stratum.")
@click.option("--plot-area-m2", type=Number(), help="For AR-TOOL03's finite-population term.")
@click.option(
    "--variable", "variables", multiple=True, metavar="NAME", help="What to plan for in the pilot.  [default: co2_t]"
)
@click.option(
    "--advise", is_flag=True, help="Compare designs and plot sizes by plots and crew-days, and recommend one."
)
@covariate_flags
@click.option(
    "--plot-minutes", type=Number(high=1000, zero=True), help="For advice: to find and lay out a plot.  [default: 15]"
)
@click.option("--tree-minutes", type=Number(high=100, zero=True), help="For advice: to measure a tree.  [default: 1]")
@click.option(
    "--correlation", type=Number(0.1, 1), help="For advice: of a covariate that no plots test.  [default: 0.8]"
)
@volume_flags
@project_flags
@equation_flags
@nested_flag
@merge_flag
@mapping_flags
@click.option("--out", type=PATH, help="Write the plots of each stratum to a CSV file, for `design --allocation`.")
@may_doubt
def size(
    cv_pct: float | None, strata: Path | None, pilot: Path | None, preset: str | None, out: Path | None, **flags: Any
) -> Reply:
    """How many plots a target error needs.

    \b
    dasos size --cv-pct 40 --error-pct 10
    dasos size --strata strata.csv --error-pct 10 --confidence 0.90 --out allocation.csv
    """
    from inventory.tasks.sizing import size_sample

    if (
        not (flags["error_pct"] or flags["n_plots"] or preset)
        or not (cv_pct or strata or pilot or flags["covariates"])
        or (cv_pct and pilot)
    ):
        raise click.UsageError(_("Give --error-pct or --plots, and one of --cv-pct, --strata and --pilot."))
    if (flags["advise"] or flags["covariates"]) and (
        flags["n_plots"] or not (pilot or (flags["covariates"] and not strata))
    ):
        raise click.UsageError(_("Advice needs --error-pct, and a --pilot or --covariates."))
    request = request_from(flags | {"strata": [strata] if strata else ()}, pilot)
    plan = size_sample(request, flags, cv_pct, bool(preset), out, log := Log())
    return Reply(plan, lambda: show_blocks([Block("", notes=[size_sentence(plan)]), *size_blocks(plan)]), log.problems)


@click.command()
@click.argument("boundary", type=PATH)
@click.option("--out", type=PATH, required=True, help="The folder to write to.")
@click.option(
    "--plots", "n_plots", type=click.IntRange(1), help="Exactly this many plots, shared among strata by area."
)
@click.option("--spacing-m", type=Number(), help="Or a grid of this spacing.")
@click.option("--allocation", type=PATH, help="Or the plots of each stratum, as `size --out` writes them.")
@click.option("--layout", type=click.Choice(LAYOUTS), default="grid", show_default=True)
@click.option("--rotation-deg", type=Number(high=360, zero=True), help="Turn the grid clockwise from north.")
@click.option("--radius-m", type=Number(), help="Circular plots.  [default: 10]")
@click.option("--side-m", type=Number(), help="Square plots.")
@click.option("--length-m", type=Number(), help="Rectangular plots, with --width-m.")
@click.option("--width-m", type=Number())
@nested_flag
@click.option("--baf", type=Number(high=200), help="Angle counts, with this basal area factor in m²/ha.")
@covariate_flags
@click.option(
    "--plants", type=click.IntRange(1, 1000), help="Plants in each transect or nearest-plants plot.  [default: 5]"
)
@click.option("--plant-rows", type=click.IntRange(1, 2), help="2: a transect is a group across two rows.")
@click.option("--row-bearing-deg", type=Number(high=360, zero=True), help="The direction of the planting rows.")
@click.option("--row-spacing-m", type=Number(), help="The distance between rows.")
@click.option("--plant-spacing-m", type=Number(), help="The distance between plants in a row.")
@click.option("--spacing-along-ground", is_flag=True, help="Those two were taped on the slope. Needs --dem.")
@click.option("--edge-m", type=Number(), help="Make a stratum of the band this wide along the boundary.")
@click.option("--reserve-pct", type=Number(high=200, zero=True), help="Reserve plots in each stratum.  [default: 20]")
@click.option("--strata-field", help="The boundary's field that names the strata.")
@click.option("--layer", help="The layer to read, if the file has several.")
@epsg_flag
@click.option("--dem", type=PATH, help="An elevation raster, for each plot's slope and aspect.")
@click.option(
    "--seed", type=click.IntRange(0), help="The same seed gives the same plots.  [default: drawn and recorded]"
)
@click.option("--force", is_flag=True, help="Replace a different design in the folder.")
@replies
def design(boundary: Path, out: Path, dem: Path | None, allocation: Path | None, force: bool, **flags: Any) -> Reply:
    """Lay plots over a boundary, with GPS files and field sheets.

    BOUNDARY is a Shapefile (also zipped), GeoPackage, GeoJSON, KML, KMZ, or the cadastre's GML (a zip may hold
    several).

    \b
    dasos design stands.gpkg --strata-field stand --plots 60 --radius-m 8 --seed 1 --out design
    """
    if sum(map(bool, (flags["n_plots"], flags["spacing_m"], allocation))) != 1:
        raise click.UsageError(_("Give one of --plots, --spacing-m and --allocation."))
    if flags["spacing_along_ground"] and not dem:
        raise click.UsageError(_("--spacing-along-ground needs --dem."))
    from inventory.tasks.planning import write_design

    reading = {name: flags.pop(name) for name in ("strata_field", "epsg", "layer")}
    known = flags.pop("covariates"), flags.pop("balance_on") or ()
    layout = {name: value for name, value in flags.items() if value is not None}
    data = write_design(boundary, reading, layout, allocation, dem, out, force, log := Log(), *known)

    def show() -> None:
        say(
            _(
                "{n} plots and {reserve} in reserve, in {crs} (EPSG:{epsg}), with seed {seed}.",
                n=data["n_plots"],
                reserve=data["n_reserve"],
                crs=data["crs"],
                epsg=data["epsg"],
                seed=data["seed"],
            )
        )
        rows = ([s["stratum"], number(s["area_ha"]), s["n_plots"], number(s["spacing_m"], 1)] for s in data["strata"])
        table("", [_("Stratum"), "ha", _("Plots"), _("Spacing, m")], rows)
        if "covariates" in data:
            say(_("Balanced on the map and on: {names}.", names=", ".join(data["covariates"])))
        say("\n" + _("Written to {folder}. Look at map.svg, and print field_sheets.html.", folder=out))

    return Reply(data, show, log.problems)


@click.command()
@click.option("--slope-pct", type=Number(-400, 400), help="The slope along the steepest line. Without it, a table.")
@click.option("--radius-m", type=Number(), help="A circular plot.")
@click.option("--length-m", type=Number(), help="A rectangle's side that runs down the slope.")
@click.option("--width-m", type=Number(), help="Its side across the slope.  [default: the length]")
@click.option("--out", type=PATH, help="Write the table as a page to print (HTML).")
@replies
def slope(
    slope_pct: float | None, radius_m: float | None, length_m: float | None, width_m: float | None, out: Path | None
) -> Reply:
    """Tape distances that keep a plot's level area on a slope.

    \b
    dasos slope --slope-pct 40 --radius-m 10
    dasos slope --radius-m 10 --out tape.html
    """
    from inventory.tasks.sizing import tape_distances

    if (radius_m and (length_m or width_m)) or not (level := radius_m or length_m):
        raise click.UsageError(_("Give --radius-m, or --length-m and --width-m."))
    data = tape_distances(level, width_m or level, slope_pct, out)
    along, across, rows = data["along_slope_m"], data["across_slope_m"], data["table"]

    def show() -> None:
        if along is None:
            table(
                "",
                [_("Slope, %"), _("Along the slope, m")],
                ([r["slope_pct"], number(r["along_slope_m"], 3)] for r in rows),
                0,
            )
        else:
            say(
                _(
                    "Tape {along} m along the slope and {across} m across it.",
                    along=number(along, 3),
                    across=number(across, 3),
                )
            )

    return Reply(data, show)
