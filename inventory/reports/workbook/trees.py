"""The workbook's formulas from each tree's measurements to its plot's values per hectare."""

from functools import cached_property, partial
from typing import Any

import numpy as np

from inventory.allometry.routes import BREAST_HEIGHT_M
from inventory.base.language import _
from inventory.catalogue.formula import parse_formula
from inventory.catalogue.volumes import UNDER_BARK
from inventory.estimation.survey import Survey
from inventory.records.inventory import is_one_of, numbers, texts
from inventory.records.labels import column_label
from inventory.records.plot_kinds import KINDS
from inventory.reports.workbook.biomass import BiomassFormulas, height_formula
from inventory.reports.workbook.book import Book
from inventory.reports.workbook.grid import Grid, Live
from sampling.arrays import Floats, Ints

_GIVEN = ("dtoc_cm", "dbh_cm", "height_m", "crown_diameter_m", "crown_area_m2")
_SIZE_COLUMNS = ("area_m2", "radius_m", "length_m", "width_m", "last_tree_distance_m", "slope_pct", "inside_fraction")
Cells = dict[str, Any]


def plot_size_headers(survey: Survey) -> dict[str, str]:
    given = {name: name for name in (*_SIZE_COLUMNS, "slope_corrected") if name in survey.frame.plots}
    return given | {
        "planted_per_ha": "planted_per_ha",
        "level": _("Level area / taped area"),
        "plants": _("Plants"),
        "factor": _("Trees/ha for each tree"),
    }


class TreeSheet:
    """`order` lists the trees as the sheet has them, and `plot_row` gives each plot's row in the sheet of plots."""

    def __init__(self, book: Book, survey: Survey, order: Ints, plots: Grid, plot_row: Ints) -> None:
        self.survey, self.order, self.plots, self.plot_row = survey, order, plots, plot_row
        trees, self._factors = survey.trees, dict[str, Floats]()
        self.own = {f"own {v.name}": v for v in survey.requested if v.of_trees}
        headers = {
            "plot_id": _("Plot"),
            "tree_id": _("Tree"),
            "stem_id": _("Stem"),
            "species": _("Species"),
            "status": _("Status"),
            "count": "count",
        }
        headers |= {
            name: name for name in (*_GIVEN, "trees_per_ha", "subplot_area_m2") if name in trees or name in _GIVEN[:3]
        }
        headers |= {key: variable.name for key, variable in self.own.items()}
        headers |= {"plants": _("Plants"), "per_ha": _("Live stems/ha"), "basal": _("Basal area, m²")}
        if "walkthrough" in trees:
            headers["times"] = _("Times counted")
        if survey.volume:
            headers |= {"volume_m3": _("Volume, dm³"), "volume_under_bark_m3": _("Volume under bark, dm³")}
        if survey.biomass and survey.biomass.densities:
            headers["wd"] = column_label("wood_density")
        if survey.biomass:
            headers |= {"equation": _("Equation"), "age": "age_years", "stem_dtoc": _("dtoc of the stem, cm")}
            headers |= {name: _("{name} in the equation", name=name) for name in ("dn", "dtoc", "h", "crown")}
            headers |= {
                "share": _("Share of the tree, times any light factor"),
                "agb": _("Above ground, kg"),
                "bgb": _("Roots, kg"),
                "carbon": _("Carbon, kg"),
            }
        self.grid = Grid(book, _("Trees"), headers)

    def write(self) -> None:
        survey, trees, grid = self.survey, self.survey.trees, self.grid
        words = {name: texts(trees, name) for name in ("plot_id", "tree_id", "stem_id", "species", "status")}
        figures = {name: numbers(trees, name) for name in (*_GIVEN, "trees_per_ha", "subplot_area_m2")}
        figures |= {"count": numbers(trees, "count", 1.0), "age": survey.age_years} | {
            key: v.values for key, v in self.own.items()
        }
        basal, weighed = (
            survey.basal_area_m2(),
            BiomassFormulas(survey, grid, np.argsort(self.order), self._stand_of).cells(),
        )
        figures["times"] = np.where(is_one_of(trees, "walkthrough", "yes"), 2.0, 1.0)
        by_tree = {
            plot: KINDS[kind].formula(survey.expansion.tally, plot)
            for plot, kind in enumerate(survey.expansion.kind.tolist())
            if KINDS[kind].by_tree
        }
        fractions = numbers(survey.frame.plots, "inside_fraction", 1.0).tolist()
        given = words | {name: own.tolist() for name, own in figures.items()}
        plots, plants, per_ha, live = (
            own.tolist() for own in (survey.plot_of, survey.plants, survey.per_ha, survey.live)
        )
        basal = np.where(survey.per_ha > 0, basal, np.nan_to_num(basal))
        count, dbh, height = map(grid.beside, ("count", "dbh_cm", "height_m"))
        for row, tree in enumerate(self.order.tolist()):
            cells: Cells = {name: own[tree] for name, own in given.items()}
            plot = plots[tree]
            level = self.plots.cell("level", self.plot_row[plot], True)
            factor = self.plots.cell("factor", self.plot_row[plot], True)
            if cells["trees_per_ha"] > 0:
                factor = grid.cell("trees_per_ha", row)
            elif cells["subplot_area_m2"] > 0:
                factor = f"10000/({grid.cell('subplot_area_m2', row)}*{level}*{fractions[plot]})"
            elif plot in by_tree:
                factor = by_tree[plot].format(
                    dbh_cm=dbh, level=level, times=grid.cell("times", row) if "times" in grid.index else 1
                )
            stems = round(cells["count"] / plants[tree]) if plants[tree] else 1
            short = f"IF(AND(ISNUMBER({height}),{height}<{BREAST_HEIGHT_M}),0,{'NA()' if per_ha[tree] else '0'})"
            cells |= {
                "status": _(cells["status"] or "live"),
                "plants": Live(count if stems == 1 else f"{count}/{stems}", plants[tree]),
                "per_ha": Live(f"{count}*{factor}", per_ha[tree]) if live[tree] else Live("0", 0.0),
                "basal": Live(f"IF(ISNUMBER({dbh}),PI()*{dbh}^2/40000,{short})", basal[tree]),
            }
            grid.put(row, cells | weighed.get(tree, {}) | self._volumes(tree, row))

    def _stand_of(self, tree: int) -> str:
        return self.plots.cell("value agb_t", self.plot_row[self.survey.plot_of[tree]], True)

    def _volumes(self, tree: int, row: int) -> Cells:
        volume, heights, cell = self.survey.volume, self.survey.heights, partial(self.grid.cell, row=row)
        if not (volume and heights) or volume.equation[tree] < 0:
            return {}
        equation, curve = (
            volume.equations[volume.equation[tree]][1],
            heights.curves[heights.curve[tree]] if heights.curve[tree] >= 0 else None,
        )
        is_its_trees = curve is None and not numbers(self.survey.trees, "height_m")[tree] > 0
        ref = {
            "dn": cell("dbh_cm"),
            "h": str(heights.sizes.h[tree]) if is_its_trees else height_formula(curve, cell),
            "v": cell("volume_m3"),
        }
        over, under = (
            parse_formula(equation[name] or "0", UNDER_BARK).for_spreadsheet(ref) for name in ("formula", "under_bark")
        )
        bounded = f"IF(AND({under}>0,{under}<{ref['v']}),{under},{ref['v']})" if equation["under_bark"] else "NA()"
        return {
            "volume_m3": Live(f"MAX(0,{over})", volume.over_bark[tree]),
            "volume_under_bark_m3": Live(bounded, volume.under_bark[tree]),
        }

    @cached_property
    def _of_plots(self) -> dict[str, Any]:
        plots = self.survey.expansion.tally.plots
        sizes = {name: numbers(plots, name) for name in (*_SIZE_COLUMNS, "planted_per_ha")}
        return sizes | {"slope_corrected": texts(plots, "slope_corrected")}

    def plot_size(self, plot: int, rows: range) -> Cells:
        """The cells of a plot that turn its size into trees per hectare."""
        tally, kind = self.survey.expansion.tally, KINDS[self.survey.expansion.kind[plot]]
        cells: Cells = {name: own[plot] for name, own in self._of_plots.items()}
        corrected = cells["slope_corrected"]
        ref = {name: self.plots.cell(name, int(self.plot_row[plot])) for name in self.plots.index}
        sloping = corrected == "no" and abs(cells["slope_pct"]) > 0
        cells["level"] = Live(f"COS(ATAN({ref['slope_pct']}/100))" if sloping else "1", tally.level[plot])
        cells["plants"] = Live(f"SUM({self.grid.span('plants', rows, True)})" if rows else "0", tally.plants[plot])
        if not kind.by_tree and (formula := kind.formula(tally, plot)):
            if kind.name not in self._factors:
                with np.errstate(divide="ignore", invalid="ignore"):
                    self._factors[kind.name] = kind.stands_for(tally)
            cells["factor"] = Live(formula.format(**ref), self._factors[kind.name][plot])
        return cells

    def plot_sum(self, variable: str, rows: range) -> str:
        """The formula of a plot's value per hectare."""
        per_ha = self.grid.span("per_ha", rows, True) if rows else ""
        if not rows or variable == "stems":
            return f"SUM({per_ha})" if rows else "0"
        column = {"basal_area_m2": "basal", "agb_t": "agb", "bgb_t": "bgb", "carbon_t": "carbon"}.get(
            variable, f"own {variable}"
        )
        is_volume = self.survey.volume is not None and variable in ("volume_m3", "volume_under_bark_m3")
        span = self.grid.span(variable if is_volume else column, rows, True)
        return f"SUMPRODUCT({per_ha},{span})" + "/1000" * (is_volume or column in ("agb", "bgb", "carbon"))
