"""An estimate as tables on a terminal."""

from typing import TYPE_CHECKING

from inventory.cli.output import say, table
from inventory.labels import variable_decimals, variable_label
from inventory.language import _, number

if TYPE_CHECKING:
    from inventory.estimation.results import Estimate, Figure


def show_estimate(result: "Estimate") -> None:
    method = result.method
    say(
        _(
            "{n} plots, {area} ha. Estimator: {estimator}; variance: {variance}; {confidence} % confidence.",
            n=result.n_plots,
            area=number(result.area_ha),
            estimator=_(method["estimator"]),
            variance=_(method["variance"]),
            confidence=f"{100 * result.confidence:g}",
        )
    )
    headers = [_("Per ha"), _("SE"), _("Interval"), _("Error %"), _("Total")]
    whole = [
        f
        for f in result.estimates
        if f.stratum is None and f.species is None and (f.mean is not None or f is result.headline)
    ]
    table(_("Project"), ["", *headers], ([variable_label(f.variable), *_cells(f)] for f in whole))
    variable = result.headline.variable
    own = [f for f in result.estimates if f.variable == variable]
    if strata := [f for f in own if f.stratum is not None and f.species is None]:
        title = _("{variable} by stratum", variable=variable_label(variable))
        table(title, [_("Stratum"), _("Plots"), *headers], ([f.stratum, f.n_plots, *_cells(f)] for f in strata))
    if len(species := [f for f in own if f.stratum is None and f.species is not None]) > 1:
        title = _("{variable} by species", variable=variable_label(variable))
        table(title, [_("Species"), *headers], ([f.species, *_cells(f)] for f in species))
    if used := method.get("equations_used"):
        rows = ([one["species"], one["equation"], one["citation"], one["n_trees"]] for one in used)
        table(_("Equations"), [_("Species"), _("Equation"), _("Source"), _("Trees")], rows, text_columns=3)


def _cells(figure: "Figure") -> list[str]:
    places = variable_decimals(figure.variable, figure.mean)
    interval = "–" if figure.ci_low is None else f"{number(figure.ci_low, places)} … {number(figure.ci_high, places)}"
    total = number(figure.total, 0 if abs(figure.total or 0) >= 1000 else 1)
    return [
        number(figure.mean, places),
        number(figure.se, places),
        interval,
        number(figure.relative_error_pct, 1),
        total,
    ]
