"""The one function behind the command line, the API, the pages, the report and `verify`."""

import math
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from inventory.base.language import _
from inventory.base.numbers import finite
from inventory.base.problems import Log
from inventory.base.progress import step
from inventory.estimation.auxiliary import join_auxiliary
from inventory.estimation.frame import check_frame
from inventory.estimation.options import Options
from inventory.estimation.results import Estimate, Figure, figures_of
from inventory.estimation.rules import deduction, deduction_of, half_width
from inventory.estimation.survey import Survey, prepare
from inventory.records.inventory import Inventory, is_one_of, numbers
from inventory.records.plot_kinds import KINDS
from inventory.records.plot_kinds.nearest import NEAREST
from inventory.version import __version__
from sampling.estimators import estimate_mean, estimate_ratio


def estimate_in_full(inventory: Inventory, options: Options) -> tuple[Estimate, Survey]:
    """The estimate, with the trees and plots behind it."""
    log = Log(inventory.problems)
    step(_("Weighing the trees"))
    survey = prepare(inventory, options, log)
    frame = survey.frame
    check_frame(frame, log)
    log.stop_on_errors()
    step(_("Estimating"))
    figures, gains = _figures(survey, log)
    result = Estimate(
        options.confidence, finite(frame.area_ha), len(frame.plots), describe_method(survey), tuple(figures), ()
    )
    headline, sections = result.headline, {}
    if gains:
        result.method.update(estimator="regression", variance="g-weight", df="plots minus coefficients")
        rows = 0 if options.auxiliary is None else len(options.auxiliary)
        sections["auxiliary"] = {
            "predictors": list(options.predictors),
            "n_rows": rows,
            "wall_to_wall": options.wall_to_wall,
            **gains[headline.variable],
        }
    if options.light_factors and survey.biomass:
        plain = estimate_in_full(inventory, replace(options, light_factors=False, rule=None))[0].headline
        sections["light_factors"] = {"with": vars(headline), "without": vars(plain)}
    if options.rule and gains:
        half = half_width(headline.se or math.nan, headline.df or 0)
        sections["deduction"] = deduction(
            options.rule, headline.variable, headline.mean or 0.0, half, frame.area_ha, options.baseline, log
        )
    elif options.rule:
        sections["deduction"] = deduction_of(headline.variable, *survey.plot_values(headline.variable), log)
    return replace(result, warnings=log.problems, sections=sections), survey


def _figures(survey: Survey, log: Log) -> tuple[list[Figure], dict[str, Any]]:
    """All the figures and, with an auxiliary table, what it gained for each variable."""
    frame, sample, options = survey.frame, survey.frame.sample(), survey.frame.options
    figures: list[Figure] = []
    gains = {}
    for name, all_values in survey.variables():
        own, values = survey.known(name, all_values)
        if options.auxiliary is not None or options.predictors:
            found, gains[name] = join_auxiliary(own, log).figures(name, values, survey.species, log)
            figures += found
        else:
            own_sample = sample if own is frame else own.sample()
            figures += figures_of(name, estimate_mean(values, own_sample), survey.species, own, own_sample)
    if survey.has_trees:
        survival = figures_of("survival", estimate_ratio(*survey.survival(), sample), survey.species, frame, sample)
        if any(figure.mean and figure.mean > 1 + 1e-9 for figure in survival):
            log.warn("survival_above_one")
        figures += survival
    return figures, gains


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
            "plot_kinds": {kind.name: int(n) for kind, n in zip(KINDS, kinds, strict=True) if n},
            "empty_plots": int(
                np.count_nonzero(np.bincount(survey.plot_of, survey.live, len(survey.frame.plots)) == 0)
            ),
            "trees": {"live": float(count[survey.live].sum()), **tally},
            "nested": options.nested,
            "nearest_estimator": options.nearest_estimator if survey.expansion.is_of(NEAREST).any() else None,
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
