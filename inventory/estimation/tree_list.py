"""Biomass of a list of trees, with no sampling."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from inventory.allometry.flags import Flag
from inventory.base.answers import Answer
from inventory.base.problems import DataError, Log, Problem, problem_lists, refusal
from inventory.base.tabular import Tabular
from inventory.base.text import listing
from inventory.catalogue.equations import equation_sets
from inventory.catalogue.factors import CO2_PER_CARBON
from inventory.estimation.doubts import Outcome, explained, weighed
from inventory.estimation.model_doubts import ModelDoubts
from inventory.estimation.options import Options
from inventory.estimation.screening import screen_trees
from inventory.estimation.weighing import Stock, weigh_stock
from inventory.records.inventory import ALL_PLOTS, ROW, Inventory, coded, numbers, place, records_of, texts
from inventory.records.labels import TOTAL_CO2


@dataclass(frozen=True, eq=False, repr=False)
class BiomassResult(Tabular):
    """trees: a row for each input row, in kg for a single tree. totals: tonnes, with each row times its `count`."""

    trees: pd.DataFrame
    totals: dict[str, float]
    method: dict[str, Any]
    warnings: tuple[Problem, ...]

    def to_frame(self) -> pd.DataFrame:
        return self.trees.copy()

    def to_dict(self) -> dict[str, Any]:
        trees = [row | {"warnings": (row["warnings"] or "").split()} for row in records_of(self.trees)]
        return {
            "trees": trees,
            "totals": self.totals,
            "method": self.method,
            "sampling_error": None,
            **problem_lists(self.warnings),
        }


def weigh_list(inventory: Inventory, options: Options) -> BiomassResult:
    """Of an inventory's trees alone. Doubts are weighed on the total."""

    def outcome(result: BiomassResult) -> Outcome:
        return Outcome({TOTAL_CO2: (result.totals["co2_t"], None)})

    def under(answer: Answer) -> Outcome:
        return outcome(_weigh(inventory.under(answer), options.under(answer)))

    try:
        result = _weigh(inventory, options)
    except DataError as error:
        raise explained(error, inventory.problems, under) from None
    accepted = (*inventory.accepted, *options.accept)
    return replace(result, warnings=weighed(result.warnings, accepted, outcome(result), under))


def _weigh(inventory: Inventory, options: Options) -> BiomassResult:
    trees, log = inventory.trees, Log(inventory.problems)
    if not equation_sets(options.equations):
        raise refusal("no_equations")
    screen_trees(trees, coded(trees, "plot_id")[0], log)
    count, (codes, strata) = numbers(trees, "count", 1.0), coded(trees, "stratum")
    stock = Stock(trees, numbers(trees, "age_years"), count, codes.astype(np.intp) + 1, [ALL_PLOTS, *strata])
    mass, choices = weigh_stock(stock, options, log)
    ModelDoubts(stock, mass, options, log).raise_all()
    if (without := mass.flags & int(Flag.LEFT_OUT) != 0).any():
        log.warn("left_out", place(trees, without), species=listing(sorted(set(texts(trees[without], "species")))))
    log.stop_on_errors()
    given = [
        name for name in ("plot_id", "tree_id", "stem_id", "species", "dtoc_cm", "dbh_cm", "height_m") if name in trees
    ]
    table = trees[[ROW, *given]].rename(columns={ROW: "row"})
    table = table.assign(status=[status or "live" for status in texts(trees, "status")], count=count)
    above, below, carbon = (float(kg @ count) / 1000 for kg in (mass.agb_kg, mass.bgb_kg, mass.carbon_kg))
    totals = {
        "agb_t": above,
        "bgb_t": below,
        "biomass_t": above + below,
        "carbon_t": carbon,
        "co2_t": carbon * CO2_PER_CARBON,
    }
    method = {
        "equations": options.to_dict()["equations"],
        "model": options.model,
        "equations_used": mass.equations_used(),
        "height_curves": [curve.to_dict() for curve in mass.curves],
        "sampling_error": None,
        **({"equations_chosen": choices} if choices else {}),
    }
    warnings = tuple(problem for problem in log.problems if problem.code != "basal_area_unknown")
    return BiomassResult(pd.concat([table, mass.to_frame()], axis=1), totals, method, warnings)
