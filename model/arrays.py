"""The kinds of array that the model is made of."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]


def total(groups: Ints, values: NDArray[Any], count: int) -> Floats:
    """Sum `values` by group, for groups 0 to `count` − 1."""
    return np.bincount(groups, values, count).astype(np.float64, copy=False)


def greatest(groups: Ints, values: Floats, count: int) -> Floats:
    """The greatest of `values` in each group, or 0 if that is more."""
    most = np.zeros(count)
    np.maximum.at(most, groups, values)
    return most


def matching(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """The positions of every pair of equal numbers, in the order of `left`."""
    order = np.argsort(right, kind="stable")
    start = np.searchsorted(right[order], left)
    count = np.searchsorted(right[order], left, side="right") - start
    ours = np.repeat(np.arange(len(left)), count)
    return ours, order[np.arange(len(ours)) - (np.cumsum(count) - count - start)[ours]]


def ranks(names: tuple[str, ...]) -> Ints:
    """The place of each name in alphabetical order."""
    return np.argsort(sorted(range(len(names)), key=names.__getitem__))
