"""Products of powers of means, such as a ratio or a root of one. Their variance is by linearisation."""

from dataclasses import dataclass, replace

import numpy as np

from sampling.arrays import Floats, Ints, group_sums
from sampling.estimators import Means, Sample, estimate_mean, join_domains, linearise_ratio


@dataclass(frozen=True)
class Quotient:
    """`scale` times the mean of each of `terms` to its power. A term has a row for each unit."""

    terms: tuple[Floats, ...]
    powers: tuple[float, ...]
    scale: float = 1.0

    @staticmethod
    def of(numerator: Floats, denominator: Floats) -> "Quotient":
        return Quotient((numerator, denominator), (1, -1))

    def first_column(self, units: Ints | slice = slice(None)) -> "Quotient":
        return replace(self, terms=tuple(term[units, :1] for term in self.terms))

    def linearised(self, sample: Sample) -> tuple[Floats, Floats]:
        """Values for each unit whose mean and variance are the figure's: for the population, and for the strata."""
        if (self.powers, self.scale) == ((1, -1), 1):
            return linearise_ratio(self.terms[0], self.terms[1], sample)

        def about(means: list[Floats]) -> Floats:
            with np.errstate(divide="ignore", invalid="ignore"):
                figure = self.scale * np.prod(
                    [mean**power for mean, power in zip(means, self.powers, strict=True)], axis=0
                )
                parts = zip(self.terms, means, self.powers, strict=True)
                return np.asarray(figure * (1 + sum(power * (term / mean - 1) for term, mean, power in parts)))

        means = [estimate_mean(term, sample) for term in self.terms]
        return about([one.mean for one in means]), about([one.stratum_mean[sample.strata] for one in means])

    def estimate(self, sample: Sample) -> Means:
        for_population, for_strata = self.linearised(sample)
        return join_domains(estimate_mean(for_population, sample), estimate_mean(for_strata, sample))

    def with_known_errors(self, sample: Sample) -> Means:
        """Where one draw holds all there is, linearisation gives an error of zero, and it is in fact unknown."""
        means, held = self.estimate(sample), 1.0 * np.any([np.abs(term) > 0 for term in self.terms], axis=0)
        if sample.clusters is not None:
            held = 1.0 * (group_sums(held, sample.clusters, len(sample.draw_strata)) > 0)
        draws = group_sums(held, sample.draw_strata, len(sample.weights))
        return replace(
            means,
            se=np.where(draws.sum(axis=0) > 1, means.se, np.nan),
            stratum_se=np.where(draws > 1, means.stratum_se, np.nan),
        )
