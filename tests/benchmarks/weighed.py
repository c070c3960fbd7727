"""How often the whole error covers the mass of felled trees: `python -m tests.benchmarks.weighed [draws]`."""

import math
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import inventory
from tests.support import SHARED, dasos

LEAST_TREES, FELLED = 5, 10


def predicted(trees, equations):
    """The mass in kg, and each model term of its error."""
    sizes = trees.drop(columns="weighed_kg").assign(plot_id=np.arange(len(trees)) % 2, area_m2=10_000)
    options = inventory.Options(equations=equations, total_error=True)
    result = inventory.estimate(inventory.inventory_from_frames(trees=sizes), options)
    kg, whole = 2000 * result.get("agb_t").mean, result.sections["uncertainty"]
    return kg, *(kg * (whole[f"{name}_se"] or 0) / result.headline.mean for name in ("parameter", "residual", "site"))


def covers(weighed, kg, *terms):
    return abs(weighed - kg) <= 1.96 * math.hypot(*terms)


def calibrated(trees, rng, folder):
    """Whether the interval covers the trees that were not felled for the ratio, and how far off it is."""
    trees = trees.iloc[rng.permutation(len(trees))]
    trees[:FELLED].to_csv(folder / "felled.csv", index=False)
    dasos("calibrate", folder / "felled.csv", "--out", folder / "local.csv")
    weighed, found = (
        trees[FELLED:].weighed_kg.sum(),
        predicted(trees[FELLED:], (str(folder / "local.csv"), "plantation")),
    )
    return covers(weighed, *found), abs(found[0] / weighed - 1)


def main(draws):
    table = pd.read_csv(SHARED / "inventories/weighed_trees.csv")
    groups = {
        key: own.loc[:, "species":] for key, own in table.groupby(["source", "species"]) if len(own) >= LEAST_TREES
    }
    found = {key: (own.weighed_kg.sum(), *predicted(own, ("plantation",))) for key, own in groups.items()}
    logs = {key: math.log(kg / weighed) for key, (weighed, kg, *_terms) in found.items()}
    mean, sd = np.mean([*logs.values()]), np.std([*logs.values()], ddof=1)
    print(f"{len(groups)} groups: predicted over weighed {math.exp(mean):.2f}, SD of its log {sd:.2f}")
    without, with_site = [], []
    for (study, _species), (weighed, kg, parameter, residual, _site) in found.items():
        between = np.std([own for (other, _species), own in logs.items() if other != study], ddof=1)
        without.append(covers(weighed, kg, parameter, residual))
        with_site.append(covers(weighed, kg, parameter, residual, between * kg))
    print(f"covered without the site term: {sum(without)}; with that of the other studies: {sum(with_site)}")
    large, rng = [key for key, own in groups.items() if len(own) >= 2 * FELLED], np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        covered, off = np.transpose([calibrated(groups[key], rng, Path(folder)) for key in large for _ in range(draws)])
    before = np.median([abs(math.exp(logs[key]) - 1) for key in large])
    print(f"after calibrating, {len(large)} groups: covered {covered.mean():.0%}")
    print(f"median miss: {np.median(off):.0%}, from {before:.0%}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 50)
