"""Which design and plot size reach a target error in the fewest crew-days."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from inventory.base.problems import Log
from inventory.planning.sizing import Expected, SizeRequest, plan_size
from sampling.arrays import Floats, Ints
from sampling.estimators import Sample, estimate_mean
from sampling.neighbours import nearest_groups
from sampling.pivotal import local_pivotal, standardised

# With fewer plots than this, a gain from balancing cannot be told from chance, in a pilot or in a plan.
LEAST_PLOTS = 20
# A design is tried on about this many plots in all, each sample drawn among some times its size.
_PLOTS_TRIED, _CANDIDATES_EACH = 2000, 6
# Neighbours' terms overlap, so a local variance is about as uncertain as a plain one from this share of the plots.
_LOCAL_DF_SHARE = 0.7


@dataclass(frozen=True, kw_only=True)
class Pace:
    """Round figures of ours, for a planner to replace. `correlation` is that assumed of a covariate with no test."""

    plot_minutes: float = 15.0
    tree_minutes: float = 1.0
    walking_km_h: float = 2.0
    day_hours: float = 7.0
    correlation: float = 0.8


@dataclass(frozen=True)
class Spread:
    """A way to balance: known `values` at `points` of its space.

    explained: their share of the variance that matters.
    among: the plots that it must choose from, if they are a sample themselves.
    """

    design: str
    points: Floats
    values: Floats
    strata: Ints
    explained: float = 1.0
    among: int | None = None

    def share(self, n: int) -> tuple[float, float]:
        """Its local variance with n plots, over the variance of a random sample; and its share of the usual df."""
        rng, points, values, strata = np.random.default_rng(0), self.points, self.values, self.strata
        apart, draws = np.column_stack([points, strata * 1e3 * np.ptp(points)]), [np.arange(len(values))]
        if 2 * n < len(values):
            among = (rng.permutation(len(values))[: _CANDIDATES_EACH * n] for _ in range(_PLOTS_TRIED // n + 1))
            draws = [own[local_pivotal(apart[own], n, rng)] for own in among]
        local, plain = np.sum([_variances(points[own], values[own], strata[own]) for own in draws], axis=0)
        share = 1 - self.explained * (1 - min(local / plain, 1)) if plain > 0 else 1.0
        groups = [(values[own], nearest_groups(points[own], strata[own])) for own in draws]
        gaps = np.concatenate([own - own[near].mean(axis=1, where=near >= 0) for own, near in groups])
        return float(share + (1 - share) * min(n / (self.among or math.inf), 1)), _LOCAL_DF_SHARE * df_share_of(gaps)


def df_share_of(gaps: Floats) -> float:
    """A few far values make a variance less sure than it is for normal ones, whose kurtosis is 3."""
    kurtosis = float((gaps**4).mean() / (gaps**2).mean() ** 2) if gaps.any() else 3
    return 2 / max(kurtosis - 1, 2)


def _variances(points: Floats, values: Floats, strata: Ints) -> tuple[float, float]:
    enough = np.bincount(strata)[strata] > 1
    strata = np.unique(strata[enough], return_inverse=True)[1]
    sample = Sample(strata, np.bincount(strata) / len(strata))
    local, plain = (
        estimate_mean(values[enough], own).se[0] ** 2
        for own in (replace(sample, nearest=nearest_groups(points[enough], strata)), sample)
    )
    return float(local), float(plain)


def spread_on(design: str, centres: Floats, covariates: Floats, values: Floats, strata: Ints, **more: Any) -> Spread:
    return Spread(design, standardised(np.column_stack([centres, covariates])), values, strata, **more)


@dataclass(frozen=True)
class PlotSize:
    """`times` the pilot's area, with each stratum's variance. `basis`: `pilot`, `distances`, `thinned` or `freese`."""

    times: float
    variances: Floats
    basis: str


@dataclass(frozen=True)
class Basis:
    """`trees` are those of one of the pilot's plots, and `assumed` has codes of what was not measured."""

    expected: Expected
    sizes: list[PlotSize]
    spreads: list[Spread]
    trees: float = 0.0
    area_m2: float | None = None
    assumed: tuple[str, ...] = ()


def advise(basis: Basis, request: SizeRequest, pace: Pace) -> dict[str, Any]:
    """A size that rests on Freese's rule is shown and never recommended."""
    rows = [row for size in basis.sizes for row in _designs(basis, size, request, pace)]
    best = min((row for row in rows if row["size_basis"] != "freese"), key=lambda row: row["crew_days"])
    assumed = [*basis.assumed, *(size.basis for size in basis.sizes if size.basis in ("thinned", "freese"))]
    return {"plans": rows, "recommended": best, "assumed": assumed, "pace": vars(pace)}


def _designs(basis: Basis, size: PlotSize, request: SizeRequest, pace: Pace) -> Iterator[dict[str, Any]]:
    pilot = basis.expected.sds**2

    def plan_with(share: float, df_share: float, n_plots: int | None = None) -> dict[str, Any]:
        """What a smaller plot adds to the variance is noise, which no balancing takes away."""
        variances = share * np.minimum(pilot, size.variances) + np.maximum(size.variances - pilot, 0)
        expected = replace(basis.expected, sds=np.sqrt(variances), df_share=df_share)
        return plan_size(expected, replace(request, n_plots=n_plots), Log())

    plans = {"random": plan_with(1, basis.expected.df_share)}
    for spread in (one for one in basis.spreads if size.times == 1 or not one.among):
        # The gain grows as the plots get closer, so the fewest that are enough are found by halving.
        least = max(LEAST_PLOTS, 2 * len(pilot))
        low, high, share = least, max(plans["random"]["n_before_mortality"], least), cache(spread.share)
        while high > 1.03 * low:
            middle = math.isqrt(low * high)
            low, high = (
                (low, middle) if plan_with(*share(middle))["n_before_mortality"] <= middle else (middle + 1, high)
            )
        plan = plan_with(*share(high))
        if plan["n_plots"] < high:
            plan = plan_with(*share(high), high)
        if plan["n_plots"] < (spread.among or math.inf):
            plans[spread.design] = plan
    for design, plan in plans.items():
        yield {
            "design": design,
            "plot_area_m2": basis.area_m2 and basis.area_m2 * size.times,
            "size_basis": size.basis,
            "crew_days": _days(plan["n_plots"], basis.trees * size.times, float(basis.expected.areas_ha.sum()), pace),
        } | {name: plan[name] for name in ("n_plots", "expected_error_pct", "chance_pct", "strata")}


def _days(n_plots: int, trees: float, area_ha: float, pace: Pace) -> float:
    walk_km = math.sqrt(area_ha * n_plots) / 10 if area_ha > 0 else 0
    return (
        n_plots * (pace.plot_minutes + trees * pace.tree_minutes) / 60 + walk_km / pace.walking_km_h
    ) / pace.day_hours
