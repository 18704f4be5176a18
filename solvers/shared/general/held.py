"""The best flows and investments with every gate decided: add tangents until the revenue credited is true."""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.program.columns import Point
from plantplan.model.program.program import Program
from plantplan.solvers.aim import Aim
from plantplan.solvers.shared.finish.usable_lanes import plain_reach, proved_reach
from plantplan.solvers.shared.general.outer import Outer
from plantplan.solvers.shared.general.tangents import GRID, Tangents
from plantplan.solvers.watch import Watch

ROUNDS = 25
"""A round cuts the error about tenfold, so this many means that the tangents can come no nearer."""
LEANING = 1e-5
"""Too little to trade any regret for, and far above the linear program's tolerance."""


class BestWithGates(NamedTuple):
    """No plan with these gates beats `bound`, which is −∞ if there is none, and +∞ if that is not known."""

    point: Point | None
    bound: float


def best_with(
    program: Program, opened: Mask, near: Floats, aim: Aim, allowance: float, watch: Watch, among: Mask | bool = True
) -> BestWithGates:
    """`near` is a guess at each pool's sales. The profit is within `allowance` of the best `among` those lanes, unless
    time runs out.
    """
    region = program.whole.holding(opened)
    reach = plain_reach(program, region)
    reach = proved_reach(program, region, reach._replace(lanes=reach.lanes & among), near <= 0, watch)
    tangents = Tangents(program, program.per_pool(reach.lanes) > 0)
    tangents.add_around(program.typical, GRID)
    tangents.refine(near, near > 0)
    outer, found = Outer(program, region, reach.lanes, tangents, aim, LEANING), BestWithGates(None, np.inf)
    for _ in range(ROUNDS):
        if (optimum := outer.linear.solve(watch)) is None:
            return BestWithGates(None, -np.inf) if outer.linear.infeasible and found.point is None else found
        point = outer.point(optimum.columns, optimum.duals[outer.joint_rows].clip(min=0) * program.money)
        found = BestWithGates(point, np.inf if aim.weights is None else optimum.value * program.money)
        sales, before = program.per_pool(point.quantity), len(tangents.pool)
        error = outer.overstatement(optimum.columns, sales)
        if error.sum() <= allowance or watch.stopped:
            break
        tangents.refine(sales, error > allowance / max(program.pools, 1) / 2)
        if len(tangents.pool) == before:
            break
        outer.follow_tangents()
    return found
