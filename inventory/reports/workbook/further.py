"""The sheets that hold values and not formulas: the stand, its table, the whole error and small areas."""

from collections.abc import Mapping, Sequence
from typing import Any

from inventory.base.language import _
from inventory.estimation.results import Estimate
from inventory.records.labels import column_label, variable_label
from inventory.reports.further import TERMS, budget_terms
from inventory.reports.workbook.book import Book
from inventory.reports.workbook.grid import Grid


def write_further(book: Book, result: Estimate) -> None:
    figures = {"mean": _("Mean"), "se": _("SE")}
    keys = {"label": "", "stratum": _("Stratum"), "species": _("Species")}

    def write(title: str, headers: Mapping[str, str], rows: Sequence[Mapping[str, Any]]) -> None:
        if rows:
            grid = Grid(
                book, title, {**headers, "text": _("Values, not formulas: this workbook does not recompute them.")}
            )
            for number, row in enumerate(rows):
                grid.put(number, {"label": variable_label(row.get("variable", ""))} | dict(row))

    stand = result.method.get("stand_variables", ())
    write(
        _("The stand"),
        keys | figures,
        [vars(one) for one in result.estimates if one.variable in stand and one.mean is not None],
    )
    classes = {"diameter_class_cm": column_label(result.method.get("stand_diameter", ""))}
    write(
        _("Classes"),
        keys | classes | figures | {"total": _("Total")},
        [row for row in result.sections.get("stand_table", ()) if row["mean"]],
    )
    if own := result.sections.get("uncertainty"):
        terms = [(_(TERMS[name][0]), se) for name, se in budget_terms(own).items()] + [(_("Total"), own["total_se"])]
        write(
            _("The whole error"),
            {"label": "", "se": _("SE per ha")},
            [{"label": name, "se": _("unknown") if se is None else se} for name, se in terms],
        )
    areas = [{**one, "estimator": _(one["estimator"])} for one in result.sections.get("small_areas", ())]
    write(
        _("Areas"),
        {"area": "", "label": "", "estimator": _("Estimator"), "n_plots": _("Plots"), **figures, "total": _("Total")},
        areas,
    )
