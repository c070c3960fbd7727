"""An estimate as sentences and tables of text. The terminal, the report and the web pages all show these."""

from collections.abc import Iterable, Iterator
from typing import Any, Literal

from inventory.base.language import N_, _, current_language, number, short_number
from inventory.base.text import listing
from inventory.base.wording import name_term
from inventory.estimation.results import Estimate, Figure
from inventory.estimation.sections import MorePlots, Sections, Sensitivity
from inventory.estimation.sensitivity import RESTS_ON
from inventory.records.inventory import ALL_PLOTS
from inventory.records.labels import variable_decimals, variable_label, variable_unit
from inventory.reports.blocks import Block


def interval(figure: Figure) -> str:
    places = variable_decimals(figure.variable, figure.mean)
    return "–" if figure.ci_low is None else f"{number(figure.ci_low, places)} … {number(figure.ci_high, places)}"


def total(value: float | None) -> str:
    return number(value, 0 if abs(value or 0) >= 1000 else 1)


def part_label(figure: Figure) -> str:
    if figure.stratum:
        return name_term("stratum", figure.stratum)
    return name_term("species", figure.species) if figure.species else _("Project")


def figure_headers() -> list[str]:
    return [_("Per ha"), _("SE"), _("Interval"), _("Error %"), _("Total")]


def figure_cells(figure: Figure) -> list[str]:
    places = variable_decimals(figure.variable, figure.mean)
    return [
        number(figure.mean, places),
        number(figure.se, places),
        interval(figure),
        number(figure.relative_error_pct, 1),
        total(figure.total),
    ]


def design_sentence(result: Estimate) -> str:
    return _(
        "{n} plots, {area} ha. Estimator: {estimator}; variance: {variance}; {confidence} % confidence.",
        n=result.n_plots,
        area=number(result.area_ha),
        estimator=_(result.method["estimator"]),
        variance=_(result.method["variance"]),
        confidence=short_number(100 * result.confidence),
    )


def beside_the_result(result: Estimate) -> list[str]:
    """What nobody should read the headline without."""
    texts = {
        "biomass": N_("Left out of the biomass, for want of an equation: {species}, with {pct} % of the basal area."),
        "volume": N_("Left out of the volume, for want of an equation: {species}, with {pct} % of the basal area."),
    }
    said = [
        _(texts[one["of"]], species=name_term("species", listing(one["species"])), pct=number(one["basal_area_pct"], 1))
        for one in result.sections.get("left_out", ())
    ]
    if (
        (whole := result.sections.get("uncertainty"))
        and whole["relative_error_pct"]
        and any(whole["covered_pct"].values())
    ):
        text = (
            N_("With the error of the equations: ± {pct} %.")
            if min(whole["covered_pct"].values()) == 100
            else N_("With the error of the equations: ± {pct} % or more.")
        )
        said.append(_(text, pct=number(whole["relative_error_pct"], 1)))
    return said


def variables_block(title: str, figures: Iterable[Figure]) -> Block:
    whole = [f for f in figures if f.stratum is None and f.species is None]
    rows = [[variable_label(f.variable), *figure_cells(f)] for f in whole if f.mean is not None]
    return Block(title, ["", *figure_headers()], rows or [[variable_label(whole[0].variable), *figure_cells(whole[0])]])


def means_block(result: Estimate) -> Block:
    rows = [
        [f.variable, part_label(f), *figure_cells(f)[:3]]
        for f in result.estimates
        if f.variable in result.method.get("means_per_tree", ()) and not (f.stratum and f.species)
    ]
    return Block(_("Means per tree"), ["", "", _("Mean"), _("SE"), _("Interval")], rows, 2)


def by_stratum(result: Estimate) -> list[Figure]:
    variable = result.headline.variable
    return [f for f in result.estimates if f.variable == variable and f.stratum is not None and f.species is None]


def strata_block(result: Estimate) -> Block:
    variable, areas, own = result.headline.variable, result.method["strata_ha"], by_stratum(result)
    rows = [[part_label(f), number(areas.get(f.stratum), 1), f.n_plots, *figure_cells(f)] for f in own]
    return Block(
        _("{variable} by stratum", variable=variable_label(variable)),
        [_("Stratum"), "ha", _("Plots"), *figure_headers()],
        rows,
    )


def species_block(result: Estimate) -> Block:
    variable = result.headline.variable
    own = [f for f in result.estimates if f.variable == variable and f.stratum is None and f.species is not None]
    rows = [[part_label(f), number(result.get("stems", None, f.species).mean, 1), *figure_cells(f)] for f in own]
    return Block(
        _("{variable} by species", variable=variable_label(variable)),
        [_("Species"), _("Stems/ha"), *figure_headers()],
        rows,
    )


def survival_block(result: Estimate) -> Block:
    own = [
        f for f in result.estimates if f.variable == "survival" and f.mean is not None and not (f.stratum and f.species)
    ]

    def percent(value: float | None) -> str:
        return number(None if value is None else 100 * value, 1)

    def error(f: Figure) -> list[str]:
        """None can be told from one plot, or from plots that are all alike. A change's interval may pass 0."""
        if f.mean is None or f.ci_low is None or f.ci_high is None or (f.se or 0) < 1e-12:
            return ["–", "–"]
        is_change = "design" in result.method
        low, high = f.ci_low if is_change else max(f.ci_low, 0), f.ci_high if f.mean > 1 else min(f.ci_high, 1)
        return [percent(f.se), f"{percent(low)} … {percent(high)}"]

    rows = [[part_label(f), percent(f.mean), *error(f)] for f in own]
    basis = result.method.get("survival")
    notes = [_("Live plants as a share of the {basis}.", basis=_(basis))] if basis and rows else []
    return Block(_("Survival"), ["", "%", _("SE"), _("Interval")], rows, notes=notes)


def equations_block(result: Estimate) -> Block:
    rows = [
        [*(name_term(kind, one[kind]) for kind in ("species", "equation", "citation")), one["n_trees"]]
        for one in result.method.get("equations_used", ())
    ]
    return Block(
        _("Equations"), [_("Species"), _("Equation"), _("Source"), _("Trees")], rows, 3, choice_sentences(result.method)
    )


def choice_sentences(method: dict[str, Any]) -> list[str]:
    """What `auto` chose."""
    said = []
    for stand, text in (
        ("young", N_("Taken as young ({sets}): {groups}.")),
        ("adult", N_("Taken as adult ({sets}): {groups}.")),
    ):
        if own := [one for one in method.get("equations_chosen", ()) if one["stand"] == stand]:
            groups = [
                name_term("species", one["species"])
                + ("" if one["stratum"] == ALL_PLOTS else f" ({name_term('stratum', one['stratum'])})")
                for one in own
            ]
            said.append(_(text, sets=name_term("sets", listing(own[0]["equations"])), groups=listing(groups, 40)))
    return said


def more_plots_sentence(more: MorePlots | None) -> list[str]:
    if not more or not more["n_plots"]:
        return []
    where = ", ".join(f"{name_term('stratum', name)}: {n}" for name, n in more["strata"].items() if name != ALL_PLOTS)
    said = _(
        "To reach {target} %, about {n} more plots are needed.",
        target=short_number(more["target_pct"]),
        n=more["n_plots"],
    )
    return [f"{said} {where}." if where else said]


def section_blocks(sections: Sections) -> Iterator[Block]:
    """The deduction, the regression's gain and the light factors, where they were asked for."""
    if (own := sections.get("deduction")) and own["uncertainty_pct"] is not None:
        said = _(
            "Uncertainty at 90 %: {uncertainty} %. Deducted: {deducted} %. Conservative total: {total} {unit}.",
            uncertainty=number(own["uncertainty_pct"]),
            deducted=number(own["deducted_pct"]),
            total=total(own["conservative_total"]),
            unit=variable_unit(own["variable"]) or own["variable"],
        )
        steps = [
            line.replace(", ", "; ").replace(".", ",") if current_language() == "es" else line
            for line in own["arithmetic"]
        ]
        caveat = _("This is the rule's arithmetic as we read it, not a statement of compliance.")
        yield Block(
            _("Deduction under {rule}", rule=own["name"]),
            [_("Per hectare")],
            [[line] for line in steps],
            notes=[said, *more_plots_sentence(own["more_plots"]), caveat],
        )
    if gain := sections.get("auxiliary"):
        text = N_(
            "Regression on {predictors}, known on {rows} rows. The field plots alone give {mean} with SE {se}; it "
            "would take {n} of them to reach this precision."
        )
        if not gain["r2"]:
            text = N_(
                "Classes of {predictors}, known on {rows} rows. The field plots alone give {mean} with SE {se}; it "
                "would take {n} of them to reach this precision."
            )
        said = _(
            text,
            predictors=", ".join(gain["predictors"]),
            rows=gain["n_rows"],
            mean=number(gain["field_only_mean"]),
            se=number(gain["field_only_se"]),
            n=gain["equivalent_field_plots"] or "–",
        )
        yield Block(_("Auxiliary data"), notes=[said])
    if light := sections.get("light_factors"):
        both = ((_("With"), light["with"]), (_("Without"), light["without"]))
        rows = [[name, *figure_cells(Figure.from_row(row))] for name, row in both]
        yield Block(_("Light factors"), ["CO₂ (t)", *figure_headers()], rows)


def sensitivity_blocks(found: Sensitivity | None) -> list[Block]:
    if not found:
        return []
    shares = [[_(RESTS_ON[name][1]), number(pct, 1)] for name, pct in found["biomass_share_pct"].items()]
    rows = [
        [
            name_term("sets", one["equations"]) + (f" ({_('Model')} {one['model']})" if one["model"] else ""),
            total(one["co2_t"]),
            ("+" if one["difference_pct"] > 0 else "") + number(one["difference_pct"], 1),
            number(one["covered_pct"], 0),
            number(one["extrapolated_pct"], 0),
        ]
        for one in found["alternatives"]
    ]
    note = _("None of this is in the sampling error. Trees that another equation does not cover keep their own.")
    return [
        Block(_("What the biomass rests on"), ["", _("% of biomass")], shares),
        Block(
            _("The total under other equations"),
            [_("Equations"), "t CO₂", _("Difference, %"), _("Biomass covered, %"), _("Extrapolated, %")],
            rows,
            notes=[note],
        ),
    ]


def change_blocks(result: Estimate) -> Iterator[Block]:
    method, sections = result.method, result.sections
    if method["design"] == "paired":
        how = _("Paired: the difference on each of {n} permanent plots.", n=result.n_plots)
    else:
        how = _(
            "Independent samples of {before} and {after} plots.", before=method["n_before"], after=method["n_after"]
        )
    lost = (
        [
            _(
                "The change counts as lost all that stood on: {areas}. Figures per hectare are over what remains.",
                areas=listing(f"{name}, {number(ha)} ha" for name, ha in method["lost_ha"].items()),
            )
        ]
        if "lost_ha" in method
        else []
    )
    basis = {
        "earlier_plot_sizes": _("Each plot was given its earlier size, slope and rings both times."),
        "common_measurements": _("Only the sizes that were measured both times were used."),
    }
    yield Block("", notes=[how, *(text for name, text in basis.items() if name in method), *lost])
    if rates := sections.get("per_year"):
        yield variables_block(_("Change per year"), map(Figure.from_row, rates))
    variable = result.headline.variable
    if parts := [row for row in sections.get("components") or () if row["variable"] == variable]:
        rows = [[_(row["component"]), *figure_cells(Figure.from_row(row))] for row in parts]
        yield Block(
            _("Components of the change in {variable}", variable=variable_label(variable)),
            ["", *figure_headers()],
            rows,
        )
        keys: tuple[Literal["growth", "mortality", "ingrowth", "net"], ...] = ("growth", "mortality", "ingrowth", "net")
        rows = [
            [name_term("class", row["diameter_class"]), *(number(row[key], 3) for key in keys)]
            for row in sections["by_diameter_class"] or ()
            if row["variable"] == variable
        ]
        yield Block(_("Per hectare, by earlier diameter"), ["cm", *map(_, keys[:3]), _("net")], rows)


def estimate_blocks(result: Estimate, title: str) -> list[Block]:
    species = species_block(result)
    return [
        Block("", notes=[design_sentence(result), *beside_the_result(result)]),
        variables_block(title, result.per_hectare),
        means_block(result),
        strata_block(result),
        *([species] if len(species.rows) > 1 else []),
        survival_block(result),
        *section_blocks(result.sections),
        *sensitivity_blocks(result.sections.get("sensitivity")),
        equations_block(result),
    ]
