"""The one function behind the command line, the API, the pages, the report and `verify`."""

from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import replace
from typing import Any

import numpy as np

from inventory.allometry.density import LEVELS
from inventory.base.answers import Answer
from inventory.base.language import _
from inventory.base.numbers import finite
from inventory.base.problems import DataError, Log
from inventory.base.progress import step
from inventory.catalogue.volumes import VOLUME_COLUMNS
from inventory.estimation.budget import error_budget
from inventory.estimation.doubts import Outcome, answers_to_weigh, explained, weighed
from inventory.estimation.estimators import estimator_for
from inventory.estimation.frame import Frame, check_frame
from inventory.estimation.options import Options
from inventory.estimation.plausibility import question_stand
from inventory.estimation.preparing import prepare
from inventory.estimation.results import Estimate, Figure, figures_of
from inventory.estimation.rules import deduction, deduction_of
from inventory.estimation.sections import Sections
from inventory.estimation.small_areas import small_areas
from inventory.estimation.stand import main_diameter
from inventory.estimation.stand_table import left_out, stand_table
from inventory.estimation.survey import Survey
from inventory.estimation.variables import without_variables
from inventory.estimation.weighing import Group
from inventory.records.inventory import Inventory, is_one_of, numbers
from inventory.records.plot_kinds import KINDS
from inventory.records.plot_kinds.nearest import NEAREST
from inventory.version import __version__
from sampling.arrays import Floats

# From here, answers are worth trying two at a time.
_MANY_TREES = 100_000


def estimate_in_full(inventory: Inventory, options: Options) -> tuple[Estimate, Survey]:
    """The estimate with its doubts weighed, and the trees and plots behind it."""

    survey = None

    def under(answer: Answer) -> Outcome:
        return _outcome(inventory.under(answer), options.under(answer), survey)

    try:
        result, survey = estimate_as_read(inventory, options)
    except DataError as error:
        raise explained(error, inventory.problems, under) from None
    with ThreadPoolExecutor(2) as pool:
        answers = answers_to_weigh(result.warnings) if len(inventory.trees) > _MANY_TREES else []
        begun = {one.choices: pool.submit(copy_context().run, under, one) for one in answers}
        warnings = weighed(
            result.warnings,
            (*inventory.accepted, *options.accept),
            result.outcome,
            lambda one: begun[one.choices].result() if begun else under(one),
        )
    return replace(result, warnings=warnings), survey


def _outcome(inventory: Inventory, options: Options, like: Survey | None) -> Outcome:
    """The project's figures alone, with no questions asked."""
    survey = prepare(
        inventory, options, log := Log(without_variables(inventory.problems, options)), asking=False, like=like
    )
    check_frame(survey.frame, log)
    log.stop_on_errors()
    figures = tuple(_figures(survey, log, slice(1))[0])
    return Estimate(options.confidence, None, 0, _ratios_of(survey), figures, ()).outcome


def _ratios_of(survey: Survey) -> dict[str, list[str]]:
    means = [one.name for one in survey.requested if one.averaged]
    named = {"means_per_tree": means, "stand_variables": list(survey.stand_variables)}
    return {key: names for key, names in named.items() if names}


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
    if survey.stand_variables:
        sections["stand_table"] = stand_table(
            survey, lambda name, values: _of(survey, frame, name, values, log)[0], log
        )
    if options.allow_no_equation and (without := left_out(survey, log)):
        sections["left_out"] = without
    if options.small_areas:
        sections["small_areas"] = small_areas(headline.variable, *survey.plot_values(headline.variable), log)
    if options.total_error:
        sections["uncertainty"] = error_budget(headline, [(survey, frame.plot_weights)], options.confidence)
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


def _of(survey: Survey, frame: Frame, name: str, values: Floats, log: Log) -> tuple[list[Figure], Sections]:
    found = estimator_for(frame.options).estimate(frame, name, values, log)
    return figures_of(name, found.means, survey.species, frame, found.dfs), found.sections


def _figures(survey: Survey, log: Log, columns: slice = slice(None)) -> tuple[list[Figure], dict[str, Sections]]:
    """All the figures, and what the estimator has to add for each variable."""
    frame, figures, sections = survey.frame, list[Figure](), {}
    for name, all_values in survey.variables():
        own, values = survey.known(name, all_values)
        found, sections[name] = _of(survey, own, name, values[:, columns], log)
        figures += found
    for name, quotient in survey.ratios():
        # The bundles of release 1.0 hold survival's errors of zero, so those are hidden only where they are shown.
        means = quotient.estimate(frame.sample) if name == "survival" else quotient.with_known_errors(frame.sample)
        figures += figures_of(name, means, survey.species, frame, has_total=False)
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
    method |= _ratios_of(survey)
    if survey.heights and survey.stand_variables:
        method["stand_diameter"] = main_diameter(survey.heights.sizes)[0]
    if survey.volume:
        counts = np.bincount(survey.volume.equation + 1, minlength=len(survey.volume.equations) + 1)[1:].tolist()
        used = zip(survey.volume.equations, counts, strict=True)
        method |= {"volume": options.to_dict()["volume"], "province": options.province}
        method["volume_equations"] = [
            {name: row[name] for name in VOLUME_COLUMNS} | {"species": species, "n_trees": n}
            for (species, row), n in used
        ]
    if survey.heights:
        method["height_curves"] = [curve.to_dict() for curve in survey.heights.curves]
    if survey.biomass:
        method |= {
            "equations": options.to_dict()["equations"],
            "model": options.model,
            "equations_used": survey.biomass.equations_used(),
        }
        method |= {"equations_chosen": survey.set_choices} if survey.set_choices else {}
        method |= {"corrected_crowns": True} if options.corrected_crowns else {}
        method |= {"root_zone": options.root_zone} if survey.biomass.root_ratio is not None else {}
        if wood := survey.biomass.densities:
            method["density_levels"] = {
                name: n for at, name in enumerate(LEVELS) if (n := int((wood.level == at).sum()))
            }
    return method
