"""How the variance within a stratum is judged, for each value of the option `variance`."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from inventory.base.language import N_
from inventory.base.problems import refusal
from inventory.records.inventory import numbers, texts
from sampling.arrays import Floats, group_sums
from sampling.estimators import Sample
from sampling.neighbours import nearest_groups, nearest_pairs, successive_pairs


@dataclass(frozen=True)
class Variance:
    """name: what it is called for these plots. applied: the sample, with what the estimators need to compute it."""

    name: Callable[[pd.DataFrame], str]
    applied: Callable[[Sample, pd.DataFrame], Sample]


def plot_centres(plots: pd.DataFrame) -> Floats | None:
    """On a plane, if every plot has one."""
    lat = numbers(plots, "lat")
    scale = np.cos(np.radians(lat.mean())) if len(lat) else 1.0
    for xy in ((numbers(plots, "x"), numbers(plots, "y")), (numbers(plots, "lon") * scale, lat)):
        if not np.isnan(xy).any():
            return np.column_stack(xy)
    return None


def _with_neighbours(sample: Sample, plots: pd.DataFrame) -> Sample:
    if (points := plot_centres(plots)) is None:
        return replace(sample, neighbours=successive_pairs(sample.draw_strata))
    if sample.clusters is not None:
        points = group_sums(points, sample.clusters, len(sample.draw_strata)) / np.bincount(sample.clusters)[:, None]
    return replace(sample, neighbours=nearest_pairs(points, sample.draw_strata))


def _with_nearest(sample: Sample, plots: pd.DataFrame) -> Sample:
    """Near in whatever the design was balanced on; on the map, for plots that do not all say."""
    points = plot_centres(plots)
    if points is None:
        raise refusal("local_needs_places")
    said = [text.split() for text in texts(plots, "balanced_on")]
    if said and said[0] and len(set(map(len, said))) == 1:
        with suppress(ValueError):
            points = np.nan_to_num(np.array(said, dtype=float))
    if sample.clusters is not None:
        points = group_sums(points, sample.clusters, len(sample.draw_strata)) / np.bincount(sample.clusters)[:, None]
    candidates = np.full(len(sample.weights), np.inf)
    np.fmin.at(candidates, sample.strata, numbers(plots, "drawn_from"))
    return replace(sample, nearest=nearest_groups(points, sample.draw_strata), candidates=candidates)


def _neighbour_name(plots: pd.DataFrame) -> str:
    return (
        "successive differences in file order" if plot_centres(plots) is None else "differences between nearest plots"
    )


VARIANCE_RULES = {
    "simple": Variance(lambda plots: "simple random", lambda sample, plots: sample),
    "neighbour": Variance(_neighbour_name, _with_neighbours),
    "local": Variance(lambda plots: N_("local mean of the nearest plots"), _with_nearest),
}
