"""Plots spread over the map and over what is known of the forest beforehand."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from inventory.base.problems import Log, refusal
from sampling.arrays import Floats
from sampling.frames import Region
from sampling.layouts import Layout
from sampling.pivotal import with_reserves

_CANDIDATES_EACH, _LEAST_CANDIDATES, _MOST_CANDIDATES = 20, 1000, 400_000


@dataclass(frozen=True)
class Covariates:
    """`at` gives their values at some points of a system, NaN where there are none. A system of None is their own.

    `places` are a table's rows, among which the plots are then drawn, or some of a raster's cells.
    """

    names: list[str]
    at: Callable[[Floats, int | None], Floats]
    places: Callable[[int | None], Floats]
    is_table: bool


@dataclass(frozen=True)
class Balanced:
    """`columns` gives what the local variance needs to know of some plots."""

    layout: Layout
    columns: Callable[[Floats], dict[str, Any]]


def balance_texts(coordinates: Floats) -> list[str]:
    return [" ".join(f"{value:.4f}" for value in row) for row in coordinates]


def balanced(
    name: str,
    region: Region,
    epsg: int,
    n: int,
    spare: int,
    covariates: Covariates | None,
    rng: np.random.Generator,
    log: Log,
) -> Balanced:
    if covariates and covariates.is_table:
        candidates = covariates.places(epsg)
        candidates = candidates[shapely.contains_xy(region.geometry, *candidates.T)]
        if len(candidates) < n:
            raise refusal("too_few_candidates", stratum=name, found=len(candidates), n=n)
    else:
        candidates = region.random_points(min(max(_CANDIDATES_EACH * n, _LEAST_CANDIDATES), _MOST_CANDIDATES), rng)

    def described(points: Floats) -> Floats:
        return np.column_stack([points, covariates.at(points, epsg)]) if covariates else points

    if (blank := np.isnan(known := described(candidates)).any(axis=1)).mean() > 0.5:
        raise refusal("covariates_miss", stratum=name)
    if blank.any():
        log.warn("covariates_miss:some", stratum=name, pct=f"{100 * blank.mean():.1f}")
    centre, spread = np.nanmean(known, axis=0), np.nanstd(known, axis=0) if covariates else np.ones(2)

    def scaled(values: Floats) -> Floats:
        return np.asarray(np.nan_to_num((values - centre) / np.where(spread > 0, spread, 1)))

    def columns(points: Floats) -> dict[str, Any]:
        if not covariates:
            return {}
        texts = np.array(balance_texts(scaled(described(points))) if len(points) else [], dtype=object)
        return {"balanced_on": texts} | (
            {"drawn_from": np.full(len(points), len(candidates))} if covariates.is_table else {}
        )

    points, reserves = (candidates[own] for own in with_reserves(scaled(known), n, spare, rng))
    return Balanced(Layout(points[np.argsort(-points[:, 1])], reserves), columns)
