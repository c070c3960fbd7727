"""Blue water: what runs off or infiltrates, in m³/ha (CLIMARK, chapter 2)."""

import math
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from inventory.base.problems import Log
from inventory.catalogue.files import Row, by_species
from inventory.catalogue.species import Species
from inventory.impact.climark import Mix, constant, matching, not_covered

# The regressions were fitted to classes of 5 m²/ha, from under 10 to over 40.
_BASAL_AREAS = (5, 45)
_LOSS_YEARS = (15, 20)


def thinning_water(
    mix: Mix, humidity_index: float, ba_before: float, ba_after: float, years: float, log: Log
) -> dict[str, Any]:
    """The gain is greatest in the first year and falls in a straight line to nothing. A deficit counts as zero."""
    lines: list[dict[str, Any]] = []
    for species, share in mix.items():
        row = _regression(species, humidity_index)
        before, after = (
            float(row["slope"]) * math.log(area) + float(row["intercept"]) for area in (ba_before, ba_after)
        )
        if before < 0:
            log.warn("water_deficit", species=species.name)
        regression = f"{row['slope']}·ln(G)+{row['intercept']}"
        lines.append(
            {
                "species": species.name,
                "share": share,
                "regression": regression,
                "before_m3_ha": before,
                "after_m3_ha": after,
                "gain_m3_ha": max(after, 0) - max(before, 0),
            }
        )
    if ba_after > ba_before:
        log.warn("basal_area_rises")
    if not _BASAL_AREAS[0] <= min(ba_before, ba_after) <= max(ba_before, ba_after) <= _BASAL_AREAS[1]:
        log.warn("outside_sampled_range:water", low=_BASAL_AREAS[0], high=_BASAL_AREAS[1])
    first = sum(line["share"] * line["gain_m3_ha"] for line in lines)
    inputs = {"humidity_index": humidity_index, "ba_before": ba_before, "ba_after": ba_after, "years": years}
    return {"first_year_m3_ha": first, "total_m3_ha": first * years / 2, "inputs": inputs, "species": lines}


def planting_water(kind: str, years: float, log: Log) -> dict[str, Any]:
    """A loss: nothing until year ten, and then rising in a straight line to its full yearly amount."""
    if not _LOSS_YEARS[0] <= years <= _LOSS_YEARS[1]:
        log.warn("unusual_period:water", low=_LOSS_YEARS[0], high=_LOSS_YEARS[1])
    yearly, start = constant(f"water_loss_{kind}"), constant("water_loss_from_year")
    inputs = {"planting": kind, "loss_in_last_year_m3_ha": yearly, "years": years}
    return {
        "first_year_m3_ha": 0.0,
        "total_m3_ha": 0.0 - yearly * max(years - start, 0) / 2,
        "inputs": inputs,
        "species": [],
    }


def _regression(species: Species, humidity_index: float) -> Row:
    if not (own := species.own_row("climark/water_species")):
        raise not_covered("species", species.name, list(by_species("climark/water_species")))
    index = Decimal(repr(humidity_index)).quantize(Decimal("0.01"), ROUND_HALF_UP)
    classes = matching("water", group=own["group"])
    for row in classes:
        if Decimal(row["humidity_from"]) <= index <= Decimal(row["humidity_to"]):
            return row
    raise not_covered(
        "humidity_index",
        humidity_index,
        [f"{classes[0]['humidity_from']}–{classes[-1]['humidity_to']} ({species.name})"],
    )
