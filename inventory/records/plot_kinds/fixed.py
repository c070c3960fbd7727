"""Every tree within a circle, a rectangle or a stated area."""

import numpy as np
import pandas as pd

from inventory.base.language import N_, _, short_number
from inventory.base.problems import Log
from inventory.records.designed import DesignedPlot
from inventory.records.inventory import numbers, place
from inventory.records.plot_kinds.kind import M2_PER_HA, PlotKind, Tally, ground_formula
from sampling.arrays import Floats, Mask

LARGEST_EASY_RADIUS_M = 20


def stated_area(plots: pd.DataFrame, log: Log) -> Floats:
    radius = numbers(plots, "radius_m")
    ways = [np.pi * radius**2, numbers(plots, "length_m") * numbers(plots, "width_m"), numbers(plots, "area_m2")]
    # An area rounded for the table may stand beside the radius; a real difference is a mistake.
    if (clash := np.fmax.reduce(ways) > 1.02 * np.fmin.reduce(ways)).any():
        log.error("plot_sizes_disagree", place(plots, clash))
    if (wide := radius > LARGEST_EASY_RADIUS_M).any():
        log.warn("large_radius", place(plots, wide, "radius_m"), most=LARGEST_EASY_RADIUS_M)
    return np.where(np.isnan(ways[2]), np.fmax(ways[0], ways[1]), ways[2])


def _formula(tally: Tally, plot: int) -> str:
    ways = (("area_m2", "{area_m2}"), ("radius_m", "PI()*{radius_m}^2"), ("length_m", "{length_m}*{width_m}"))
    area = next(formula for column, formula in ways if numbers(tally.plots, column)[plot] > 0)
    return f"10000/({area}*{ground_formula(tally, plot)})"


def _instructions(plot: DesignedPlot) -> str:
    if plot.radius_m:
        return _(
            "Record every plant within {radius} m of the centre, measured level.", radius=short_number(plot.radius_m)
        )
    if plot.length_m:
        return _(
            "Record every plant in {length} m by {width} m around the centre, with the length on bearing {bearing}°. "
            "Among rows, put the long sides midway between them.",
            length=short_number(plot.length_m),
            width=short_number(plot.width_m or 0),
            bearing=short_number(plot.bearing_deg or 0),
        )
    return _("Record every plant in the plot.")


def _check(tally: Tally, own: Mask, log: Log) -> None:
    if (both := own & (numbers(tally.plots, "baf") > 0) & ~tally.expanded).any():
        log.doubt("factor_and_size", place(tally.plots, both, "baf"))
    if "distance_m" in tally.trees:
        radius = np.where(own, numbers(tally.plots, "radius_m"), np.nan)
        if (beyond := numbers(tally.trees, "distance_m") > radius[tally.plot_of]).any():
            log.warn("beyond_radius", place(tally.trees, beyond, "distance_m"))


FIXED = PlotKind(
    N_("fixed area"),
    needs=(("area_m2",), ("radius_m",), ("length_m", "width_m")),
    stands_for=lambda tally: M2_PER_HA / (tally.area_m2 * tally.ground),
    covers_m2=lambda tally: tally.area_m2 * tally.ground,
    formula=_formula,
    instructions=_instructions,
    check=_check,
    lengths=lambda plot: list(dict.fromkeys(filter(None, (plot.radius_m, plot.length_m, plot.width_m)))),
    taped=True,
)
