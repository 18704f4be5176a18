"""The exact best flows with the plants decided, by the interior-point method.

Where there are very many lanes, most are hopeless. A sample of the pools gives rough prices; only the lanes that are
nearly the cheapest at those are solved for; and any other that would then gain is brought in.
"""

from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.program.columns import Region
from plantplan.solvers.shared.fast.bound import Bound, bound_from, offers_at
from plantplan.solvers.shared.fast.interior import Interior
from plantplan.solvers.shared.fast.problem import Problem

EXACT, CLOSE_ENOUGH = 1e-12, 1e-8
"""It aims for this share of the money in play, and may run out of digits once it is within this one."""
MET = 1e-9
"""A plan is checked to 1e-7, so it may miss a row by this share."""
PASSES = 4
"""Lanes on their way to 0 are taken out and the rest solved again, until none is left. Two passes nearly always do."""
SIFTED_LANES, SAMPLE_LANES = 60_000, 20_000
"""Sifting pays once the sample is a third of the lanes or less. A sample of this size prices them to about 1%."""
NEAR = 0.04
"""A lane is kept if its cost is within this share of its pool's least: several times the error of the prices."""
ROUGH = 1e-5
"""The sample is solved to this share of its money, which is well within its own error."""
SIFTS = 3
"""If lanes are still being brought in after this many solves, the sample misled, and all are solved for."""


def servable(problem: Problem, lanes: Mask) -> bool:
    return bool(lanes.any() and (problem.per_pool(lanes) > 0)[problem.curves.least > 0].all())


def solved(
    problem: Problem,
    region: Region,
    lanes: Mask,
    to_beat: float = -np.inf,
    near: float = 0.0,
) -> Interior | None:
    """None if it cannot be, or if it is plainly heading below `to_beat`.

    It is exact, or within `near` of the optimum.
    """
    if not servable(problem, lanes):
        return None
    turnover, point, before = problem.money * problem.pools, Interior(problem, region, lanes), np.inf
    for _ in point if point.beyond_help <= MET else ():
        stalled = before / 2 < point.gap <= CLOSE_ENOUGH * turnover
        if (stalled or point.gap <= max(EXACT * turnover, near)) and point.shortfall <= MET:
            return point
        if point.value + point.gap < to_beat:
            return None
        before = point.gap
    return None


def _near_cheapest(problem: Problem, region: Region, lanes: Mask, prices: Floats) -> Mask:
    cost = np.where(lanes, problem.unit_costs(prices, region.low), np.inf)
    least = problem.least_in_pool(cost)[problem.pool]
    return lanes & (cost <= least + NEAR * np.abs(least))


def _sample_prices(problem: Problem, region: Region, lanes: Mask) -> Floats | None:
    """Those of some of the pools, with as large a share of every limit. None if that has no solution."""
    share, sample = SAMPLE_LANES / lanes.sum(), copy(problem)
    drawn = np.random.default_rng(0).random(problem.pools) < share
    sample.limit, sample.on_open = problem.limit * share, problem.on_open * share
    sample.least_investment = problem.least_investment * share
    sample.curves = replace(problem.curves, least=problem.curves.least * drawn)
    point = solved(sample, region, lanes & drawn[problem.pool], near=ROUGH * problem.money * drawn.sum())
    return None if point is None else point.row_prices()


def sifted(problem: Problem, region: Region, lanes: Mask) -> Interior | None:
    """The optimum over all the lanes, found among a few of them. None if that fails."""
    if (prices := _sample_prices(problem, region, lanes)) is None:
        return None
    kept = _near_cheapest(problem, region, lanes, prices)
    for _ in range(SIFTS):
        if (point := solved(problem, region, kept)) is None:
            return None
        prices = problem.admissible(point.row_prices())
        earnings = offers_at(problem, region, lanes & ~kept, prices).earnings[0]
        gaining = earnings > point.pool_rents()[problem.pool] + EXACT * problem.money
        if not gaining.any():
            return point
        kept |= gaining | _near_cheapest(problem, region, lanes, prices)
    return None


class Exact(NamedTuple):
    quantity: Floats
    bound: Bound


def exact_plan(problem: Problem, region: Region, lanes: Mask, to_beat: float = -np.inf) -> Exact | None:
    """With its plants decided. The prices are the first pass's, since only they answer for every lane."""
    first = sifted(problem, region, lanes) if lanes.sum() >= SIFTED_LANES else None
    first = point = first or solved(problem, region, lanes, to_beat)
    for _ in range(PASSES):
        if first is None or point is None:
            break
        if (used := point.in_use()).sum() == len(point.lanes):
            return Exact(point.flows(), bound_of(first, lanes))
        point = solved(problem, region, used)
    return None


def bound_of(point: Interior, lanes: Mask) -> Bound:
    return bound_from(point.problem, point.region, lanes, point.row_prices(), point.pool_rents())
