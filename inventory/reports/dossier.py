"""What dasos can supply to Spain's carbon registry (Real Decreto 214/2025). It does not replace its calculator."""

import io
import math
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import xlsxwriter

from inventory.base.language import N_, _, number
from inventory.base.numbers import finite
from inventory.base.problems import refusal
from inventory.base.wording import in_voice, name_term
from inventory.forecast.measured import MeasuredStratum
from inventory.records.inventory import ALL_PLOTS, is_one_of
from inventory.reports import summaries
from inventory.reports.blocks import Block
from inventory.reports.design import strata_layer
from inventory.reports.doubts import doubt_sentences
from inventory.reports.pages import PRINTED, render
from inventory.reports.report import FILES, Report

NOT_THE_CALCULATOR = N_(
    "This does not replace the ministry's calculator, which the decree makes mandatory (art. 7.4). It gives the "
    "figures to type into it. The calculator's fields may have changed: check them against its current version."
)
_HEADERS = (
    N_("Stratum"), N_("Species"), N_("Area, ha"), N_("Age"), N_("Planted/ha"), N_("Live/ha"), N_("Live plants"),
    N_("SE"), N_("Survival, %"),
)  # fmt: skip
_DECIMALS = (2, 0, 0, 0, 0, 0, 1)
# Article 9.4.b, but for the shapefile and the technical report, which the dossier may hold.
_YOURS = (
    N_("The ministry's calculator, filled in"),
    N_("Evidence of the land's earlier use"),
    N_("The permit, proof of the start, and title to the removals"),
    N_("A management plan, with measures against risks and the initial and final densities"),
    N_("A summary of the works"),
    N_("The declarations"),
)


@dataclass(frozen=True)
class Planting:
    """One species in one stratum, or in all. Its area is its share of the live stems."""

    stratum: str | None
    species: str
    area_ha: float | None
    age_years: float | None
    planted_per_ha: float | None
    live_per_ha: float | None
    live_plants: float | None
    live_plants_se: float | None
    survival_pct: float | None


def plantings(report: Report) -> list[Planting]:
    """Each stratum's and then, if there are several, the project's. Densities are over the species' own area."""
    result, survey, rows = report.result, report.survey, list[Planting]()
    if not survey.has_trees or result.get("stems").total is None:
        raise refusal("dossier_needs_totals")
    for index, name in enumerate(survey.frame.strata):
        stratum, key = MeasuredStratum(survey, index), None if name == ALL_PLOTS else name
        density, planted = result.get("stems", key).mean or 0.0, finite(survey.planted_per_ha[stratum.plots].mean())
        for species in survey.species:
            stems, survival = result.get("stems", key, species), result.get("survival", key, species).mean
            if stems.mean or survival is not None:
                area = float(survey.frame.areas_ha[index]) * (stems.mean or 0) / (density or 1)
                figures = (
                    finite(stratum.age_years),
                    planted,
                    density if stems.mean else None,
                    stems.total,
                    stems.total_se,
                )
                rows.append(Planting(name, species, area, *figures, None if survival is None else 100 * survival))
    for species in survey.species if len(survey.frame.strata) > 1 else ():
        stems, survival = result.get("stems", None, species), result.get("survival", None, species).mean
        area = sum(row.area_ha or 0 for row in rows if row.species == species)
        density = (stems.total or 0) / area if area else math.nan
        rows.append(
            Planting(
                None,
                species,
                area,
                None,
                None,
                finite(density),
                stems.total,
                stems.total_se,
                None if survival is None else 100 * survival,
            )
        )
    return rows


@in_voice(PRINTED)
def dossier_files(report: Report) -> dict[str, bytes]:
    subject, shapefile = report.subject, strata_layer(report.subject, "area.shp")
    rows: list[list[Any]] = [
        [
            name_term("stratum", one.stratum) if one.stratum else _("Project"),
            name_term("species", one.species),
            *list(vars(one).values())[2:],
        ]
        for one in plantings(report)
    ]
    pending = int(is_one_of(subject.inventory.plots, "plot_status", "pending").sum())
    cautions = [_("Designed plots with no record that counts: {n}. The result is provisional.", n=pending)] * bool(
        pending
    )
    cautions += [_("Simulated data: this plantation does not exist.")] * subject.simulated
    notes = [
        _(
            "In a mixed stratum, a species' area is its share of the live stems, and the densities are those of the "
            "stratum. SE is the standard error of the live plants."
        )
    ]
    shown = [[*row[:2], *map(number, row[2:], _DECIMALS)] for row in rows]
    page = render(
        "dossier.html",
        subject=subject,
        result=report.result,
        warning=_(NOT_THE_CALCULATOR),
        cautions=cautions,
        figures=Block(_("For the calculator"), list(map(_, _HEADERS)), shown, 2, notes),
        survival=summaries.survival_block(report.result),
        has_shapefile=bool(shapefile),
        yours=list(map(_, _YOURS)),
        fingerprint=report.fingerprint,
    )
    book = _workbook(rows, [_(NOT_THE_CALCULATOR), *cautions, *doubt_sentences(report.result.warnings)], notes)
    return {
        "dossier.html": page,
        "calculator_inputs.xlsx": book,
        **shapefile,
        **{name: report.file(name) for name in FILES},
    }


def _workbook(rows: list[list[Any]], above: list[str], below: list[str]) -> bytes:
    buffer, said = io.BytesIO(), [[text] for text in above]
    with xlsxwriter.Workbook(
        buffer, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    ) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        sheet = book.add_worksheet(_("For the calculator"))
        sheet.set_column(0, 1, 24)
        for column, decimals in enumerate(_DECIMALS, 2):
            sheet.set_column(
                column, column, 16, book.add_format({"num_format": "0." + "0" * decimals if decimals else "0"})
            )
        sheet.set_row(len(said) + 1, None, book.add_format({"bold": True}))
        lines: list[list[Any]] = [*said, [], list(map(_, _HEADERS)), *rows, [], below]
        for line, cells in enumerate(lines):
            for column, cell in enumerate(cells):
                (sheet.write_string if isinstance(cell, str) else sheet.write)(line, column, cell)
    return buffer.getvalue()
