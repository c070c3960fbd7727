"""How many trees to fell and weigh, and of which sizes."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from inventory.calibration.calibrate import Local
from inventory.estimation.stand import main_diameter
from inventory.estimation.survey import Survey
from inventory.records.inventory import positions
from sampling.arrays import Floats
from sampling.size import Population, allocate, smallest_sample

CONFIDENCE = 0.9
# The median spread of single trees about the equations of Montero et al. 2005.
USUAL_CV = 0.2
LEAST_TREES, N_CLASSES, LEAST_SHARE = 10, 4, 0.1


def felling_plan(parts: Sequence[Local], survey: Survey | None, error_pct: float) -> list[dict[str, Any]]:
    """Classes hold equal shares of the inventory's biomass or, without one, equal parts of the weighed range."""
    known, plan = {one.figures["species"]: one for one in parts}, []
    spans = {
        name: (own["diameter"], np.linspace(own["least_cm"], own["most_cm"], N_CLASSES + 1))
        for name, one in known.items()
        if (own := one.figures)["least_cm"] is not None
    }
    for name, (column, ends) in (spans | dict(_by_biomass(survey) if survey else ())).items():
        cv = known[name].figures["cv"] if name in known else USUAL_CV
        n = max(
            int(smallest_sample(Population(np.ones(1), np.array([cv]), np.ones(1), 1), error_pct / 100, CONFIDENCE)[0]),
            LEAST_TREES,
        )
        ends = np.unique(ends.round(1))
        ends = np.repeat(ends, 2) if len(ends) == 1 else ends
        counts = allocate(n, np.ones(len(ends) - 1)).tolist()
        classes = [
            {"from_cm": low, "to_cm": high, "n_trees": own}
            for low, high, own in zip(ends.tolist(), ends[1:].tolist(), counts, strict=False)
        ]
        weighed = known[name].figures["n_trees"] if name in known else 0
        plan.append(
            {
                "species": name,
                "error_pct": error_pct,
                "n_trees": n,
                "n_weighed": weighed,
                "cv_assumed": name not in known,
                "diameter": column,
                "classes": classes,
            }
        )
    return plan


def _by_biomass(survey: Survey) -> Iterator[tuple[str, tuple[str, Floats]]]:
    """The species that hold a tenth of it, or else the first."""
    if not survey.biomass:
        return
    (column, diameters), species = (
        main_diameter(survey.biomass.sizes),
        positions(survey.trees, "species", survey.species),
    )
    kg = np.where(diameters > 0, np.nan_to_num(survey.stock.weight * survey.biomass.agb_kg), 0)
    totals = np.bincount(species + 1, kg, len(survey.species) + 1)[1:]
    for number in np.flatnonzero((totals > 0) & (totals >= min(LEAST_SHARE * totals.sum(), totals.max(initial=0)))):
        own = (species == number) & (kg > 0)
        shares = np.linspace(0, 1, N_CLASSES + 1)
        yield (
            survey.species[number],
            (column, np.quantile(diameters[own], shares, weights=kg[own], method="inverted_cdf")),
        )
