"""`dasos models` and `template`."""

from pathlib import Path
from typing import Any

import click

from inventory.base.language import _, speaking
from inventory.base.problems import Log, Place, refusal
from inventory.cli.flags import PATH, commas, written_language_flag
from inventory.cli.output import Reply, replies, say, table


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

    from inventory.catalogue.equations import BUILT_IN, COLUMNS, equation_sets
    from inventory.catalogue.listing import describe_catalogue, select_equations
    from inventory.catalogue.species import resolve_species
    from inventory.readers.others.equations import load_equations
    from inventory.writers.files import write_file
    from inventory.writers.tables import csv_bytes

    one = resolve_species(" ".join(species)) if species else None
    chosen = select_equations(equation_sets(load_equations(equations or BUILT_IN)), one)
    data = describe_catalogue(chosen, one)
    if out:
        own = [row | {"species": equation.taxon} for equation in chosen for row in equation.rows]
        write_file(out, csv_bytes(pd.DataFrame(own, columns=list(COLUMNS))))

    def show() -> None:
        rows = ([m["equation"], m["formula"], m["root_formula"], _remarks(m), m["citation"]] for m in data["models"])
        table(_("Equations"), [_("Equation"), _("Above ground, kg"), _("Roots, kg"), _("Fit"), _("Source")], rows, 5)
        if stands := data["stand_models"]:
            table(
                _("Stand models, kg/ha above ground"),
                [_("Species"), _("Model"), _("Formula"), "", _("Source")],
                (list(m.values()) for m in stands),
                5,
            )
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


@click.command()
@click.argument("file", type=PATH, required=False)
@click.option("--out", type=PATH, hidden=True)
@click.option("--design", type=PATH, help="Fill in the strata and plots that `dasos design` wrote here.")
@click.option("--species", callback=commas, metavar="A,B", help="The species to list first.")
@written_language_flag
@replies
def template(
    file: Path | None, out: Path | None, design: Path | None, species: tuple[str, ...] | None, lang: str
) -> Reply:
    """Write an empty workbook for typing in paper sheets.

    \b
    dasos template inventory.xlsx --design design
    """
    from inventory.catalogue.species import resolve_species
    from inventory.readers.columns.mapping import Mapping
    from inventory.readers.inventories.inputs import read_inputs
    from inventory.records.inventory import filled_rows
    from inventory.reports.template import make_template
    from inventory.store.creating import design_inputs, load_design
    from inventory.writers.files import write_file

    target, tables = file or out or Path("inventory.xlsx"), []
    if target.exists():
        raise refusal("file_exists", Place(str(target)))
    if design:
        inventory = read_inputs(design_inputs(load_design(design), Mapping()))
        Log(inventory.problems).stop_on_errors()
        tables = [filled_rows(inventory.strata), filled_rows(inventory.plots)]
    with speaking(lang):
        write_file(target, make_template(*tables, species=[resolve_species(name).name for name in species or ()]))
    return Reply({"file": str(target)}, lambda: say(str(target)))


def _remarks(model: dict[str, Any]) -> str:
    span = f"dn {model['dbh_min_cm'] or ''}–{model['dbh_max_cm']}" if model["dbh_max_cm"] else ""
    return "; ".join(filter(None, [f"R² {model['r2']}" if model["r2"] else "", span, *model["evidence"]]))
