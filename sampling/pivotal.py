"""Spatially balanced samples by the local pivotal method (Grafström, Lundström and Schelin 2012)."""

import numpy as np

from sampling.arrays import Floats, Ints

_LISTED = 12
_NEARLY = 1e-9


def standardised(columns: Floats) -> Floats:
    spread = columns.std(axis=0)
    return np.asarray((columns - columns.mean(axis=0)) / np.where(spread > 0, spread, 1))


def local_pivotal(points: Floats, n: int, rng: np.random.Generator) -> Ints:
    """Exactly n of the points, each with the same chance, and seldom two that are near each other."""
    from scipy.spatial import KDTree

    chances = [n / len(points)] * len(points)
    while len(open_ := np.flatnonzero([_NEARLY < chance < 1 - _NEARLY for chance in chances])) > 1:
        # One round, among those that are undecided. A unit whose listed neighbours are all decided waits for the next.
        nearest = open_[KDTree(points[open_]).query(points[open_], min(_LISTED, len(open_)))[1]].tolist()
        for place, draw in zip(rng.permutation(len(open_)).tolist(), rng.random(len(open_)).tolist(), strict=True):
            if not _NEARLY < chances[one := int(open_[place])] < 1 - _NEARLY:
                continue
            other = next((own for own in nearest[place] if own != one and _NEARLY < chances[own] < 1 - _NEARLY), None)
            if other is not None:
                both = chances[one] + chances[other]
                wins = draw < (chances[one] / both if both < 1 else (1 - chances[other]) / (2 - both))
                high, low = min(both, 1), max(both - 1, 0)
                chances[one], chances[other] = (high, low) if wins else (low, high)
    return np.flatnonzero(np.array(chances) > 0.5)


def with_reserves(points: Floats, n: int, spare: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """The sample, and reserves that are balanced among the rest, in random order."""
    chosen = local_pivotal(points, n, rng)
    rest = np.setdiff1d(np.arange(len(points)), chosen)
    return chosen, rng.permutation(rest[local_pivotal(points[rest], min(spare, len(rest)), rng)]) if len(rest) else rest
