"""The same trees under other equations. This is a comparison, and not an error."""

from dataclasses import replace

import numpy as np

from inventory.allometry.flags import Flag
from inventory.allometry.sets import rules_of
from inventory.base.language import N_
from inventory.base.numbers import finite
from inventory.base.problems import Log
from inventory.catalogue.equations import SPANISH, TROPICAL
from inventory.catalogue.factors import CO2_PER_CARBON
from inventory.estimation.sections import OtherEquations, Sensitivity
from inventory.estimation.survey import Survey
from inventory.estimation.weighing import weigh_stock

RESTS_ON = {
    "converted_diameter": (Flag.DTOC_CONVERTED | Flag.DBH_CONVERTED, N_("Converted diameters")),
    "imputed_height": (Flag.HEIGHT_IMPUTED, N_("Imputed heights")),
    "group_equation": (Flag.GROUP_EQUATION, N_("Group equations")),
    "extrapolation": (Flag.OUTSIDE_RANGE | Flag.BEYOND_YOUNG_STANDS, N_("Extrapolation")),
}
_CANDIDATES = [(name, None) for name in SPANISH] + [
    (name, model) for name in SPANISH for model in rules_of(name).models
]


def sensitivity(survey: Survey) -> Sensitivity | None:
    """The share of biomass that rests on each weak point, and the total under each other equation that applies.

    Trees that another equation does not cover keep their own, so every total is of the same trees.
    """
    frame, base = survey.frame, survey.biomass
    if base is None or not frame.sample.units.all():
        return None
    weight = survey.per_ha * frame.plot_weights[survey.plot_of] / 1000
    mass = weight * (base.agb_kg + base.bgb_kg)
    if not (whole := float(mass.sum())):
        return None
    own = float(weight @ base.carbon_kg) * CO2_PER_CARBON
    alternatives: list[OtherEquations] = []
    seen = [base.carbon_kg]
    is_tropical = any(route.equation.set_name in TROPICAL for _species, route in base.routes)
    for name, model in [(name, None) for name in TROPICAL] if is_tropical else _CANDIDATES:
        options = replace(frame.options, equations=(name,), model=int(model) if model else None)
        other = weigh_stock(survey.stock, options, Log())[0]
        covered = np.isfinite(other.carbon_kg) & (other.route >= 0)
        carbon = np.where(covered, other.carbon_kg * survey.shade, base.carbon_kg)
        if any(np.allclose(carbon, earlier, rtol=1e-12, atol=0) for earlier in seen):
            continue
        seen.append(carbon)
        mean = float(weight @ carbon) * CO2_PER_CARBON
        beyond = covered & (other.flags & int(RESTS_ON["extrapolation"][0]) != 0)
        alternatives.append(
            {
                "equations": name,
                "model": int(model) if model else None,
                "co2_t_ha": mean,
                "co2_t": finite(mean * frame.area_ha),
                "difference_pct": 100 * (mean / own - 1),
                "covered_pct": 100 * float(mass[covered].sum()) / whole,
                "extrapolated_pct": 100 * float(mass[beyond].sum()) / whole,
            }
        )
    shares = {
        name: 100 * float(mass[base.flags & int(flags) != 0].sum()) / whole for name, (flags, _) in RESTS_ON.items()
    }
    return {"biomass_share_pct": shares, "alternatives": alternatives}
