"""The light factors on measured trees. Measured sizes already show the shade, so they apply only on request."""

import numpy as np

from inventory.allometry.biomass import TreeBiomass
from inventory.base.problems import Log
from inventory.base.text import listing
from inventory.catalogue.light import light_classes, light_factor
from sampling.arrays import Floats


def shade_factors(biomass: TreeBiomass, cover_pct: Floats, own_fd: float | None, log: Log) -> Floats:
    """For each tree: Fd² on Model 1, Fh on Model 2 and both on Model 4."""
    factors, without = np.ones(len(cover_pct)), set()
    for number, (species, route) in enumerate(biomass.routes):
        equation, own = route.equation, biomass.route == number
        if not light_classes(species) or equation.set_name != "plantation" or equation.model not in ("1", "2", "4"):
            without.add(species.name)
        elif np.isnan(cover_pct[own]).any():
            log.error("no_canopy_cover", species=species.name)
        else:
            for cover in np.unique(cover_pct[own]):
                with log.catching():
                    factors[own & (cover_pct == cover)] = light_factor(
                        species, cover, own_fd, log, equation.model != "2", equation.model != "1"
                    )
    log.warn("light_factors_applied")
    if without:
        log.warn("no_light_factor", species=listing(sorted(without)))
    return factors
