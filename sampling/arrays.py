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


def is_constant(values: NDArray[Any]) -> bool:
    """Whether it is one value broadcast, as an absent column is."""
    return len(values) > 1 and values.strides == (0,)


def take(values: NDArray[Any], index: Ints) -> NDArray[Any]:
    """A constant stays one, and takes no time."""
    return np.broadcast_to(values[0], len(index)) if is_constant(values) else values[index]
