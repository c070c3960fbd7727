"""Each tree's wood density, and where it came from."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from inventory.base.answers import answer
from inventory.base.language import N_
from inventory.base.places import NOWHERE, Place
from inventory.base.problems import Log
from inventory.base.text import fold, listing
from inventory.catalogue.wood import near_miss, wood_density
from inventory.records.inventory import coded, file_of, numbers, place
from sampling.arrays import Floats, Ints, Mask

LEVELS = (N_("column"), N_("species"), N_("genus"), N_("family"), N_("plot"), N_("inventory"))
POSSIBLE_G_CM3 = (0.05, 1.6)
_DENSITY = re.compile(r"densi|(^|_)(wd|wsg|meanwd|rho|gravity|g_cm3|kg_m3)(_|$)")


@dataclass(frozen=True)
class Densities:
    """`level` indexes `LEVELS`, and is -1 for a tree that needs none."""

    g_cm3: Floats
    level: Ints


def wood_densities(trees: pd.DataFrame, wanted: Mask, log: Log) -> Densities:
    """From the column; else the table; else the mean of the plot's other trees, or of all."""
    values = np.where(wanted, numbers(trees, "wood_density"), np.nan)
    if (values > 0).any() and np.nanmin(values) >= 1000 * POSSIBLE_G_CM3[0]:  # they can only be in kg/m³
        values = values / 1000
    _question_columns(trees, log)
    if (wrong := (values < POSSIBLE_G_CM3[0]) | (values > POSSIBLE_G_CM3[1])).any():
        log.error("bad_wood_density", place(trees, wrong, "wood_density"))
    level = np.where(values > 0, 0, -1)
    species, names = coded(trees, "species")
    family, families = coded(trees, next((str(one) for one in trees if fold(str(one)) in ("family", "familia")), ""))
    lacking = np.flatnonzero(wanted & (level < 0))
    pair_of, pairs = pd.factorize((species[lacking].astype(np.int64) + 1) * (len(families) + 1) + family[lacking] + 1)
    named = [
        (["", *names][one // (len(families) + 1)], str(["", *families][one % (len(families) + 1)])) for one in pairs
    ]
    found = [wood_density(*one) or (np.nan, "") for one in named]
    values[lacking] = np.array([value for value, _level in found])[pair_of]
    level[lacking] = np.array([LEVELS.index(own) if own else -1 for _value, own in found], dtype=int)[pair_of]
    known, plot = level >= 0, coded(trees, "plot_id")[0].astype(np.intp) + 1
    for name, group in (("plot", plot), ("inventory", np.zeros_like(plot))):
        with np.errstate(invalid="ignore"):
            means = (np.bincount(group, np.where(known, values, 0)) / np.bincount(group, known))[group]
        taken = wanted & (level < 0) & (means > 0) & ((plot > 0) | (name == "inventory"))
        values[taken], level[taken] = means[taken], LEVELS.index(name)
    if (borrowed := level >= LEVELS.index("plot")).any():
        log.warn(
            "density_borrowed",
            place(trees, borrowed),
            species=listing(sorted({names[one] for one in set(species[borrowed]) - {-1}}) or "–"),
        )
    if (unknown := wanted & (level < 0)).any():
        log.error("no_wood_density", place(trees, unknown))
    _point_out({name for name, _family in named}, log)
    return Densities(values, level)


def _question_columns(trees: pd.DataFrame, log: Log) -> None:
    for name in () if "wood_density" in trees else map(str, trees):
        if _DENSITY.search(fold(name)) and trees[name].dtype.kind == "f":
            given = answer(N_("It is the wood's density"), ("map", f"wood_density={name}"))
            log.guess("density_unread", Place(file_of(trees), column=name), given)


def _point_out(names: set[str], log: Log) -> None:
    if meant := {name: other for name in sorted(names) if (other := near_miss(name))}:
        mended = answer(N_("They are those species"), *(("alias", f"{name}={other}") for name, other in meant.items()))
        log.doubt(
            "species_near_miss",
            NOWHERE,
            mended,
            names=listing((f"{name} → {other}" for name, other in meant.items()), 12),
        )
