"""One stand's biomass and CO2 by year, by the most specific model that its description allows."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from inventory.allometry.flags import POOR_R2
from inventory.base.language import _
from inventory.base.places import NOWHERE
from inventory.base.problems import Log, refusal
from inventory.base.text import listing
from inventory.catalogue.factors import CO2_PER_CARBON, carbon_fraction, root_ratio
from inventory.catalogue.files import Row, by_species, cite, rows
from inventory.catalogue.formula import parse_formula
from inventory.catalogue.light import light_classes, light_factor
from inventory.catalogue.species import Species, resolve_species
from inventory.forecast.site_index import YOUNG_YEARS, question_biomass, site_model
from inventory.records.extremes import FAR
from sampling.arrays import Floats

_PER_TREE = "climark/co2_per_tree"
_PER_TREE_AGES = range(10, 85, 5)
# Table 5 has two decimals, so under this a tree's figure may be a tenth off or more.
_COARSE_T = 0.05
_DRIVERS = ("age_years", "density_per_ha", "rain_mm")
# Roughly, and only to compare CLIMARK's figures with a limit: half of the mass is carbon, and a quarter is roots.
_AGB_KG_PER_T_CO2 = 1000 / CO2_PER_CARBON / 0.5 * 0.75


@dataclass(frozen=True, kw_only=True)
class Stand:
    """`density_per_ha` is the planting density. A height with its age, or a site index, selects site curves."""

    species: str
    density_per_ha: float
    stratum: str | None = None
    area_ha: float | None = None
    planted_year: float | None = None
    rain_mm: float | None = None
    temperature_c: float | None = None
    zone: str | None = None
    canopy_cover_pct: float | None = None
    light_fd: float | None = None
    height_m: float | None = None
    at_age_years: float | None = None
    site_index_m: float | None = None
    method: str | None = None


STAND_FIELDS = tuple(one.name for one in fields(Stand))


@dataclass(frozen=True)
class Growth:
    """Per hectare at each age; NaN where the model gives nothing. `about` names the model and what it was given."""

    agb_kg_ha: Floats
    biomass_t_ha: Floats
    co2_t_ha: Floats
    height_m: Floats | None = None
    about: dict[str, Any] = field(default_factory=dict)


def usual_method(stand: Stand) -> str:
    if stand.height_m or stand.at_age_years or stand.site_index_m:
        return "site-index"
    return "ex-ante" if _ex_ante_rows(resolve_species(stand.species)) else "climark"


def first_age(stand: Mapping[str, Any]) -> float:
    """From when a forecast stand's model has a figure. Before CLIMARK's first, the series is a line from nothing."""
    row = resolve_species(stand["species"]).own_row(_PER_TREE) if stand.get("method") == "climark" else None
    return next((age for age in _PER_TREE_AGES if float(row[f"t_at_{age}"])), np.inf) if row else 0


def grow(stand: Stand, ages: Floats, log: Log) -> Growth:
    """The last age is the one asked for, at which the model is checked."""
    species = resolve_species(stand.species)
    method = stand.method or usual_method(stand)
    if not stand.method and method == "climark" and species.own_row("site_curves") and species.own_row(_PER_TREE):
        log.warn("no_height_given", species=species.name)
    if stand.canopy_cover_pct and stand.canopy_cover_pct >= 20 and not (method == "ex-ante" and light_classes(species)):
        log.warn("no_light_factor:forecast", species=species.name)
    if method == "climark":
        nothing = np.full(len(ages), np.nan)
        about = {
            "species": species.name,
            "method": method,
            "model": "CLIMARK Table 5",
            "citation": cite(rows(_PER_TREE)[0]["citation"]),
        }
        co2 = co2_per_tree(species, ages, log) * stand.density_per_ha
        question_biomass(co2[-1:] * _AGB_KG_PER_T_CO2, ages[-1:], species.name, log)
        return Growth(nothing, nothing, np.where(co2 > 0, co2, np.nan), about=about)
    agb, heights, about = (_by_site_index if method == "site-index" else _ex_ante)(stand, species, ages, log)
    question_biomass(agb[-1:], ages[-1:], species.name, log)
    biomass, co2 = whole_stand(species, agb, ages)
    return Growth(agb, biomass, co2, heights, {"species": species.name, "method": method, **about})


def whole_stand(species: Species, agb_kg_ha: Floats, ages: Floats) -> tuple[Floats, Floats]:
    """Biomass with roots, and its CO2, in t/ha."""
    ratio, fraction = root_ratio(species), carbon_fraction(species)
    assert ratio and fraction  # every species with a stand model has both
    biomass = agb_kg_ha * (1 + ratio.formula({"age": ages})) / 1000
    return biomass, biomass * fraction.value() * CO2_PER_CARBON


def _by_site_index(
    stand: Stand, species: Species, ages: Floats, log: Log
) -> tuple[Floats, Floats | None, dict[str, Any]]:
    model = site_model(species)
    if bool(stand.site_index_m) == bool(stand.height_m) or bool(stand.height_m) != bool(stand.at_age_years):
        raise refusal("height_needs_age", kind=_(model.curve["height"]))
    known = (
        (stand.site_index_m, model.index_age) if stand.site_index_m else (stand.height_m or 0, stand.at_age_years or 0)
    )
    index = model.height(*known, model.index_age)
    model.report_faults(np.atleast_1d(index), np.array([stand.density_per_ha]), ages[-1:], log)
    about = {
        "model": "site index",
        "site_index_m": float(index),
        "index_age_years": model.index_age,
        "height": model.curve["height"],
        "formula": model.stand["formula"],
        "citation": model.citation,
    }
    return model.agb_kg_ha(index, stand.density_per_ha, ages), model.height(*known, ages), about


def _ex_ante_rows(species: Species) -> list[Row]:
    return [row for row in rows("ex_ante") if row["species"] in species.lineage]


def _ex_ante(stand: Stand, species: Species, ages: Floats, log: Log) -> tuple[Floats, Floats | None, dict[str, Any]]:
    values = {
        name: value
        for name, value in {"N": stand.density_per_ha, "pp": stand.rain_mm, "tm": stand.temperature_c}.items()
        if value is not None
    }
    row = _choose(stand, species, set(values), log)
    agb = parse_formula(row["formula"], ("t", "N", "pp", "tm"))({**values, "t": ages})
    if not (np.isfinite(agb[-1]) and agb[-1] >= 0 and (np.diff(agb) >= 0).all()):
        raise refusal("model_out_of_bounds", model=row["model"])
    if row["evidence"]:
        log.warn("inferred_coefficient:stand", model=row["model"], formula=row["formula"])
    if float(row["r2"]) < POOR_R2:
        log.warn("poor_fit:stand", model=row["model"], pct=round(100 * float(row["r2"])))
    _check_ranges(stand, species, float(ages[-1]), log)
    factor = light_factor(species, stand.canopy_cover_pct or 0, stand.light_fd, log)
    return (
        agb * factor,
        None,
        {
            "model": row["model"],
            "kind": row["kind"],
            "formula": row["formula"],
            "light_factor": factor,
            "citation": cite(row["citation"]),
        },
    )


def _choose(stand: Stand, species: Species, given: set[str], log: Log) -> Row:
    """The zone's model if a zone is named, else the climate one if its inputs are there, else the base one."""
    if not (own := _ex_ante_rows(species)):
        raise refusal("no_ex_ante_model", species=species.name, covered=listing(by_species("ex_ante")))
    zones = [row for row in own if row["kind"] == "zone"]
    wanted = [row for row in zones if stand.zone in (row["model"], row["model"].partition("-")[2])]
    if stand.zone and not wanted:
        raise refusal(
            "unknown_zone",
            species=species.name,
            zone=stand.zone,
            zones="; ".join(f"{row['model'][-1]} ({row['zone']})" for row in zones),
        )
    climate = [
        row
        for row in own
        if row["kind"] == "climate" and parse_formula(row["formula"], ("t", "N", "pp", "tm")).variables <= given | {"t"}
    ]
    if given - {"N"} and not climate and not wanted:
        log.warn("climate_not_used", species=species.name)
    for row in (*wanted, *climate):
        if float(row["density_from"] or 0) <= stand.density_per_ha < float(row["density_under"] or "inf"):
            return row
        log.warn("density_beyond_model:fallback", model=row["model"])
    return own[0]


def _check_ranges(stand: Stand, species: Species, age: float, log: Log) -> None:
    both = stand.rain_mm is not None and stand.temperature_c is not None
    values = vars(stand) | {
        "age_years": age,
        "martonne": (stand.rain_mm or 0) / ((stand.temperature_c or 0) + 10) if both else None,
    }
    ranges = [row for row in rows("ex_ante_ranges") if row["species"] in species.lineage]
    for row in ranges:
        if (value := values[row["variable"]]) is not None and not float(row["low"]) <= value <= float(row["high"]):
            far = row["variable"] in _DRIVERS and not float(row["low"]) / FAR <= value <= FAR * float(row["high"])
            log.caution(
                "outside_sampled_range",
                far,
                name=row["variable"],
                value=f"{value:.4g}",
                low=row["low"],
                high=row["high"],
                species=species.name,
            )
    if not any(row["variable"] == "age_years" for row in ranges):
        log.warn("ranges_unknown", species=species.name)
    if age > YOUNG_YEARS:
        log.caution("age_beyond_model", age > FAR * YOUNG_YEARS, NOWHERE, years=YOUNG_YEARS)


def co2_per_tree(species: Species, ages: Floats, log: Log) -> Floats:
    """Tonnes of CO2 in one planted tree with its roots, joining the table's five-yearly figures by straight lines."""
    if not (row := species.own_row(_PER_TREE)):
        raise refusal("no_forecast_model", species=species.name, covered=listing(by_species(_PER_TREE), 60))
    if ages[-1] > _PER_TREE_AGES[-1]:
        raise refusal("age_beyond_table", years=_PER_TREE_AGES[-1])
    tonnes: Floats = np.interp(ages, [0, *_PER_TREE_AGES], [0, *(float(row[f"t_at_{age}"]) for age in _PER_TREE_AGES)])
    if tonnes[-1] < _COARSE_T or ages[-1] < _PER_TREE_AGES[0]:
        log.warn("coarse_table", species=species.name)
    return tonnes
