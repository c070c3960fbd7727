"""Design-based means and ratios with their standard errors (Cochran 1977, chapters 2, 5, 6 and 8).

Simple random sampling is the case of one stratum, and a plain sample the case of one unit per cluster, so one
estimator serves all designs. What cannot be estimated is NaN.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from sampling.arrays import Floats, Ints, group_sums
from sampling.errors import refused


@dataclass(frozen=True)
class Sample:
    """How the observed units were drawn.

    strata: each unit's stratum, counted from 0.
    weights: each stratum's share of the population; they add up to 1.
    clusters: each unit's cluster, counted from 0 with no gaps, where units were drawn in groups.
    fractions: the sampled share of each stratum, to apply the finite-population correction.
    neighbours: pairs of adjacent units (or clusters) within strata, for the neighbour-difference variance.
    nearest: for the local variance, a row for each unit (or cluster), of itself and its nearest; -1 pads a short row.
    candidates: with it, for each stratum, the size of a first sample that the units were drawn from; infinite if none.
    shares: each unit's weight within its stratum, averaging 1, where strata were collapsed for the variance. The mean
    keeps those weights, and the variance takes one spread for all the units of the collapsed stratum.
    """

    strata: Ints
    weights: Floats
    clusters: Ints | None = None
    fractions: Floats | None = None
    neighbours: Ints | None = None
    shares: Floats | None = None
    nearest: Ints | None = None
    candidates: Floats | None = None

    @cached_property
    def draw_strata(self) -> Ints:
        """The stratum of each independent draw: a cluster, or else a unit."""
        if self.clusters is None:
            return self.strata
        strata = np.zeros(self.clusters.max(initial=-1) + 1, dtype=np.intp)
        strata[self.clusters] = self.strata
        if (strata[self.clusters] != self.strata).any():
            raise refused("cluster_in_two_strata")
        return strata

    @cached_property
    def units(self) -> Ints:
        return np.bincount(self.strata, minlength=len(self.weights))

    @cached_property
    def draws(self) -> Ints:
        return np.bincount(self.draw_strata, minlength=len(self.weights))

    @property
    def df(self) -> int:
        """Draws minus the strata that have any."""
        return int(self.draws.sum() - np.count_nonzero(self.draws))


@dataclass(frozen=True)
class Means:
    """Estimates of each column: for the population, and with one row per stratum."""

    mean: Floats
    se: Floats
    stratum_mean: Floats
    stratum_se: Floats


def estimate_mean(values: ArrayLike, sample: Sample) -> Means:
    """The mean per unit of a vector, or of each column of a matrix with one row per unit."""
    columns = _columns(values)
    if np.isnan(columns).all() and columns.size:
        unknown = np.full((len(sample.weights), columns.shape[1]), np.nan)
        return Means(unknown[0], unknown[0], unknown, unknown)
    means = _stratum_means(columns, sample)
    plain = means if sample.shares is None else _stratum_means(columns, replace(sample, shares=None))
    variances = _stratum_variances((columns.T - plain.T.take(sample.strata, axis=1)).T, sample)
    return Means(sample.weights @ means, np.sqrt(sample.weights**2 @ variances), means, np.sqrt(variances))


def estimate_ratio(numerator: ArrayLike, denominator: ArrayLike, sample: Sample) -> Means:
    """The combined ratio of two means, with its variance by linearisation."""
    for_population, for_strata = linearise_ratio(numerator, denominator, sample)
    return join_domains(estimate_mean(for_population, sample), estimate_mean(for_strata, sample))


def linearise_ratio(numerator: ArrayLike, denominator: ArrayLike, sample: Sample) -> tuple[Floats, Floats]:
    """Values for each unit whose mean and variance are the ratio's: one set for the population, one for the strata."""
    top, bottom = _columns(numerator), _columns(denominator)
    if np.isnan(bottom).all():
        return (unknown := top + bottom), unknown
    tops, bottoms = _stratum_means(top, sample), _stratum_means(bottom, sample)

    def about(top_mean: Floats, bottom_mean: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = top_mean / bottom_mean
            return ratio + (top - ratio * bottom) / bottom_mean

    return about(sample.weights @ tops, sample.weights @ bottoms), about(tops[sample.strata], bottoms[sample.strata])


def join_domains(population: Means, strata: Means) -> Means:
    return Means(population.mean, population.se, strata.stratum_mean, strata.stratum_se)


def _columns(values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    return array[:, None] if array.ndim == 1 else array


def _stratum_means(columns: Floats, sample: Sample) -> Floats:
    units = np.where(sample.units > 0, sample.units, np.nan)
    columns = columns if sample.shares is None else columns * sample.shares[:, None]
    return group_sums(columns, sample.strata, len(units)) / units[:, None]


def _stratum_variances(residuals: Floats, sample: Sample) -> Floats:
    """The variance of each stratum's mean. With clusters, that of a ratio of cluster totals to cluster sizes."""
    strata, n_strata = sample.draw_strata, len(sample.weights)
    if sample.clusters is not None:
        residuals = group_sums(residuals, sample.clusters, len(strata))
    draws = np.where(sample.draws > 1, sample.draws, np.nan)[:, None]
    spread = group_sums(residuals**2, strata, n_strata) / (draws - 1)
    if sample.nearest is not None:  # Grafström and Schelin 2014
        sizes = (sample.nearest >= 0).sum(axis=1)[:, None]
        means = np.where(sample.nearest[..., None] >= 0, residuals[sample.nearest], 0).sum(axis=1) / sizes
        local = group_sums((residuals - means) ** 2 * sizes / np.maximum(sizes - 1, 1), strata, n_strata) / draws
        # Balancing does nothing about the error of a first sample.
        first = 0 if sample.candidates is None else draws / sample.candidates[:, None]
        spread = local + first * np.maximum(spread - local, 0)
    elif sample.neighbours is not None:
        first, second = sample.neighbours.T
        pairs = np.maximum(np.bincount(strata[first], minlength=n_strata), 1)[:, None]
        spread = group_sums((residuals[first] - residuals[second]) ** 2, strata[first], n_strata) / (2 * pairs)
    variances: Floats = spread * draws / np.maximum(sample.units, 1)[:, None] ** 2
    if sample.shares is not None:
        variances = variances * _stratum_means(sample.shares[:, None], sample)
    return variances if sample.fractions is None else variances * (1 - sample.fractions)[:, None]
