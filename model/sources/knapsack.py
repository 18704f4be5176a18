"""The cheapest pick of one offer for each part that reaches an origin content, for each set of makers.

Content is at least w where (1 − w)·v − foreign ≥ 0, so each offer has a cost and a surplus, and both add up. Part by
part, a partial recipe is dropped if another with the same makers costs no more and has no less surplus. The parts are
dealt into two halves, which are joined at the end, so even the worst case lists only about the root of all recipes.
"""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints
from plantplan.model.sources.options import Offers, TooManyWays
from plantplan.model.tables.customs import ROUNDING

MOST_PARTIAL_RECIPES = 4_000_000
"""In one step, which then takes about a second and half a gigabyte."""


class Front(NamedTuple):
    """Sorted by makers, and then by both cost and surplus. `picks` is partial recipes × all parts."""

    makers: Ints
    cost: Floats
    surplus: Floats
    picks: Ints


def _undominated(makers: Ints, cost: Floats, surplus: Floats) -> Ints:
    order = np.lexsort((-surplus, cost, makers))
    level = (makers * len(cost) + np.unique(surplus, return_inverse=True)[1])[order]
    return order[np.append(True, level[1:] > np.maximum.accumulate(level)[:-1])]


def _extended(front: Front, part: int, offers: Offers, cost: Floats, surplus: Floats) -> Front:
    worthy = _undominated(offers.makers, cost, surplus)
    if len(front.cost) * len(worthy) > MOST_PARTIAL_RECIPES:
        raise TooManyWays(
            "Parts",
            "origin",
            f"over {MOST_PARTIAL_RECIPES:,} ways to source one product trade cost against origin content, which "
            "is the limit. Join the parts that always come from one country into one, or give some fewer sources.",
        )
    old, new = np.divmod(np.arange(len(front.cost) * len(worthy)), len(worthy))
    new = worthy[new]
    sums = (
        front.makers[old] * offers.ways + offers.makers[new],
        front.cost[old] + cost[new],
        front.surplus[old] + surplus[new],
    )
    kept = _undominated(*sums)
    picks = front.picks[old[kept]]
    picks[:, part] = new[kept]
    return Front(sums[0][kept], sums[1][kept], sums[2][kept], picks)


def cheapest_picks(own_cost: float, offers: list[Offers], per_cost: float, per_duty: float, content: float) -> Ints:
    """A lane pays `per_cost` on each unit of v, and `per_duty` on each of door duty. A `content` to 0 asks nothing."""
    share = 1 - (content - ROUNDING / 2)  # within what customs allows for rounding, so that what is found does win
    start = Front(np.zeros(1, dtype=np.intp), np.zeros(1), np.zeros(1), np.zeros((1, len(offers)), dtype=np.intp))
    halves = [start, start]
    for part in sorted(range(len(offers)), key=lambda part: offers[part].ways == 1):
        one = offers[part]
        cost = one.quantity * (per_cost * one.items.adds + per_duty * one.items.door_duty + one.direct_cost)
        surplus = one.quantity * (share * one.items.adds - one.items.foreign) * (content > 0)
        half = int(one.ways == 1 and len(halves[1].cost) <= len(halves[0].cost))  # the first has all the makers
        halves[half] = _extended(halves[half], part, one, cost, surplus)
    first, second = halves
    partner = np.searchsorted(second.surplus, -first.surplus - share * own_cost * (content > 0))
    at = np.flatnonzero(partner < len(second.cost))
    at = at[np.lexsort((first.cost[at] + second.cost[partner[at]], first.makers[at]))]
    best = at[np.diff(first.makers[at], prepend=-1) > 0]
    return first.picks[best] + second.picks[partner[best]]
