"""The change between two inventories: on each permanent plot, or between two independent samples."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from inventory.base.answers import Answer
from inventory.base.problems import DataError, Log, refusal
from inventory.base.text import listing
from inventory.change.basis import Pairs, in_earlier_strata, with_common_measurements, with_earlier_sizes
from inventory.change.components import components
from inventory.change.independent import Measured, independent_change
from inventory.change.inputs import left_out_of, with_common_inputs
from inventory.change.losses import LOST_AREA, Losses
from inventory.change.matching import metres_apart, shared_plots
from inventory.estimation.budget import error_budget
from inventory.estimation.doubts import Outcome, explained, weighed
from inventory.estimation.estimate import estimate_as_read
from inventory.estimation.frame import check_frame
from inventory.estimation.options import Options
from inventory.estimation.results import Estimate, Figure, figures_of
from inventory.estimation.rules import deduction, deduction_of, half_width, plain_sample
from inventory.estimation.sections import Sections
from inventory.estimation.subject import Subject
from inventory.estimation.survey import Survey
from inventory.estimation.weighing import Group
from inventory.records.inventory import Inventory, is_one_of, numbers, plot_years, texts
from sampling.arrays import Floats
from sampling.estimators import estimate_mean, join_domains

# Two plots of one code that lie farther apart than this are two different plots.
SAME_PLOT_M = 100
_OF_THE_EQUATIONS = (
    "equations",
    "model",
    "fit_heights",
    "height_curve",
    "root_zone",
    "corrected_crowns",
    "light_factors",
)


@dataclass(frozen=True, eq=False)
class Change:
    """A result with what is behind it: both dates as they were put on one basis and, if it is paired, their plots."""

    result: Estimate
    before: Measured
    after: Measured
    pairs: Pairs | None
    losses: Losses


def change_of(before: Subject, after: Subject, options: Options, paired: bool | None, years: float | None) -> Change:
    """Both dates take the same options, but for their rings, which say how each was measured."""
    both = [before.inventory, after.inventory]
    if before.options.nested != after.options.nested:
        both, options = (
            [_with_rings(one.inventory, one.options.nested) for one in (before, after)],
            replace(options, nested=None),
        )
    if other := [name for name in _OF_THE_EQUATIONS if before.options.to_dict()[name] != options.to_dict()[name]]:
        (log := Log(both[0].problems)).warn("equations_changed:options", names=listing(other))
        both[0] = replace(both[0], problems=log.problems)
    return change_between(both[0], both[1], options, paired, years)


def _with_rings(inventory: Inventory, rings: str | None) -> Inventory:
    def again(answer: Answer) -> Inventory:
        return _with_rings(inventory.under(answer), rings)

    plots = inventory.plots.drop(columns=["area_m2", "radius_m", "length_m", "width_m"], errors="ignore")
    return replace(inventory, plots=plots.assign(nested=rings), reread=again) if rings else inventory


def change_between(
    before: Inventory, after: Inventory, options: Options, paired: bool | None, years: float | None
) -> Change:
    """Doubts are weighed by what they do to the change. An answer is given for both dates, as a flag would be."""

    def under(answer: Answer) -> Outcome:
        return _change(before.under(answer), after.under(answer), options.under(answer), paired, years).result.outcome

    try:
        change = _change(before, after, options, paired, years)
    except DataError as error:
        raise explained(error, Log(before.problems + after.problems).problems, under) from None
    accepted, result = (*before.accepted, *after.accepted, *options.accept), change.result
    return replace(change, result=replace(result, warnings=weighed(result.warnings, accepted, result.outcome, under)))


def _change(before: Inventory, after: Inventory, options: Options, paired: bool | None, years: float | None) -> Change:
    if options.auxiliary is not None:
        raise refusal("change_with_auxiliary")
    log, as_given = Log(), (before, after)
    earlier, later = _measured(before, after, replace(options, rule=None, total_error=False, small_areas=None))
    pairs, lost = _pairs(earlier[1], later[1], paired, log), dict[str, float]()
    if paired is None:
        paired = len(pairs.first) > 0 and 2 * len(pairs.first) >= min(
            earlier[0].n_plots, _in_strata_of(earlier[1], pairs)
        )
    if paired and not len(pairs.first):
        raise refusal("no_shared_plots")
    before, after = with_common_measurements(before, after, pairs.old, pairs.new, log)
    before, after = with_common_inputs(before, after, pairs.old, pairs.new, log)
    if paired:
        after, lost = in_earlier_strata(before, with_earlier_sizes(after, pairs, log), pairs, log)
    elif earlier[0].method["strata_ha"] != later[0].method["strata_ha"]:
        log.caution(
            "strata_changed:independent",
            not math.isclose(earlier[0].area_ha or 0, later[0].area_ha or 0, rel_tol=0.001),
        )
    if before is not as_given[0] or after is not as_given[1]:
        earlier, later = _measured(before, after, replace(options, rule=None, total_error=False, small_areas=None))
        pairs = _pairs(
            earlier[1],
            later[1],
            paired if len(pairs.first) == len(shared_plots(pairs.old.frame.plots, pairs.new.frame.plots)[0]) else None,
            Log(),
        )
    log, losses = (Log([*earlier[0].warnings, *later[0].warnings, *log.problems]), Losses.of(pairs.old, as_given, lost))
    method = later[0].method | {
        "design": "paired" if paired else "independent",
        "n_before": earlier[0].n_plots,
        "n_after": later[0].n_plots,
        "n_shared": len(pairs.first),
        **{name: True for name in ("earlier_plot_sizes", "common_measurements") if getattr(options, name)},
    }
    if paired:
        method |= _measured_once(pairs, losses, after, log) | ({"lost_ha": lost} if lost else {})
        figures, sections = _paired(pairs, losses, later[0].headline.variable, options, years, log)
    else:
        if len(pairs.first):
            log.warn("shared_plots_ignored", n=len(pairs.first))
        figures, sections = independent_change(earlier, later, options, years, log)
    if without := left_out_of(earlier[0], later[0], log):
        sections["left_out"] = without
    n_plots = len(pairs.first) if paired else earlier[0].n_plots + later[0].n_plots
    result = Estimate(options.confidence, later[0].area_ha, n_plots, method, tuple(figures), log.problems, sections)
    if options.total_error:
        sections["uncertainty"] = error_budget(
            result.headline, _weights(pairs, bool(paired), losses), options.confidence
        )
    return Change(result, earlier, later, pairs if paired else None, losses)


def _weights(pairs: Pairs, paired: bool, losses: Losses) -> list[tuple[Survey, Floats]]:
    """What each plot of each date adds to the change."""
    old, new = pairs.old.frame, pairs.new.frame
    if not paired:
        return [(pairs.old, -old.plot_weights), (pairs.new, new.plot_weights)]
    before, after = np.zeros(len(old.plots)), np.zeros(len(new.plots))
    before[pairs.first] = after[pairs.second] = new.take(pairs.second).plot_weights
    for one in (one for one in losses.parts if len(one.inside)):
        before[one.inside] += one.area_ha / len(one.inside) / new.area_ha
    return [(pairs.old, -before), (pairs.new, after)]


def _pairs(old: Survey, new: Survey, paired: bool | None, log: Log) -> Pairs:
    first, second = shared_plots(old.frame.plots, new.frame.plots)
    moved = metres_apart(old.frame.plots.iloc[first], new.frame.plots.iloc[second]) > SAME_PLOT_M
    if moved.any() and not paired:
        log.warn("plots_moved", m=SAME_PLOT_M, plots=listing(texts(new.frame.plots.iloc[second[moved]], "plot_id")))
        first, second = first[~moved], second[~moved]
    return Pairs(old, first, new, second)


def _in_strata_of(old: Survey, pairs: Pairs) -> int:
    """The later plots, without those of strata that are wholly new."""
    known = {*texts(old.frame.plots, "stratum"), *pairs.column("stratum")[1]}
    return sum(name in known for name in texts(pairs.new.frame.plots, "stratum"))


def _measured_once(pairs: Pairs, losses: Losses, later: Inventory, log: Log) -> dict[str, list[str]]:
    before, after = (
        sorted(set(texts(one.frame.plots, "plot_id")) - set(own))
        for one, own in zip((pairs.old, pairs.new), pairs.column("plot_id"), strict=True)
    )
    burnt = {
        code
        for one in losses.parts
        for code in texts(pairs.old.frame.plots.iloc[one.inside], "plot_id")
        if one.is_known
    }
    spared = is_one_of(later.plots, "plot_status", "reserve") & (numbers(later.plots, "drawn_from") > 0)
    excused = burnt.union(texts(later.plots[spared], "plot_id"))
    if (missed := [code for code in before if code not in excused]) or after:
        log.warn("measured_once", before=listing(missed, 20) or "–", after=listing(after, 20) or "–")
    return {"only_before": before, "only_after": after}


def _measured(before: Inventory, after: Inventory, options: Options, adult: Collection[Group] = ()) -> list[Measured]:
    """Both dates. What `auto` finds adult at either is adult at both, or changing equations would pass for growth."""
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


def _paired(
    pairs: Pairs, losses: Losses, headline: str, options: Options, years: float | None, log: Log
) -> tuple[list[Figure], Sections]:
    old, first, new, second = pairs.old, pairs.first, pairs.new, pairs.second
    frame = replace(new.frame.take(second), options=options)
    areas = dict(zip([None, *frame.strata], [frame.area_ha, *frame.areas_ha.tolist()], strict=True))

    def net(figure: Figure, years: float = 1.0) -> Figure:
        return losses.taken_from(figure, areas[figure.stratum], options.confidence, years)

    check_frame(frame, log)
    species, sample = sorted({*old.species, *new.species}), frame.sample
    spans = (
        np.full(len(first), years)
        if years
        else plot_years(new.frame.plots)[second] - plot_years(old.frame.plots)[first]
    )
    if (spans < 0).any():
        log.warn("dates_reversed", n=int((spans < 0).sum()))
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
        figures += map(net, figures_of(name, estimate_mean(gains[kept], own.sample), species, own))
        if sections["per_year"] is not None:
            rates = gains[kept & (spans > 0), 0] / spans[kept & (spans > 0)]
            yearly = figures_of(name, estimate_mean(rates, timed.sample), [], timed)
            sections["per_year"] += [net(one, float(spans[spans > 0].mean())).to_row() for one in yearly]
        if options.rule and name == headline and losses.parts:
            plain = net(figures_of(name, estimate_mean(gains[kept, :1], plain_sample(own)), [], own)[0])
            mean, half = (
                np.nan if plain.mean is None else plain.mean,
                half_width(np.nan if plain.se is None else plain.se, plain.df or 0),
            )
            sections["deduction"] = deduction(options.rule, name, mean, half, frame.area_ha, options.baseline, log)
        elif options.rule and name == headline:
            sections["deduction"] = deduction_of(name, own, gains[kept, 0], log)
    if old.has_trees and new.has_trees:
        earlier_ratios = dict(old.ratios())
        for name, now in ((name, own) for name, own in new.ratios() if name in earlier_ratios):
            then, since = (
                own.first_column(rows).linearised(sample)
                for own, rows in ((earlier_ratios[name], first), (now, second))
            )
            gain = join_domains(estimate_mean(since[0] - then[0], sample), estimate_mean(since[1] - then[1], sample))
            figures += figures_of(name, gain, [], frame, has_total=False)
        sections |= components(old, first, new, second, frame, log)
    if losses.parts and (parts := sections.get("components")):
        lost = (
            losses.alone(Figure.from_row(row), frame.area_ha, options.confidence)
            for row in parts
            if row["component"] == "growth"
        )
        sections["components"] = parts + [{"component": LOST_AREA, **one.to_row()} for one in lost]
    return figures, sections


def _widened(values: Floats, survey: Survey, species: list[str]) -> Floats:
    """With a column for every species of either date: one that is absent is zero."""
    if values.shape[1] != len(survey.species) + 1 or not survey.has_trees:
        return values
    wide = np.zeros((len(values), len(species) + 1))
    wide[:, [0, *(species.index(name) + 1 for name in survey.species)]] = values
    return wide
