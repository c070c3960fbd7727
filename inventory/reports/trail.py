"""How one tree came to its figure, for following a result down to the field."""

from typing import Any

import numpy as np

from inventory.base.language import _, number
from inventory.base.places import RECORD_LABEL
from inventory.base.problems import Log
from inventory.base.wording import name_term
from inventory.records.inventory import FILE, is_one_of, records_of
from inventory.reports.blocks import Block
from inventory.reports.report import Report


def record_trees(report: Report | None, record: int, trees: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A stored record's trees by row, each with its results if the record counts in the estimate."""
    rows = [tree | {"row": row} for row, tree in enumerate(trees, 1)]
    if report is None:
        return rows
    own = np.flatnonzero(is_one_of(report.survey.trees, FILE, f"{RECORD_LABEL}{record}"))
    if len(own) != len(rows):
        return rows
    return [row | result for row, result in zip(rows, records_of(report.tree_results.iloc[own]), strict=True)]


def tree_block(tree: dict[str, Any]) -> Block:
    if not tree.get("equation"):
        return Block("")
    rows = [
        [_("Conversion"), name_term("formula", tree["conversion"] or "")],
        [_("Fallback"), name_term("fallback", tree["fallback"] or "")],
        [_("Imputed height, m"), tree["imputed_height_m"] and number(tree["imputed_height_m"])],
        *(
            [label, number(tree[name], 3)]
            for name, label in (
                ("agb_kg", _("Above ground, kg")),
                ("bgb_kg", _("Roots, kg")),
                ("carbon_kg", _("Carbon, kg")),
                ("co2_kg", "CO₂, kg"),
            )
        ),
        [_("Live stems/ha"), number(tree["live_stems_per_ha"], 3)],
    ]
    log = Log()
    for code in (tree["warnings"] or "").split():
        log.warn(code, species=tree["species"])
    return Block(
        _("Calculation"), ["", ""], [row for row in rows if row[1]], notes=[problem.message for problem in log.problems]
    )
