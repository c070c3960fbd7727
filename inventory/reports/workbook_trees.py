"""The workbook's formulas from each tree's measurements to its plot's values per hectare."""

from typing import Any

import numpy as np

from inventory.allometry.routes import BREAST_HEIGHT_M
from inventory.base.language import _
from inventory.base.problems import Log
from inventory.estimation.expansion import FIXED, NEAREST, NEAREST_DISCOUNT, POSITIONS, ring_ground
from inventory.estimation.survey import Survey
from inventory.records.inventory import numbers, texts
from inventory.records.rings import parse_rings
from inventory.reports.grid import Grid, Live
from inventory.reports.workbook_biomass import BiomassFormulas
from sampling.arrays import Ints

_GIVEN = ("dtoc_cm", "dbh_cm", "height_m", "crown_diameter_m", "crown_area_m2")
_SIZE_COLUMNS = ("area_m2", "radius_m", "length_m", "width_m", "last_tree_distance_m", "slope_pct", "inside_fraction")
Cells = dict[str, Any]


def plot_size_headers(survey: Survey) -> dict[str, str]:
    given = {name: name for name in (*_SIZE_COLUMNS, "slope_corrected") if name in survey.frame.plots}
    return given | {
        "planted": "planted_per_ha",
        "level": _("Level area / taped area"),
        "plants": _("Plants"),
        "factor": _("Trees/ha for each tree"),
    }


class TreeSheet:
    """`order` lists the trees as the sheet has them, and `plot_row` gives each plot's row in the sheet of plots."""

    def __init__(self, book: Any, survey: Survey, order: Ints, plots: Grid, plot_row: Ints) -> None:
        self.survey, self.order, self.plots, self.plot_row = survey, order, plots, plot_row
        trees = survey.trees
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
        basal, weighed = survey.basal_area_m2(), BiomassFormulas(survey, grid, np.argsort(self.order)).cells()
        rings = parse_rings(survey.frame.options.nested) if survey.frame.options.nested else None
        inside = ring_ground(rings, survey.frame.plots, Log()) if rings else np.empty(0)
        fractions = numbers(survey.frame.plots, "inside_fraction", 1.0).tolist()
        for row, tree in enumerate(self.order.tolist()):
            cells: Cells = {name: own[tree] for name, own in (words | figures).items()}
            plot, count, dbh = int(survey.plot_of[tree]), grid.cell("count", row), grid.cell("dbh_cm", row)
            level = self.plots.cell("level", self.plot_row[plot], True)
            factor = self.plots.cell("factor", self.plot_row[plot], True)
            if cells["trees_per_ha"] > 0:
                factor = grid.cell("trees_per_ha", row)
            elif cells["subplot_area_m2"] > 0:
                factor = f"10000/({grid.cell('subplot_area_m2', row)}*{level}*{fractions[plot]})"
            elif rings:
                factor = "0"
                for least, radius, share in zip(rings.dbh_from_cm, rings.radii_m, inside[plot].tolist(), strict=True):
                    factor = f"IF({dbh}>={least},10000/(PI()*{radius}^2*{level}*{share}),{factor})"
            stems = round(cells["count"] / survey.plants[tree]) if survey.plants[tree] else 1
            cells |= {
                "status": _(cells["status"] or "live"),
                "plants": Live(count if stems == 1 else f"{count}/{stems}", survey.plants[tree]),
            }
            cells["per_ha"] = Live(f"{count}*{factor}", survey.per_ha[tree]) if survey.live[tree] else Live("0", 0.0)
            unknown = "NA()" if survey.per_ha[tree] else "0"
            height = grid.cell("height_m", row)
            short = f"IF(AND(ISNUMBER({height}),{height}<{BREAST_HEIGHT_M}),0,{unknown})"
            cells["basal"] = Live(
                f"IF(ISNUMBER({dbh}),PI()*{dbh}^2/40000,{short})",
                basal[tree] if survey.per_ha[tree] else np.nan_to_num(basal[tree]),
            )
            grid.put(row, cells | weighed.get(tree, {}))

    def plot_size(self, plot: int, rows: range) -> Cells:
        """The cells of a plot that turn its size into trees per hectare."""
        survey, row, expansion = self.survey, int(self.plot_row[plot]), self.survey.expansion
        table = survey.frame.plots.iloc[[plot]]
        cells: Cells = {name: float(numbers(table, name)[0]) for name in _SIZE_COLUMNS} | {
            "planted": survey.planted_per_ha[plot]
        }
        cells["slope_corrected"] = corrected = texts(table, "slope_corrected")[0]
        ref = {name: self.plots.cell(name, row) for name in self.plots.index}
        fraction = cells["inside_fraction"] if cells["inside_fraction"] > 0 else 1.0
        sloping = corrected == "no" and abs(cells["slope_pct"]) > 0
        cells["level"] = Live(
            f"COS(ATAN({ref['slope_pct']}/100))" if sloping else "1", expansion.ground[plot] / fraction
        )
        plants = float(survey.plants[self.order[rows.start : rows.stop]].sum())
        cells["plants"] = Live(f"SUM({self.grid.span('plants', rows, True)})" if rows else "0", plants)
        ground = ref["level"] + (f"*{ref['inside_fraction']}" if cells["inside_fraction"] > 0 else "")
        per_ha, kind = 10_000 / (expansion.stated_m2[plot] * expansion.ground[plot]), expansion.kind[plot]
        if kind == FIXED:
            area = (
                ref["area_m2"]
                if cells["area_m2"] > 0
                else f"PI()*{ref['radius_m']}^2"
                if cells["radius_m"] > 0
                else f"{ref['length_m']}*{ref['width_m']}"
            )
            cells["factor"] = Live(f"10000/({area}*{ground})", per_ha)
        elif kind == POSITIONS and plants:
            cells["factor"] = Live(f"{ref['planted']}/{ref['plants']}", cells["planted"] / plants)
        elif kind == NEAREST and plants:
            less = NEAREST_DISCOUNT[survey.frame.options.nearest_estimator]
            cells["factor"] = Live(
                f"10000/(PI()*{ref['last_tree_distance_m']}^2*{ground})*(1-{less}/{ref['plants']})",
                per_ha * (1 - less / plants),
            )
        return cells

    def plot_sum(self, variable: str, rows: range) -> str:
        """The formula of a plot's value per hectare."""
        per_ha = self.grid.span("per_ha", rows, True) if rows else ""
        if not rows or variable == "stems":
            return f"SUM({per_ha})" if rows else "0"
        column = {"basal_area_m2": "basal", "agb_t": "agb", "bgb_t": "bgb", "carbon_t": "carbon"}.get(
            variable, f"own {variable}"
        )
        return f"SUMPRODUCT({per_ha},{self.grid.span(column, rows, True)})" + (
            "/1000" if column in ("agb", "bgb", "carbon") else ""
        )
