"""The measurements that equations take, and how the stems of one tree share them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from inventory.allometry.routes import BREAST_HEIGHT_M, Route
from inventory.records.inventory import coded, numbers
from sampling.arrays import Floats, Ints, Mask, is_constant, take


@dataclass(frozen=True)
class Sizes:
    """One entry per row of the trees table, NaN where not measured.

    tree: for a stem of a tree with several, a number shared by those stems; -1 for all other rows.
    wd: the wood density, once it is known.
    """

    dn: Floats
    dtoc: Floats
    h: Floats
    crown: Floats
    tree: Ints
    wd: Floats | None = None

    def take(self, index: Ints) -> "Sizes":
        wd = None if self.wd is None else self.wd[index]
        dn, dtoc, h, crown = (take(own, index) for own in (self.dn, self.dtoc, self.h, self.crown))
        return Sizes(dn, dtoc, h, crown, take(self.tree, index), wd)


def stem_groups(trees: pd.DataFrame) -> Ints:
    """Rows with one plot and tree_id are stems of one tree if any of them has a stem_id."""
    if "stem_id" not in trees or not (has_stem := coded(trees, "stem_id")[0] >= 0).any():
        return np.broadcast_to(np.int32(-1), len(trees))
    tag, tags = coded(trees, "tree_id")
    group, keys = pd.factorize((coded(trees, "plot_id")[0].astype(np.int64) + 1) * (len(tags) + 1) + tag + 1)
    several = (np.bincount(group) > 1) & (np.bincount(group, has_stem, len(keys)) > 0)
    return np.where(several[group] & (tag >= 0), group, -1)


def has_several_stems(tree: Ints) -> bool:
    return not is_constant(tree) and bool((tree >= 0).any())


def read_sizes(trees: pd.DataFrame, live: Mask) -> tuple[Sizes, Mask]:
    """The sizes of live trees, and which of them had a zero that was taken as not measured."""
    crown = numbers(trees, "crown_area_m2")
    if "crown_diameter_m" in trees:
        crown = np.where(crown > 0, crown, np.pi / 4 * numbers(trees, "crown_diameter_m") ** 2)
    dn, dtoc, h = (numbers(trees, column) for column in ("dbh_cm", "dtoc_cm", "height_m"))
    zero, sizes = np.zeros(len(trees), dtype=bool), [dn, dtoc, h, crown]
    for number, own in enumerate(sizes):
        if not is_constant(own) and (nought := own == 0).any():
            zero |= live & nought & ~((own is dn) & (h < BREAST_HEIGHT_M))  # a dn of 0 is true of a tree under 1.30 m
            sizes[number] = np.where(nought, np.nan, own)
    dn, dtoc, h, crown = sizes
    tree = stem_groups(trees)
    if has_several_stems(tree):
        tree = np.where(live, tree, -1)
        tree = np.where(np.bincount(tree + 1)[tree + 1] > 1, tree, -1)
        h = np.where(np.isnan(h), _tree_max(h, tree), h)
    return Sizes(dn, dtoc, h, crown, tree), zero


@dataclass(frozen=True)
class Feed:
    """What a route feeds its equation.

    share: the part of the equation's result that belongs to each row; under 1 where a tree is split among its stems.
    converted: rows whose diameter was computed from the other one.
    """

    values: dict[str, Floats]
    share: Floats
    converted: Mask


def inputs_for(route: Route, sizes: Sizes) -> Feed:
    dn, dtoc, h, crown, tree = sizes.dn, sizes.dtoc, sizes.h, sizes.crown, sizes.tree
    has_stems = has_several_stems(tree)
    converted = np.zeros(len(dn), dtype=bool)
    if route.conversion and route.derives == "dtoc":
        # A root collar measured on any stem stands for the whole tree.
        converted = np.isnan(_tree_max(dtoc, tree) if has_stems else dtoc) & ~np.isnan(dn)
        dtoc = np.where(converted, route.conversion.intercept_cm + route.conversion.slope * dn, dtoc)
    elif route.conversion:
        converted = np.isnan(dn) & ~np.isnan(dtoc)
        dn = np.where(converted, np.maximum((dtoc - route.conversion.intercept_cm) / route.conversion.slope, 0), dn)
    if route.zero_dn:
        dn = np.zeros(len(dn))
    share = np.ones(len(dn))
    if has_stems and "dn" not in route.equation.variables:
        squares = np.nan_to_num(dtoc**2)
        total = _tree_sum(squares, tree)
        by_collar = total > 0
        share = np.where(by_collar, squares / np.where(by_collar, total, 1), 1 / _tree_sum(share, tree))
        dtoc, h, crown = np.where(by_collar, np.sqrt(total), np.nan), _tree_max(h, tree), _tree_max(crown, tree)
    values = {"dn": dn, "dtoc": dtoc, "h": h, "crown": crown * route.crown_factor if route.crown_factor != 1 else crown}
    return Feed(values if sizes.wd is None else values | {"wd": sizes.wd}, share, converted)


def whole_trees(fits: Mask, tree: Ints) -> Mask:
    """Keep a tree's stems together: a route fits one of them only if it fits them all."""
    return fits if not has_several_stems(tree) else _tree_sum((~fits).astype(np.float64), tree) == 0


def _tree_sum(values: Floats, tree: Ints) -> Floats:
    return np.where(tree >= 0, np.bincount(tree + 1, values)[tree + 1], values)


def _tree_max(values: Floats, tree: Ints) -> Floats:
    largest = np.full(tree.max(initial=0) + 2, np.nan)
    np.fmax.at(largest, tree + 1, values)
    return np.where(tree >= 0, largest[tree + 1], values)
