"""Array types, and the grouped sum that the estimators rest on."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


def group_sums(values: Floats, groups: Ints, n_groups: int) -> Floats:
    """Sum a vector, or each column of a matrix, by group. A NaN spoils its own group's sum and no other."""
    if values.ndim == 1:
        return np.bincount(groups, values, n_groups).astype(np.float64, copy=False)
    return np.column_stack([group_sums(column, groups, n_groups) for column in values.T])
