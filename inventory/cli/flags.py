"""Groups of flags that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from inventory.base.choices import (
    DATE_ORDERS,
    DECIMALS,
    HEIGHT_CURVES,
    MODELS,
    NEAREST_ESTIMATORS,
    ROOT_ZONES,
    RULES,
    SKIPPABLE,
    TABLES,
    VARIANCES,
)
from inventory.base.language import LANGUAGES
from inventory.cli.output import Number

Command = TypeVar("Command", bound=Callable[..., Any])
Flags = dict[str, Any]
PATH = click.Path(path_type=Path)


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _pairs(ctx: click.Context, param: click.Parameter, values: tuple[str, ...]) -> tuple[str, ...]:
    for left, equals, right in (value.partition("=") for value in values):
        whole = left.strip() and (right.strip() or (equals and param.name == "where"))
        if (
            not whole
            or (param.name == "value" and ":" not in left)
            or (param.name == "sheet" and left.strip() not in TABLES)
        ):
            raise click.BadParameter(f"write it as {param.metavar}.")
    return values


def commas(ctx: click.Context, param: click.Parameter, value: str | None) -> tuple[str, ...] | None:
    return None if value is None else tuple(filter(None, map(str.strip, value.split(","))))


written_language_flag = click.option(
    "--lang",
    type=click.Choice(LANGUAGES),
    default="es",
    envvar="DASOS_LANG",
    show_default=True,
    help="The language of the files written.",
)
decimal_flag = click.option(
    "--decimal", type=click.Choice(list(DECIMALS)), help="The decimal mark, where the file leaves it in doubt."
)
merge_flag = click.option(
    "--merge-strata", multiple=True, metavar="A,B", help="Pool these strata for the variance. The total stays as it is."
)
confidence_flag = click.option("--confidence", type=Number(0.5, 0.9999), help="Confidence level.  [default: 0.95]")
accept_flag = click.option(
    "--accept", multiple=True, metavar="CODE", help="Answer a doubt: it is right as it was read."
)
mapping_flags = together(
    click.option(
        "--map",
        "map_",
        multiple=True,
        metavar="OURS=THEIRS",
        callback=_pairs,
        help="Name a column: height_m=HT; dbh_mm=d1,d2 averages two, plot_id=Rodal,Parcela joins two, and "
        "dbh_cm=d1+d2 makes them the stems of one tree.",
    ),
    click.option(
        "--set",
        "set_",
        multiple=True,
        metavar="COLUMN=VALUE",
        callback=_pairs,
        help="Fill a column's blanks with a constant: radius_m=10.",
    ),
    click.option(
        "--alias",
        multiple=True,
        metavar="THEIRS=SPECIES",
        callback=_pairs,
        help='Name a species: "926=Pinus pinaster".',
    ),
    click.option(
        "--value",
        multiple=True,
        metavar="COLUMN:THEIRS=OURS",
        callback=_pairs,
        help="Name a value: status:F=missing. A * stands for any other.",
    ),
    click.option(
        "--ignore", multiple=True, metavar="HEADER", help="Leave unread a column that looks like one of ours."
    ),
    click.option(
        "--where",
        multiple=True,
        metavar="HEADER=VALUE",
        callback=_pairs,
        help="Read only these rows; with != all but these. Repeat it for several values.",
    ),
    click.option(
        "--sheet",
        multiple=True,
        metavar="trees|plots|strata=NAME",
        callback=_pairs,
        help="Name a table's sheet or file. Repeat it, or use *, for one in parts.",
    ),
    click.option(
        "--skip",
        multiple=True,
        type=click.Choice(SKIPPABLE),
        help="Leave out hidden rows, or those that were pasted twice.",
    ),
    accept_flag,
    click.option("--mapping", type=PATH, help="A TOML file that holds the above."),
    decimal_flag,
    click.option("--dates", type=click.Choice(DATE_ORDERS), help="The order in dates such as 03/04/2026."),
)
shared_table_flags = together(
    click.option("--plots", type=PATH, multiple=True, help="A table of plots. Repeat it to add the reserve plots."),
    click.option("--strata", type=PATH, multiple=True, help="A table of strata."),
    click.option("--area-ha", type=Number(), help="Treat all plots as one stratum of this area."),
    mapping_flags,
)
table_flags = together(click.option("--trees", type=PATH, multiple=True, help="A table of trees."), shared_table_flags)
equation_flags = together(
    click.option(
        "--equations",
        callback=commas,
        metavar="A,B",
        help="Sets or files, in order of preference. auto chooses young or adult sets for each stratum and species; "
        "none skips biomass.  [default: plantation]",
    ),
    click.option("--model", type=click.IntRange(MODELS[0], MODELS[-1]), help="Force one model of the plantation set."),
    click.option(
        "--fit-heights", is_flag=True, default=None, help="Fill missing heights from a curve fitted per species."
    ),
    click.option(
        "--height-curve",
        type=click.Choice(HEIGHT_CURVES),
        help="Fill them from this curve, or the best, and compare them all.",
    ),
    click.option(
        "--root-zone",
        type=click.Choice(ROOT_ZONES),
        help="Take the IPCC's root ratios for this zone, where there is no root equation.",
    ),
    click.option(
        "--allow-no-equation",
        is_flag=True,
        default=None,
        help="Leave out of the biomass or volume the trees that have no equation. They still count as stems.",
    ),
    click.option(
        "--corrected-crowns",
        is_flag=True,
        default=None,
        help="Give Models 3 and 5 four times the crown area, for the species where weighed trees support it.",
    ),
)
database_flag = click.option(
    "--db", envvar="DASOS_DB", metavar="FILE|URL", help="The database (or DASOS_DB).  [default: dasos.sqlite]"
)
project_flags = together(
    database_flag, click.option("--project", envvar="DASOS_PROJECT", help="The stored project, if there are several.")
)
campaign_flags = together(project_flags, click.option("--campaign", help="A stored campaign.  [default: the latest]"))
by_flag = click.option("--by", help="Who decides.  [default: your user name]")
reason_flags = together(click.option("--reason", required=True, help="Why, for the verifier."), by_flag)
epsg_flag = click.option("--epsg", type=int, help="The file's coordinate system, if it names none or a wrong one.")
nested_flag = click.option("--nested", metavar="ifn|DBH:RADIUS,...", help="Concentric plots.")
change_flags = together(
    click.option(
        "--paired/--independent", default=None, help="[default: paired if most plots were measured both times]"
    ),
    click.option("--years", type=Number(high=500), help="The time between the dates, if the plots have none."),
    click.option(
        "--earlier-plot-sizes",
        is_flag=True,
        default=None,
        help="Give each plot its earlier size, slope and rings both times.",
    ),
    click.option(
        "--common-measurements", is_flag=True, default=None, help="Use only the sizes that were measured both times."
    ),
    click.option(
        "--count-lost-area",
        is_flag=True,
        default=None,
        help="Count as lost what stood on area that the later strata lack.",
    ),
)
light_fd_flag = click.option(
    "--light-fd", type=Number(high=5), help="Beech's diameter factor under 20 to 70 % cover, which our source lost."
)
auxiliary_flags = together(
    click.option(
        "--auxiliary", type=PATH, help="Metrics such as LiDAR's on a larger sample, for the regression estimator."
    ),
    click.option("--predictors", callback=commas, metavar="A,B", help="Its columns to use."),
    click.option(
        "--wall-to-wall", is_flag=True, default=None, help="Its rows are equal cells that cover the whole area."
    ),
    click.option(
        "--post-strata", metavar="COLUMN", help="Or its column of classes, to weight the plots by their shares."
    ),
    click.option(
        "--small-areas", metavar="COLUMN", help="Also estimate each area that this column names, such as stands."
    ),
)
volume_flags = together(
    click.option("--volume", metavar="ifn3|FILE", help="Add volume, from the national inventory's equations or yours."),
    click.option("--province", type=click.IntRange(1, 50), help="For --volume ifn3: its number, as in postcodes."),
    click.option("--default-form", metavar="N", help="The form of the trees that have none.  [default: 2, as a doubt]"),
)
total_error_flag = click.option(
    "--total-error", is_flag=True, default=None, help="Add the equations' error to that of sampling, term by term."
)
estimate_flags = together(
    equation_flags,
    click.option(
        "--stand", is_flag=True, default=None, help="Add heights, diameters, Hart-Becking and the stand table."
    ),
    volume_flags,
    total_error_flag,
    nested_flag,
    click.option(
        "--nearest-estimator",
        type=click.Choice(NEAREST_ESTIMATORS),
        help="Density from the k nearest plants.  [default: eberhardt]",
    ),
    click.option(
        "--variable", "variables", multiple=True, metavar="COLUMN", help="Also estimate a column of the trees or plots."
    ),
    click.option(
        "--per-plot",
        multiple=True,
        metavar="COLUMN",
        help="Estimate a column of the plots that is the amount in each plot, not per hectare.",
    ),
    click.option(
        "--mean", multiple=True, metavar="COLUMN", help="Estimate the mean per tree of a column, not its sum."
    ),
    confidence_flag,
    click.option("--fpc", is_flag=True, default=None, help="Apply the finite-population correction."),
    click.option(
        "--variance",
        type=click.Choice(VARIANCES),
        help="neighbour: from differences between adjacent plots of a grid. local: for a balanced design.",
    ),
    merge_flag,
    click.option(
        "--light-factors",
        is_flag=True,
        default=None,
        help="Apply the shade factors by canopy_cover_pct, and show both results.",
    ),
    light_fd_flag,
    click.option("--rule", type=click.Choice(RULES), help="Deduct for uncertainty as this standard does."),
    click.option(
        "--baseline",
        is_flag=True,
        default=None,
        help="With --rule cdm-ar-tool14: add the deduction, as for a baseline.",
    ),
)
particulars_flags = together(
    click.option("--owner", help="For the report: whose forest it is."),
    click.option("--place", help="For the report: the municipality and province."),
    click.option("--cadastral", help="For the report: the cadastral references."),
    click.option("--author", help="For the report: who signs it."),
)
