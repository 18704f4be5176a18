"""Which lanes can carry anything in a region.

The first unit sold to a pool with no highest price is worth without limit. If the rules hold such a pool at nothing, no
finite prices can show it, so its lanes are taken out before any price is sought.
"""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Mask
from plantplan.model.program.columns import Region
from plantplan.model.program.program import Program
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


def plain_reach(program: Program, region: Region) -> Reach:
    """A row with no room, which nothing left can ease, bars whatever uses it."""
    program = program.without_tax
    usable, investing = program.usable(region), np.isinf(program.investment_range(region)[1])
    alive, steep, blocking = usable, program.lane_curves.steep, np.zeros(len(program.rows), dtype=bool)
    doubtful = (program.room(region) <= USED_UP) & ~((program.on_carried != 0) @ np.ones(program.plants, dtype=bool))
    if not (steep.any() and doubtful.any()):
        return Reach(alive, blocking, np.zeros(program.pools, dtype=bool))

    uses, eases = program.on_quantity > 0, program.on_quantity < 0
    while True:
        full = doubtful & ~(eases @ alive) & ~((program.on_investment < 0) @ investing)
        barred, unfunded = alive & (uses.T @ full), investing & (full @ (program.on_investment > 0))
        if not (barred.any() or unfunded.any()):
            break
        blocking |= full & (uses @ (barred & steep))
        alive, investing = alive & ~barred, investing & ~unfunded

    # A budget with no room blocks too, where it is what leaves a blocking plant with no capacity.
    starved = (
        blocking @ (program.on_investment < 0)
        & np.isinf(program.most_investment)
        & region.may_open[program.investment_gate]
    )
    blocking |= full & ((program.on_investment > 0) @ starved)
    # Other pools keep their lanes, whose finite worth is then the row's dual.
    return Reach(usable & (alive | ~steep), blocking, np.zeros(program.pools, dtype=bool))


def proved_reach(program: Program, region: Region, reach: Reach, doubtful: Mask, watch: Watch) -> Reach:
    """Also bar the `doubtful` pools that several rules together hold at nothing, as when floors use all capacity."""
    doubtful = doubtful & program.curves.steep & (program.curves.least == 0) & (program.per_pool(reach.lanes) > 0)
    if not doubtful.any():
        return reach
    curves = program.curves
    shape = Polyhedron(program.without_tax, region, np.flatnonzero(reach.lanes), curves.least, curves.most)
    pools = np.flatnonzero(doubtful)
    trickle = TRICKLE * (program.typical / shape.unit)[pools]
    sales, stuck = shape.add_sales(pools, 1 / trickle, trickle), np.ones(len(pools), dtype=bool)
    while stuck.any() and (optimum := shape.linear.solve(watch)) is not None:
        sold = stuck & (optimum.columns[sales] > TOLERANCE * trickle / TRICKLE)
        if not sold.any():
            barred = np.isin(program.pool, pools[stuck])
            floors = (optimum.duals[shape.pool_rows] < -TOLERANCE) & (program.curves.least > 0)
            rows = optimum.duals[shape.joint_rows] > TOLERANCE
            return Reach(reach.lanes & ~barred, reach.blocking_rows | rows, reach.blocking_pools | floors)
        stuck &= ~sold
        shape.linear.set_gains(sales[sold], 0.0)
    return reach
