"""Concentric plots: the larger the tree, the farther from the centre it is still counted."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from inventory.base.language import N_, _, short_number
from inventory.base.problems import Log, refusal
from inventory.records.designed import DesignedPlot
from inventory.records.inventory import coded, is_live, is_sound, numbers, place, texts
from inventory.records.plot_kinds.kind import M2_PER_HA, PlotKind, Tally
from sampling.arrays import Floats, Ints, Mask

_NAMED = {"ifn": "7.5:5,12.5:10,22.5:15,42.5:25"}


@dataclass(frozen=True)
class Rings:
    """Each ring's smallest diameter, which is inclusive, and its radius."""

    dbh_from_cm: tuple[float, ...]
    radii_m: tuple[float, ...]


def parse_rings(text: str) -> Rings:
    """`ifn`, or pairs of diameter and radius such as `0:3,7.5:10`."""
    try:
        pairs = [
            (float(d), float(r)) for d, r in (pair.split(":") for pair in _NAMED.get(text.lower(), text).split(","))
        ]
    except ValueError:
        pairs = []
    rising = all(a[0] < b[0] and a[1] < b[1] for a, b in pairwise(pairs))
    if not (pairs and rising and all(0 <= d < 600 and 0 < r <= 500 for d, r in pairs)):
        raise refusal("bad_rings", text=text)
    return Rings(tuple(d for d, _ in pairs), tuple(r for _, r in pairs))


def _rings(tally: Tally) -> Rings:
    return parse_rings(coded(tally.plots, "nested")[1][0])


def _ring_of(tally: Tally) -> Ints:
    """Each tree's ring; -1 if it is too thin for any, or has no dn where that matters."""
    least = _rings(tally).dbh_from_cm
    return np.searchsorted(least, numbers(tally.trees, "dbh_cm", 0.0 if least[0] == 0 else -1.0), side="right") - 1


def _inside(plots: pd.DataFrame, n_rings: int) -> Floats:
    """The inside share of each ring of each plot. One figure for the whole plot serves for all its rings."""
    inside = np.repeat(numbers(plots, "inside_fraction", 1.0)[:, None], n_rings, axis=1)
    for row, text in enumerate(texts(plots, "ring_inside_fractions")):
        if len(parts := text.split()) == n_rings:
            inside[row] = [float(part) for part in parts]
    return inside


def _stands_for(tally: Tally) -> Floats:
    radii, ring, plot = np.array(_rings(tally).radii_m), _ring_of(tally), tally.plot_of
    inside = _inside(tally.plots, len(radii))[plot, ring]
    return np.where(ring >= 0, M2_PER_HA / (np.pi * radii[ring] ** 2 * tally.level[plot] * inside), 0.0)


def _formula(tally: Tally, plot: int) -> str:
    rings, formula = _rings(tally), "0"
    inside = _inside(tally.plots[plot : plot + 1], len(rings.radii_m))[0].tolist()
    for least, radius, share in zip(rings.dbh_from_cm, rings.radii_m, inside, strict=True):
        formula = f"IF({{dbh_cm}}>={least},10000/(PI()*{radius}^2*{{level}}*{share}),{formula})"
    return formula


def _instructions(plot: DesignedPlot) -> str:
    rings = parse_rings(plot.nested or "")
    pairs = "; ".join(
        f"dn ≥ {short_number(d)} cm: {short_number(r)} m" for d, r in zip(rings.dbh_from_cm, rings.radii_m, strict=True)
    )
    return _("Record each tree that is within the radius for its diameter ({rings}).", rings=pairs)


def _check(tally: Tally, own: Mask, log: Log) -> None:
    trees, rings, ring, here = tally.trees, _rings(tally), _ring_of(tally), own[tally.plot_of]
    lost, no_dn = (
        here & (ring < 0) & ~tally.own_factor & is_live(trees) & is_sound(trees),
        np.isnan(numbers(trees, "dbh_cm")),
    )
    if (unknown := lost & no_dn).any():
        log.error("nested_without_dbh", place(trees, unknown, "dbh_cm"))
    if (small := lost & ~no_dn).any():
        log.warn("below_smallest_ring", place(trees, small, "dbh_cm"), least=rings.dbh_from_cm[0])
    if (beyond := here & (ring >= 0) & (numbers(trees, "distance_m") > np.array(rings.radii_m)[ring])).any():
        log.warn("beyond_radius", place(trees, beyond, "distance_m"))
    shares = np.array([len(text.split()) for text in texts(tally.plots, "ring_inside_fractions")])
    if len(wrong := np.flatnonzero((shares > 0) & (shares != len(rings.radii_m)))):
        log.error("rings_disagree", place(tally.plots, wrong[:1]))


CONCENTRIC = PlotKind(
    N_("concentric"),
    needs=(("nested",),),
    stands_for=_stands_for,
    covers_m2=lambda tally: np.pi * _rings(tally).radii_m[0] ** 2 * tally.level,
    formula=_formula,
    instructions=_instructions,
    check=_check,
    lengths=lambda plot: list(parse_rings(plot.nested or "").radii_m),
    needs_dn=lambda plot: parse_rings(plot.nested or "").dbh_from_cm[0] > 0,
    by_tree=True,
    taped=True,
)
