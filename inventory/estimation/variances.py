"""How the variance within a stratum is judged, for each value of the option `variance`."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from inventory.records.inventory import numbers
from sampling.arrays import Floats, group_sums
from sampling.estimators import Sample
from sampling.neighbours import nearest_pairs, successive_pairs


@dataclass(frozen=True)
class Variance:
    """name: what it is called for these plots. applied: the sample, with what the estimators need to compute it."""

    name: Callable[[pd.DataFrame], str]
    applied: Callable[[Sample, pd.DataFrame], Sample]


def _centres(plots: pd.DataFrame) -> Floats | None:
    """On a plane, if every plot has one."""
    lat = numbers(plots, "lat")
    scale = np.cos(np.radians(lat.mean())) if len(lat) else 1.0
    for xy in ((numbers(plots, "x"), numbers(plots, "y")), (numbers(plots, "lon") * scale, lat)):
        if not np.isnan(xy).any():
            return np.column_stack(xy)
    return None


def _with_neighbours(sample: Sample, plots: pd.DataFrame) -> Sample:
    if (points := _centres(plots)) is None:
        return replace(sample, neighbours=successive_pairs(sample.draw_strata))
    if sample.clusters is not None:
        points = group_sums(points, sample.clusters, len(sample.draw_strata)) / np.bincount(sample.clusters)[:, None]
    return replace(sample, neighbours=nearest_pairs(points, sample.draw_strata))


def _neighbour_name(plots: pd.DataFrame) -> str:
    return "successive differences in file order" if _centres(plots) is None else "differences between nearest plots"


VARIANCE_RULES = {
    "simple": Variance(lambda plots: "simple random", lambda sample, plots: sample),
    "neighbour": Variance(_neighbour_name, _with_neighbours),
}
