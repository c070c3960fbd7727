"""Balanced designs and the planner's advice, in simulation: `python -m tests.benchmarks.designs [draws]`."""

import sys

import numpy as np
import pandas as pd

from inventory import Inventory, Options, estimate
from inventory.base.problems import Log
from inventory.estimation.subject import Subject
from inventory.planning.advice import Pace
from inventory.planning.balanced import Covariates, balance_texts
from inventory.tasks.sizing import size_from
from sampling.pivotal import local_pivotal, standardised
from tests.support import SHARED

NOW, THEN = "basal_area_ifn4", "basal_area_ifn3"
SPACES = {"random": [], "balanced": ["x", "y"], "covariates": ["x", "y", THEN]}


def barcelona():
    return pd.read_csv(SHARED / "inventories/barcelona_population.csv", dtype={"plot": str}).rename(
        columns={"plot": "plot_id"}
    )


def measured(plots, variance="simple"):
    strata = pd.DataFrame({"stratum": ["all"], "area_ha": [10_000.0]})
    options = Options(equations=("none",), variables=(NOW,), variance=variance)
    return Inventory(strata, plots.assign(stratum="all").reset_index(drop=True), pd.DataFrame()), options


def draw(population, design, n, rng):
    if design == "random":
        return estimate(*measured(population.iloc[rng.choice(len(population), n, replace=False)])).headline
    space = population[SPACES[design]].to_numpy(dtype=float)
    space = standardised(space) if design == "covariates" else space
    chosen = local_pivotal(space, n, rng)
    return estimate(
        *measured(population.iloc[chosen].assign(balanced_on=balance_texts(space[chosen])), "local")
    ).headline


def compared(design, draws, n=50):
    """The variance over that of a random sample, the bias in percent, and the coverage of 95 % intervals."""
    population, rng = barcelona(), np.random.default_rng(0)
    figures, truth = [draw(population, design, n, rng) for _ in range(draws)], population[NOW].mean()
    means, at_random = np.array([one.mean for one in figures]), population[NOW].var() / n * (1 - n / len(population))
    covered = np.mean([one.ci_low <= truth <= one.ci_high for one in figures])
    return means.var() / at_random, 100 * (means.mean() / truth - 1), 100 * covered


def advised(pilot, error_pct, assurance):
    from scipy.spatial import KDTree

    xy = pilot[["x", "y"]].to_numpy(dtype=float)
    known = Covariates(
        [THEN], lambda points, _epsg: pilot[[THEN]].to_numpy()[KDTree(xy).query(points)[1]], lambda _epsg: xy, True
    )
    plan = size_from(Subject(*measured(pilot)), Log(), Pace(), known, error_pct=error_pct, assurance=assurance)
    return [one for one in plan["advice"]["plans"] if one["design"] in SPACES]


def plans_met(assurance, draws, pilot_plots=None, error_pct=20):
    """For each design: its plots, the chance that it states, and the share of samples that met the target.

    The pilot is the whole population, or else a new random sample for every ten draws.
    """
    population, rng, found = barcelona(), np.random.default_rng(1), []
    for _ in range(draws // 10 if pilot_plots else 1):
        pilot = population.sample(pilot_plots, random_state=rng) if pilot_plots else population
        for plan in advised(pilot, error_pct, assurance):
            errors = [
                draw(population, plan["design"], plan["n_plots"], rng).relative_error_pct
                for _ in range(10 if pilot_plots else draws)
            ]
            found.append(
                (plan["design"], plan["n_plots"], plan["chance_pct"], 100 * np.mean(np.array(errors) <= error_pct))
            )
    return pd.DataFrame(found, columns=["design", "plots", "stated", "met"]).groupby("design", sort=False).mean()


def main(draws):
    print("| Design | Variance over random | Bias, % | Coverage, % |\n|---|--:|--:|--:|")
    for design in SPACES:
        print("| {} | {:.2f} | {:+.2f} | {:.1f} |".format(design, *compared(design, draws)), flush=True)
    for pilot_plots in (None, 60):
        for assurance in (None, 0.9):
            print(f"\npilot {pilot_plots or 'whole'}, assurance {assurance}")
            print(plans_met(assurance, draws // 2, pilot_plots).round(), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000)
