"""The parts of a result that are there on request: the whole error, the stand, volumes and small areas."""

from collections.abc import Iterator

from inventory.base.language import N_, _, number
from inventory.base.wording import name_term
from inventory.catalogue.files import cite
from inventory.estimation.results import Estimate, Figure
from inventory.estimation.sections import ClassRow, Uncertainty
from inventory.estimation.small_areas import SYNTHETIC
from inventory.estimation.stand import LAST_CLASS_CM
from inventory.records.labels import column_label, variable_label
from inventory.reports.blocks import Block
from inventory.reports.summaries import figure_cells, part_label, total

TERMS = {
    "sampling": (N_("Sampling"), N_("More plots, or a better design, would shrink it most.")),
    "parameter": (N_("Parameters"), N_("Weighing more trees would shrink it most.")),
    "residual": (N_("Residuals"), N_("Measuring more trees would shrink it most.")),
    "site": (N_("Site"), N_("Felling and weighing some local trees would shrink it most. More plots would not.")),
}
_ASSUMED = {
    "assumed correlation": N_(
        "Assumed: a correlation of −0.96 between the two parameters of each plantation model, and its published RMSE "
        "for a tree of any size."
    ),
    "lower bound": N_("For Montero's equations, the error of the parameters is a lower bound."),
    "assumed independent parts": N_(
        "Assumed: under Ruiz-Peinado's equations the parts of a tree err independently, each by its "
        "published RMSE whatever the tree's size."
    ),
    "site of plantation": N_(
        "Assumed: sites differ by 26 %, as weighed trees from other countries did under the plantation models."
    ),
    "site of chave-2014": N_("Assumed: sites differ by 17 %, as the 58 of Chave et al. 2014 did."),
    "independent dates": N_(
        "Assumed: a tree's residual at one date says nothing of the other, which overstates that term."
    ),
}
CURVES = {
    "power": N_("Power"),
    "log1": N_("Logarithmic"),
    "log2": N_("Logarithmic, squared"),
    "michaelis": "Michaelis-Menten",
    "weibull": "Weibull",
}


def budget_terms(own: Uncertainty) -> dict[str, float | None]:
    return dict(zip(TERMS, (own["sampling_se"], own["parameter_se"], own["residual_se"], own["site_se"]), strict=True))


def budget_block(result: Estimate) -> Block:
    if not (own := result.sections.get("uncertainty")):
        return Block("")

    def cells(se: float | None) -> list[str]:
        mean = result.headline.mean
        return [_("unknown"), "–"] if se is None else [number(se, 3), number(100 * se / abs(mean) if mean else None, 1)]

    rows = [
        [_(TERMS[name][0]), *cells(se), number(own["covered_pct"].get(name, 100), 0)]
        for name, se in budget_terms(own).items()
    ]
    apart = _(
        "A deduction rests on the sampling error alone. The errors of measurements, fitted heights, wood densities, "
        "root ratios and carbon fractions are in no term."
    )
    return Block(
        _("The whole error"),
        ["", _("SE per ha"), _("% of the mean"), _("Known for, % of carbon")],
        [*rows, [_("Total"), *cells(own["total_se"]), ""]],
        notes=[
            *([_(TERMS[own["largest"]][1])] if own["largest"] else []),
            *(_(_ASSUMED[code]) for code in own["assumed"]),
            apart,
        ],
    )


def stand_block(result: Estimate) -> Block:
    """The project's figures with their intervals."""
    names = result.method.get("stand_variables", ())
    own = (one for one in result.estimates if one.variable in names and not (one.stratum or one.species))
    rows = [[variable_label(one.variable), *figure_cells(one)[:3]] for one in own]
    note = _("Dominant figures are of 100 trees a hectare, averaged over the plots that have trees.")
    return Block(_("The stand"), ["", _("Mean"), _("SE"), _("Interval")], rows, notes=[note])


def _with_se(mean: float | None, se: float | None, places: int = 1) -> str:
    return number(mean, places) + (f" ± {number(se, places)}" if mean and se is not None else "")


def stand_parts_block(result: Estimate) -> Block:
    """The main ones by stratum and by species."""
    main = ("mean_height_m", "dominant_height_m", "mean_dtoc_cm", "quadratic_diameter_cm", "hart_becking_pct")
    names = [name for name in main if name in result.method.get("stand_variables", ())]
    parts: dict[tuple[str | None, str | None], dict[str, Figure]] = {}
    for one in result.estimates:
        if one.variable in names and bool(one.stratum) != bool(one.species):
            parts.setdefault((one.stratum, one.species), {})[one.variable] = one
    rows = [
        [
            part_label(next(iter(own.values()))),
            *(_with_se(own[name].mean, own[name].se) if name in own else "–" for name in names),
        ]
        for _key, own in sorted(parts.items(), key=lambda item: item[0][0] is None)
    ]
    return Block(
        "", ["", *map(variable_label, names)], rows if len(rows) > 1 else [], notes=[_("± is the standard error.")]
    )


def class_label(middle: int | None) -> str:
    return "?" if middle is None else f"≥ {middle}" if middle == LAST_CLASS_CM else str(middle)


def stand_table_block(result: Estimate) -> Block:
    """Of the whole project: all species, and then each."""
    table, rows = result.sections.get("stand_table", []), []
    names = list(dict.fromkeys(row["variable"] for row in table))
    cells: dict[tuple[str | None, int | None], dict[str, ClassRow]] = {}
    for row in sorted((row for row in table if row["stratum"] is None), key=lambda row: row["species"] or ""):
        cells.setdefault((row["species"], row["diameter_class_cm"]), {})[row["variable"]] = row
    only_one = len({species for species, _middle in cells}) == 2
    for (species, middle), own in cells.items():
        if own["stems"]["mean"] and not (only_one and species is None):
            figures = (_with_se(own[name]["mean"], own[name]["se"], 1 if name == "stems" else 2) for name in names)
            rows.append([name_term("species", species) if species else _("All species"), class_label(middle), *figures])
    note = _("Classes of 5 cm, by their middle: 10 is from 7.5 to under 12.5. Each stratum's is in the workbook.")
    headers = [
        _("Species"),
        column_label(result.method.get("stand_diameter", "")),
        *(f"{variable_label(name)} / ha" for name in names),
    ]
    return Block(_("Stand table"), headers, rows, notes=[note])


def curves_block(result: Estimate) -> Block:
    compared = [one for one in result.method.get("height_curves", ()) if "compared" in one]
    rows = [
        [
            name_term("species", one["species"]),
            _(CURVES[one["form"]]),
            one["n_trees"],
            *(number(one["compared"].get(name), 3) for name in CURVES),
        ]
        for one in compared
    ]
    note = _("The residual standard error of each curve, in m.")
    return Block(_("Height curves"), [_("Species"), _("Chosen"), _("Trees"), *map(_, CURVES.values())], rows, 2, [note])


def volumes_block(result: Estimate) -> Block:
    rows = [
        [
            name_term("species", one["species"]),
            one["form"],
            *(name_term("formula", one[name]) for name in ("formula", "under_bark")),
            cite(one["citation"]),
            one["n_trees"],
        ]
        for one in result.method.get("volume_equations", ())
    ]
    note = _(
        "In dm³, from dn in cm, h in m, and v over bark. Under bark, a figure that is not between 0 and v is taken as"
        " v."
    )
    province = [_("Province {n}.", n=n)] if (n := result.method.get("province")) else []
    headers = [_("Species"), column_label("form"), _("Volume"), _("Volume under bark"), _("Source"), _("Trees")]
    return Block(_("Volume equations"), headers, rows, 5, [" ".join([*province, note])])


def areas_block(result: Estimate) -> Block:
    own = result.sections.get("small_areas", [])
    rows = [
        [
            one["area"],
            _(one["estimator"]),
            one["n_plots"],
            number(one["area_ha"], 1),
            number(one["mean"]),
            number(one["se"]),
            total(one["total"]),
        ]
        for one in own
    ]
    note = _("A synthetic figure comes from the regression alone, and may be biased by more than its error.")
    return Block(
        _("{variable} by area", variable=variable_label(result.headline.variable)),
        ["", _("Estimator"), _("Plots"), "ha", _("Per ha"), _("SE"), _("Total")],
        rows,
        2,
        [note] * any(one["estimator"] == SYNTHETIC for one in own),
    )


def further_blocks(result: Estimate) -> Iterator[Block]:
    makers = (budget_block, areas_block, stand_block, stand_parts_block, stand_table_block, curves_block, volumes_block)
    return (make(result) for make in makers)
