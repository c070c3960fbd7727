"""Pairs of adjacent units, for the variance of a systematic sample (Wolter 2007, chapter 8)."""

import numpy as np

from sampling.arrays import Floats, Ints

# Nodes this much farther than the nearest still count: enough for GPS error, too little to reach a diagonal.
_SLACK = 1.2


def successive_pairs(strata: Ints) -> Ints:
    """Each unit with the next one of its stratum, in the order given."""
    order = np.argsort(strata, kind="stable")
    same = strata[order[:-1]] == strata[order[1:]]
    return np.column_stack([order[:-1][same], order[1:][same]])


def nearest_pairs(points: Floats, strata: Ints) -> Ints:
    """Each unit with its nearest neighbours in the same stratum: up to four on a square grid."""
    from scipy.spatial import KDTree

    pairs = [np.empty((0, 2), dtype=np.intp)]
    for stratum in np.unique(strata):
        members = np.flatnonzero(strata == stratum)
        if len(members) < 2:
            continue
        distances, found = KDTree(points[members]).query(points[members], k=min(7, len(members)))
        own = np.broadcast_to(np.arange(len(members))[:, None], found.shape)
        near = (found != own) & (distances <= _SLACK * distances[:, [1]])
        pairs.append(np.column_stack([members[own[near]], members[found[near]]]))
    return np.unique(np.sort(np.concatenate(pairs), axis=1), axis=0)


def nearest_groups(points: Floats, strata: Ints, size: int = 4) -> Ints:
    """For each unit, a row with itself and its nearest in the same stratum, padded with -1."""
    from scipy.spatial import KDTree

    groups = np.full((len(points), size), -1)
    for stratum in np.unique(strata):
        members = np.flatnonzero(strata == stratum)
        count = min(size, len(members))
        found = KDTree(points[members]).query(points[members], k=list(range(1, count + 1)))[1]
        own = np.arange(len(members))
        found[(found != own[:, None]).all(axis=1), -1] = own[(found != own[:, None]).all(axis=1)]  # among its equals
        groups[members, :count] = members[found]
    return groups
