"""Quantiles of Student's t. SciPy has them, but loading it would take a tenth of a large estimate's time."""

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from sampling.arrays import Floats

_SERIES_FROM = 1000


def t_quantile(confidence: float, df: ArrayLike) -> Floats:
    """Two-sided, for whole degrees of freedom; NaN with none."""
    dfs = np.asarray(df, dtype=float)
    found = [_quantile(confidence, round(own)) if own >= 1 else math.nan for own in dfs.ravel().tolist()]
    return np.reshape(found, dfs.shape)


@lru_cache(maxsize=4096)
def _quantile(confidence: float, df: int) -> float:
    """Abramowitz and Stegun 1964: the expansion 26.7.5, mended by Newton's method where it is not exact enough."""
    z = NormalDist().inv_cdf(0.5 + confidence / 2)
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    t = z + sum(term / df**power for power, term in enumerate(terms, 1))
    if df >= _SERIES_FROM:
        return t
    angle = math.atan(t / math.sqrt(df))
    slope = 2 * math.exp(math.lgamma((df + 1) / 2) - math.lgamma(df / 2)) / math.sqrt(math.pi)
    for _ in range(60):
        angle += (change := (confidence - _covered(angle, df)) / (slope * math.cos(angle) ** (df - 1)))
        if abs(change) < 1e-14:
            break
    return math.sqrt(df) * math.tan(angle)


def _covered(angle: float, df: int) -> float:
    """The probability within ± √df·tan(angle), by their 26.7.3 and 26.7.4."""
    cosine, total = math.cos(angle), 0.0
    term = cosine if df % 2 else 1.0
    for power in range(df % 2, df - 1, 2):
        total += term
        term *= cosine**2 * (power + 1) / (power + 2)
    return 2 / math.pi * (angle + math.sin(angle) * total) if df % 2 else math.sin(angle) * total
