"""Pinus pinea: a static model (Calama et al. 2003 and Serrada et al. 2008, as Núñez Manso et al. 2025 give it).

The stand depends only on its height and density, so a thinning removes the difference between two such stands.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from inventory.impact.stand_models import Formulas, Plan, State

STARTS_FROM_STAND = False
# Shorter stands have no diameter at breast height, and the crown share of their trees passes 1.
_LEAST_MEAN_HEIGHT_M = 1.3


def develop(formulas: Formulas, plan: Plan) -> Iterator[State]:
    def state(age: int, stems: float) -> State:
        height = formulas.dominant_height(plan.site_index_m, age)
        basal_area = math.pi * formulas("diameter", N=stems, H=height) ** 2 * stems / 40_000
        return State(
            age,
            height,
            stems,
            basal_area,
            formulas("volume", G=basal_area, H=height),
            formulas("mean_height", H=height),
        )

    def wanted(age: int) -> float:
        if not plan.schedule:
            return formulas("density", H=formulas.dominant_height(plan.site_index_m, age), t=age)
        return plan.schedule[max((year for year in plan.schedule if year <= age), default=min(plan.schedule))]

    for age in range(1, plan.last_age + 1):
        now = state(age, wanted(age))
        if now.mean_height_m >= _LEAST_MEAN_HEIGHT_M:
            yield (
                replace(now, unthinned=state(age, wanted(age - 1))) if age > 1 and wanted(age - 1) > now.stems else now
            )
