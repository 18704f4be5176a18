"""Revenue held under tangents. It is concave, so they overstate it, and a bound on them is a bound on the truth.

The lowest of a pool's tangents is a run of straight segments, each steeper than the next, and a linear program fills
them in that order by itself. As columns with bounds they cost it far less than they would as rows.
"""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints, Mask, total
from plantplan.model.program.program import Program

GRID = np.concatenate([[1e-4, 3e-3, 0.03, 0.1, 0.2], np.exp(np.arange(-1.2, 0.35, 0.12)), [2.0, 4.0, 16.0, 1e3, 1e6]])
"""The first tangents, as multiples of a pool's typical sales. In the middle they overstate revenue by under 5e-4."""
WINDOW = np.exp(np.array([-0.06, -0.035, -0.02, -0.01, -0.004, 0.0, 0.004, 0.01, 0.02, 0.035, 0.06]))
"""Those around a good plan's sales. Its near rivals sell much the same, and are overstated by about 1e-6."""
SAME = 1e-6
"""Tangents closer than this share differ by less than a double's rounding of where they cross."""
DEEPER, DEEPEST = 30.0, 1e-9
"""A pool that buys less than at its first tangent gets one this many times lower, down to this share of its typical."""


class Segments(NamedTuple):
    """By tangent, in the order in which they were added; and by pool, the revenue credited before any is filled."""

    slope: Floats
    width: Floats
    intercept: Floats


class Tangents:
    """Each is at `sales` units of its `pool`. Money is before tax."""

    def __init__(self, program: Program, pools: Mask) -> None:
        self.program, curves = program, program.curves
        start = np.maximum(curves.knee, curves.least)
        self.curved = pools & (curves.most > start)
        self.from_the_side = self.curved & (start < GRID[0] * program.typical)
        """A curve that starts at next to nothing is all but upright there, so its first tangent is further along."""
        self.start = np.where(self.from_the_side, curves.least, start)
        self.lowest = np.where(self.from_the_side, np.maximum(start, DEEPEST * program.typical), start)
        self.pool, self.sales = np.zeros(0, dtype=np.intp), np.zeros(0)
        exact = np.flatnonzero(self.curved & ~self.from_the_side)
        self.add(exact, start[exact])

    def add(self, pool: Ints, sales: Floats) -> None:
        """All but those that are there already."""
        sales = sales.clip(self.lowest[pool], self.program.curves.most[pool])[self.curved[pool]]
        known, pool, sales = len(self.pool), np.append(self.pool, pool[self.curved[pool]]), np.append(self.sales, sales)
        step = np.round(np.log(sales) / SAME)
        order = np.lexsort((step, pool))
        first = order[(np.diff(pool[order], prepend=-1) > 0) | (np.diff(step[order], prepend=-np.inf) > 0)]
        kept = np.union1d(np.arange(known), first)
        self.pool, self.sales = pool[kept], sales[kept]

    def add_around(self, sales: Floats, multiples: Floats) -> None:
        pools = np.flatnonzero(self.curved & (sales > 0))
        self.add(np.repeat(pools, len(multiples)), np.outer(sales[pools], multiples).ravel())

    def refine(self, sales: Floats, pools: Mask) -> None:
        """Add a tangent at each of these pools' sales, and one halfway to its neighbour on either side."""
        below, above = np.zeros(len(sales)), np.full(len(sales), np.inf)
        lower = self.sales < sales[self.pool]
        np.maximum.at(below, self.pool[lower], self.sales[lower])
        np.minimum.at(above, self.pool[~lower], self.sales[~lower])
        at = np.flatnonzero(pools & self.curved)
        centre = np.where(sales > 0, sales, above / DEEPER)[at]
        below = np.where(below > 0, below, above / DEEPER**2)[at].clip(max=centre)
        above = np.where(np.isfinite(above), above, sales * DEEPER)[at]
        self.add(np.tile(at, 3), np.concatenate([centre, np.sqrt(below * centre), np.sqrt(centre * above)]))

    def segments(self) -> Segments:
        curves, order = self.program.curves, np.lexsort((self.sales, self.pool))
        pool, sales = self.pool[order], self.sales[order]
        own = curves.take(pool)
        price = own.reference_price * (sales / own.demand) ** (1 / own.elasticity)
        slope, height = price * (1 + 1 / own.elasticity), price * sales / -own.elasticity  # the height is at Q = 0
        first, last = np.diff(pool, prepend=-1) > 0, np.diff(pool, append=self.program.pools) > 0
        crossing = (np.roll(height, -1) - height) / (slope - np.roll(slope, -1))
        end = np.where(last, own.most, np.fmin(np.fmax(crossing, sales), np.roll(sales, -1)))
        width = end - np.where(first, self.start[pool], np.roll(end, 1))

        overstated = height + slope * own.least - own.revenue(own.least)
        intercept = total(pool[first], overstated[first].clip(min=0), self.program.pools) * self.from_the_side
        back = np.argsort(order)
        return Segments(slope[back], width[back].clip(min=0), intercept)
