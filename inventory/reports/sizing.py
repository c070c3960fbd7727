"""A plan for the number of plots, in words."""

from collections.abc import Iterator
from typing import Any

from inventory.base.language import N_, _, number, short_number
from inventory.base.wording import fill, name_term
from inventory.reports.blocks import Block

_ALLOCATIONS = {"neyman": "Neyman", "proportional": N_("by area"), "cost": N_("by cost")}
_CHANCE = N_("The chance that the measured error meets the target is about {pct} %. It is raised with <assurance>.")

_DESIGNS = {
    "random": N_("At random"),
    "balanced": N_("Balanced on the map"),
    "covariates": N_("Balanced on the covariates"),
    "earlier": N_("Some of these same plots, next time"),
}
_ASSUMED = {
    "pace": N_(
        "Assumed: {plot_minutes} minutes a plot and {tree_minutes} a tree, walking at {walking_km_h} km/h, for "
        "{day_hours} hours a day."
    ),
    "correlation": N_(
        "Assumed, where no plots could test it: what is known beforehand has a correlation of {correlation} with what"
        " will be measured."
    ),
    "cv": N_("Assumed: the plots will vary as the first covariate does, over that correlation."),
    "thinned": N_(
        "Assumed: half a plot holds half of its trees at random. Rows do better than that, and clumps worse."
    ),
    "freese": N_("The double plot is an extrapolation by Freese's rule, and is not recommended on that alone."),
    "no balance": N_("Balanced designs can be judged only from 20 plots or more, with their coordinates."),
}


def advice_block(advice: dict[str, Any]) -> Block:
    best, pace = advice["recommended"], {name: short_number(value) for name, value in advice["pace"].items()}
    rows = [
        [
            "✓ " * (one == best) + _(_DESIGNS[one["design"]]),
            number(one["plot_area_m2"], 0),
            one["n_plots"],
            number(one["crew_days"], 1),
            number(one["chance_pct"], 0),
        ]
        for one in advice["plans"]
    ]
    said = [
        _("Recommended: {design}, with {n} plots.", design=_(_DESIGNS[best["design"]]).lower(), n=best["n_plots"]),
        *(_(_ASSUMED[code], **pace) for code in advice["assumed"]),
        _(
            "These chances allow for the size of any pilot and for its odd plots. The gain of balancing shows in the "
            "local variance, which the standards' deductions do not take."
        ),
    ]
    headers = [_("Design"), "m²", _("Plots"), _("Crew-days"), _("Chance, %")]
    return Block(_("Other ways to the target"), headers, rows, 1, said)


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
    if "advice" in plan:
        yield advice_block(plan["advice"])
    if len(plan["strata"]) > 1:
        rows = [
            [name_term("stratum", s["stratum"]), number(s["area_ha"]), number(s["cv_pct"], 0), s["n_plots"]]
            for s in plan["strata"]
        ]
        title = _("Allocation: {name}", name=_(_ALLOCATIONS[plan["method"]["allocation"]]))
        yield Block(title, [_("Stratum"), "ha", "CV %", _("Plots")], rows)
    rows = [[row["n_plots"], number(row["error_pct"], 1)] for row in plan["error_table"]]
    yield Block(_("Error against plots"), [_("Plots"), _("Error %")], rows, 0)
