"""`dasos models` and `template`."""

from pathlib import Path
from typing import Any

import click

from inventory.base.language import _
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
    from inventory.tasks.reference import list_models

    data = list_models(" ".join(species), equations, out)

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
        if species:
            names = {"dtoc_from_dn": "dtoc", "root_ratio": _("Root ratio"), "carbon": _("Carbon fraction")}
            factors = ([label, *factor.values()] for key, label in names.items() if (factor := data["species"][0][key]))
            table(data["species"][0]["species"], ["", _("Value"), _("Species"), _("Source")], factors, 4)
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
    from inventory.tasks.reference import write_template

    write_template(target := file or out or Path("inventory.xlsx"), design, species or (), lang)
    return Reply({"file": str(target)}, lambda: say(str(target)))


def _remarks(model: dict[str, Any]) -> str:
    span = f"dn {model['dbh_min_cm'] or ''}–{model['dbh_max_cm']}" if model["dbh_max_cm"] else ""
    return "; ".join(filter(None, [f"R² {model['r2']}" if model["r2"] else "", span, *model["evidence"]]))
