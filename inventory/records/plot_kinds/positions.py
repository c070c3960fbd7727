"""Some planting positions, failures included, where the planting density is known."""

import numpy as np

from inventory.base.language import N_, _
from inventory.base.problems import Log
from inventory.records.designed import DesignedPlot
from inventory.records.inventory import is_live, numbers
from inventory.records.plot_kinds.kind import M2_PER_HA, PlotKind, Tally, plants_wanted
from sampling.arrays import Floats, Mask


def _stands_for(tally: Tally) -> Floats:
    return numbers(tally.plots, "planted_per_ha") / tally.plants


def _instructions(plot: DesignedPlot) -> str:
    n = plants_wanted(plot)
    if plot.plants and not plot.plant_rows:
        return _("Record the {n} planting positions nearest the point, failures too.", n=n)
    if plot.plant_rows == 2:
        return _(
            "Record the {n} planting positions nearest the point, half in the row on each side of it. "
            "Record failures too, and stop at the stratum's limit.",
            n=n,
        )
    return _(
        "In the nearest row, record {n} planting positions centred on the one nearest the point. "
        "Record failures too, and stop at the stratum's limit.",
        n=n,
    )


def _check(tally: Tally, own: Mask, log: Log) -> None:
    if (own := own & ~tally.expanded).any() and is_live(tally.trees)[own[tally.plot_of]].all():
        # Runs of one length with every plant alive are rare; runs of many lengths have left out their failures.
        if len(np.unique(tally.plants[own].round(6))) > 1:
            log.doubt("no_failures_recorded")
        else:
            log.warn("no_failures_recorded")


POSITIONS = PlotKind(
    N_("planting positions"),
    needs=(("planted_per_ha",),),
    stands_for=_stands_for,
    covers_m2=lambda tally: M2_PER_HA / _stands_for(tally),
    formula=lambda tally, plot: "{planted_per_ha}/{plants}" if tally.plants[plot] else "",
    instructions=_instructions,
    check=_check,
    sloped=False,
)
