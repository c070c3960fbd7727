"""Concentric plots: the larger the tree, the farther from the centre it is still counted."""

from dataclasses import dataclass
from itertools import pairwise

from inventory.base.problems import refusal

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
