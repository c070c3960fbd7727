"""A scenario's effect on carbon, water and biodiversity, stand by stand."""

import math
from dataclasses import replace
from typing import Any

from inventory.base.places import Place
from inventory.base.problems import Log, refusal
from inventory.impact import emissions, sequestration
from inventory.impact.biodiversity import biodiversity
from inventory.impact.climark import Mix, Section, Term, mix_of
from inventory.impact.states import Load, StandState, density_index, state_of
from inventory.impact.water import planting_water, thinning_water

CAPSULES = (sequestration.SEQUESTERED, emissions.EMITTED, emissions.AVOIDED)
_STATES = ("before", "after", "managed_end", "unmanaged_end")


def assess(scenario: Section, file: str, load: Load, log: Log) -> dict[str, Any]:
    """`file` names the scenario in its problems."""
    stands = []
    for stand in scenario["stands"]:
        with (own := Log()).catching():
            stands.append(_stand(stand, load, own))
        log.extend(
            p if p.place.file else replace(p, place=Place(f"{file} [{stand['name']}]" if file else stand["name"]))
            for p in own.problems
        )
    log.stop_on_errors()
    carbon = [stand["carbon"] for stand in stands if stand["carbon"]]
    water = [stand["water"]["total_m3"] for stand in stands if stand["water"]]
    totals = {
        f"{name}_co2_t": sum(one[f"{name}_co2_t"] for one in carbon) if carbon else None
        for name in (*CAPSULES, "balance")
    }
    totals |= {"water_m3": sum(water) if water else None, "area_ha": sum(stand["area_ha"] for stand in stands)}
    return {"name": scenario["name"], "totals": totals, "stands": stands, "sampling_error": None}


def _stand(stand: Section, load: Load, log: Log) -> dict[str, Any]:
    mix = mix_of(stand["species"]) if "species" in stand else None
    states = {name: state_of(stand[name], mix, load, log) for name in _STATES if name in stand}
    before, after = (states.get(name, StandState()) for name in _STATES[:2])
    if not (mix := mix or before.mix):
        raise refusal("scenario_incomplete", what="stands", wanted="species")
    area, water, life = stand["area_ha"], None, None
    if "planting" in stand:
        water = planting_water(stand["planting"]["kind"], stand["years"], log)
    elif "water" in stand:
        areas = before.needed("basal_area_m2_ha", "before"), after.needed("basal_area_m2_ha", "after")
        if not min(areas) > 0:
            raise refusal("scenario_incomplete", what="water", wanted="basal_area_m2_ha > 0")
        water = thinning_water(mix, stand["water"]["humidity_index"], *areas, stand["years"], log)
    if measures := dict(stand.get("biodiversity", {})):
        bare = stand.get("planting", {}).get("kind") in ("forest", "agroforestry")
        life = biodiversity(measures.pop("scores"), measures, bare, log)
    return {
        "name": stand["name"],
        "area_ha": area,
        "years": stand["years"],
        "species": {species.name: share for species, share in mix.items()},
        "density_index": {
            name: index
            for name, state in states.items()
            if (index := density_index(state, mix, stand.get("site_quality")))
        },
        "carbon": _balance(_terms(stand, mix, states, log), area),
        "water": water and water | {"total_m3": water["total_m3_ha"] * area},
        "biodiversity": life,
    }


def _terms(stand: Section, mix: Mix, states: dict[str, StandState], log: Log) -> list[Term]:
    ways = [
        name
        for name in ("annex", "managed_end", "planting")
        if name in stand or (name == "managed_end" and "unmanaged_end" in stand)
    ]
    if len(ways) > 1 or ("planting" in stand and "water" in stand):
        raise refusal("counted_twice")
    before, after = (states.get(name, StandState()) for name in _STATES[:2])
    terms = []
    if ways == ["managed_end"]:
        terms = sequestration.from_stands(stand, mix, states, log)
    elif ways:
        terms = (sequestration.from_annex if ways == ["annex"] else sequestration.from_planting)(stand, mix, log)
    terms += emissions.work(stand["work"]) if "work" in stand else []
    terms += (
        emissions.transport(stand["transport"], emissions.product_shares(stand.get("products", {})))
        if "transport" in stand
        else []
    )
    terms += emissions.products(stand["products"], mix, before, after) if "products" in stand else []
    terms += emissions.fire(stand, mix, before, after, log) if "fire" in stand else []
    if not all(math.isfinite(term.co2_t_ha) for term in terms):
        raise refusal("scenario_incomplete", what="stands", wanted="species + density_per_ha")
    if (
        terms
        and ways != ["planting"]
        and (absent := [name for name in ("work", "products", "transport") if name not in stand])
    ):
        log.warn("emissions_left_out", sections=", ".join(absent))
    return sorted(terms, key=lambda term: CAPSULES.index(term.capsule))


def _balance(terms: list[Term], area_ha: float) -> dict[str, Any] | None:
    if not terms:
        return None
    per_ha = {name: sum(term.co2_t_ha for term in terms if term.capsule == name) for name in CAPSULES}
    per_ha["balance"] = sum(term.signed for term in terms)
    lines = [vars(term) | {"co2_t": term.co2_t_ha * area_ha} for term in terms]
    return {
        **{f"{name}_co2_t_ha": value for name, value in per_ha.items()},
        **{f"{name}_co2_t": value * area_ha for name, value in per_ha.items()},
        "terms": lines,
    }
