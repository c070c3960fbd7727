"""The method of one estimate, in words."""

import re

from inventory.allometry.heights import HeightCurve
from inventory.audit.bundle import coefficients
from inventory.base.language import N_, _, number
from inventory.base.text import listing
from inventory.base.wording import name_term
from inventory.catalogue.files import cite, references
from inventory.estimation.results import Estimate
from inventory.estimation.survey import Survey
from inventory.records.inventory import is_one_of, numbers
from inventory.records.plot_kinds.concentric import parse_rings
from inventory.reports.blocks import Block
from inventory.reports.summaries import choice_sentences

_KINDS = (N_("dtoc from dn"), N_("carbon fraction"), N_("root ratio"), N_("root ratio with no age"))


def method_sentences(result: Estimate, survey: Survey) -> list[str]:
    method, plots = result.method, survey.frame.plots
    said = [
        _(
            "Estimator: {estimator}. Variance: {variance}. The interval uses Student's t; "
            "its degrees of freedom are {rule} ({df}).",
            estimator=_(method["estimator"]),
            variance=_(method["variance"]),
            rule=_(method["df"]),
            df=result.headline.df or "–",
        ),
        _("The finite-population correction was applied.")
        if method["fpc"]
        else _("No finite-population correction was applied."),
    ]
    for group in survey.frame.options.merge_strata:
        said.append(
            _("The strata {strata} share one variance; each keeps its own weight in the mean.", strata=listing(group))
        )
    if survey.has_trees:
        kinds = listing(f"{_(kind)} ({n})" for kind, n in method["plot_kinds"].items())
        said.append(
            _("Plots: {kinds}. Those with no live tree ({n}) count as zero.", kinds=kinds, n=method["empty_plots"])
        )
        counts = {status: number(n, 0) for status, n in method["trees"].items()}
        said.append(
            _(
                "Stems recorded: {live} live, {dead} dead and {missing} missing. Only live ones add to the result.",
                **counts,
            )
        )
    if method.get("nested"):
        rings = parse_rings(method["nested"])
        pairs = "; ".join(
            f"dn ≥ {number(d, 1)} cm: {number(r, 1)} m" for d, r in zip(rings.dbh_from_cm, rings.radii_m, strict=True)
        )
        said.append(_("Concentric plots: {rings}.", rings=pairs))
    if method.get("nearest_estimator"):
        said.append(
            _("Density from the nearest plants, by the estimator of {name}.", name=method["nearest_estimator"].title())
        )
    if crossing := int((numbers(plots, "inside_fraction") < 1).sum()):
        said.append(
            _(
                "Plots that cross the limit of their stratum ({n}) are divided by the share of them that is inside.",
                n=crossing,
            )
        )
    if taped := int(is_one_of(plots, "slope_corrected", "no").sum()):
        said.append(_("Plots taped along the slope ({n}) are reduced to their level area.", n=taped))
    if survey.biomass:
        said += choice_sentences(method) or [
            _(
                "Each tree took the first of these sets that covers it: {sets}.",
                sets=name_term("sets", listing(method["equations"])),
            )
        ]
        said.append(
            _(
                "Roots come from the set's own equation or else from a root ratio. CO₂ is carbon times 44/12. Soil, "
                "litter and dead wood are not counted."
            )
        )
    if levels := method.get("density_levels"):
        said.append(
            _(
                "Wood density, by the trees that took each source: {levels}.",
                levels=listing(f"{_(name)} ({n})" for name, n in levels.items()),
            )
        )
    for curve in method.get("height_curves", ()):
        exact = HeightCurve(**curve).formula.text.replace("*", "·")
        formula = "h = " + re.sub(
            r"\bd\b", curve["diameter"], re.sub(r"[0-9]+\.[0-9]+", lambda one: f"{float(one[0]):.4f}", exact)
        )
        said.append(
            _(
                "Missing heights of {species}: {formula}, fitted to {n} trees (RMSE {rmse} m).",
                species=name_term("species", curve["species"]),
                formula=name_term("formula", formula),
                n=curve["n_trees"],
                rmse=number(curve["rmse_m"]),
            )
        )
    return said


def coefficient_blocks(survey: Survey) -> list[Block]:
    """The formulas that were used."""
    if survey.biomass is None:
        return []
    roots = {route.equation.id: route.equation.formula_text("below") for _species, route in survey.biomass.routes}
    equations = [
        [
            name_term("species", one["species"]),
            name_term("equation", one["equation"]).replace(f" · {one['species']}", ""),
            name_term("formula", one["formula"]).replace("+", " + ").replace("  ", " "),
            name_term("formula", roots[one["equation"]]) or "–",
            one["n_trees"],
            name_term("citation", one["citation"]),
        ]
        for one in survey.biomass.equations_used()
    ]
    table = coefficients(survey)
    table = table[table["kind"].isin(_KINDS)].sort_values("species", kind="stable")
    factors = [
        [
            name_term("species", row["species"]),
            _(row["kind"]),
            name_term("formula", row["formula"]),
            name_term("citation", cite(row["citation"])),
        ]
        for row in table.to_dict("records")
    ]
    units = _("Dry mass in kg; dn and dtoc in cm, h in m, and crown in m². A component is never taken below zero.")
    return [
        Block(
            _("Equations"),
            [_("Species"), _("Equation"), _("Above ground"), _("Roots"), _("Trees"), _("Source")],
            equations,
            6,
            [units],
        ),
        Block(_("Other coefficients"), [_("Species"), "", _("Value"), _("Source")], factors, 4),
    ]


def references_of(*surveys: Survey) -> list[str]:
    """The publications behind their coefficients."""
    cited = [text for one in surveys if one.biomass for text in coefficients(one)["citation"]]
    cited += [row["citation"] for one in surveys if one.volume for _species, row in one.volume.equations]
    return references(list(map(cite, cited)))
