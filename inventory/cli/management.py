"""`dasos rotation` and `impact`."""

from pathlib import Path
from typing import Any

import click

from inventory.base.choices import BIOMASS_METHODS, PLANTINGS
from inventory.base.language import _
from inventory.base.problems import Log
from inventory.cli.flags import PATH, accept_flag, written_language_flag
from inventory.cli.forecasting import measured_flags
from inventory.cli.output import Number, Reply, may_doubt, replies, say, show_blocks
from inventory.cli.requests import request_from

YEARS = click.IntRange(1, 400)


@click.command()
@click.option("--species", required=True)
@click.option(
    "--site-index",
    "site_index_m",
    type=Number(high=50),
    help="Dominant height at 100 years (P. pinea) or 80 (P. pinaster).",
)
@click.option("--schedule", default="", metavar="AGE:STEMS,...", help="The stems per hectare left from each age on.")
@click.option("--rotation", type=YEARS, required=True, help="The usual rotation, in years.")
@click.option("--extended", type=YEARS, required=True, help="The longer one.")
@click.option(
    "--method",
    type=click.Choice(BIOMASS_METHODS, case_sensitive=False),
    default="M2",
    show_default=True,
    help="From volume to biomass.",
)
@click.option(
    "--thinning-ratio",
    type=Number(0.1, 1),
    help="The removed trees' diameter over the stand's, in a dynamic model.  [default: 0.9]",
)
@click.option("--start-age", type=YEARS, help="The stand to start from, which a dynamic model needs.")
@click.option("--start-density", type=Number(1, 1e5), help="Its stems per hectare.")
@click.option("--start-basal-area", type=Number(high=200), help="Its basal area, m²/ha.")
@measured_flags
@click.option("--stratum", help="The stratum of --from to take.")
@click.option("--out", type=PATH, help="A folder for the page, the chart and the yield table.")
@may_doubt
def rotation(measured: str | None, out: Path | None, **flags: Any) -> Reply:
    """The standing stock gained by a longer rotation.

    \b
    dasos rotation --species "Pinus pinea" --site-index 13 --schedule 0:500,30:350 --rotation 100 --extended 120
    """
    from inventory.reports.models import rotation_report
    from inventory.tasks.modelling import extend_rotation

    if not (flags["site_index_m"] or measured):
        raise click.UsageError(_("Give --site-index, or --from."))
    data = extend_rotation(request_from(flags), measured, flags, out, log := Log())
    return Reply(data, lambda: show_blocks(rotation_report(data).for_terminal()), log.problems)


class _ScenarioByDefault(click.Group):
    """`dasos impact FILE` stands for `dasos impact scenario FILE`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        known = not args or args[0] in (*self.commands, *ctx.help_option_names)
        return super().parse_args(ctx, args if known else ["scenario", *args])


@click.group(cls=_ScenarioByDefault, subcommand_metavar="SCENARIO.toml | COMMAND [ARGS]...")
def impact() -> None:
    """The effect of management on carbon, water and biodiversity (LIFE CLIMARK).

    \b
    dasos impact example --out scenarios
    dasos impact scenarios/thinning.toml --out impact
    """


@impact.command()
@click.argument("file", type=PATH)
@click.option("--out", type=PATH, help="A folder for the printable report, its chart and its table.")
@written_language_flag
@accept_flag
@may_doubt
def scenario(file: Path, out: Path | None, lang: str, accept: tuple[str, ...]) -> Reply:
    """Assess a scenario file. The word `scenario` may be left out."""
    from inventory.reports.impact import impact_report
    from inventory.tasks.modelling import assess_scenario

    data = assess_scenario(file, out, lang, accept, log := Log())
    return Reply(data, lambda: show_blocks(impact_report(data).for_terminal()), log.problems)


@impact.command()
@click.option("--out", type=PATH, default="scenarios", show_default=True, help="The folder to write to.")
@replies
def example(out: Path) -> Reply:
    """Write commented scenarios to start from. Files that are there already are left alone."""
    from inventory.tasks.modelling import write_examples

    written = write_examples(out)
    return Reply({"files": written}, lambda: say("\n".join(written)))


@impact.command()
@click.option(
    "--species", multiple=True, metavar="NAME[=BASAL_AREA]", help="Repeat it, with basal areas, for a mixed stand."
)
@click.option("--humidity-index", type=Number(high=100), help="Rain over potential evapotranspiration.")
@click.option("--ba-before", type=Number(high=200), help="Basal area before thinning, m²/ha.")
@click.option("--ba-after", type=Number(high=200))
@click.option("--years", type=Number(high=200), required=True, help="Until the next treatment.")
@click.option("--planting", type=click.Choice(PLANTINGS), help="Instead: the water lost under a new planting.")
@replies
def water(species: tuple[str, ...], years: float, planting: str | None, **figures: Any) -> Reply:
    """The water that a thinning frees.

    \b
    dasos impact water --species "Pinus halepensis" --humidity-index 0.66 --ba-before 24 --ba-after 14.4 --years 12
    """
    from inventory.reports.impact import water_block
    from inventory.tasks.modelling import water_effect

    named = [one.partition("=") for one in species]
    if not planting and not (
        species and all(figures.values()) and (len(named) == 1 or all(area for *_name, area in named))
    ):
        raise click.UsageError(
            _(
                "Give --species (each with its basal area, if several), --humidity-index, --ba-before and --ba-after; "
                "or --planting."
            )
        )
    areas = {name: Number().convert(area or 1, None, None) for name, _equals, area in named}
    data = water_effect(areas, planting, years, log := Log(), **figures)

    def show() -> None:
        show_blocks([water_block(_("Water"), data)])
        say(_("This comes from models and not from a sample, so it has no sampling error."))

    return Reply(data | {"sampling_error": None}, show, log.problems)
