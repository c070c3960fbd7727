"""Whether the crews went where the design sent them."""

import numpy as np
import pandas as pd

from inventory.base.problems import Log
from inventory.checks.findings import each
from inventory.records.distances import metres_between
from inventory.records.inventory import is_one_of, numbers, texts
from inventory.records.places import geopoint

# A phone under a canopy is often 10 to 20 m off.
FAR_M = 30


def check_visits(plots: pd.DataFrame, log: Log) -> None:
    fixes = np.array([geopoint(text) or (np.nan, np.nan) for text in texts(plots, "gps")]).reshape(-1, 2)
    distance = metres_between(fixes[:, 0], fixes[:, 1], numbers(plots, "lon"), numbers(plots, "lat"))
    for row, at in each(plots, (distance > FAR_M) & ~is_one_of(plots, "plot_status", "inaccessible"), "gps"):
        log.warn("gps_far", at, m=round(distance[row]))
    for _, at in each(plots, is_one_of(plots, "plot_status", "pending")):
        log.warn("plot_not_measured", at)
    order, strata = numbers(plots, "reserve_order"), np.array(texts(plots, "stratum"))
    used = (order > 0) & ~is_one_of(plots, "plot_status", "reserve")
    skipped = np.zeros(len(plots), dtype=bool)
    for stratum in set(strata[used]):
        own = strata == stratum
        skipped |= own & used & (order > order[own & (order > 0) & ~used].min(initial=np.inf))
    for _, at in each(plots, skipped):
        log.warn("reserve_out_of_order", at)
