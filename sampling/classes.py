"""Means weighted by classes that the units were put in after they were drawn (Cochran 1977, sections 5A.9 and 12.3)."""

import numpy as np

from sampling.arrays import Floats, Ints, group_sums


def by_classes(values: Floats, classes: Ints, counts: Ints, exhaustive: bool) -> tuple[Floats, Floats]:
    """The mean of each column and its variance. Every class has two units or more.

    `counts` are each class's points in a larger sample; if `exhaustive`, in the whole population.
    """
    n, points = np.bincount(classes, minlength=len(counts))[:, None], counts.sum()
    weights, means = counts / points, group_sums(values, classes, len(counts)) / n
    spreads = group_sums((values - means[classes]) ** 2, classes, len(counts)) / (n - 1)
    mean = weights @ means
    if exhaustive:
        return mean, weights @ spreads / len(values) + (1 - weights) @ spreads / len(values) ** 2
    return mean, ((weights * (counts - 1)) @ (spreads / n) + weights @ (means - mean) ** 2) / (points - 1)
