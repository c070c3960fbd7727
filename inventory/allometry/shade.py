"""The light factors on measured trees. Measured sizes already show the shade, so they apply only on request."""

import numpy as np

from inventory.allometry.biomass import TreeBiomass
from inventory.base.problems import Log
from inventory.base.text import listing
from inventory.catalogue.light import light_classes, light_factor
from sampling.arrays import Floats


def shade_factors(biomass: TreeBiomass, cover_pct: Floats, own_fd: float | None, log: Log) -> Floats:
    """For each tree, the factors that its route takes."""
    factors, without = np.ones(len(cover_pct)), set()
    for number, (species, route) in enumerate(biomass.routes):
        own = biomass.route == number
        if not light_classes(species) or route.shade is None:
            without.add(species.name)
        elif np.isnan(cover_pct[own]).any():
            log.error("no_canopy_cover", species=species.name)
        else:
            for cover in np.unique(cover_pct[own]):
                with log.catching():
                    factors[own & (cover_pct == cover)] = light_factor(species, cover, own_fd, log, *route.shade)
    log.warn("light_factors_applied")
    if without:
        log.warn("no_light_factor", species=listing(sorted(without)))
    return factors
