"""The workbook's formulas for the biomass of each tree, which mirror `inventory.allometry`."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from inventory.allometry.flags import Flag
from inventory.allometry.heights import HeightCurve
from inventory.allometry.roots import TOOL_14, ipcc_rows
from inventory.allometry.routes import Route
from inventory.allometry.sizes import inputs_for
from inventory.allometry.weigh import root_fraction
from inventory.catalogue.equations import Component
from inventory.catalogue.factors import carbon_fraction, group_root_ratio, root_ratio
from inventory.catalogue.species import Species
from inventory.estimation.survey import Survey
from inventory.records.inventory import numbers
from inventory.reports.workbook.grid import Grid, Live
from sampling.arrays import Floats, Ints


def height_formula(curve: HeightCurve | None, cell: Callable[[str], str]) -> str:
    if curve is None:
        return cell("height_m")
    return curve.formula.for_spreadsheet({"d": cell("dbh_cm" if curve.diameter == "dn" else "dtoc_cm")})


@dataclass(frozen=True)
class BiomassFormulas:
    """`row_of` gives each tree's row in the grid, and `stand_of` the cell with its plot's biomass above ground."""

    survey: Survey
    grid: Grid
    row_of: Ints
    stand_of: Callable[[int], str]

    def cells(self) -> dict[int, dict[str, Any]]:
        mass = self.survey.biomass
        cells: dict[int, dict[str, Any]] = {}
        if mass is None:
            return {}
        siblings = defaultdict(list)
        for tree in np.flatnonzero(mass.sizes.tree >= 0).tolist():
            siblings[int(mass.sizes.tree[tree])].append(tree)
        shade = np.broadcast_to(self.survey.shade, len(self.row_of)).tolist()
        groups, curves, heights, ages, crowns = (
            own.tolist()
            for own in (mass.sizes.tree, mass.curve, self._heights > 0, self.survey.age_years > 0, self._crowns > 0)
        )
        for number, (species, route) in enumerate(mass.routes):
            index, known = np.flatnonzero(mass.route == number), dict[tuple[object, ...], dict[str, str]]()
            inputs, by_plot = inputs_for(route, mass.sizes.take(index)), Flag.STAND_ROOT_RATIO in route.flags
            columns = inputs.values | {
                "share": inputs.share * np.take(shade, index),
                "stem_dtoc": inputs.values["dtoc"] * inputs.share**0.5,
                "agb": mass.agb_kg[index],
                "bgb": mass.bgb_kg[index],
                "carbon": mass.carbon_kg[index],
            }
            values = {name: own.tolist() for name, own in columns.items()}
            for place, (tree, converted) in enumerate(zip(index.tolist(), inputs.converted.tolist(), strict=True)):
                # All that a tree's formulas depend on. Those of a stem name the rows of the others.
                kind = converted, curves[tree], heights[tree], ages[tree], crowns[tree], shade[tree]
                if (key := (*kind, groups[tree] >= 0 and tree + 1, by_plot and self.stand_of(tree))) not in known:
                    formulas = self._inputs(route, tree, siblings.get(groups[tree], [tree]), converted)
                    formulas["share"] += f"*{float(shade[tree])}" if shade[tree] != 1 else ""
                    known[key] = formulas | self._masses(species, route, tree)
                cells[tree] = {name: Live(formula, values[name][place]) for name, formula in known[key].items()}
                cells[tree] |= {"equation": route.equation.id, "wd": values["wd"][place] if "wd" in values else None}
        return cells

    @cached_property
    def _heights(self) -> Floats:
        return numbers(self.survey.trees, "height_m")

    @cached_property
    def _crowns(self) -> Floats:
        return numbers(self.survey.trees, "crown_area_m2")

    def _inputs(self, route: Route, tree: int, stems: Sequence[int], converted: bool) -> dict[str, str]:
        def own(name: str, of: int = tree) -> str:
            return self.grid.beside(name) if of == tree else self.grid.cell(name, int(self.row_of[of]))

        def of_all(name: str) -> str:
            return ",".join(own(name, stem) for stem in stems)

        assert self.survey.biomass
        mass, wanted, relation = self.survey.biomass, route.equation.variables, route.conversion
        joined = len(stems) > 1 and "dn" not in wanted
        formulas = {"share": f"1/{len(stems)}" if joined else "1"}
        if "dn" in wanted:
            back = relation and f"MAX(0,({own('dtoc_cm')}-{relation.intercept_cm})/{relation.slope})"
            formulas["dn"] = "0" if route.zero_dn else back if converted and back else own("dbh_cm")
        if "dtoc" in wanted:
            stem = (
                f"{relation.intercept_cm}+{relation.slope}*{own('dbh_cm')}"
                if converted and relation
                else own("dtoc_cm")
            )
            formulas |= {"dtoc": stem}
            if joined:
                formulas |= {
                    "stem_dtoc": stem,
                    "dtoc": f"SQRT(SUMSQ({of_all('stem_dtoc')}))",
                    "share": f"{own('stem_dtoc')}^2/{own('dtoc')}^2",
                }
        elif joined:  # the stems share the tree's mass as their diameters do, which changes no sum
            formulas["share"] = repr(
                float(inputs_for(route, mass.sizes.take(np.array(stems))).share[list(stems).index(tree)])
            )
        if "h" in wanted:
            heights = []
            for stem_ in stems if joined or (not self._heights[tree] > 0 and mass.curve[tree] < 0) else [tree]:
                curve = mass.curves[mass.curve[stem_]] if mass.curve[stem_] >= 0 else None
                heights.append(height_formula(curve, partial(own, of=stem_)))
            formulas["h"] = heights[0] if len(heights) == 1 else f"MAX({','.join(heights)})"
        if "crown" in wanted:
            crowns = [
                own("crown_area_m2", s)
                if self._crowns[s] > 0 or "crown_diameter_m" not in self.grid.index
                else f"PI()/4*{own('crown_diameter_m', s)}^2"
                for s in (stems if joined else [tree])
            ]
            formulas["crown"] = crowns[0] if len(crowns) == 1 else f"MAX({','.join(crowns)})"
            formulas["crown"] += f"*{route.crown_factor:g}" if route.crown_factor != 1 else ""
        return formulas

    def _masses(self, species: Species, route: Route, tree: int) -> dict[str, str]:
        ref: dict[str, str] = {
            name: self.grid.beside(name)
            for name in ("dn", "dtoc", "h", "crown", "wd", "age", "share", "agb", "bgb")
            if name in self.grid.index
        }
        above, below, usual = route.equation.part("above"), route.equation.part("below"), carbon_fraction(species)

        def term(component: Component) -> str:
            text = component.formula.for_spreadsheet(ref)
            return text if component.formula.always_rises else f"MAX(0,{text})"

        def carbon(components: Sequence[Component], cell: str) -> str:
            fractions = [component.carbon_fraction or (usual and usual.value()) for component in components]
            if len(set(fractions)) == 1:
                return f"{cell}*{fractions[0]}"
            return f"({'+'.join(f'{term(c)}*{f}' for c, f in zip(components, fractions, strict=True))})*{ref['share']}"

        formulas = {
            name: f"({'+'.join(map(term, own))})*{ref['share']}"
            for name, own in (("agb", above), ("bgb", below))
            if own
        }
        if below:
            return formulas | {"carbon": f"{carbon(above, ref['agb'])}+{carbon(below, ref['bgb'])}"}
        if Flag.STAND_ROOT_RATIO in route.flags:
            stand = self.stand_of(tree)
            share = TOOL_14.for_spreadsheet({"B": stand})
            for row in ipcc_rows(species, self.survey.frame.options.root_zone):
                within = f"AND({stand}>={row['from_t_ha']},{stand}<{row['under_t_ha'] or '1E+99'})"
                share = f"IF({within},{row['ratio']},{share})"
            roots = f"{ref['bgb']}*{root_fraction(route, species)}"
            return formulas | {"bgb": f"{ref['agb']}*{share}", "carbon": f"{carbon(above, ref['agb'])}+{roots}"}
        ratio = root_ratio(species)
        ratio = (
            group_root_ratio(species)
            if ratio and ratio.formula.variables and not self.survey.age_years[tree] > 0
            else ratio
        )
        assert ratio
        roots = carbon(above, ref["bgb"]) if len(above) == 1 else f"{ref['bgb']}*{usual and usual.value()}"
        return formulas | {
            "bgb": f"{ref['agb']}*{ratio.formula.for_spreadsheet(ref)}",
            "carbon": f"{carbon(above, ref['agb'])}+{roots}",
        }
