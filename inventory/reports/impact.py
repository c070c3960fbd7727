"""A scenario's assessment in words and tables."""

import re
from collections.abc import Iterator
from typing import Any

from inventory.base.language import _, number, short_number
from inventory.base.wording import name_term
from inventory.catalogue.files import cite
from inventory.impact.assess import CAPSULES
from inventory.records.labels import shown
from inventory.reports.blocks import Block
from inventory.reports.impact_words import word
from inventory.reports.models import ModelReport
from inventory.reports.summaries import total


def impact_report(data: dict[str, Any]) -> ModelReport:
    totals = data["totals"]
    known = [
        f"{total(totals[key])} {unit}"
        for key, unit in (("balance_co2_t", "t CO₂"), ("water_m3", _("m³ of water")))
        if totals[key] is not None
    ]
    lead = "; ".join([*known, f"{number(totals['area_ha'], 1)} ha"])
    rows = [_summary(stand) for stand in data["stands"]]
    headers = [
        _("Stand"),
        "ha",
        *(f"{_(name).capitalize()}, t CO₂" for name in CAPSULES),
        _("Balance, t CO₂"),
        _("Water, m³"),
        "IBP, %",
    ]
    blocks = [
        Block(
            _("Summary"),
            headers,
            rows,
            notes=[_("Balance = sequestered − emitted + avoided, against leaving the stand unmanaged or unplanted.")],
        )
    ]
    blocks += [block for stand in data["stands"] for block in _details(stand)]
    table, bars = [], dict[str, float]()
    for stand in data["stands"]:
        for term in (stand["carbon"] or {}).get("terms", ()):
            table.append({"stand": stand["name"], **term, "inputs": _inputs(term["inputs"])})
            bars[_(term["name"])] = bars.get(_(term["name"]), 0) + term["co2_t"] * (
                -1 if term["capsule"] == "emitted" else 1
            )
    return ModelReport(
        data["name"] or _("Impact of forest management"),
        lead,
        blocks,
        [cite("climark")],
        table,
        ("t CO₂", ""),
        None,
        list(bars.items()),
    )


def _summary(stand: dict[str, Any]) -> list[object]:
    carbon, water, life = (stand[name] or {} for name in ("carbon", "water", "biodiversity"))
    tonnes = (total(carbon.get(f"{name}_co2_t")) for name in (*CAPSULES, "balance"))
    return [
        stand["name"],
        number(stand["area_ha"], 1),
        *tonnes,
        total(water.get("total_m3")),
        number(life.get("improvement_pct"), 0),
    ]


def _inputs(inputs: dict[str, Any]) -> str:
    said = "; ".join(f"{word(name)}: {word(shown(name, value))}" for name, value in inputs.items())
    return re.sub(r"[0-9]+\.[0-9]+(?= (h|l|kg)/)", lambda rate: short_number(float(rate[0])), said)


def _details(stand: dict[str, Any]) -> Iterator[Block]:
    name = stand["name"]
    if carbon := stand["carbon"]:
        rows = [
            [_(t["capsule"]), _(t["name"]), _inputs(t["inputs"]), number(t["co2_t_ha"], 3), total(t["co2_t"])]
            for t in carbon["terms"]
        ]
        rows.append([_("balance"), "", "", number(carbon["balance_co2_t_ha"], 3), total(carbon["balance_co2_t"])])
        yield Block(
            _("{stand}: carbon over {years} years", stand=name, years=short_number(stand["years"])),
            ["", _("Term"), _("Inputs"), "t CO₂/ha", "t CO₂"],
            rows,
            3,
        )
    rows = [
        [word(state), *(number(value, 0) for value in index.values())]
        for state, index in stand["density_index"].items()
    ]
    yield Block(
        _("{stand}: stand density index", stand=name), ["", "SDI", _("Maximum"), "%", _("Mortality from")], rows
    )
    if stand["water"]:
        yield water_block(_("{stand}: water", stand=name), stand["water"])
    if life := stand["biodiversity"]:
        said = _(
            "IBP of the stand: {before} of 35, and {after} after the measures (at most {cap} more). Context: "
            "{context} of 15.",
            before=life["stand_score"],
            after=life["stand_score_after"],
            cap=life["cap"],
            context=life["context_score"],
        )
        pct = life["improvement_pct"]
        notes = [
            said,
            _("From a score of zero there is no percentage.")
            if pct is None
            else _("Improvement: {pct} %.", pct=number(pct, 1)),
        ]
        rows = [[one["factor"], word(one["measure"]), one["gain"]] for one in life["gains"]]
        yield Block(
            _("{stand}: biodiversity", stand=name),
            [_("Factor"), _("Measure"), _("Gain")] if rows else (),
            rows,
            2,
            notes,
        )


def water_block(title: str, water: dict[str, Any]) -> Block:
    said = _(
        "{first} m³/ha in the first year, and {total} m³/ha in all.",
        first=number(water["first_year_m3_ha"], 1),
        total=number(water["total_m3_ha"], 1),
    )
    keys = ("before_m3_ha", "after_m3_ha", "gain_m3_ha")
    rows = [
        [
            one["species"],
            name_term("formula", one["regression"]),
            number(100 * one["share"], 0),
            *(number(one[key], 1) for key in keys),
        ]
        for one in water["species"]
    ]
    headers = [_("Species"), _("m³/ha a year"), "%", _("Before"), _("After"), _("Gain")] if rows else ()
    return Block(title, headers, rows, 2, [said, _inputs(water["inputs"])])
