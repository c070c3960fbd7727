"""The whole error of a figure of CO₂: sampling, parameters, residuals and site (Ståhl et al. 2014)."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from inventory.base.numbers import finite
from inventory.catalogue.errors import ModelError, error_of
from inventory.catalogue.factors import CO2_PER_CARBON
from inventory.estimation.results import Figure
from inventory.estimation.sections import Uncertainty
from inventory.estimation.survey import Survey
from inventory.records.inventory import numbers
from sampling.arrays import Floats
from sampling.student import t_quantile

MODEL_TERMS = ("parameter", "residual", "site")


def error_budget(figure: Figure, dates: Sequence[tuple[Survey, Floats]], confidence: float) -> Uncertainty:
    """Each date comes with what its plots add to the figure: less than nothing, for the earlier one of a change.

    Trees that share an equation share its error at both dates, and all share the site's.
    """
    slopes: dict[tuple[str, ...], Floats] = defaultdict(lambda: np.zeros(2))
    errors: dict[tuple[str, ...], ModelError] = {}
    known, assumed, whole, residual, site = dict.fromkeys(MODEL_TERMS, 0.0), set[str](), 0.0, 0.0, 0.0
    for survey, weights in dates:
        if not (mass := survey.biomass):
            continue
        adds = survey.per_ha * weights[survey.plot_of] * mass.carbon_kg * CO2_PER_CARBON / 1000
        if len(dates) == 1 and figure.mean and adds.any():  # auxiliary data move the mean from the plots' own
            adds *= figure.mean / adds.sum()
        count = np.maximum(numbers(survey.trees, "count", 1.0), 1)
        for number, (_species, route) in enumerate(mass.routes):
            own, error = (mass.route == number) & (mass.agb_kg > 0), error_of(route.equation)
            part, kg = adds[own], mass.agb_kg[own]
            whole += (size := float(np.abs(part).sum()))
            if not math.isnan(error.se_ln_a):
                errors[error.key] = error
                slopes[error.key] += [part.sum(), part @ np.log(kg / error.a) / error.b if error.se_b > 0 else 0]
                known["parameter"] += size
            if error.residual_sd:
                residual += float(((part / kg * error.residual_sd({"w": kg})) ** 2 / count[own]).sum())
                known["residual"] += size
            if not math.isnan(error.site_sd):
                site += error.site_sd * float(part.sum())
                known["site"] += size
            assumed |= {error.note, f"site of {error.site_from}" * bool(error.site_from)}
    variances = {
        "parameter": sum(_from_parameters(errors[key], own) for key, own in slopes.items()),
        "residual": residual,
        "site": site**2,
    }
    terms = {"sampling": math.nan if figure.se is None else figure.se}
    terms |= {name: math.sqrt(variances[name]) if known[name] else math.nan for name in MODEL_TERMS}
    there = {name: se for name, se in terms.items() if not math.isnan(se)}
    total = math.hypot(*there.values()) if "sampling" in there else math.nan
    half = float(t_quantile(confidence, figure.df or 0)) * total
    return {
        "variable": figure.variable,
        "sampling_se": figure.se,
        "parameter_se": finite(terms["parameter"]),
        "residual_se": finite(terms["residual"]),
        "site_se": finite(terms["site"]),
        "total_se": finite(total),
        "relative_error_pct": finite(100 * half / abs(figure.mean)) if figure.mean else None,
        "covered_pct": {name: round(100 * known[name] / whole, 6) if whole else 0.0 for name in MODEL_TERMS},
        "assumed": sorted(assumed - {""}) + ["independent dates"] * (len(dates) > 1 and residual > 0),
        "largest": max(there, key=lambda name: there[name], default=None),
    }


def _from_parameters(error: ModelError, slopes: Floats) -> float:
    """g′Vg, for ln a and b."""
    of_a, of_b = slopes * np.nan_to_num([error.se_ln_a, error.se_b])
    return float(of_a**2 + of_b**2 + 2 * np.nan_to_num(error.correlation) * of_a * of_b)
