"""A plan for the number of plots, in words."""

from collections.abc import Iterator
from typing import Any

from inventory.base.language import N_, _, number, short_number
from inventory.base.wording import fill, name_term
from inventory.reports.blocks import Block

_ALLOCATIONS = {"neyman": "Neyman", "proportional": N_("by area"), "cost": N_("by cost")}
_CHANCE = N_("The chance that the measured error meets the target is about {pct} %. It is raised with <assurance>.")


def size_sentence(plan: dict[str, Any]) -> str:
    return _(
        "{n} plots: an expected error of {error} % at {confidence} % confidence.",
        n=plan["n_plots"],
        error=number(plan["expected_error_pct"]),
        confidence=short_number(100 * plan["confidence"]),
    )


def size_blocks(plan: dict[str, Any]) -> Iterator[Block]:
    said = []
    if plan["n_plots"] != plan["n_before_mortality"]:
        said.append(_("That error is for the {n} expected to remain after mortality.", n=plan["n_before_mortality"]))
    if plan["chance_pct"] is not None:
        said.append(fill(_CHANCE, {"pct": number(plan["chance_pct"], 0)}))
    if plan["cost"] is not None:
        said.append(_("Cost: {cost}", cost=number(plan["cost"], 0)))
    yield Block("", notes=said)
    if len(plan["strata"]) > 1:
        rows = [
            [name_term("stratum", s["stratum"]), number(s["area_ha"]), number(s["cv_pct"], 0), s["n_plots"]]
            for s in plan["strata"]
        ]
        title = _("Allocation: {name}", name=_(_ALLOCATIONS[plan["method"]["allocation"]]))
        yield Block(title, [_("Stratum"), "ha", "CV %", _("Plots")], rows)
    rows = [[row["n_plots"], number(row["error_pct"], 1)] for row in plan["error_table"]]
    yield Block(_("Error against plots"), [_("Plots"), _("Error %")], rows, 0)
