"""A stand at one moment, per hectare: typed in, computed from its mean tree, or taken from an inventory."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from inventory.base.problems import Log, refusal
from inventory.base.text import listing
from inventory.catalogue.equations import built_in_set
from inventory.estimation.estimate import estimate_in_full
from inventory.estimation.options import Options
from inventory.estimation.survey import Survey
from inventory.impact.climark import Mix, Section, constant, mix_of, not_covered
from inventory.records.inventory import Inventory
from sampling.estimators import estimate_mean

_INDEX_DIAMETER_CM = 25
# Gives the inventory that a section names as its `source`, with the options to estimate it by.
Load = Callable[[Section], tuple[Inventory, Options]]


@dataclass(frozen=True)
class StandState:
    """Masses are dry tonnes, and what is unknown is NaN. `mix` is an inventory's own."""

    density_per_ha: float = math.nan
    basal_area_m2_ha: float = math.nan
    agb_t_ha: float = math.nan
    crown_t_ha: float = math.nan
    bgb_t_ha: float = math.nan
    mix: Mix | None = None

    def needed(self, name: str, section: str) -> float:
        if math.isnan(value := getattr(self, name)):
            raise refusal(
                "scenario_incomplete", what=section, wanted=f"{name} | density_per_ha + dbh_cm + height_m | source"
            )
        return float(value)


def state_of(section: Section, mix: Mix | None, load: Load, log: Log) -> StandState:
    """What is typed wins over what is computed."""
    state = _measured(section, load, log) if "source" in section else StandState()
    if "density_per_ha" in section and "dbh_cm" in section:
        stems, sizes = section["density_per_ha"], {"dn": section["dbh_cm"], "h": section.get("height_m", math.nan)}
        state = replace(state, basal_area_m2_ha=stems * math.pi * sizes["dn"] ** 2 / 40_000)
        if "height_m" in section and mix:
            tonnes = {
                part: sum(share * _mean_tree_kg(species.lineage, part, sizes) for species, share in mix.items())
                * stems
                / 1000
                for part in ("above", "crown", "below")
            }
            state = replace(state, agb_t_ha=tonnes["above"], crown_t_ha=tonnes["crown"], bgb_t_ha=tonnes["below"])
    return replace(
        state,
        **{
            name: section[name]
            for name in ("density_per_ha", "basal_area_m2_ha", "agb_t_ha", "crown_t_ha")
            if name in section
        },
    )


def _mean_tree_kg(lineage: tuple[str, ...], part: str, sizes: dict[str, Any]) -> float:
    equations = built_in_set("iefc")
    if not (own := equations.first_of(lineage)):
        raise not_covered("species", lineage[0], list(equations.by_taxon))
    return float(own[0].part(part)[0].formula(sizes))


def _measured(section: Section, load: Load, log: Log) -> StandState:
    result, survey = estimate_in_full(*load(section))
    stratum = section.get("stratum")
    if stratum and stratum not in survey.frame.strata:
        raise refusal("which_stratum", strata=listing(survey.frame.strata, 30))
    log.extend(problem for problem in result.warnings if problem.code != "no_area")
    means = {
        (f.variable, f.species): math.nan if f.mean is None else f.mean
        for f in result.estimates
        if f.stratum == stratum
    }
    areas = {name: means["basal_area_m2", name] for name in survey.species if means["basal_area_m2", name] > 0}
    above, below = (means.get((name, None), math.nan) for name in ("agb_t", "bgb_t"))
    return StandState(
        means["stems", None],
        means["basal_area_m2", None],
        above,
        _crown_t_ha(survey, stratum),
        below,
        mix_of(areas) or None,
    )


def _crown_t_ha(survey: Survey, stratum: str | None) -> float:
    if survey.biomass is None:
        return math.nan
    kg, sizes, frame = np.zeros(len(survey.trees)), survey.biomass.sizes, survey.frame
    for number, (_, route) in enumerate(survey.biomass.routes):
        own, crown = survey.biomass.route == number, route.equation.part("crown")
        kg[own] = sum(part.formula(vars(sizes.take(np.flatnonzero(own)))) for part in crown) if crown else np.nan
    means = estimate_mean(survey.sum_of(kg)[:, 0] / 1000, frame.sample)
    return float(means.stratum_mean[frame.strata.index(stratum), 0] if stratum else means.mean[0])


def density_index(state: StandState, mix: Mix, site_quality: str | None) -> dict[str, Any] | None:
    """Reineke's index against the species' maximum, weighted by basal area, where the method covers the stand."""
    found = [(species.own_row("climark/density_index"), share) for species, share in mix.items()]
    if not state.density_per_ha * state.basal_area_m2_ha > 0 or not all(row for row, _ in found):
        return None
    dg = math.sqrt(40_000 * state.basal_area_m2_ha / (math.pi * state.density_per_ha))
    index = sum(
        share * state.density_per_ha * (dg / _INDEX_DIAMETER_CM) ** float(row["exponent"])
        for row, share in found
        if row
    )
    most = sum(share * float(row["maximum"]) for row, share in found if row)
    onset = most * constant(f"mortality_from_share_{site_quality}") if site_quality else None
    return {"sdi": index, "maximum": most, "pct_of_maximum": 100 * index / most, "mortality_from": onset}
