"""Carbon that managed trees fix beyond what unmanaged ones would (CLIMARK, chapter 1, capsule 1)."""

import math

import numpy as np

from inventory.base.language import N_
from inventory.base.problems import Log, refusal
from inventory.catalogue.factors import CO2_PER_CARBON, carbon_fraction
from inventory.catalogue.files import rows
from inventory.catalogue.species import Species, resolve_species
from inventory.forecast.stands import co2_per_tree
from inventory.impact.climark import Mix, Section, Term, constant, matching, not_covered
from inventory.impact.states import StandState

SEQUESTERED = N_("sequestered")
EMITTED_SHARE_OF_DECAY = 2 / 3  # the rest goes to the soil
_PERIOD_YEARS = (15, 30)
_RESPROUTING = "Quercus ilex"  # its roots live on after a cut


def mixed_carbon_fraction(mix: Mix) -> float:
    return sum(
        share * (fraction.value() if (fraction := carbon_fraction(species)) else math.nan)
        for species, share in mix.items()
    )


def from_annex(stand: Section, mix: Mix, log: Log) -> list[Term]:
    """Each species' row of the annex, weighted by its basal area."""
    entries = {
        resolve_species(entry["species"]) if "species" in entry else next(iter(mix)): entry for entry in stand["annex"]
    }
    if set(entries) != set(mix) or len(entries) != len(stand["annex"]):
        raise refusal("scenario_incomplete", what="annex", wanted=" + ".join(species.name for species in mix))
    log.warn("inferred_coefficient:annex")
    _check_period(stand["years"], log)
    return [_annex_term(species, share, entries[species], stand) for species, share in mix.items()]


def _annex_term(species: Species, share: float, entry: Section, stand: Section) -> Term:
    covered = [row["species"] for row in rows("climark/annex")]
    if not (name := next((taxon for taxon in species.lineage if taxon in covered), None)):
        raise not_covered("species", species.name, covered)
    quality = {"site_quality": own} if (own := entry.get("site_quality", stand.get("site_quality"))) else {}
    found = matching("annex", species=name, **quality, itinerary=entry["itinerary"], treatment=entry["treatment"])
    occurrence = entry.get("occurrence", 1 if len({row["difference"] for row in found}) == 1 else 0)
    if not 1 <= occurrence <= len(found):
        raise refusal("which_treatment", itinerary=entry["itinerary"], treatment=entry["treatment"], n=len(found))
    row = found[occurrence - 1]
    inputs = {key: row[key] for key in ("species", "site_quality", "itinerary", "treatment")}
    rate = float(row["difference"])
    figures = {
        "managed_t_c_ha_year": float(row["managed"]),
        "unmanaged_t_c_ha_year": float(row["unmanaged"]),
        "difference_t_c_ha_year": rate,
        "share": share,
        "years": stand["years"],
    }
    return Term(
        SEQUESTERED,
        N_("Growth, managed less unmanaged"),
        rate * share * stand["years"] * CO2_PER_CARBON,
        inputs | figures,
    )


def debris_emitted(years: float, debris: str | None = None) -> float:
    """The share of dead wood's carbon that has reached the air: the method's straight line, or a decay curve."""
    if debris is None:
        return min(constant("debris_emitted_per_year") * years, 1.0)
    return EMITTED_SHARE_OF_DECAY * (1 - math.exp(-float(matching("decay", debris=debris)[0]["k_per_year"]) * years))


def from_stands(stand: Section, mix: Mix, states: dict[str, StandState], log: Log) -> list[Term]:
    """The user's own stands: now, just after the cut, and at the end of the period with and without it."""
    mass = {}
    for name in ("before", "after", "managed_end", "unmanaged_end"):
        state = states.get(name, StandState())
        mass[name] = state.needed("agb_t_ha", name), state.needed("bgb_t_ha", name)
    before, after = states["before"], states["after"]
    _check_period(stand["years"], log)
    if stand.get("debris_decay") == "beech":
        log.warn("inferred_coefficient:debris")
    fraction, emitted = mixed_carbon_fraction(mix), debris_emitted(stand["years"], stand.get("debris_decay"))
    dying_roots = sum(share for species, share in mix.items() if _RESPROUTING not in species.lineage)
    cut = (
        before.needed("crown_t_ha", "before")
        - after.needed("crown_t_ha", "after")
        + dying_roots * (mass["before"][1] - mass["after"][1])
    )
    # Trees that die unmanaged are taken at the size that they had at the start.
    died = max(1 - states["unmanaged_end"].density_per_ha / before.density_per_ha, 0) * (
        mass["before"][0] + dying_roots * mass["before"][1]
    )

    def growth(name: str, start: str, end: str, sign: int) -> Term:
        inputs = {"start_t_ha": sum(mass[start]), "end_t_ha": sum(mass[end]), "carbon_fraction": fraction}
        return Term(SEQUESTERED, name, sign * (sum(mass[end]) - sum(mass[start])) * fraction * CO2_PER_CARBON, inputs)

    def decay(name: str, tonnes: float, sign: int) -> Term:
        return Term(
            SEQUESTERED,
            name,
            sign * tonnes * emitted * fraction * CO2_PER_CARBON,
            {"dead_t_ha": tonnes, "emitted_share": emitted, "carbon_fraction": fraction},
        )

    return [
        growth(N_("Growth when managed"), "after", "managed_end", 1),
        decay(N_("Decay of cut crowns and roots"), cut, -1),
        growth(N_("Less growth when unmanaged"), "before", "unmanaged_end", -1),
        decay(N_("Decay when unmanaged, avoided"), died, 1),
    ]


def from_planting(stand: Section, mix: Mix, log: Log) -> list[Term]:
    terms = []
    for species, share in mix.items():
        each, trees = (
            float(co2_per_tree(species, np.array([stand["years"]]), log)[0]),
            share * stand["planting"]["trees_per_ha"],
        )
        terms.append(
            Term(
                SEQUESTERED,
                N_("Planted trees"),
                each * trees,
                {"species": species.name, "trees_per_ha": trees, "co2_t_per_tree": each, "years": stand["years"]},
            )
        )
    return terms


def _check_period(years: float, log: Log) -> None:
    if not _PERIOD_YEARS[0] <= years <= _PERIOD_YEARS[1]:
        log.warn("unusual_period", low=_PERIOD_YEARS[0], high=_PERIOD_YEARS[1])
