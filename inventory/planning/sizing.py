"""The number of plots for a target error, or the error that a number of plots buys."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from inventory.base.numbers import finite
from inventory.base.problems import Log, refusal
from inventory.base.text import listing
from inventory.estimation.estimate import estimate_in_full
from inventory.estimation.options import Options
from inventory.estimation.results import Estimate, figures_of
from inventory.estimation.stand import STAND_VARIABLES
from inventory.estimation.survey import Survey
from inventory.estimation.variables import find_column
from inventory.records.inventory import ALL_PLOTS, Inventory
from sampling.arrays import Floats, Ints
from sampling.estimators import estimate_mean
from sampling.size import LEAST_PER_STRATUM, Population, allocate, ar_tool03, smallest_sample

# ECO2FOR ex post report, section 3.1: 30 % at 95 %, with losses of 50 % by the second year and 10 % after.
PLANTATION_ERROR_PCT = 30.0
PLANTATION_MORTALITY_PCT = (50.0, 10.0)


@dataclass(frozen=True)
class Expected:
    """What the strata are thought to hold. Areas and costs are NaN where not given."""

    strata: list[str]
    areas_ha: Floats
    means: Floats
    sds: Floats
    costs: Floats
    df_share: float = 1.0
    pilot_plots: float = math.inf

    @property
    def population(self) -> Population:
        weights = np.ones(1) if len(self.strata) == 1 else self.areas_ha / self.areas_ha.sum()
        if not (mean := float(weights @ self.means)):
            raise refusal("zero_mean")
        return Population(weights, self.sds, np.nan_to_num(self.costs, nan=1.0), mean, self.df_share, self.pilot_plots)


def from_cv(cv_pct: float, area_ha: float | None = None) -> Expected:
    return Expected(
        [ALL_PLOTS], np.array([area_ha or np.nan]), np.array([100.0]), np.array([cv_pct]), np.array([np.nan])
    )


def from_pilot(pilot: Inventory, options: Options, log: Log) -> tuple[Expected, Survey, str]:
    """With the pilot's plots, and the variable that is planned for: the last one named, or else the headline."""
    named = options.variables[-1] if options.variables else ""
    is_own = find_column(pilot.trees, named) or find_column(pilot.plots, named)
    if not is_own and named in (*STAND_VARIABLES, "volume_m3", "volume_under_bark_m3"):
        options = replace(options, variables=options.variables[:-1], stand=named in STAND_VARIABLES)
    result, survey = estimate_in_full(pilot, replace(options, fpc=False, variance="simple", rule=None))
    log.extend(result.warnings)
    if result.method["n_clusters"]:
        log.warn("pilot_in_clusters")
    variable = named or result.headline.variable
    if variable in survey.stand_variables:  # a stratum counts by its trees, and not only by its area
        means = estimate_mean(survey.plot_values(variable)[1], survey.frame.sample)
        result = replace(result, estimates=tuple(figures_of(variable, means, [], survey.frame)))
    return from_estimate(result, variable), survey, variable


def from_estimate(result: Estimate, variable: str) -> Expected:
    """The spreads that a measured sample showed."""
    own = [f for f in result.estimates if f.variable == variable and f.species is None]
    if not (own := own[1:] or own):
        raise refusal("pilot_too_small", variable=variable, strata=listing(result.method["strata_ha"]))
    if unknown := [f.stratum or ALL_PLOTS for f in own if f.se is None]:
        raise refusal("pilot_too_small", variable=variable, strata=listing(unknown))
    names = [f.stratum or ALL_PLOTS for f in own]
    areas = [result.method["strata_ha"][name] for name in names]
    means, sds = [f.mean for f in own], [(f.se or 0) * math.sqrt((f.df or 0) + 1) for f in own]
    return Expected(names, np.array(areas, float), np.array(means, float), np.array(sds), np.full(len(own), np.nan))


@dataclass(frozen=True, kw_only=True)
class SizeRequest:
    """Either `error_pct` or `n_plots`. `mortality_pct` are successive losses that the sample must outlast."""

    error_pct: float | None = None
    n_plots: int | None = None
    confidence: float = 0.95
    allocation: str | None = None
    method: str = "smallest"
    assurance: float | None = None
    mortality_pct: tuple[float, ...] = ()
    plot_area_m2: float | None = None


def plan_size(expected: Expected, request: SizeRequest, log: Log) -> dict[str, Any]:
    population, confidence = expected.population, request.confidence
    has_costs = not np.isnan(expected.costs).any()
    allocation = (
        "neyman" if request.method == "ar-tool03" else request.allocation or ("cost" if has_costs else "neyman")
    )
    if allocation == "cost" and not has_costs:
        raise refusal("no_costs")
    shares, target = population.shares(allocation), (request.error_pct or math.nan) / 100
    possible = expected.areas_ha * 10_000 / (request.plot_area_m2 or math.nan)
    if request.n_plots:
        units = allocate(request.n_plots, shares)
    elif request.method == "ar-tool03":
        units = ar_tool03(population, target, confidence, finite(possible.sum()) or math.inf)
    else:
        units = smallest_sample(population, target, confidence, allocation, request.assurance)
    error = population.error(units, confidence) if units.min() >= LEAST_PER_STRATUM else math.nan
    if request.method == "ar-tool03" and not error <= target:
        log.warn("tool03_falls_short")
    surviving = math.prod(1 - loss / 100 for loss in request.mortality_pct)
    final = units if request.n_plots else np.ceil(np.round(units / surviving, 9)).astype(int)
    if (final > possible).any():
        log.warn("plan_exceeds_stratum", strata=listing(np.array(expected.strata)[final > possible]))
    return {
        "n_plots": int(final.sum()),
        "n_before_mortality": int(units.sum()),
        "target_error_pct": request.error_pct,
        "expected_error_pct": finite(100 * error),
        "chance_pct": finite(100 * population.chance(units, confidence, target)) if error == error else None,
        "confidence": confidence,
        "cost": float(final @ expected.costs) if has_costs else None,
        "method": {
            "name": request.method,
            "allocation": allocation,
            "assurance": request.assurance,
            "mortality_pct": list(request.mortality_pct),
            "fpc": request.method == "ar-tool03" and bool(np.isfinite(possible).all()),
        },
        "strata": _rows(expected, final),
        "error_table": _error_table(population, shares, int(units.sum()), confidence),
    }


def allocation_table(plan: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(plan["strata"])[["stratum", "n_plots"]]


def _rows(expected: Expected, units: Ints) -> list[dict[str, Any]]:
    columns = zip(expected.strata, expected.areas_ha, expected.means, expected.sds, units, strict=True)
    return [
        {"stratum": name, "area_ha": finite(area), "cv_pct": 100 * sd / mean if mean else None, "n_plots": int(n)}
        for name, area, mean, sd, n in columns
    ]


def _error_table(population: Population, shares: Floats, n: int, confidence: float) -> list[dict[str, float]]:
    sizes = sorted(
        {max(round(n * factor), LEAST_PER_STRATUM * len(shares)) for factor in (0.25, 0.5, 0.75, 1, 1.5, 2, 4)}
    )
    return [
        {"n_plots": size, "error_pct": 100 * population.error(allocate(size, shares), confidence)} for size in sizes
    ]
