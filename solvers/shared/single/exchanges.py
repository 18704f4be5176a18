"""A good assignment to plants that are decided, by tabu search: move an order to another plant, or exchange two.

Where plants are full, the bound is often right from the start, and all the work is in finding orders that fit exactly.
A plant may be overfilled on the way, at a penalty that rises for as long as it is. Nothing here gives a bound.
"""

import numpy as np

from plantplan.model.arrays import Floats, Ints, total
from plantplan.solvers.shared.linear import TOLERANCE

IDLE_STEPS_PER_ORDER = 10
"""It ends after so many steps for each order with no better plan."""
MOST_PAIRS = 5e6
"""Or once it has compared so many pairs of orders, which takes a tenth of a second."""
SHORTEST_BAN, LONGEST_BAN = 2, 8
"""An order may not go back to a plant for a number of steps between these. One fixed number would let it circle."""
STIFFER, SOFTER = 1.1, 0.8
"""Each step, the penalty of a plant that is overfilled grows by the one factor; or if none is, all by the other."""


def exchanged(cost: Floats, use: Floats, capacity: Floats, supplier: Ints, enough: float) -> Ints | None:
    """The plant of each order, from these to start with. It ends at a cost that is `enough`. None if nothing fits.

    Tables are plants × orders, and a cost is infinite where there is no way.
    """
    (plants, count), supplier, random = cost.shape, supplier.copy(), np.random.default_rng(0)
    orders, capacity, ways = np.arange(count), capacity * (1 + TOLERANCE), np.isfinite(cost)
    spread = (cost - cost.min(axis=0))[ways].mean() or 1.0
    penalty, banned_until = np.full(plants, spread / (use[ways].mean() or 1.0)), np.zeros(cost.shape, dtype=np.intp)
    best, least, found_at = None, np.inf, 0
    for step in range(1 + int(MOST_PAIRS / count**2)):
        if step > found_at + IDLE_STEPS_PER_ORDER * count:
            break
        paid, used = cost[supplier, orders], use[supplier, orders]
        over = total(supplier, used, plants) - capacity
        if (over <= 0).all():
            if paid.sum() < least:
                best, least, found_at = supplier.copy(), paid.sum(), step
            if least <= enough:
                break
            penalty *= SOFTER
        penalty[over > 0] *= STIFFER
        fine, dearer = penalty * over.clip(min=0), np.where(banned_until > step, np.inf, cost) - paid
        own, without = penalty[supplier], over[supplier] - used
        moves = dearer + penalty[:, None] * (over[:, None] + use).clip(min=0) - fine[:, None]
        moves += own * without.clip(min=0) - fine[supplier]
        moves[supplier, orders] = np.inf
        # Orders × orders: the second takes the place of the first.
        half = dearer[supplier] + own[:, None] * (without[:, None] + use[supplier]).clip(min=0) - fine[supplier, None]
        exchanges = np.where(supplier[:, None] == supplier, np.inf, half + half.T)
        move, exchange, ban = moves.argmin(), exchanges.argmin(), random.integers(SHORTEST_BAN, LONGEST_BAN)
        if exchanges.flat[exchange] < moves.flat[move]:
            pair = list(divmod(exchange, count))
            banned_until[supplier[pair], pair], supplier[pair] = step + ban, supplier[pair[::-1]]
        elif np.isfinite(moves.flat[move]):
            plant, order = divmod(move, count)
            banned_until[supplier[order], order], supplier[order] = step + ban, plant
    return best
