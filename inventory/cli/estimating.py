"""`dasos estimate`, `biomass` and `models`."""

from pathlib import Path
from typing import Any

import click

from inventory.cli.flags import (
    PATH,
    campaign_flags,
    commas,
    equation_flags,
    estimate_flags,
    mapping_flags,
    mapping_from,
    options_from,
    table_flags,
)
from inventory.cli.output import Reply, replies, say, table
from inventory.cli.showing import show_estimate
from inventory.cli.subjects import load_subject
from inventory.labels import variable_label
from inventory.language import _, number

TREES_SHOWN = 40


@click.command()
@click.argument("source", type=PATH, required=False)
@table_flags
@estimate_flags
@campaign_flags
@replies
def estimate(source: Path | None, **flags: Any) -> Reply:
    """Means per hectare, standard errors and totals.

    SOURCE is a folder or workbook with strata, plots and trees, or an ODK or KoboToolbox export. With no SOURCE
    and no table, the stored project is read.

    \b
    dasos estimate inventory.xlsx
    dasos estimate export.zip --plots design/plots.csv --strata design/strata.csv
    """
    from inventory.estimation.estimate import estimate

    subject = load_subject(source, flags)
    result = estimate(subject.inventory, subject.options)
    return Reply(result.to_dict, lambda: show_estimate(result), result.warnings)


@click.command()
@click.argument("trees", type=PATH)
@equation_flags
@mapping_flags
@click.option("--out", type=PATH, help="Write every tree to this CSV file.")
@replies
def biomass(trees: Path, out: Path | None, **flags: Any) -> Reply:
    """Biomass and CO2 of each tree, with no sampling.

    \b
    dasos biomass trees.csv --equations ruiz-peinado,montero --out weighed.csv
    """
    from inventory.estimation.tree_list import biomass
    from inventory.writers import csv_bytes, records_of, write_file

    result = biomass(trees, options_from(flags), mapping_from(flags))
    if out:
        write_file(out, csv_bytes(result.trees))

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


@click.command()
@click.argument("species", nargs=-1)
@click.option("--equations", callback=commas, metavar="A,B", help="Only these sets or files.")
@click.option("--out", type=PATH, help="Write the equations to a CSV file, in the format of an equation file.")
@replies
def models(species: tuple[str, ...], equations: tuple[str, ...] | None, out: Path | None) -> Reply:
    """The catalogue, with formulas and citations.

    Masses are dry kg; dn and dtoc are in cm, h in m, and crown is the crown's area in m².

    \b
    dasos models "Pinus pinea"
    """
    import pandas as pd

    from inventory.catalogue.equations import BUILT_IN, COLUMNS
    from inventory.catalogue.listing import describe_catalogue, select_equations
    from inventory.catalogue.species import resolve_species
    from inventory.readers.equations import equation_sets
    from inventory.writers import csv_bytes, write_file

    one = resolve_species(" ".join(species)) if species else None
    chosen = select_equations(equation_sets(equations or BUILT_IN), one)
    data = describe_catalogue(chosen, one)
    if out:
        own = [row | {"species": equation.taxon} for equation in chosen for row in equation.rows]
        write_file(out, csv_bytes(pd.DataFrame(own, columns=list(COLUMNS))))

    def show() -> None:
        rows = ([m["equation"], m["formula"], m["root_formula"], _remarks(m), m["citation"]] for m in data["models"])
        table(_("Equations"), [_("Equation"), _("Above ground, kg"), _("Roots, kg"), _("Fit"), _("Source")], rows, 5)
        if one:
            names = {"dtoc_from_dn": "dtoc", "root_ratio": _("Root ratio"), "carbon": _("Carbon fraction")}
            factors = ([label, *factor.values()] for key, label in names.items() if (factor := data["species"][0][key]))
            table(one.name, ["", _("Value"), _("Species"), _("Source")], factors, 4)
        else:
            names_of = (
                [s["species"], s["ifn_code"], ", ".join(s["names_es"] + s["names_en"])] for s in data["species"]
            )
            table(_("Species"), [_("Species"), "IFN", _("Common names")], names_of, 3)

    return Reply(data, show)


def _remarks(model: dict[str, Any]) -> str:
    span = f"dn {model['dbh_min_cm'] or ''}–{model['dbh_max_cm']}" if model["dbh_max_cm"] else ""
    return "; ".join(filter(None, [f"R² {model['r2']}" if model["r2"] else "", span, *model["evidence"]]))
