"""Which lanes can carry anything in a region.

The first unit sold to a pool with no highest price is worth without limit. If the rules hold such a pool at nothing, no
finite prices can show it, so its lanes are taken out before any price is sought.
"""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Mask
from plantplan.solvers.shared.fast.problem import Problem, Region
from plantplan.solvers.shared.finish.polyhedron import Polyhedron
from plantplan.solvers.shared.linear import TOLERANCE
from plantplan.solvers.watch import Watch

USED_UP = 1e-12
"""A row with less room than this, as a share of its size, has none."""
TRICKLE = 1e-3
"""Each doubtful pool is asked to buy this share of its typical sales: small enough that most can at once."""


class Reach(NamedTuple):
    """The `lanes` that can be used. The rows and pool floors that hold the others at nothing have infinite duals."""

    lanes: Mask
    blocking_rows: Mask
    blocking_pools: Mask


def plain_reach(problem: Problem, region: Region) -> Reach:
    """A row with no room, which nothing left can ease, bars whatever uses it."""
    alive, investing = region.may_open[problem.plant], np.isinf(problem.most_investment)
    steep, blocking = problem.lane_curves.steep, np.zeros(len(problem.rows), dtype=bool)
    opened = np.where(problem.on_open < 0, region.may_open, region.must_open)
    room = problem.limit - (problem.on_open * opened).sum(axis=1) - problem.on_investment @ problem.least_investment
    doubtful = (room <= USED_UP) & ~problem.on_carried.any(axis=1)
    if not (steep.any() and doubtful.any()):
        return Reach(alive, blocking, np.zeros(problem.pools, dtype=bool))

    uses, eases = problem.on_quantity > 0, problem.on_quantity < 0
    while True:
        full = doubtful & ~(eases @ alive) & ~((problem.on_investment < 0) @ investing)
        barred, unfunded = alive & (uses.T @ full), investing & (full @ (problem.on_investment > 0))
        if not (barred.any() or unfunded.any()):
            break
        blocking |= full & (uses @ (barred & steep))
        alive, investing = alive & ~barred, investing & ~unfunded

    # A budget with no room blocks too, where it is what leaves a blocking plant with no capacity.
    starved = blocking @ (problem.on_investment < 0) & np.isinf(problem.most_investment) & region.may_open
    blocking |= full & ((problem.on_investment > 0) @ starved)
    # Other pools keep their lanes, whose finite worth is then the row's dual.
    return Reach(region.may_open[problem.plant] & (alive | ~steep), blocking, np.zeros(problem.pools, dtype=bool))


def proved_reach(problem: Problem, region: Region, reach: Reach, doubtful: Mask, watch: Watch) -> Reach:
    """Also bar the `doubtful` pools that several rules together hold at nothing, as when floors use all capacity."""
    doubtful = doubtful & problem.curves.steep & (problem.curves.least == 0) & (problem.per_pool(reach.lanes) > 0)
    if not doubtful.any():
        return reach
    shape = Polyhedron(problem, region, np.flatnonzero(reach.lanes), problem.curves.least, problem.curves.most)
    pools = np.flatnonzero(doubtful)
    trickle = TRICKLE * (problem.typical / shape.unit)[pools]
    sales, stuck = shape.add_sales(pools, 1 / trickle, trickle), np.ones(len(pools), dtype=bool)
    while stuck.any() and (optimum := shape.program.solve(watch)) is not None:
        sold = stuck & (optimum.columns[sales] > TOLERANCE * trickle / TRICKLE)
        if not sold.any():
            barred = np.isin(problem.pool, pools[stuck])
            floors = (optimum.duals[shape.pool_rows] < -TOLERANCE) & (problem.curves.least > 0)
            rows = optimum.duals[shape.joint_rows] > TOLERANCE
            return Reach(reach.lanes & ~barred, reach.blocking_rows | rows, reach.blocking_pools | floors)
        stuck &= ~sold
        shape.program.set_gains(sales[sold], 0.0)
    return reach
