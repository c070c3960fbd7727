"""Each species' calibration, and the file of equations that holds it with its weighed trees."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from inventory.allometry.biomass import TreeBiomass, species_members, tree_biomass
from inventory.allometry.sizes import read_sizes
from inventory.base.numbers import finite
from inventory.base.problems import Log, Problem, problem_lists, refusal
from inventory.base.tabular import Tabular
from inventory.base.text import as_text
from inventory.calibration.fitting import drifts, fit_power, fit_ratio
from inventory.catalogue.equations import (
    ANY_SPECIES,
    BUILT_IN,
    COLUMNS,
    VARIABLES,
    WEIGHED,
    WEIGHED_COLUMNS,
    Equation,
    EquationSet,
    equation_sets,
)
from inventory.catalogue.files import Row
from inventory.catalogue.formula import parse_formula
from inventory.catalogue.species import all_species
from inventory.estimation.options import Options
from inventory.estimation.weighing import Stock, weigh_stock
from inventory.records.inventory import ALL_PLOTS, diameter_column, is_live, numbers, place, records_of
from sampling.arrays import Floats, Ints

LEAST_FOR_A_RATIO, LEAST_FOR_A_FIT = 3, 10
# Beyond these, the weights are more likely fresh, or in other units, than the equation is that far off.
_USUAL_RATIOS = (0.4, 1.7)
_PREDICTORS = ("dn^2*h", "dtoc^2*h", "dn", "dtoc", "h")


@dataclass(frozen=True, eq=False)
class Local:
    """One species under one equation. `fitted` and `weighed` are those of the trees at `index`, in kg."""

    figures: dict[str, Any]
    rows: list[Row]
    index: Ints
    weighed: Floats
    fitted: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Tabular):
    """`felling` says, for each species, how many trees to weigh and of which sizes."""

    trees: pd.DataFrame
    parts: list[Local]
    felling: list[dict[str, Any]] = field(default_factory=list)
    warnings: tuple[Problem, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {"species": [one.figures for one in self.parts], "felling": self.felling, **problem_lists(self.warnings)}

    def to_frame(self) -> pd.DataFrame:
        return pd.json_normalize([one.figures for one in self.parts], sep="_")

    def equation_table(self) -> pd.DataFrame:
        """As `--equations` reads it."""
        rows: list[dict[str, Any]] = [row for one in self.parts for row in one.rows]
        for one in self.parts:
            sizes = self.trees.iloc[one.index].reindex(columns=list(WEIGHED_COLUMNS[2:]))
            rows += [
                tree | {name: one.rows[0][name] for name in WEIGHED_COLUMNS[:2]} | {"part": WEIGHED}
                for tree in records_of(sizes)
            ]
        return pd.DataFrame(rows).replace("", None).dropna(axis="columns", how="all")


def calibrate_trees(trees: pd.DataFrame, options: Options, fit: bool, log: Log) -> Calibration:
    """`weighed_kg` is each tree's dry mass above ground."""
    if "weighed_kg" not in trees:
        raise refusal("no_weighed_column")
    if (unweighed := ~(numbers(trees, "weighed_kg") > 0) | ~is_live(trees) | (numbers(trees, "count", 1.0) != 1)).any():
        log.error("not_weighed", place(trees, unweighed, "weighed_kg"))
    if "crown_diameter_m" in trees:
        trees = trees.assign(crown_area_m2=read_sizes(trees, is_live(trees))[0].crown)
    log.stop_on_errors()
    parts = list(_fits(trees, options, log) if fit else _ratios(trees, options, log))
    if not parts:
        log.error("nothing_calibrated", least=LEAST_FOR_A_FIT if fit else LEAST_FOR_A_RATIO)
    log.stop_on_errors()
    return Calibration(trees, parts, warnings=log.problems)


def _ratios(trees: pd.DataFrame, options: Options, log: Log) -> Iterator[Local]:
    ones = np.ones(len(trees))
    stock = Stock(
        trees,
        numbers(trees, "age_years"),
        ones,
        np.zeros(len(trees), dtype=np.intp),
        [ALL_PLOTS],
        (np.arange(len(trees)), ones),
    )
    mass = weigh_stock(stock, options, weighing := Log())[0]
    log.extend(
        one for one in weighing.problems if one.severity == "error" or one.code in ("outside_range", "height_imputed")
    )
    log.stop_on_errors()
    for (name, _id), (equation, index) in _by_equation(mass).items():
        weighed, predicted = numbers(trees, "weighed_kg")[index], mass.agb_kg[index]
        if len(index) < LEAST_FOR_A_RATIO or not predicted.any():
            log.warn("too_few_weighed", place(trees, index), species=name, least=LEAST_FOR_A_RATIO)
            continue
        found = fit_ratio(weighed, predicted)
        if not _USUAL_RATIOS[0] <= (ratio := found["ratio"]) <= _USUAL_RATIOS[1]:
            log.doubt("ratio_far_off", species=name, ratio=f"{ratio:.2f}")
        if drifts(weighed, predicted):
            log.warn("ratio_drifts", species=name)
        errors = {"se_ln_a": f"{found['se'] / ratio:.6g}", "residual_sd": f"{found['cv']:.6g}*w", "site_sd": "0"}
        own = _about(name, trees, index) | errors | {"calibrates": equation.id * (equation.set_name in BUILT_IN)}
        rows = [
            {column: row[column] for column in COLUMNS}
            | own
            | {"formula": f"{ratio:.8g}*({row['formula']})" if row["part"] == "above" else row["formula"], "r2": ""}
            | {"citation": equation.citation + f"; × {ratio:.3f} (n = {len(index)})" * (row["part"] == "above")}
            for row in equation.rows
            if row["part"] != "crown"
        ]
        yield Local(
            _figures(name, trees, index) | {"equation": equation.id, **found}, rows, index, weighed, ratio * predicted
        )


def _by_equation(mass: TreeBiomass) -> dict[tuple[str, str], tuple[Equation, Ints]]:
    """A ratio holds for one equation alone, as another for the same tree may be half or twice as much."""
    routes = defaultdict(list)
    for number, (species, route) in enumerate(mass.routes):
        routes[ANY_SPECIES if route.equation.taxon == ANY_SPECIES else species.name, route.equation.id].append(number)
    return {
        key: (mass.routes[own[0]][1].equation, np.flatnonzero(np.isin(mass.route, own))) for key, own in routes.items()
    }


def _fits(trees: pd.DataFrame, options: Options, log: Log) -> Iterator[Local]:
    sizes = read_sizes(trees, is_live(trees))[0]
    for species, index in species_members(trees, np.arange(len(trees)), equation_sets(options.equations), log).items():
        values, weighed = vars(sizes.take(index)), numbers(trees, "weighed_kg")[index]
        each = {text: parse_formula(text, VARIABLES)(values) for text in _PREDICTORS}
        text = next((text for text, x in each.items() if 5 * (x > 0).sum() >= 4 * len(index)), _PREDICTORS[0])
        if (lacking := ~(each[text] > 0)).any():
            log.warn("weighed_without_sizes", place(trees, index[lacking]), needs=text)
        index, x, weighed = index[~lacking], each[text][~lacking], weighed[~lacking]
        if len(index) < LEAST_FOR_A_FIT or not (found := fit_power(weighed, x)):
            log.warn("too_few_weighed", species=species.name, least=LEAST_FOR_A_FIT)
            continue
        a, b = found["a"], found["b"]
        row = dict.fromkeys(COLUMNS, "") | _about(species.name, trees, index)
        row |= {
            "component": "total",
            "part": "above",
            "formula": f"{a:.8g}*({text})^{b:.8g}",
            "citation": f"n = {len(index)}",
        }
        row |= {name: f"{found[name]:.8g}" for name in ("a", "b", "se_b", "correlation")}
        row |= {"se_ln_a": f"{found['se_a'] / a:.8g}", "site_sd": "0"}
        row["residual_sd"] = f"{found['sigma']:.6g}*(w/{a:.8g})^({found['delta'] / b:.6g})"
        row["group"] = species.group * (species.name not in all_species())
        yield Local(_figures(species.name, trees, index) | {"x": text, **found}, [row], index, weighed, a * x**b)


def _figures(name: str, trees: pd.DataFrame, index: Ints) -> dict[str, Any]:
    column = diameter_column(trees.iloc[index])
    sizes = numbers(trees, column)[index]
    span = {"diameter": column, "least_cm": finite(np.fmin.reduce(sizes)), "most_cm": finite(np.fmax.reduce(sizes))}
    return {"species": name, "n_trees": len(index), **span}


def _about(name: str, trees: pd.DataFrame, index: Ints) -> Row:
    dbh = numbers(trees, "dbh_cm")[index]
    ends = ("", "") if np.isnan(dbh).any() else (as_text(float(dbh.min())), as_text(float(dbh.max())))
    return {"species": name, "dbh_min_cm": ends[0], "dbh_max_cm": ends[1]}


def weighed_table(equations: EquationSet) -> pd.DataFrame:
    table = pd.DataFrame(equations.weighed, columns=list(WEIGHED_COLUMNS))
    return table.assign(**{name: pd.to_numeric(table[name]) for name in WEIGHED_COLUMNS[2:]})


def predicted_over_weighed(equations: EquationSet) -> dict[str, float]:
    """For each calibration in a file. That of a ratio is 1, and that of a fit is near it."""
    found = {}
    for (name, model), trees in weighed_table(equations).groupby(["species", "model"]):
        rows = tuple(row for row in equations.rows if (row["species"], row["model"]) == (name, model))
        mass = tree_biomass(trees, [replace(equations, rows=rows)], Log(), age_years=numbers(trees, "age_years"))
        known = np.isfinite(mass.agb_kg)
        found[str(name)] = (
            float(mass.agb_kg[known].sum() / numbers(trees, "weighed_kg")[known].sum()) if known.any() else 1.0
        )
    return found
