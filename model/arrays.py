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


def runs_matching(left: Ints, right: Ints) -> tuple[Ints, Ints, Ints]:
    """For matching equal numbers: the order of `right`, and for each of `left` where its matches start and how many."""
    order = np.argsort(right, kind="stable")
    start = np.searchsorted(right[order], left)
    return order, start, np.searchsorted(right[order], left, side="right") - start


def pairs_in(order: Ints, start: Ints, count: Ints) -> tuple[Ints, Ints]:
    left = np.repeat(np.arange(len(count)), count)
    return left, order[np.arange(len(left)) - (np.cumsum(count) - count - start)[left]]


def matching(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """The positions of every pair of equal numbers, in the order of `left`."""
    return pairs_in(*runs_matching(left, right))


def ranks(names: tuple[str, ...]) -> Ints:
    """The place of each name in alphabetical order."""
    return np.argsort(sorted(range(len(names)), key=names.__getitem__))


def distinct_pairs(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    width = right.max(initial=0) + 1
    return np.divmod(np.unique(left * width + right), width)


def positions_in(known: Ints, wanted: Ints) -> Ints:
    """Where each of `wanted` is among numbers that do not repeat; −1 if it is not there."""
    order, start, count = runs_matching(wanted, known)
    return np.where(count > 0, np.append(order, -1)[start], -1)
