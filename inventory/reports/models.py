"""What a model says, ready for the terminal and for a printable page: forecasts, rotations and impacts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from inventory.base.language import N_, _, number, small_number
from inventory.base.problems import Problem
from inventory.base.wording import in_voice, name_term
from inventory.catalogue.files import references
from inventory.estimation.results import Estimate
from inventory.estimation.survey import Survey
from inventory.forecast.comparison import compare_forecast
from inventory.forecast.stands import first_age
from inventory.forecast.timeline import StandRow, at_age
from inventory.reports.blocks import Block
from inventory.reports.pages import PRINTED, render
from inventory.reports.summaries import interval, part_label, total
from inventory.writers.tables import csv_bytes

NOT_REACHED = N_("beyond the model")


@dataclass(frozen=True)
class ModelReport:
    """`lines` are the chart's series, by name; with none, `bars` are drawn."""

    title: str
    lead: str
    blocks: list[Block]
    citations: list[str]
    table: list[dict[str, Any]]
    axes: tuple[str, str]
    lines: dict[str, tuple[Sequence[float], Sequence[float]]] | None = None
    bars: Sequence[tuple[str, float]] = ()

    def for_terminal(self) -> list[Block]:
        return [
            Block(
                "", notes=[self.lead, _("This comes from models and not from a sample, so it has no sampling error.")]
            ),
            *self.blocks,
        ]

    @property
    def chart(self) -> str | None:
        from inventory.reports.charts import bars_chart, lines_chart

        if self.lines:
            return lines_chart(self.lines, *self.axes)
        return bars_chart(self.bars, self.axes[0]) if self.bars else None

    @property
    def references(self) -> list[str]:
        return references(self.citations)

    def files(self, name: str, warnings: Sequence[Problem]) -> dict[str, bytes]:
        chart = self.chart
        with in_voice(PRINTED):
            page = render("model_report.html", report=self, chart=chart, warnings=warnings)
        pictures = {f"{name}.svg": chart.encode()} if chart else {}
        return {f"{name}.html": page, f"{name}.csv": csv_bytes(pd.DataFrame(self.table)), **pictures}


def every_few(series: list[dict[str, Any]], years: int) -> list[dict[str, Any]]:
    return [row for row in series if row["age"] % years == 0 or row is series[-1] or row.get("thinned")]


def stand_models_block(stands: Sequence[StandRow]) -> Block:
    models = [
        [
            name_term("stratum", s.get("stratum", "")),
            name_term("species", s["species"]),
            name_term("citation", _(s["model"])),
            name_term("citation", s["citation"]),
            number(s["density_per_ha"], 0),
            number(s.get("site_index_m")),
            number(s.get("light_factor"), 3),
            small_number(at_age(s, s["series"][-1]["age"])),
        ]
        for s in stands
    ]
    notes = [
        _(
            "The site index of {species} is its {kind} height at {age} years.",
            species=s["species"],
            kind=_(s["height"]),
            age=s["index_age_years"],
        )
        for s in stands
        if "site_index_m" in s and "height" in s
    ]
    notes += [
        _(
            "CLIMARK's table has no figure for {species} under {age} years.",
            species=name_term("species", s["species"]),
            age=first_age(s),
        )
        for s in stands
        if first_age(s)
    ]
    return Block(
        _("Models"),
        [
            _("Stratum"),
            _("Species"),
            _("Model"),
            _("Source"),
            _("Stems/ha"),
            _("Site index, m"),
            _("Light factor"),
            "t CO₂/ha",
        ],
        models,
        4,
        list(dict.fromkeys(notes)),
    )


def forecast_report(data: dict[str, Any]) -> ModelReport:
    stands, last = data["stands"], data["series"][-1]
    reached = {row["age"]: not any(math.isnan(at_age(stand, row["age"])) for stand in stands) for row in data["series"]}
    lead = _("{co2} t CO₂/ha at {age} years", co2=small_number(last["co2_t_ha"]), age=last["age"])
    lead += f"; {total(last['co2_t'])} t CO₂ ({number(data['area_ha'])} ha)" if data["area_ha"] else ""
    if not reached[last["age"]]:
        lead = _("The model does not reach {age} years", age=last["age"])
    years = [
        [
            row["age"],
            number(row["agb_kg_ha"], 0),
            *(small_number(row[name]) for name in ("biomass_t_ha", "carbon_t_ha", "co2_t_ha")),
            total(row["co2_t"]),
        ]
        if reached[row["age"]]
        else [row["age"], "–", "–", "–", _(NOT_REACHED), "–"]
        for row in every_few(data["series"], 5 if last["age"] > 12 else 1)
    ]
    blocks = [
        Block(
            _("By year"),
            [_("Age"), _("Above ground, kg/ha"), _("Biomass, t/ha"), "t C/ha", "t CO₂/ha", "t CO₂"],
            years,
            0,
        ),
        stand_models_block(stands),
    ]
    drawn = {_("Project"): data["series"]} | (
        {f"{s.get('stratum') or n}: {s['species']}": s["series"] for n, s in enumerate(stands, 1)}
        if 1 < len(stands) < 12
        else {}
    )
    lines = {
        name: (list(reached), [row["co2_t_ha"] if reached[row["age"]] else math.nan for row in series])
        for name, series in drawn.items()
    }
    return ModelReport(
        _("Forecast"),
        lead,
        blocks,
        [s["citation"] for s in stands],
        data["series"],
        (_("Age"), "t CO₂/ha"),
        dict(lines),
    )


def rotation_report(data: dict[str, Any]) -> ModelReport:
    base, longer = data["baseline"], data["extended"]
    names = {key: _("{years} years", years=data[key]["rotation_years"]) for key in ("baseline", "extended")}
    lead = _(
        "Mean standing stock: {gain} t CO₂/ha more with {years} years",
        gain=number(data["difference"]["mean_co2_t_ha"]),
        years=longer["rotation_years"],
    )
    measures = {
        "mean_biomass_t_ha": _("Mean standing biomass, t/ha"),
        "mean_co2_t_ha": _("Mean standing stock, t CO₂/ha"),
        "production_t_ha_year": _("Production with thinnings, t/ha a year"),
        "production_co2_t_ha_year": _("Production with thinnings, t CO₂/ha a year"),
    }
    rows = [
        [label, *(number(part[key]) for part in (base, longer, data["difference"]))] for key, label in measures.items()
    ]
    about = _(
        "{species}, site index {index} m, biomass by {method}, roots included.",
        species=data["species"],
        index=number(data["site_index_m"], 1),
        method=data["method"],
    )
    columns = {
        "height_m": "H₀, m",
        "stems_per_ha": _("Stems/ha"),
        "dg_cm": "Dg, cm",
        "basal_area_m2_ha": "G, m²/ha",
        "volume_m3_ha": "V, m³/ha",
        "biomass_t_ha": _("Biomass, t/ha"),
        "removed_t_ha": _("Removed, t/ha"),
        "accumulated_t_ha": _("Accumulated, t/ha"),
        "co2_t_ha": "t CO₂/ha",
    }
    table = [
        [row["age"], *(number(row[key], 0 if key == "stems_per_ha" else 1) for key in columns)]
        for row in every_few(longer["series"], 10)
    ]
    blocks = [
        Block(_("Baseline against extended rotation"), ["", *names.values(), _("Difference")], rows, notes=[about]),
        Block(
            _("Yield table"),
            [_("Age"), *columns.values()],
            table,
            0,
            [_("Each row is the stand after that year's thinning.")],
        ),
    ]
    lines = {
        names[key]: (
            [r["age"] for r in data[key]["series"]] + [data[key]["rotation_years"]],
            [r["biomass_t_ha"] for r in data[key]["series"]] + [0],
        )
        for key in ("baseline", "extended")
    }
    return ModelReport(
        _("Longer rotation"),
        lead,
        blocks,
        data["citations"],
        longer["series"],
        (_("Age"), _("Biomass, t/ha")),
        dict(lines),
    )


def forecast_block(stands: list[dict[str, Any]] | None, result: Estimate, survey: Survey) -> Block:
    if not stands or survey.biomass is None:
        return Block("")
    rows = []
    for row in compare_forecast(stands, result, survey):
        figure, expected = row["figure"], row["forecast_co2_t_ha"]
        verdict = (
            "–"
            if row["inside"] is None
            else _("yes")
            if row["inside"]
            else _("no, it is higher")
            if expected > figure.mean
            else _("no, it is lower")
        )
        rows.append(
            [
                part_label(figure),
                number(row["age_years"], 0),
                _(NOT_REACHED) if expected is None and row["age_years"] else small_number(expected),
                small_number(figure.mean),
                interval(figure),
                verdict,
            ]
        )
    notes = [
        _(
            "t CO₂/ha. Forecast models: {models}.",
            models=", ".join(
                dict.fromkeys(
                    f"{name_term('species', s['species'])} ({name_term('citation', _(s['model']))})" for s in stands
                )
            ),
        )
    ]
    if any(row[2] in ("–", _(NOT_REACHED)) for row in rows):
        notes.append(
            _(
                "A stratum is compared only if it has a forecast that reaches its age, "
                "and that age is recorded or follows from the planting year."
            )
        )
    headers = ["", _("Age"), _("Forecast"), _("Measured"), _("Interval"), _("Forecast inside the interval")]
    return Block(_("Forecast against measurement"), headers, rows, notes=notes)
