"""Solve the company as it is, so that a plan can be told against it."""

import numpy as np

from plantplan.model import today
from plantplan.model.network import Network
from plantplan.solvers.options import DEFAULT_GAP, Options
from plantplan.solvers.route import solve_network
from plantplan.solvers.solution import Solution, Today
from plantplan.solvers.watch import Watch

LEAST_SHARE = 0.25
"""Of the time limit. With the plants given there is little to search, so this is nearly always enough."""


def solve_today(network: Network, solution: Solution, options: Options, watch: Watch) -> Today | None:
    """None with no existing plant. It is no optional extra, so it gets a part of the time limit even if that is up."""
    assert solution.plan is not None
    if not (network.shared and network.plants.existing.any()):
        return None
    if watch.interrupted:
        return Today(reason="The run was interrupted before today's plants were worked out.")
    gap, found = max(options.gap, DEFAULT_GAP), Today()

    def proved(case: Network, what: str) -> Solution | None:
        watch.report(f"Today's plants, {what}")
        other = solve_network(case, Options("decomposition", min(options.gap, DEFAULT_GAP) / 10), watch)
        if other.gap <= gap:
            return other
        why = (
            f"cannot meet the rules. {other.reason}" if other.status == "infeasible" else "were not solved to a proof."
        )
        found.reason = found.reason or f"Today's plants, {what}, {why}"
        return None

    deadline, limit = watch.deadline, options.time_limit
    watch.restart(None if limit is None else max(watch.remaining, LEAST_SHARE * limit))
    if (network.lanes.min_sales > 1).any():
        found.reason = "At today's prices, less is bought than min_sales asks for."
    elif as_is := proved(today.as_is(network), "at today's prices"):
        found.plan, found.profit = as_is.plan, as_is.profit
    unchanged = np.array_equal(solution.plan.open, network.plants.existing) and not solution.plan.investment.any()
    if (
        repriced := solution
        if unchanged and solution.gap <= gap
        else proved(today.repriced(network), "with prices set afresh")
    ):
        found.repriced_profit = repriced.profit
    watch.deadline = deadline
    return found
