"""What the definition of a kind of plot holds, and what its parts are given."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from inventory.base.problems import Log
from inventory.records.designed import DesignedPlot
from inventory.records.inventory import numbers
from sampling.arrays import Floats, Ints, Mask

M2_PER_HA = 10_000


@dataclass(frozen=True, eq=False)
class Tally:
    """The measured plots and their trees. `plot_of` gives each tree's plot.

    For each plot: `area_m2` as it was given; `level`, the horizontal share of it; `plants`, the whole trees recorded;
    and `expanded`, whether all of them say for themselves what they stand for, as `own_factor` says of each tree.
    """

    plots: pd.DataFrame
    trees: pd.DataFrame
    plot_of: Ints
    area_m2: Floats
    level: Floats
    plants: Floats
    expanded: Mask
    own_factor: Mask
    nearest_estimator: str

    @cached_property
    def ground(self) -> Floats:
        """The share of each plot's stated size that is level ground inside its stratum."""
        return self.level * numbers(self.plots, "inside_fraction", 1.0)


@dataclass(frozen=True)
class PlotKind:
    """One way of choosing the trees to measure.

    needs: the columns that make a plot of this kind; any one of the groups will do. `planned_by` do so in a design.
    stands_for: the trees per hectare that one tree stands for: in each plot or, if `by_tree`, for each tree.
    covers_m2: the ground that each plot takes from the population.
    formula: `stands_for` of one plot as a spreadsheet formula, with `{column}` for the cells of its plot or tree.
    instructions: how a crew lays it out. lengths: the level distances that it tapes, if `taped`.
    needs_dn: whether a tree with no dn cannot be counted.
    sloped: whether a slope changes its area. check: what to say of the plots of this kind.
    """

    name: str
    needs: tuple[tuple[str, ...], ...]
    stands_for: Callable[[Tally], Floats]
    covers_m2: Callable[[Tally], Floats]
    formula: Callable[[Tally, int], str]
    instructions: Callable[[DesignedPlot], str]
    check: Callable[[Tally, Mask, Log], None] = lambda tally, own, log: None
    lengths: Callable[[DesignedPlot], list[float]] = lambda plot: []
    needs_dn: Callable[[DesignedPlot], bool] = lambda plot: False
    planned_by: tuple[str, ...] = ()
    by_tree: bool = False
    taped: bool = False
    sloped: bool = True


def ground_formula(tally: Tally, plot: int) -> str:
    return "{level}*{inside_fraction}" if numbers(tally.plots, "inside_fraction")[plot] > 0 else "{level}"


def plants_wanted(plot: DesignedPlot) -> str:
    return f"{plot.plants:g}" if plot.plants else "k"
