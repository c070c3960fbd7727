"""The change between two inventories: on each permanent plot, or between two independent samples."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from inventory.base.answers import Answer
from inventory.base.numbers import finite
from inventory.base.problems import DataError, Log, refusal
from inventory.base.text import listing
from inventory.change.components import components
from inventory.change.matching import metres_apart, shared_plots
from inventory.estimation.doubts import Outcome, explained, weighed
from inventory.estimation.estimate import estimate_as_read
from inventory.estimation.frame import check_frame
from inventory.estimation.options import Options
from inventory.estimation.results import Estimate, Figure, figures_of, make_figure
from inventory.estimation.rules import deduction, deduction_of, half_width, plain_sample
from inventory.estimation.sections import Sections
from inventory.estimation.survey import Survey
from inventory.estimation.weighing import Group
from inventory.records.inventory import Inventory, plot_years, texts
from inventory.records.plot_kinds.fixed import FIXED
from sampling.arrays import Floats, Ints
from sampling.estimators import estimate_mean, join_domains, linearise_ratio, t_quantile

# Two plots of one code that lie farther apart than this are two different plots.
SAME_PLOT_M = 100
_OTHER_EQUATION_SHARE = 0.02
Measured = tuple[Estimate, Survey]


def change_between(
    before: Inventory, after: Inventory, options: Options, paired: bool | None, years: float | None
) -> Estimate:
    """Doubts are weighed by what they do to the change. An answer is given for both dates, as a flag would be."""

    def under(answer: Answer) -> Outcome:
        return _change(before.under(answer), after.under(answer), options.under(answer), paired, years).outcome

    try:
        result = _change(before, after, options, paired, years)
    except DataError as error:
        raise explained(error, Log(before.problems + after.problems).problems, under) from None
    accepted = (*before.accepted, *after.accepted, *options.accept)
    return replace(result, warnings=weighed(result.warnings, accepted, result.outcome, under))


def _change(
    before: Inventory, after: Inventory, options: Options, paired: bool | None, years: float | None
) -> Estimate:
    if options.auxiliary is not None:
        raise refusal("change_with_auxiliary")
    measured = _measured(before, after, replace(options, rule=None))
    log = Log(problem for result, _survey in measured for problem in result.warnings)
    (earlier, old), (later, new) = measured
    first, second = shared_plots(old.frame.plots, new.frame.plots)
    moved = metres_apart(old.frame.plots.iloc[first], new.frame.plots.iloc[second]) > SAME_PLOT_M
    if moved.any() and not paired:
        names = listing(texts(new.frame.plots.iloc[second[moved]], "plot_id"))
        log.warn("plots_moved", m=SAME_PLOT_M, plots=names)
        first, second = first[~moved], second[~moved]
    if paired is None:
        paired = len(first) > 0 and 2 * len(first) >= min(earlier.n_plots, later.n_plots)
    if paired and not len(first):
        raise refusal("no_shared_plots")
    _report_other_equations(earlier, later, log)
    if earlier.method["strata_ha"] != later.method["strata_ha"]:
        _report_other_strata(paired, log)
    once = [
        sorted(set(texts(s.frame.plots, "plot_id")) - set(texts(s.frame.plots.iloc[rows], "plot_id")))
        for s, rows in ((old, first), (new, second))
    ]
    method = later.method | {
        "design": "paired" if paired else "independent",
        "n_before": earlier.n_plots,
        "n_after": later.n_plots,
        "n_shared": len(first),
    }
    if paired and any(once):
        log.warn("measured_once", before=listing(once[0], 20) or "–", after=listing(once[1], 20) or "–")
    elif not paired and len(first):
        log.warn("shared_plots_ignored", n=len(first))
    method |= {"only_before": once[0], "only_after": once[1]} if paired else {}
    figures, sections = (
        _paired(old, first, new, second, later.headline.variable, options, years, log)
        if paired
        else _independent(measured[0], measured[1], options, years, log)
    )
    n_plots = len(first) if paired else earlier.n_plots + later.n_plots
    return Estimate(options.confidence, later.area_ha, n_plots, method, tuple(figures), log.problems, sections)


def _measured(before: Inventory, after: Inventory, options: Options, adult: Collection[Group] = ()) -> list[Measured]:
    """Both dates. What `auto` finds adult at either is adult at both, or the change of equations would pass for growth.
    """
    log, measured = Log(), []
    for inventory in (before, after):
        with log.catching():
            measured.append(estimate_as_read(inventory, options, adult))
    log.stop_on_errors()
    choices = [survey.set_choices for _result, survey in measured]
    same_strata = measured[0][1].frame.strata == measured[1][1].frame.strata
    grown = {
        (c["stratum"] if same_strata else None, c["species"]) for own in choices for c in own if c["stand"] == "adult"
    }
    young = {
        (c["stratum"] if same_strata else None, c["species"]) for own in choices for c in own if c["stand"] == "young"
    }
    return _measured(before, after, options, grown) if grown & young else measured


def _report_other_equations(before: Estimate, after: Estimate, log: Log) -> None:
    """Trees that take another equation the second time, as when heights are skipped, seem to have grown or shrunk."""
    tallies: list[dict[str, Counter[str]]] = [defaultdict(Counter), defaultdict(Counter)]
    for tally, result in zip(tallies, (before, after), strict=True):
        for used in result.method.get("equations_used", ()):
            tally[used["species"]][used["equation"]] += used["n_trees"]
    for species in sorted(tallies[0].keys() & tallies[1].keys()):
        was, now = (tally[species] for tally in tallies)
        if any(abs(was[one] / was.total() - now[one] / now.total()) > _OTHER_EQUATION_SHARE for one in was | now):
            log.warn(
                "equations_changed",
                species=species,
                before=listing(f"{name} ({n})" for name, n in was.items()),
                after=listing(f"{name} ({n})" for name, n in now.items()),
            )


def _report_other_strata(paired: bool, log: Log) -> None:
    if paired:
        log.warn("strata_changed")
    else:
        log.warn("strata_changed:independent")


def _paired(
    old: Survey, first: Ints, new: Survey, second: Ints, headline: str, options: Options, years: float | None, log: Log
) -> tuple[list[Figure], Sections]:
    frame = replace(new.frame.take(second), options=options)
    check_frame(frame, log)
    species, sample = sorted({*old.species, *new.species}), frame.sample
    spans = (
        np.full(len(first), years)
        if years
        else plot_years(new.frame.plots)[second] - plot_years(old.frame.plots)[first]
    )
    if (spans < 0).any():
        log.warn("dates_reversed", n=int((spans < 0).sum()))
    sizes = old.expansion.tally.area_m2[first] / new.expansion.tally.area_m2[second]
    if (resized := new.expansion.is_of(FIXED)[second] & (np.abs(sizes - 1) > 0.02)).any():
        log.warn("plots_resized", plots=listing(texts(frame.plots[resized], "plot_id")))
    if (spans >= 0).any() and not (spans > 0).all():
        log.warn("no_interval", n=int((~(spans > 0)).sum()))
    figures: list[Figure] = []
    sections: Sections = {"per_year": [] if (spans > 0).any() else None}
    earlier = dict(old.variables())
    for name, later in new.variables():
        if name not in earlier:
            continue
        gains = _widened(later, new, species)[second] - _widened(earlier[name], old, species)[first]
        of_plots = any(one.name == name and not one.of_trees for one in new.requested)
        kept = ~np.isnan(gains[:, 0]) if of_plots else np.ones(len(gains), dtype=bool)
        own, timed = frame.take(kept), frame.take(kept & (spans > 0))
        figures += figures_of(name, estimate_mean(gains[kept], own.sample), species, own)
        if sections["per_year"] is not None:
            rates = gains[kept & (spans > 0), 0] / spans[kept & (spans > 0)]
            sections["per_year"] += map(Figure.to_row, figures_of(name, estimate_mean(rates, timed.sample), [], timed))
        if options.rule and name == headline:
            sections["deduction"] = deduction_of(name, own, gains[kept, 0], log)
    if old.has_trees and new.has_trees:
        for (name, *was), (_name, *now) in zip(old.ratios(), new.ratios(), strict=True):
            then, since = (
                linearise_ratio(top[rows, 0], bottom[rows, 0], sample)
                for (top, bottom), rows in ((was, first), (now, second))
            )
            gain = join_domains(estimate_mean(since[0] - then[0], sample), estimate_mean(since[1] - then[1], sample))
            figures += figures_of(name, gain, [], frame, has_total=False)
        sections |= components(old, first, new, second, frame, log)
    return figures, sections


def _widened(values: Floats, survey: Survey, species: list[str]) -> Floats:
    """With a column for every species of either date: one that is absent is zero."""
    if values.shape[1] != len(survey.species) + 1 or not survey.has_trees:
        return values
    wide = np.zeros((len(values), len(species) + 1))
    wide[:, [0, *(species.index(name) + 1 for name in survey.species)]] = values
    return wide


def _independent(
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
