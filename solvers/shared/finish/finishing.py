"""Take any engine's best plan to the exact optimum with its gates, and price it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from plantplan.model.program.columns import Point
from plantplan.model.program.marginal import with_true_gains
from plantplan.model.program.program import Program
from plantplan.solvers.shared.finish.duals import Pricing
from plantplan.solvers.shared.finish.polish import polish
from plantplan.solvers.shared.finish.usable_lanes import plain_reach, proved_reach
from plantplan.solvers.shared.found import NEXT_TO_NOTHING, Found
from plantplan.solvers.shared.linear import Refused, Stopped
from plantplan.solvers.solution import ROUNDING
from plantplan.solvers.watch import Watch

ROUNDINGS = 10
"""Polishing may lose this many roundings of the profit, since the plan found may lean on a rule's tolerance."""


def finished(
    program: Program, found: Found, settled: Callable[[Point], Point], watch: Watch, with_duals: bool = True
) -> Any:
    """The evaluation of the plan polished and with its duals; or as it is, if that cannot be done without loss."""
    if with_duals:
        watch.report("Working out the dual prices")
    try:
        return _polished_and_priced(program, found, settled, watch, with_duals)
    except (Stopped, Refused):
        return found.evaluation


def _polished_and_priced(
    program: Program, found: Found, settled: Callable[[Point], Point], watch: Watch, with_duals: bool
) -> Any:
    start, fallback = with_true_gains(program, settled(found.point)), found.evaluation
    if found.polished and not with_duals and all(map(np.array_equal, start[:2], found.point[:2])):
        return fallback
    region = program.whole.holding(start.opened)
    idle = program.per_pool(start.quantity) < NEXT_TO_NOTHING * program.typical
    reach = proved_reach(program, region, plain_reach(program, region), idle, watch)
    as_it_is = [None] * (found.polished and np.array_equal(start.opened, found.point.opened))
    overhead_held = [replace(region, low=start.overhead, high=start.overhead)] * program.allocates_overhead
    for within in (*as_it_is, region, *overhead_held):
        point = start if within is None else polish(program, within, reach.lanes, start, watch)
        if point is None:
            continue
        point = point if within is None else settled(point)
        evaluation = program.evaluate(point)
        if evaluation.broken or evaluation.profit < fallback.profit - ROUNDINGS * ROUNDING * fallback.scale:
            continue
        pricing = Pricing(
            program, point, reach._replace(lanes=reach.lanes & program.usable(region.holding(point.opened)))
        )
        if pricing.fits():
            return program.evaluate(point, pricing.duals(watch)) if with_duals else evaluation
        fallback = evaluation
    return fallback
