"""The k plants nearest a point, and the distance to the farthest of them."""

import numpy as np

from inventory.base.answers import answer
from inventory.base.language import N_, _
from inventory.base.problems import Log
from inventory.records.inventory import numbers, place
from inventory.records.plot_kinds.kind import M2_PER_HA, PlotKind, Tally, ground_formula, plants_wanted
from sampling.arrays import Floats, Mask

# They count as k minus this many in the circle out to the last one.
_DISCOUNT = {"eberhardt": 1.0, "prodan": 0.5}


def _covers_m2(tally: Tally) -> Floats:
    return np.pi * numbers(tally.plots, "last_tree_distance_m") ** 2 * tally.ground


def _formula(tally: Tally, plot: int) -> str:
    circle = f"PI()*{{last_tree_distance_m}}^2*{ground_formula(tally, plot)}"
    return f"10000/({circle})*(1-{_DISCOUNT[tally.nearest_estimator]}/{{plants}})" if tally.plants[plot] else ""


def _check(tally: Tally, own: Mask, log: Log) -> None:
    if (own := own & ~tally.expanded).any():
        other = answer(N_("They stand in rows: Prodan's estimator"), ("nearest_estimator", "prodan"))
        log.caution("nearest_plants_bias", tally.nearest_estimator == "eberhardt", place(tally.plots, own), other)
    if (alone := own & (tally.plants > 0) & (tally.plants < 2)).any():
        log.error("too_few_nearest", place(tally.plots, alone))


NEAREST = PlotKind(
    N_("nearest plants"),
    needs=(("last_tree_distance_m",),),
    planned_by=("plants",),
    stands_for=lambda tally: M2_PER_HA / _covers_m2(tally) * (1 - _DISCOUNT[tally.nearest_estimator] / tally.plants),
    covers_m2=_covers_m2,
    formula=_formula,
    instructions=lambda plot: _(
        "Record the {n} plants nearest the point, and the level distance to the farthest of them.",
        n=plants_wanted(plot),
    ),
    check=_check,
)
