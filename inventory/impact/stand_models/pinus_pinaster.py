"""Mediterranean Pinus pinaster: a dynamic model (Bravo-Oviedo et al. 2004), which carries a real stand forward."""

from collections.abc import Iterator
from dataclasses import replace

from inventory.impact.stand_models import Formulas, Plan, State

STARTS_FROM_STAND = True


def develop(formulas: Formulas, plan: Plan) -> Iterator[State]:
    def state(age: int, stems: float, basal_area: float) -> State:
        volume = formulas("volume", S=plan.site_index_m, t=age, G=basal_area)
        return State(age, formulas.dominant_height(plan.site_index_m, age), stems, basal_area, volume)

    assert plan.start_age and plan.start_density and plan.start_basal_area
    now = state(plan.start_age, plan.start_density, plan.start_basal_area)
    for age in range(plan.start_age, plan.last_age + 1):
        span = {"t1": now.age, "t2": age}
        now = state(
            age, formulas("survivors", N=now.stems, **span), formulas("basal_area", G=now.basal_area_m2, **span)
        )
        if (left := plan.schedule.get(age, now.stems)) < now.stems:
            removed = now.basal_area_m2 * plan.thinning_ratio**2 * (1 - left / now.stems)
            now = replace(state(age, left, now.basal_area_m2 - removed), unthinned=now)
        yield now
