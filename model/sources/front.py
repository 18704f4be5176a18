"""The recipes that could be best where several things count, such as cost and tonnes, at prices not yet known.

Each criterion adds up over the parts, and less of it is better. Part by part, a partial recipe is dropped if another of
its kind is no worse on any criterion.
"""

from collections.abc import Sequence

import numpy as np

from plantplan.model.arrays import Floats, Ints
from plantplan.model.sources.options import TooManyWays

MOST_ON_THE_FRONT = 200_000
"""In one step. Comparing that many with each other takes about a minute."""
BLOCK = 512
DIGITS = 12
"""Criteria that agree to this many digits of their largest are equal, but for the order in which they were summed."""


def undominated(kind: Ints, criteria: Floats) -> Ints:
    """`criteria` is criteria × recipes. Of recipes that are equal, the first stays."""
    size = np.abs(criteria).max(axis=1, keepdims=True)
    criteria = (criteria / np.where(size > 0, size, 1.0)).round(DIGITS)
    order = np.lexsort((*criteria[::-1], kind))
    kind, rest = kind[order], criteria[1:, order]
    if len(rest) <= 1:
        last = rest[0] if len(rest) else np.zeros(len(order))
        level = kind * len(order) + np.unique(-last, return_inverse=True)[1]
        return order[np.append(True, level[1:] > np.maximum.accumulate(level)[:-1])]
    kept = np.zeros(0, dtype=np.intp)
    for first in range(0, len(order), BLOCK):
        block = np.arange(first, min(first + BLOCK, len(order)))
        rivals = np.append(kept[kind[kept] >= kind[first]], block)
        beaten = (kind[rivals, None] == kind[block]) & (rivals[:, None] < block)
        for values in rest:
            beaten &= values[rivals, None] <= values[block]
        kept = np.append(kept, block[~beaten.any(axis=0)])
    return order[kept]


def _distinct(criteria: Sequence[Floats]) -> list[Floats]:
    """Without those that are the same for all offers of each part, or are a multiple of another."""
    beyond_the_first = np.hstack([part - part[:, :1] for part in criteria])
    size = np.abs(beyond_the_first).max(axis=1, keepdims=True)
    directions = (beyond_the_first / np.where(size > 0, size, 1.0)).round(DIGITS - 3) + 0.0
    first = np.sort(np.unique(directions, axis=0, return_index=True)[1])
    telling = first[size[first, 0] > 0]
    return [part[telling if len(telling) else first[:1]] for part in criteria]


def picks_on_the_front(kinds: Sequence[Ints], criteria: Sequence[Floats]) -> Ints:
    """Recipes × parts. Each part has a kind for each offer, and criteria × offers. Only like kinds are compared."""
    criteria = _distinct(criteria)
    kind, sums, picks = np.zeros(1, dtype=np.intp), np.zeros((len(criteria[0]), 1)), np.zeros((1, len(kinds)), np.intp)
    for part in sorted(range(len(kinds)), key=lambda part: kinds[part].max()):
        worthy = np.sort(undominated(kinds[part], criteria[part]))
        if len(kind) * len(worthy) > MOST_ON_THE_FRONT:
            raise TooManyWays(
                "Parts",
                "origin",
                f"over {MOST_ON_THE_FRONT:,} ways to source one product trade cost against tonnes, tax or origin "
                "content, which is the limit. Join the parts that always come from one country into one, or give "
                "some fewer sources.",
            )
        old, new = np.divmod(np.arange(len(kind) * len(worthy)), len(worthy))
        new = worthy[new]
        kind, sums = kind[old] * (kinds[part].max() + 1) + kinds[part][new], sums[:, old] + criteria[part][:, new]
        kept = np.sort(undominated(kind, sums))
        kind, sums, picks = kind[kept], sums[:, kept], picks[old[kept]]
        picks[:, part] = new[kept]
    return picks
