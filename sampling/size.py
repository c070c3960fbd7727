"""How many units a target error needs, and how to share them among strata (Cochran 1977, chapters 4 and 5)."""

import heapq
import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtr, chdtri, fdtr, fdtri, ndtri

from sampling.arrays import Floats, Ints
from sampling.errors import refused
from sampling.student import t_quantile

LEAST_PER_STRATUM = 2
MOST_UNITS = 10_000_000


@dataclass(frozen=True)
class Population:
    """What is expected of each stratum: its share of the area, its standard deviation, and the cost of one unit.

    df_share: the degrees of freedom that its variance is estimated with, as a share of the usual.
    pilot_units: how many units the standard deviations come from, where their own error is to be allowed for.
    """

    weights: Floats
    sds: Floats
    costs: Floats
    mean: float
    df_share: float = 1.0
    pilot_units: float = math.inf

    def shares(self, allocation: str) -> Floats:
        """`proportional` to area; `neyman`, to area times spread; or `cost`, which also favours cheap units."""
        spread = self.weights * self.sds
        shares = {"proportional": self.weights, "neyman": spread, "cost": spread / np.sqrt(self.costs)}[allocation]
        return shares if shares.any() else self.weights

    def error(self, units: Ints, confidence: float, assurance: float | None = None) -> float:
        """The half-width over the mean, under the estimator that will judge it.

        With `assurance`, the figure that the sample's own error stays under with that probability.
        """
        parts = (self.weights * self.sds) ** 2 / units
        variance = float(parts.sum())
        if assurance and variance:
            df, pilot_df = self._effective_dfs(units)
            variance *= chdtri(df, 1 - assurance) / df if math.isinf(pilot_df) else fdtri(df, pilot_df, assurance)
        return float(t_quantile(confidence, units.sum() - len(units))) * math.sqrt(variance) / abs(self.mean)

    def chance(self, units: Ints, confidence: float, target: float) -> float:
        """How likely a sample's own error is to meet the target, if the values are normal and the spreads right."""
        error, (df, pilot_df) = self.error(units, confidence), self._effective_dfs(units)
        if not error:
            return 1.0
        room = (target / error) ** 2
        return float(chdtr(df, df * room) if math.isinf(pilot_df) else fdtr(df, pilot_df, room))

    def _effective_dfs(self, units: Ints) -> tuple[float, float]:
        """Satterthwaite's for the sample, and the pilot's. The ratio of their two variances follows Fisher's F."""
        parts = (self.weights * self.sds) ** 2 / units
        spread = float((parts**2 / np.maximum(units - 1, 1)).sum())
        own = float(parts.sum()) ** 2 / spread if spread else math.inf
        if not spread or math.isinf(self.pilot_units):
            return self.df_share * own, math.inf
        # A relative error also varies with the mean that it is over.
        of_mean = 2 * float(parts.sum()) / self.mean**2
        return (
            1 / (1 / (self.df_share * own) + of_mean),
            self.pilot_units / (1 / self.df_share + of_mean * float(units.sum())),
        )


def allocate(n: int, shares: Floats, least: Ints | int = LEAST_PER_STRATUM) -> Ints:
    """Share out exactly n units. Each goes where it lowers the variance most, so rounding loses nothing."""
    floor = np.broadcast_to(least, len(shares))
    if n < floor.sum():
        raise refused("too_few_plots", n=n, strata=len(shares), least=int(floor.sum()))
    sure = np.floor(shares / shares.sum() * max(n - int(floor.sum()) - len(shares), 0)).astype(int)
    units: list[int] = np.maximum(np.maximum(floor, 1), sure).tolist()

    def gain(stratum: int) -> tuple[float, int]:
        return -float(shares[stratum]) / math.sqrt(units[stratum] * (units[stratum] + 1)), stratum

    queue = sorted(map(gain, range(len(units))))
    for _ in range(n - sum(units)):
        units[stratum := queue[0][1]] += 1
        heapq.heapreplace(queue, gain(stratum))
    return np.array(units)


def smallest_sample(
    population: Population,
    target: float,
    confidence: float,
    allocation: str = "neyman",
    assurance: float | None = None,
    least: Ints | int = LEAST_PER_STRATUM,
) -> Ints:
    """The fewest units, by stratum, whose relative error is within the target. `least` may be what is measured
    already.
    """
    shares = population.shares(allocation)

    def enough(n: int) -> bool:
        return population.error(allocate(n, shares, least), confidence, assurance) <= target

    low, high = int(np.broadcast_to(least, len(shares)).sum()), MOST_UNITS
    if not enough(high):
        raise refused("target_out_of_reach", most=MOST_UNITS)
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle + 1, high)
    return allocate(low, shares, least)


def ar_tool03(population: Population, target: float, confidence: float, possible_units: float = math.inf) -> Ints:
    """CDM AR-TOOL03 v2.1, to the letter. It can miss the target and leave a stratum with one unit."""
    weights, sds, margin = population.weights, population.sds, target * population.mean

    def size(t: float) -> float:
        return float(t**2 * (weights @ sds) ** 2 / (margin**2 + t**2 * (weights @ sds**2) / possible_units))

    n = size(float(ndtri(0.5 + confidence / 2)))
    if n < 30:
        n = size(float(t_quantile(confidence, max(math.ceil(n) - 1, 1))))
    if n / possible_units > 0.05:
        n /= 1 + n / possible_units
    return allocate(max(math.ceil(n), len(weights)), population.shares("neyman"), least=1)
