"""Biomass of a list of trees, with no sampling."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from inventory.allometry.biomass import tree_biomass
from inventory.base.problems import Log, Problem, refusal
from inventory.catalogue.equations import equation_sets
from inventory.catalogue.factors import CO2_PER_CARBON
from inventory.estimation.options import Options
from inventory.estimation.screening import screen_trees
from inventory.records.inventory import ROW, coded, numbers, records_of, texts


@dataclass(frozen=True, eq=False)
class BiomassResult:
    """trees: a row for each input row, in kg for a single tree. totals: tonnes, with each row times its `count`."""

    trees: pd.DataFrame
    totals: dict[str, float]
    method: dict[str, Any]
    warnings: tuple[Problem, ...]

    def to_dict(self) -> dict[str, Any]:
        trees = [row | {"warnings": (row["warnings"] or "").split()} for row in records_of(self.trees)]
        return {
            "trees": trees,
            "totals": self.totals,
            "method": self.method,
            "sampling_error": None,
            "warnings": [p.to_dict() for p in self.warnings],
        }


def weigh_list(trees: pd.DataFrame, options: Options, log: Log) -> BiomassResult:
    sets = equation_sets(options.equations)
    if not sets:
        raise refusal("no_equations")
    screen_trees(trees, coded(trees, "plot_id")[0], log)
    model = None if options.model is None else str(options.model)
    weighed = tree_biomass(
        trees, sets, log, age_years=numbers(trees, "age_years"), model=model, fit_heights=options.fit_heights
    )
    log.stop_on_errors()
    count = numbers(trees, "count", 1.0)
    given = [
        name for name in ("plot_id", "tree_id", "stem_id", "species", "dtoc_cm", "dbh_cm", "height_m") if name in trees
    ]
    table = trees[[ROW, *given]].rename(columns={ROW: "row"})
    table = table.assign(status=[status or "live" for status in texts(trees, "status")], count=count)
    above, below, carbon = (float(kg @ count) / 1000 for kg in (weighed.agb_kg, weighed.bgb_kg, weighed.carbon_kg))
    totals = {
        "agb_t": above,
        "bgb_t": below,
        "biomass_t": above + below,
        "carbon_t": carbon,
        "co2_t": carbon * CO2_PER_CARBON,
    }
    method = {
        "equations": [one.name for one in sets],
        "model": options.model,
        "equations_used": weighed.equations_used(),
        "height_curves": [vars(curve) for curve in weighed.curves],
        "sampling_error": None,
    }
    warnings = tuple(problem for problem in log.problems if problem.code != "basal_area_unknown")
    return BiomassResult(pd.concat([table, weighed.to_frame()], axis=1), totals, method, warnings)
