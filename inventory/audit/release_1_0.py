"""How release 1.0 computed what has since been corrected, so that its bundles still verify."""

from dataclasses import replace

import numpy as np

from inventory.base.problems import Log
from inventory.estimation.frame import measured_plots
from inventory.estimation.options import Options
from inventory.records.inventory import Inventory, coded, numbers, positions, texts


def as_release_1_0(inventory: Inventory, options: Options) -> tuple[Inventory, Options]:
    """The same records, put so that today's estimate gives what that release did."""
    if not options.nested and (rings := coded(inventory.plots, "nested")[1]):
        options = replace(options, nested=rings[0])  # the rings of any plot went to all of them
    names, areas = texts(inventory.strata, "stratum"), numbers(inventory.strata, "area_ha").copy()
    measured = inventory.plots[measured_plots(inventory.plots, Log())]
    n_plots = np.bincount(positions(measured, "stratum", names) + 1, minlength=len(names) + 1)[1:]
    for group in options.merge_strata:  # their plots were pooled, as if each stood for the same area
        if n_plots[own := np.isin(names, group)].any():
            areas[own] = areas[own].sum() * n_plots[own] / n_plots[own].sum()
    return replace(inventory, strata=inventory.strata.assign(area_ha=areas)), options
