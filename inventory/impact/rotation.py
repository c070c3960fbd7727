"""A longer rotation against the usual one (Núñez Manso et al. 2025)."""

import math
from dataclasses import replace
from importlib import import_module
from itertools import pairwise
from typing import Any

import numpy as np

from inventory.base.numbers import finite
from inventory.base.problems import Log, refusal
from inventory.base.text import fold, listing
from inventory.catalogue.files import by_species
from inventory.catalogue.species import Species
from inventory.estimation.survey import Survey
from inventory.forecast.measured import MeasuredStratum
from inventory.forecast.stands import whole_stand
from inventory.impact.stand_models import Formulas, Plan, State
from inventory.records.extremes import FAR, MOST_BASAL_AREA_M2_HA, MOST_PINE_DENSITY_INDEX, reineke_index

# The site indices that the paper tabulates, and our limits on what it calls an excessive extension.
_SITE_INDICES_M = (9, 21)
_MOST_AGE, _MOST_EXTENSION = 150, 0.5
_PURE_SHARE = 0.8


def parse_schedule(text: str) -> dict[int, float]:
    """`0:500,30:350` leaves 500 stems per hectare from the start and 350 from age 30."""
    try:
        steps = (
            [(int(age), float(stems)) for age, stems in (step.split(":") for step in text.split(","))] if text else []
        )
    except ValueError:
        steps = [(-1, 0)]
    if not all(age >= 0 and 1 <= stems < 1e6 for age, stems in steps) or not all(
        a[0] < b[0] and a[1] >= b[1] for a, b in pairwise(steps)
    ):
        raise refusal("bad_schedule", text=text)
    return dict(steps)


def formulas_of(species: Species) -> Formulas:
    if species.name not in by_species("stand_models"):
        raise refusal("no_stand_model", species=species.name, covered=listing(by_species("stand_models")))
    return Formulas(species.name)


def measured_start(
    survey: Survey, stratum: str | None, species: Species, planted_year: float | None, log: Log
) -> dict[str, Any]:
    """A plan's site index and starting stand, from one stratum of an inventory."""
    strata = survey.frame.strata
    if stratum not in strata and (stratum or len(strata) > 1):
        raise refusal("which_stratum", strata=listing(strata, 30))
    stand, formulas = (
        MeasuredStratum(survey, strata.index(stratum) if stratum else 0, planted_year),
        formulas_of(species),
    )
    age, height, weights = stand.known_age(), stand.height_m(species.name, "dominant"), stand.per_ha()
    if stand.per_ha(species.name).sum() < _PURE_SHARE * weights.sum():
        log.warn("mixed_stand", species=species.name)
    basal_area = float(weights[weights > 0] @ survey.basal_area_m2()[weights > 0])
    index = formulas("height", H1=height, t1=age, t2=formulas("index_age"))
    return {
        "site_index_m": index,
        "start_age": round(age),
        "start_density": float(weights.sum()),
        "start_basal_area": finite(basal_area),
    }


def compare_rotations(species: Species, plan: Plan, rotation: int, method: str, log: Log) -> dict[str, Any]:
    """The plan's last age is the extended rotation."""
    formulas = formulas_of(species)
    if method not in formulas.rows:
        raise refusal(
            "no_biomass_method",
            method=method,
            species=species.name,
            methods=listing(name for name in formulas.rows if name.startswith("M")),
        )
    model = import_module(f"inventory.impact.stand_models.{fold(species.name)}")
    plan = _completed(plan, model.STARTS_FROM_STAND, log)
    states: list[State] = list(model.develop(formulas, plan))
    if not states or not states[0].age < rotation < plan.last_age or states[-1].height_m <= states[0].height_m:
        raise refusal("bad_rotations")
    series = _series(species, states, formulas, method, plan)
    _advise(plan, rotation, states, formulas, log)
    baseline, extended = _summary(series[:rotation]), _summary(series)
    difference = {name: extended[name] - baseline[name] for name in baseline if name != "series"}
    about = {
        "species": species.name,
        "site_index_m": plan.site_index_m,
        "method": method,
        "sampling_error": None,
        "citations": formulas.citations,
    }
    return about | {"baseline": baseline, "extended": extended, "difference": difference}


def _completed(plan: Plan, starts_from_stand: bool, log: Log) -> Plan:
    if not starts_from_stand:
        if plan.start_basal_area:
            log.warn("static_model")
        if plan.start_density:
            later = {
                age: stems
                for age, stems in plan.schedule.items()
                if age > (plan.start_age or 0) and stems < plan.start_density
            }
            return replace(plan, schedule={0: plan.start_density} | later)
        return plan
    earlier = [stems for age, stems in plan.schedule.items() if age <= (plan.start_age or 0)]
    plan = replace(plan, start_density=plan.start_density or (earlier[-1] if earlier else None))
    if not (plan.start_age and plan.start_density and plan.start_basal_area):
        raise refusal("start_needed")
    return plan


def _series(species: Species, states: list[State], formulas: Formulas, method: str, plan: Plan) -> list[dict[str, Any]]:
    def tonnes(state: State) -> float:
        size = state.dg_cm**2 * state.mean_height_m
        return formulas(method, V=state.volume_m3, X=size, c=formulas("crown_share", X=size))

    first, ages = states[0], np.arange(1.0, plan.last_age + 1)
    # Before the model's first age the stock is drawn as a straight line from nothing.
    standing = [tonnes(first.unthinned or first) * age / first.age for age in range(1, first.age)] + [
        tonnes(state) for state in states
    ]
    removed = [0.0] * (first.age - 1) + [
        tonnes(state.unthinned) - tonnes(state) if state.unthinned else 0.0 for state in states
    ]
    (biomass, co2), (cut, cut_co2) = (whole_stand(species, 1000 * np.array(own), ages) for own in (standing, removed))
    stands = [State(age, math.nan, math.nan, math.nan, math.nan) for age in range(1, first.age)] + states
    return [
        {
            "age": state.age,
            "modelled": state.age >= first.age,
            "thinned": state.unthinned is not None and state.age in plan.schedule,
            **{
                name: finite(value)
                for name, value in (
                    ("height_m", state.height_m),
                    ("stems_per_ha", state.stems),
                    ("dg_cm", state.dg_cm),
                    ("basal_area_m2_ha", state.basal_area_m2),
                    ("volume_m3_ha", state.volume_m3),
                )
            },
            "biomass_t_ha": float(biomass[n]),
            "removed_t_ha": float(cut[n]),
            "accumulated_t_ha": float(biomass[n] + cut[: n + 1].sum()),
            "co2_t_ha": float(co2[n]),
            "accumulated_co2_t_ha": float(co2[n] + cut_co2[: n + 1].sum()),
        }
        for n, state in enumerate(stands)
    ]


def _summary(series: list[dict[str, Any]]) -> dict[str, Any]:
    years = len(series)
    return {
        "rotation_years": years,
        "mean_biomass_t_ha": sum(row["biomass_t_ha"] for row in series) / years,
        "mean_co2_t_ha": sum(row["co2_t_ha"] for row in series) / years,
        "production_t_ha_year": series[-1]["accumulated_t_ha"] / years,
        "production_co2_t_ha_year": series[-1]["accumulated_co2_t_ha"] / years,
        "series": series,
    }


def _advise(plan: Plan, rotation: int, states: list[State], formulas: Formulas, log: Log) -> None:
    log.warn("early_years_drawn", age=states[0].age)
    if names := [name for name, row in formulas.used.items() if row["evidence"] == "inferred"]:
        log.warn("inferred_coefficient:rotation", names=listing(names))
    if names := [name for name, row in formulas.used.items() if row["evidence"] == "one source"]:
        log.warn("one_source:rotation", names=listing(names))
    low, high = _SITE_INDICES_M
    if not low <= plan.site_index_m <= high or plan.last_age > min(_MOST_AGE, rotation * (1 + _MOST_EXTENSION)):
        far = not low / FAR <= plan.site_index_m <= FAR * high or plan.last_age > FAR * _MOST_AGE
        log.caution("outside_model_range", far, low=low, high=high)
    stems, basal_area = (np.array([getattr(state, name) for state in states]) for name in ("stems", "basal_area_m2"))
    if (
        beyond := (basal_area > MOST_BASAL_AREA_M2_HA) | (reineke_index(stems, basal_area) > MOST_PINE_DENSITY_INDEX)
    ).any():
        first = states[int(beyond.argmax())]
        log.doubt("implausible_stand:modelled", age=first.age, stems=f"{first.stems:.0f}", dg=f"{first.dg_cm:.0f}")
    done = {state.age for state in states if state.unthinned}
    if idle := [
        age for age in list(plan.schedule)[not plan.start_age :] if age >= (plan.start_age or 0) + 1 and age not in done
    ]:
        log.warn("thinning_skipped", ages=listing(idle))
