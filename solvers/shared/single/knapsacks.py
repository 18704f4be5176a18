"""The bound: pay each order a price, and let each plant fill its capacity with the orders that gain it most.

    cost ≥ Σ prices + Σ over the open plants (its cost of being open − its knapsack's gain)

The plants that open must together have room for all the orders, which is one more knapsack. It holds at any prices.
Capacity is counted in whole steps, with each use rounded down, which can only lower the bound.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from plantplan.model.arrays import Floats, Ints, Mask
from plantplan.solvers.shared.single.assignment import Assignment

STEPS = 1000
"""Of a capacity. Whole numbers up to this are exact."""
ROUNDING = 1e-9
"""A share by which a sum of uses may pass a capacity that it equals."""


def in_steps(use: Floats, room: Floats) -> tuple[Ints, Ints]:
    """Rows of uses, and the room of each row. Whatever fitted together still does."""
    is_whole = (use % 1 == 0).all() and room.max() <= STEPS * (
        unit := max(np.gcd.reduce(use.astype(np.int64).ravel()), 1)
    )
    step = np.full(len(room), unit) if is_whole else room.clip(min=np.finfo(float).tiny) / STEPS
    room = np.floor(room / step + ROUNDING * STEPS).astype(np.intp)
    return np.minimum(use / step[:, None], room[:, None] + 1).astype(np.intp), room


def packed(gain: Floats, use: Ints, room: Ints) -> tuple[Floats, Mask]:
    """Rows are knapsacks. Gives each one's best gain at every room up to the greatest, and what it takes at its own."""
    rows, width, count = np.arange(len(room)), int(room.max()) + 1, int((gain > 0).sum(axis=1).max())
    item = np.argsort(-gain, axis=1)[:, :count]
    gains, uses = gain[rows[:, None], item], use[rows[:, None], item]
    padded = np.full((len(room), 2 * width), -np.inf)
    best, shifted, takes = padded[:, width:], sliding_window_view(padded, width, axis=1), []
    best[:] = 0
    for at in range(count):
        with_it = shifted[rows, width - uses[:, at]]
        with_it += gains[:, at, None]
        takes.append(with_it > best)
        np.maximum(best, with_it, out=best)
    taken, left = np.zeros(gain.shape, dtype=bool), room.copy()
    for at in reversed(range(count)):
        taken[rows, item[:, at]] = took = takes[at][rows, left]
        left -= took * uses[:, at]
    return best, taken


class Relaxed(NamedTuple):
    least_cost: float
    prices: Floats
    opened: Mask
    taken: Mask
    net: Floats
    """By plant: its cost of being open, less its gain."""


class Knapsacks:
    def __init__(self, assignment: Assignment) -> None:
        self.assignment = assignment
        self.use, self.room = in_steps(assignment.use * np.isfinite(assignment.cost), assignment.capacity)
        self.needed = np.where(np.isfinite(assignment.cost), assignment.use, np.inf).min(axis=0).sum()

    def at(self, prices: Floats, cost: Floats, must_open: Mask, may_open: Mask) -> Relaxed:
        gain = prices - cost
        taken, net = gain > 0, self.assignment.opening - gain.clip(min=0).sum(axis=1)
        if len(full := np.flatnonzero((self.use * taken).sum(axis=1) > self.room)):
            best, taken[full] = packed(gain[full], self.use[full], self.room[full])
            net[full] = self.assignment.opening[full] - best[np.arange(len(full)), self.room[full]]
        opened = self.plants(net, must_open, may_open)
        least_cost = np.inf if opened is None else float(prices.sum() + net[opened].sum())
        opened = may_open if opened is None else opened
        return Relaxed(least_cost, prices, opened, taken & opened[:, None], net)

    def plants(self, net: Floats, must_open: Mask, may_open: Mask) -> Mask | None:
        """The cheapest that have room enough; None if none have. Those left shut are a knapsack in the spare room."""
        capacity, opened = self.assignment.capacity, must_open | (may_open & (net <= 0))
        if capacity[opened].sum() >= self.needed * (1 - ROUNDING):
            return opened
        if (spare := capacity[may_open].sum() - self.needed * (1 - ROUNDING)) < 0:
            return None
        free = np.flatnonzero(may_open & ~opened)
        opened[free] = ~packed(net[None, free], *in_steps(capacity[None, free], np.array([spare])))[1][0]
        return opened

    def if_taken(self, relaxed: Relaxed, cost: Floats) -> Floats:
        """Plants × orders: how much a plant's gain falls, at least, if it must take that order."""
        gain, rows = relaxed.prices - cost, np.arange(len(cost))[:, None]
        best = packed(gain, self.use, self.room)[0]
        return (best[rows, self.room[:, None]] - gain - best[rows, (self.room[:, None] - self.use).clip(min=0)]).clip(
            min=0
        )
