"""Solve the company as it is, so that a plan can be told against it."""

from dataclasses import dataclass

import numpy as np

from plantplan.model.features import RULES, YEARS_RULES
from plantplan.model.sources.ways import is_shortened
from plantplan.model.timeline import Case, Timeline, periods_of
from plantplan.model.variants import today
from plantplan.solvers.options import DEFAULT_GAP, Options
from plantplan.solvers.route import solve_network
from plantplan.solvers.solution import Solution, Today
from plantplan.solvers.watch import Watch

LEAST_SHARE = 0.25
"""Of the time limit. With the plants given there is little to search, so this is nearly always enough."""


def _changes_nothing(case: Case, solution: Solution) -> bool:
    """Whether the plan is today's plants repriced. It is not if it obeys a wish that they are free of."""
    wishes = [rule.on(network) for network in periods_of(case) for rule in RULES.values() if rule.is_wish]
    wishes += [rule.on(case) for rule in YEARS_RULES.values() if rule.is_wish and isinstance(case, Timeline)]
    plan_only = any(limit.plan_only for network in periods_of(case) for limit in network.limits)
    if plan_only or any(rows.exists.any() for rows in wishes) or any(map(is_shortened, periods_of(case))):
        return False
    if isinstance(case, Timeline):
        return bool(solution.plan.schedule.is_empty)
    return np.array_equal(solution.plan.open, case.plants.existing) and not solution.plan.investment.any()


def _for_the_plan(case: Case, conflict: str) -> str:
    network = periods_of(case)[0]
    named = [f'"{limit.name}"' for limit in network.limits if f'"{limit.name}"' in conflict]
    how = "set plan_only to yes in its row of Limits" + ", and format to 3 in Settings" * (network.format < 3)
    return f" If {' or '.join(named)} is meant for the plan alone, {how}." * bool(named)


def solve_doing_nothing(today: Case, options: Options, watch: Watch, even_unpriced: bool = False) -> Solution:
    """Today's plants, or any that are given, which fall short of `min_sales` if they must. A plan has a `reason` if
    Limits may cause that.
    """
    solution = solve_network(today, options, watch)
    if solution.status != "infeasible":
        return solution
    from plantplan.solvers.shortfall import falling_short  # scipy.sparse is slow to import

    excused = falling_short(today, watch, even_unpriced)
    other = None if excused is None else solve_network(excused, options, watch)
    if other is None or other.plan is None:
        return solution
    if cure := _for_the_plan(today, solution.reason):
        other.reason = f"Doing nothing cannot meet min_sales within the rows of Limits, and so falls short.{cure}"
    return other


@dataclass(frozen=True, eq=False)
class DoingNothing:
    """That solve, as a task for a worker."""

    today: Case
    options: Options

    def run(self) -> Solution:
        return solve_doing_nothing(self.today, self.options, Watch(self.options.time_limit))


def solve_today(network: Case, solution: Solution, options: Options, watch: Watch) -> Today | None:
    """None with no existing plant. It is no optional extra, so it gets a part of the time limit even if that is up."""
    assert solution.plan is not None
    if not (network.shared and network.plants.existing.any()):
        return None
    if watch.interrupted:
        return Today(reason="The run was interrupted before today's plants were worked out.")
    gap, found = max(options.gap, DEFAULT_GAP), Today()
    exactly = Options("decomposition", min(options.gap, DEFAULT_GAP) / 10, with_duals=False)

    def proved(case: Case, what: str) -> Solution | None:
        with watch.stage(f"Today's plants, {what}"):
            other = solve_doing_nothing(case, exactly, watch)
        if other.gap <= gap:
            found.warning = other.reason or found.warning
            return other
        why = (
            f"cannot meet the rules. {other.reason}{_for_the_plan(case, other.reason)}"
            if other.status == "infeasible"
            else "were not solved to a proof."
        )
        found.reason = found.reason or f"Today's plants, {what}, {why}"
        return None

    deadline, limit = watch.deadline, options.time_limit
    watch.restart(None if limit is None else max(watch.remaining, LEAST_SHARE * limit))
    if any((period.lanes.min_sales > 1).any() for period in periods_of(network)):
        found.reason = "At today's prices, less is bought than min_sales asks for."
    elif as_is := proved(today.as_is(network), "at today's prices"):
        found.plan, found.profit = as_is.plan, as_is.profit
    is_today = _changes_nothing(network, solution) and solution.gap <= gap
    if repriced := solution if is_today else proved(today.repriced(network), "with prices set afresh"):
        found.repriced_plan, found.repriced_profit = repriced.plan, repriced.profit
    watch.deadline = deadline
    return found
