"""The one function behind the command line, the API, the pages, the report and `verify`."""

from collections.abc import Collection
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from inventory.base.answers import Answer
from inventory.base.language import _
from inventory.base.numbers import finite
from inventory.base.problems import DataError, Log
from inventory.base.progress import step
from inventory.estimation.doubts import Outcome, explained, weighed
from inventory.estimation.estimators import estimator_for
from inventory.estimation.frame import check_frame
from inventory.estimation.options import Options
from inventory.estimation.plausibility import question_stand
from inventory.estimation.results import Estimate, Figure, figures_of
from inventory.estimation.rules import deduction, deduction_of
from inventory.estimation.sections import Sections
from inventory.estimation.survey import Survey, prepare
from inventory.estimation.variables import without_variables
from inventory.estimation.weighing import Group
from inventory.records.inventory import Inventory, is_one_of, numbers
from inventory.records.plot_kinds import KINDS
from inventory.records.plot_kinds.nearest import NEAREST
from inventory.version import __version__
from sampling.estimators import estimate_ratio


def estimate_in_full(inventory: Inventory, options: Options) -> tuple[Estimate, Survey]:
    """The estimate with its doubts weighed, and the trees and plots behind it."""

    def under(answer: Answer) -> Outcome:
        return estimate_as_read(inventory.under(answer), options.under(answer))[0].outcome

    try:
        result, survey = estimate_as_read(inventory, options)
    except DataError as error:
        raise explained(error, inventory.problems, under) from None
    warnings = weighed(result.warnings, (*inventory.accepted, *options.accept), result.outcome, under)
    return replace(result, warnings=warnings), survey


def estimate_as_read(inventory: Inventory, options: Options, adult: Collection[Group] = ()) -> tuple[Estimate, Survey]:
    """The same, with its questions not yet weighed."""
    log = Log(without_variables(inventory.problems, options))
    step(_("Weighing the trees"))
    survey = prepare(inventory, options, log, adult)
    frame = survey.frame
    check_frame(frame, log)
    log.stop_on_errors()
    step(_("Estimating"))
    question_stand(survey, inventory.other_units, log)
    figures, by_variable = _figures(survey, log)
    result = Estimate(
        options.confidence, finite(frame.area_ha), len(frame.plots), describe_method(survey), tuple(figures), ()
    )
    headline = result.headline
    sections = by_variable[headline.variable]
    if options.light_factors and survey.biomass:
        plain = estimate_as_read(inventory, replace(options, light_factors=False, rule=None), adult)[0].headline
        sections["light_factors"] = {"with": headline.to_row(), "without": plain.to_row()}
    if options.rule and (half := estimator_for(options).rule_half_width):
        sections["deduction"] = deduction(
            options.rule, headline.variable, headline.mean or 0.0, half(headline), frame.area_ha, options.baseline, log
        )
    elif options.rule:
        sections["deduction"] = deduction_of(headline.variable, *survey.plot_values(headline.variable), log)
    return replace(result, warnings=log.problems, sections=sections), survey


def _figures(survey: Survey, log: Log) -> tuple[list[Figure], dict[str, Sections]]:
    """All the figures, and what the estimator has to add for each variable."""
    frame, estimator = survey.frame, estimator_for(survey.frame.options)
    figures: list[Figure] = []
    sections = {}
    for name, all_values in survey.variables():
        own, values = survey.known(name, all_values)
        found = estimator.estimate(own, name, values, log)
        figures += figures_of(name, found.means, survey.species, own, found.dfs)
        sections[name] = found.sections
    for name, top, bottom in survey.ratios():
        figures += figures_of(name, estimate_ratio(top, bottom, frame.sample), survey.species, frame, has_total=False)
    if any(figure.variable == "survival" and (figure.mean or 0) > 1 + 1e-9 for figure in figures):
        log.warn("survival_above_one")
    return figures, sections


def describe_method(survey: Survey) -> dict[str, Any]:
    """Each choice that was made."""
    options, kinds = survey.frame.options, np.bincount(survey.expansion.kind, minlength=len(KINDS))
    frame = survey.frame
    method: dict[str, Any] = {
        "dasos": __version__,
        **estimator_for(options).describe(frame),
        "fpc": options.fpc,
        "strata_ha": {name: finite(area) for name, area in zip(frame.strata, frame.areas_ha.tolist(), strict=True)},
        "n_clusters": None if frame.sample.clusters is None else int(frame.sample.draws.sum()),
    }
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
    if means := [one.name for one in survey.requested if one.averaged]:
        method["means_per_tree"] = means
    if survey.biomass:
        method |= {
            "equations": options.to_dict()["equations"],
            "model": options.model,
            "equations_used": survey.biomass.equations_used(),
            "height_curves": [asdict(curve) for curve in survey.biomass.curves],
        }
        method |= {"equations_chosen": survey.set_choices} if survey.set_choices else {}
        method |= {"corrected_crowns": True} if options.corrected_crowns else {}
    return method
