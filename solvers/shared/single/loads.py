"""With the plants decided: list every load that a plant could have in a plan below a ceiling.

A plan costs the knapsacks' bound, plus what each plant's load gains less than its best. So no load falls short by more
than the ceiling is above the bound. Nor can it leave more room than all the plants have to spare.
"""

import numpy as np

from plantplan.model.arrays import Floats, Ints, Mask
from plantplan.solvers.shared.linear import TOLERANCE
from plantplan.solvers.shared.single.assignment import Loads
from plantplan.solvers.shared.single.knapsacks import ROUNDING, Knapsacks, Relaxed

MOST_LOADS = 3000
"""Beyond this, HiGHS is quicker with a column for each way."""
MOST_BEGUN = 10 * MOST_LOADS
"""Many that are begun end with too much room."""


def loads_within(knapsacks: Knapsacks, relaxed: Relaxed, ways: Mask, ceiling: float) -> Loads | None:
    """None if there are too many. `relaxed` has the plants that are decided, and took these ways or more."""
    assignment, plants, found = knapsacks.assignment, np.flatnonzero(relaxed.opened), list[Mask]()
    spare = assignment.capacity[plants].sum() * (1 + TOLERANCE) - knapsacks.needed * (1 - ROUNDING)
    leeway = ceiling - relaxed.least_cost + ROUNDING * np.abs(relaxed.prices).sum()
    least_gain = assignment.opening - relaxed.net - leeway
    for plant in plants.tolist():
        gain = np.where(ways[plant], relaxed.prices - assignment.cost[plant], -np.inf)
        own = _loads_of(knapsacks, plant, gain, least_gain[plant], assignment.capacity[plant] - spare)
        if own is None or sum(map(len, found)) + len(own) > MOST_LOADS:
            return None
        found.append(own)
    return Loads(relaxed.opened, np.repeat(plants, list(map(len, found))), np.vstack(found))


def _best_of_rest(gain: Floats, steps: Ints, room: int) -> Floats:
    """Orders × rooms: the most that the orders from each one on can gain."""
    best = np.zeros((len(gain) + 1, room + 1))
    for at, size in reversed(list(enumerate(steps.tolist()))):
        best[at] = after = best[at + 1]
        best[at, size:] = np.maximum(after[size:], after[: room + 1 - size] + gain[at])
    return best


def _loads_of(knapsacks: Knapsacks, plant: int, gain: Floats, least_gain: float, least_use: float) -> Mask | None:
    """Order by order, each load that is begun goes on without it and with it, unless it can no longer come right."""
    use, steps, room = knapsacks.assignment.use[plant], knapsacks.use[plant], knapsacks.room[plant]
    most_use = knapsacks.assignment.capacity[plant] * (1 + TOLERANCE)
    orders = np.flatnonzero(np.isfinite(gain))
    orders = orders[np.argsort(-np.abs(gain[orders]), kind="stable")]  # the clearest first, so that few are begun
    best_of_rest, history = _best_of_rest(gain[orders], steps[orders], room), []
    gained, used, left = np.zeros(1), np.zeros(1), np.array([room])
    for done, order in enumerate(orders, start=1):
        begun, left = len(left), np.append(left, left - steps[order])
        gained, used = np.append(gained, gained + gain[order]), np.append(used, used + use[order])
        fits = (left >= 0) & (used <= most_use) & (used + use[orders[done:]].sum() >= least_use)
        kept = np.flatnonzero(fits & (gained + best_of_rest[done, left.clip(min=0)] >= least_gain))
        if len(kept) > MOST_BEGUN:
            return None
        history.append((order, *np.divmod(kept, max(begun, 1))))
        gained, used, left = gained[kept], used[kept], left[kept]

    taken, load = np.zeros((len(left), len(gain)), dtype=bool), np.arange(len(left))
    for order, takes_it, goes_on_from in reversed(history):
        taken[:, order], load = takes_it[load], goes_on_from[load]
    return taken
