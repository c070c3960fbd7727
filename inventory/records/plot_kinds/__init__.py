"""The kinds of plot, one module each. A plot is of the first kind whose columns it has."""

import numpy as np
import pandas as pd

from inventory.base.language import N_
from inventory.records.designed import DesignedPlot
from inventory.records.plot_kinds.angle import ANGLE
from inventory.records.plot_kinds.concentric import CONCENTRIC
from inventory.records.plot_kinds.fixed import FIXED
from inventory.records.plot_kinds.kind import PlotKind
from inventory.records.plot_kinds.nearest import NEAREST
from inventory.records.plot_kinds.positions import POSITIONS
from sampling.arrays import Ints, Mask

# A plot with no size: each of its trees must say what it stands for.
EXPANDED = PlotKind(
    N_("pre-expanded"),
    needs=((),),
    stands_for=lambda tally: np.full(len(tally.plots), np.nan),
    covers_m2=lambda tally: np.full(len(tally.plots), np.nan),
    formula=lambda tally, plot: "",
    instructions=FIXED.instructions,
    taped=True,
    sloped=False,
)
KINDS = (CONCENTRIC, FIXED, ANGLE, POSITIONS, NEAREST, EXPANDED)


def kinds_of(plots: pd.DataFrame) -> Ints:
    """Each plot's place in `KINDS`."""

    def has(columns: tuple[str, ...]) -> Mask:
        if not all(name in plots for name in columns):
            return np.zeros(len(plots), dtype=bool)
        return np.asarray(plots[list(columns)].notna().to_numpy().all(axis=1))

    return np.asarray(np.argmax([np.any([has(own) for own in kind.needs], axis=0) for kind in KINDS], axis=0))


def kind_of(plot: DesignedPlot) -> PlotKind:
    return next(
        kind
        for kind in KINDS
        if any(all(map(plot.value, columns)) for columns in kind.needs) or any(map(plot.value, kind.planned_by))
    )
