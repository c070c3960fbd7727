"""`dasos estimate` and `biomass`."""

from pathlib import Path
from typing import Any

import click

from inventory.base.language import _, number
from inventory.cli.flags import (
    PATH,
    auxiliary_flags,
    campaign_flags,
    epsg_flag,
    equation_flags,
    estimate_flags,
    mapping_flags,
    table_flags,
)
from inventory.cli.output import Reply, may_doubt, say, show_blocks, table
from inventory.cli.requests import request_from
from inventory.records.labels import variable_label

TREES_SHOWN = 40


@click.command()
@click.argument("source", type=PATH, required=False)
@table_flags
@estimate_flags
@auxiliary_flags
@click.option(
    "--sensitivity", is_flag=True, help="Also give the total under the other equations, and what it rests on."
)
@campaign_flags
@may_doubt
def estimate(source: Path | None, **flags: Any) -> Reply:
    """Means per hectare, standard errors and totals.

    SOURCE is a folder or workbook with strata, plots and trees, or an ODK or KoboToolbox export. With no SOURCE
    and no table, the stored project is read.

    \b
    dasos estimate inventory.xlsx
    dasos estimate export.zip --plots design/plots.csv --strata design/strata.csv
    """
    from inventory.reports.further import further_blocks
    from inventory.reports.summaries import estimate_blocks
    from inventory.tasks.estimating import estimate_subject

    result = estimate_subject(request_from(flags, source).subject(), flags["sensitivity"])
    return Reply(
        result.to_dict,
        lambda: show_blocks([*estimate_blocks(result, _("Project")), *further_blocks(result)]),
        result.warnings,
    )


@click.command()
@click.argument("trees", type=PATH)
@equation_flags
@mapping_flags
@epsg_flag
@click.option("--out", type=PATH, help="Write every tree to this CSV file.")
@may_doubt
def biomass(trees: Path, out: Path | None, **flags: Any) -> Reply:
    """Biomass and CO2 of each tree, with no sampling.

    TREES is a table, or a GIS layer of detected trees whose polygons are their crowns.

    \b
    dasos biomass detected.gpkg --set "species=Pinus pinea" --model 2
    dasos biomass trees.csv --equations ruiz-peinado,montero --out weighed.csv
    """
    from inventory.records.inventory import records_of
    from inventory.tasks.estimating import weigh_trees

    result = weigh_trees(request_from(flags), trees, flags["epsg"], out)

    def show() -> None:
        headers = [
            _("Row"),
            _("Species"),
            _("Equation"),
            _("Warnings"),
            _("Above ground, kg"),
            _("Roots, kg"),
            "CO₂, kg",
        ]
        rows = (
            [
                t["row"],
                t.get("species"),
                t["equation"] or _(t["status"]),
                t["warnings"],
                *(number(t[k], 3) for k in ("agb_kg", "bgb_kg", "co2_kg")),
            ]
            for t in records_of(result.trees[:TREES_SHOWN])
        )
        table(_("Trees"), headers, rows, text_columns=4)
        if len(result.trees) > TREES_SHOWN:
            say(_("And {n} more; --out and --json give them all.", n=len(result.trees) - TREES_SHOWN))
        table(
            _("Totals"), ["", ""], ([variable_label(name), number(value, 3)] for name, value in result.totals.items())
        )
        say(_("This is a sum over the trees listed. It has no sampling error, and says nothing of any others."))

    return Reply(result.to_dict, show, result.warnings)
