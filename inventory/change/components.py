"""The change on permanent plots split by what happened to each tagged tree. The parts add up to the whole."""

import numpy as np

from inventory.base.numbers import finite
from inventory.base.problems import Log
from inventory.catalogue.factors import CO2_PER_CARBON
from inventory.change.matching import match_tags, numbered
from inventory.estimation.frame import Frame
from inventory.estimation.results import figures_of
from inventory.estimation.sections import ClassChange, ComponentRow, Sections
from inventory.estimation.survey import Survey
from inventory.records.inventory import numbers
from sampling.arrays import Floats, Ints, group_sums
from sampling.estimators import estimate_mean

CLASS_CM = 5
PARTS = ("growth", "mortality", "ingrowth")


def components(before: Survey, first: Ints, after: Survey, second: Ints, frame: Frame, log: Log) -> Sections:
    """Growth is on trees alive both times; mortality is any live tree that is then dead or gone, and is negative.

    In concentric plots a tree that grows into a wider ring stands for fewer trees. That difference goes to ingrowth,
    where the newcomers of the wider ring make up for it.
    """
    surveys = before, after
    plots = [
        numbered(rows, len(survey.frame.plots))[survey.plot_of] for survey, rows in ((before, first), (after, second))
    ]
    tags = match_tags(before.trees, plots[0], after.trees, plots[1])
    counted = [(survey.per_ha > 0) & (plot >= 0) for survey, plot in zip(surveys, plots, strict=True)]
    if lost := sum(int((tag[rows] < 0).sum()) for tag, rows in zip((tags.first, tags.second), counted, strict=True)):
        if "tree_id" in before.trees and "tree_id" in after.trees:
            log.warn("trees_not_tagged", n=lost)
        return {"components": None, "by_diameter_class": None}
    own = [tag[rows] for tag, rows in zip((tags.first, tags.second), counted, strict=True)]

    def per_tree(side: int, values: Floats) -> Floats:
        return group_sums(values[counted[side]], own[side], tags.n)

    def largest(side: int, values: Floats) -> Floats:
        found = np.full(tags.n, np.nan)
        np.fmax.at(found, own[side], values[counted[side]])
        return found

    factor = [largest(side, survey.expansion.tree_per_ha) for side, survey in enumerate(surveys)]
    was, is_now = ~np.isnan(factor[0]), ~np.isnan(factor[1])
    plot = np.nan_to_num(np.fmax(largest(0, plots[0].astype(float)), largest(1, plots[1].astype(float)))).astype(
        np.intp
    )
    column = "dbh_cm" if "dbh_cm" in before.trees or "dtoc_cm" not in before.trees else "dtoc_cm"
    size = np.where(was, largest(0, numbers(before.trees, column)), largest(1, numbers(after.trees, column)))
    classes, class_of = np.unique(np.nan_to_num(size // CLASS_CM, nan=-1)[was | is_now], return_inverse=True)
    sample = frame.sample
    weight = frame.plot_weights[plot] if sample.units.all() else np.full(tags.n, np.nan)
    rows: list[ComponentRow] = []
    by_class: list[ClassChange] = []
    for (variable, earlier), later in zip(_tree_values(before).items(), _tree_values(after).values(), strict=False):
        old, new = per_tree(0, earlier * before.per_ha), per_tree(1, later * after.per_ha)
        growth = np.where(was & is_now, new * factor[0] / factor[1] - old, 0.0)
        mortality = np.where(was & ~is_now, -old, 0.0)
        rest = new - old - growth - mortality
        parts = np.column_stack(
            [growth, mortality, np.where(np.abs(rest) < 1e-12 * new, 0.0, rest)]
        )  # not rounding noise
        for name, values in zip(PARTS, group_sums(parts, plot, len(frame.plots)).T, strict=True):
            rows.append(
                {"component": name, **figures_of(variable, estimate_mean(values, sample), [], frame)[0].to_row()}
            )
        for low, sums in zip(
            classes * CLASS_CM, group_sums((parts * weight[:, None])[was | is_now], class_of, len(classes)), strict=True
        ):
            name = f"{low:g}–{low + CLASS_CM:g}" if low >= 0 else "?"
            by_class.append(
                {
                    "variable": variable,
                    "diameter": column,
                    "diameter_class": name,
                    "growth": finite(sums[0]),
                    "mortality": finite(sums[1]),
                    "ingrowth": finite(sums[2]),
                    "net": finite(sums.sum()),
                }
            )
    return {"components": rows, "by_diameter_class": by_class}


def _tree_values(survey: Survey) -> dict[str, Floats]:
    values = {"stems": np.ones(len(survey.trees)), "basal_area_m2": survey.basal_area_m2()}
    if mass := survey.biomass:
        values |= {"agb_t": mass.agb_kg / 1000, "co2_t": mass.carbon_kg * CO2_PER_CARBON / 1000}
    return values
