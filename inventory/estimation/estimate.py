"""The one function behind the command line, the API, the pages, the report and `verify`."""

from dataclasses import asdict
from typing import Any

import numpy as np

from inventory.estimation.expansion import KINDS, NEAREST
from inventory.estimation.frame import check_frame
from inventory.estimation.options import Options
from inventory.estimation.results import Estimate, Figure, figures_of, finite
from inventory.estimation.survey import Survey, prepare
from inventory.model import Inventory, is_one_of, numbers
from inventory.problems import Log
from inventory.version import __version__
from sampling.estimators import estimate_mean, estimate_ratio


def estimate(inventory: Inventory, options: Options | None = None) -> Estimate:
    """Means per hectare, standard errors and totals, by stratum and species. Raises `DataError` on bad input."""
    return estimate_in_full(inventory, options or Options())[0]


def estimate_in_full(inventory: Inventory, options: Options) -> tuple[Estimate, Survey]:
    """The estimate, with the trees and plots behind it."""
    log = Log(inventory.problems)
    survey = prepare(inventory, options, log)
    frame = survey.frame
    check_frame(frame, log)
    log.stop_on_errors()
    figures = _figures(survey, log)
    result = Estimate(
        options.confidence,
        finite(frame.area_ha),
        len(frame.plots),
        describe_method(survey),
        tuple(figures),
        log.problems,
    )
    return result, survey


def _figures(survey: Survey, log: Log) -> list[Figure]:
    frame, sample = survey.frame, survey.frame.sample()
    of_plots = {variable.name for variable in survey.requested if not variable.of_trees}
    figures = []
    for name, values in survey.variables():
        own_frame, own_sample = frame, sample
        if name in of_plots and np.isnan(values).any():
            own_frame, values = frame.take(~np.isnan(values[:, 0])), values[~np.isnan(values[:, 0])]
            own_sample = own_frame.sample()
        figures += figures_of(name, estimate_mean(values, own_sample), survey.species, own_frame, own_sample)
    if survey.has_trees:
        survival = figures_of("survival", estimate_ratio(*survey.survival(), sample), survey.species, frame, sample)
        if any(figure.mean and figure.mean > 1 + 1e-9 for figure in survival):
            log.warn(
                "survival_above_one",
                "There are more live plants than planted_per_ha says were planted.",
                "Check the planting density and the plot size, and whether natural regeneration was counted.",
            )
        figures += survival
    return figures


def describe_method(survey: Survey) -> dict[str, Any]:
    """Each choice that was made."""
    options, kinds = survey.frame.options, np.bincount(survey.expansion.kind, minlength=len(KINDS))
    method = {"dasos": __version__, **survey.frame.describe()}
    if survey.has_trees:
        count = numbers(survey.trees, "count", 1.0)
        tally = {
            status: float(count[is_one_of(survey.trees, "status", status)].sum()) for status in ("dead", "missing")
        }
        method |= {
            "plot_kinds": {name: int(n) for name, n in zip(KINDS, kinds, strict=True) if n},
            "empty_plots": int(
                np.count_nonzero(np.bincount(survey.plot_of, survey.live, len(survey.frame.plots)) == 0)
            ),
            "trees": {"live": float(count[survey.live].sum()), **tally},
            "nested": options.nested,
            "nearest_estimator": options.nearest_estimator if kinds[NEAREST] else None,
            "survival": survey.survival_basis,
        }
    if survey.biomass:
        method |= {
            "equations": options.to_dict()["equations"],
            "model": options.model,
            "equations_used": survey.biomass.equations_used(),
            "height_curves": [asdict(curve) for curve in survey.biomass.curves],
        }
    return method
