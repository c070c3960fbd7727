"""The change between two samples that share no plots."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from inventory.base.numbers import finite
from inventory.base.problems import Log, refusal
from inventory.estimation.options import Options
from inventory.estimation.results import Estimate, Figure, make_figure
from inventory.estimation.rules import deduction, half_width, plain_sample
from inventory.estimation.sections import Sections
from inventory.estimation.survey import Survey
from inventory.records.inventory import plot_years
from sampling.estimators import estimate_mean
from sampling.student import t_quantile

Measured = tuple[Estimate, Survey]


def independent_change(
    before: Measured, after: Measured, options: Options, years: float | None, log: Log
) -> tuple[list[Figure], Sections]:
    figures = list(_differences(before[0], after[0], options.confidence))
    span = years or float(plot_years(after[1].frame.plots).mean() - plot_years(before[1].frame.plots).mean())
    rates = [
        f.over(span).to_row() for f in figures if span > 0 and f.species is None and f.variable not in after[0].ratios
    ]
    sections: Sections = {"per_year": rates or None, "components": None, "by_diameter_class": None}
    if options.rule:
        variable, stocks = after[0].headline.variable, []
        if before[0].area_ha != after[0].area_ha:
            raise refusal("rule_needs_one_area")
        for _, survey in (before, after):
            frame, values = survey.plot_values(variable)
            means = estimate_mean(values, sample := plain_sample(frame))
            stocks.append((float(means.mean[0]), float(means.se[0]), sample.df))
        (mean_0, se_0, df_0), (mean_1, se_1, df_1) = stocks
        half = half_width(math.hypot(se_0, se_1), df_0 + df_1)
        if options.rule == "cdm-ar-tool14":  # each stock has its own t
            widths = half_width(se_0, df_0)[0], half_width(se_1, df_1)[0]
            half = math.hypot(*widths), f"√({widths[0]:.6g}² + {widths[1]:.6g}²) = {math.hypot(*widths):.6g}"
        sections["deduction"] = deduction(
            options.rule, variable, mean_1 - mean_0, half, after[1].frame.area_ha, options.baseline, log
        )
    return figures, sections


def _differences(before: Estimate, after: Estimate, confidence: float) -> Iterator[Figure]:
    sides = [{(f.variable, f.stratum, f.species): f for f in result.estimates} for result in (before, after)]
    for variable, stratum, species in sides[1] | sides[0]:
        if any((variable, stratum, None) not in side for side in sides):
            continue
        old, new = (_figures_or_zero(side, variable, stratum, species, variable in after.ratios) for side in sides)
        df = int(np.nan_to_num(old["df"] + new["df"]))
        figure = make_figure(
            variable,
            stratum,
            species,
            int(old["n_plots"] + new["n_plots"]),
            new["mean"] - old["mean"],
            math.hypot(old["se"], new["se"]),
            df,
            float(t_quantile(confidence, df)),
            math.nan,
        )
        yield replace(
            figure,
            total=finite(new["total"] - old["total"]),
            total_se=finite(math.hypot(old["total_se"], new["total_se"])),
        )


def _figures_or_zero(
    side: dict[Any, Figure], variable: str, stratum: str | None, species: str | None, is_ratio: bool
) -> dict[str, Any]:
    """A figure with NaN for what is unknown. A species that one sample did not meet has nothing there."""
    own = side.get((variable, stratum, species))
    found = {
        key: math.nan if value is None else value for key, value in vars(own or side[variable, stratum, None]).items()
    }
    if own or math.isnan(found["mean"]):
        return found
    return found | dict.fromkeys(("mean", "se", "total", "total_se"), math.nan if is_ratio else 0.0)
