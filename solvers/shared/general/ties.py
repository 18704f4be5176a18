"""Among gates and investments that carry the same flows for the same money, take those that change least and latest."""

from dataclasses import replace

import numpy as np

from plantplan.model.program.columns import Point, Region
from plantplan.model.program.program import NOTHING, Program
from plantplan.solvers.shared.linear import LinearProgram, entries
from plantplan.solvers.watch import Watch

ROOMY = 100.0
"""Moving an investment to another year changes its size by far less than this factor."""
SECOND = 1e-3
"""Investments only break the ties that gates leave."""
EQUAL = 1e-11
"""Two sums of the same costs, in another order, agree to this share of them."""


def with_ties_broken(program: Program, region: Region, point: Point, watch: Watch) -> Point:
    """The point as it is, if that fails."""
    if not region.undecided.any() and (program.least_investment == program.most_investment).all():
        return point
    held = program.tax_gates
    region = replace(
        region, must_open=region.must_open | (held & point.opened), may_open=region.may_open & (~held | point.opened)
    )
    linear, unit, scale = LinearProgram(), program.investment_unit, program.money * max(program.pools, 1)
    opened, invested = point.opened.astype(np.float64), point.investment / unit
    used = program.on_open @ opened + program.on_investment @ point.investment
    linear.add_rows(-np.inf, np.maximum(program.limit - program.used_by_flows(point.quantity), used))
    needed = region.must_open | (program.per_gate(point.quantity) > 0)
    must_open, may_open = needed.astype(np.float64), region.may_open.astype(np.float64)
    gates = linear.add_columns(-program.gate_tie_break_cost, must_open, may_open, program.on_open)
    tie_break_cost = SECOND * program.investment_tie_break_cost / (program.investment_tie_break_cost @ invested or 1.0)
    least, most = program.investment_range(region)
    amounts = linear.add_columns(-tie_break_cost, least / unit, most / unit, program.on_investment * unit)

    row, shape = np.arange(len(amounts)), (len(amounts), linear.columns)
    ceiling = ROOMY * invested.sum()
    linear.add_rows(
        -np.inf,
        np.zeros(len(row)),
        entries(row, amounts, 1.0, shape) - entries(row, gates[program.investment_gate], ceiling, shape),
    )
    # A cost that is typed to forbid would swamp the row, and forbids just as well at the size of all the money in play.
    costs = (
        np.hstack([program.opening_by_future.clip(-scale, scale), program.investing_by_future * unit]) / program.money
    )
    linear.add_rows(-np.inf, costs @ np.append(opened, invested), costs)

    if (columns := linear.search(gates, watch, start=opened).columns) is None:
        return point
    investment = np.where(columns[amounts] > NOTHING, columns[amounts] * unit, 0.0).clip(least, most)
    settled = point._replace(opened=columns[gates] > 0.5, investment=investment)
    if np.array_equal(settled.opened, point.opened) and np.allclose(investment, point.investment, rtol=EQUAL, atol=0):
        return point
    for future in range(len(program.futures)):
        before, after = (program.evaluate(one, future=future) for one in (point, settled))
        if after.broken or after.profit < before.profit - EQUAL * scale:
            return point
    return settled
