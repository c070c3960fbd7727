"""What management emits, and what it avoids (CLIMARK, chapter 1, capsules 2 and 3)."""

from inventory.base.language import N_
from inventory.base.problems import Log, refusal
from inventory.catalogue.factors import CO2_PER_CARBON
from inventory.impact.climark import Mix, Section, Term, constant, matching
from inventory.impact.sequestration import mixed_carbon_fraction
from inventory.impact.states import StandState

EMITTED, AVOIDED = N_("emitted"), N_("avoided")
_SUBSTITUTION = {
    "structures": N_("Substitution in structures"),
    "pallets": N_("Substitution in pallets"),
    "energy": N_("Substitution of fuel"),
}


def work(section: Section) -> list[Term]:
    """Hours times fuel times its emission factor, for each machine of each operation."""
    terms = []
    for operation in section["operations"]:
        machines = matching("machinery", operation=operation)
        is_road = machines[0]["per"] == "km"
        metres = section.get("road_m_per_ha", constant("road_m_per_ha"))
        kg = sum(
            float(row["hours"]) * float(row["litres_per_hour"]) * float(row["kg_co2_per_litre"]) for row in machines
        )
        inputs = {
            row[
                "machine"
            ]: f"{row['hours']} h/{row['per']} × {row['litres_per_hour']} l/h × {row['kg_co2_per_litre']} kg/l"
            for row in machines
        }
        inputs = {"operation": machines[0]["operation"], **inputs} | ({"road_m_per_ha": metres} if is_road else {})
        terms.append(
            Term(
                EMITTED,
                N_("Road repair") if is_road else N_("Machinery"),
                kg / 1000 * (metres / 1000 if is_road else 1),
                inputs,
            )
        )
    return terms


def product_shares(section: Section) -> dict[str, float]:
    own = {use: section.get(f"{use}_pct", 0) for use in _SUBSTITUTION}
    if "treatment" in section and not any(own.values()):
        row = matching("products", treatment=section["treatment"])[0]
        return {use: float(row[f"{use}_pct"]) / 100 for use in own}
    if "treatment" in section or abs(sum(own.values()) - 100) > 1e-6:
        raise refusal(
            "scenario_incomplete", what="products", wanted="treatment | structures_pct + pallets_pct + energy_pct = 100"
        )
    return {use: pct / 100 for use, pct in own.items()}


def products(section: Section, mix: Mix, before: StandState, after: StandState) -> list[Term]:
    """Products are what is cut above ground, less the crowns, in dry tonnes."""
    shares, fraction, recycled = product_shares(section), mixed_carbon_fraction(mix), constant("pallets_recycled")
    tonnes = section.get("dry_t_ha")
    if tonnes is None:
        was, left = (
            state.needed("agb_t_ha", name) - state.needed("crown_t_ha", name)
            for name, state in (("before", before), ("after", after))
        )
        tonnes = was - left
    if tonnes < 0:
        raise refusal("nothing_cut")
    returned = shares["energy"] + shares["pallets"] * (1 - recycled)
    inputs = {
        "dry_t_ha": tonnes,
        "carbon_fraction": fraction,
        "energy_share": shares["energy"],
        "pallets_share": shares["pallets"],
        "recycled": recycled,
    }
    terms = [Term(EMITTED, N_("Short-lived products"), tonnes * fraction * returned * CO2_PER_CARBON, inputs)]
    for use, name in _SUBSTITUTION.items():
        if shares[use]:
            factor = constant(f"substitution_{use}")
            terms.append(
                Term(
                    AVOIDED,
                    name,
                    tonnes * shares[use] * factor,
                    {"dry_t_ha": tonnes * shares[use], "t_co2_per_t": factor},
                )
            )
    return terms


def transport(section: Section, shares: dict[str, float]) -> list[Term]:
    """Loaded journeys only, as the method counts them."""
    sawmill, plant = (section.get(name, constant(name)) for name in ("sawmill_km", "energy_plant_km"))
    km = (
        section["green_t_ha"]
        / section["load_t"]
        * (shares["energy"] * plant + (shares["structures"] + shares["pallets"]) * sawmill)
    )
    inputs = section | {
        "sawmill_km": sawmill,
        "energy_plant_km": plant,
        "km_per_ha": km,
        "kg_co2_per_km": constant("lorry_kg_co2_per_km"),
    }
    return [Term(EMITTED, N_("Transport"), km * inputs["kg_co2_per_km"] / 1000, inputs)]


def fire(stand: Section, mix: Mix, before: StandState, after: StandState, log: Log) -> list[Term]:
    """A severe fire on the uncut stand against a mild one on the cut stand, over the years that the cut protects it."""
    section, years = stand["fire"], min(constant("fire_effective_years"), stand["years"])
    chance, terms = section["annual_probability"], []
    if chance * years > 1:
        log.warn("fire_too_likely")
    agb = before.needed("agb_t_ha", "before"), after.needed("agb_t_ha", "after")
    for vegetation in ("conifers", "broadleaves"):
        if share := sum(
            own for species, own in mix.items() if (species.group == "conifer") == (vegetation == "conifers")
        ):
            high, low, factor = (
                float(matching("fire", vegetation=vegetation)[0][key])
                for key in ("burnt_high", "burnt_low", "t_co2_per_t")
            )
            inputs = {
                "vegetation": vegetation,
                "share": share,
                "agb_before_t_ha": agb[0],
                "burnt_high": high,
                "agb_after_t_ha": agb[1],
                "burnt_low": low,
            }
            inputs |= {"t_co2_per_t": factor, "annual_probability": chance, "years": years}
            terms.append(
                Term(
                    AVOIDED,
                    N_("Fire in the stand"),
                    share * (agb[0] * high - agb[1] * low) * factor * chance * years,
                    inputs,
                )
            )
    if protected := section.get("protected"):
        high, factor = (
            float(matching("fire", vegetation=protected["vegetation"])[0][key]) for key in ("burnt_high", "t_co2_per_t")
        )
        saved = protected["area_ha"] * protected["agb_t_ha"] * high * factor * chance * years
        inputs = protected | {"burnt_high": high, "t_co2_per_t": factor, "annual_probability": chance, "years": years}
        terms.append(Term(AVOIDED, N_("Fire in the protected area"), saved / stand["area_ha"], inputs))
    return terms
