"""Solve and prove a network of the shared model: search, polish the best plan, and price it."""

import contextlib
import time
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from plantplan.model.arrays import Mask
from plantplan.model.evaluation import Evaluation, relative_gap
from plantplan.model.network import Network
from plantplan.model.reach import Infeasible
from plantplan.solvers.options import DEFAULT_GAP
from plantplan.solvers.shared.fast.large import search_for
from plantplan.solvers.shared.fast.problem import Problem
from plantplan.solvers.shared.fast.relaxation import Relaxation
from plantplan.solvers.shared.fast.search import NEXT_TO_NOTHING, Found, Search
from plantplan.solvers.shared.finish.conflict import explain as explain_conflict
from plantplan.solvers.shared.finish.duals import Pricing
from plantplan.solvers.shared.finish.polish import Polished, polish
from plantplan.solvers.shared.finish.reach import plain_reach, proved_reach
from plantplan.solvers.shared.linear import Refused, Stopped
from plantplan.solvers.solution import NO_DUALS, ROUNDING, OpeningLoss, Solution, conclude
from plantplan.solvers.watch import Watch

if TYPE_CHECKING:
    from plantplan.solvers.nl.team import Team

EXPLAINED_LANES, EXPLAINING_NODES = 5000, 300
"""Up to this size, this many branches are searched to find exactly what opening each closed plant would lose."""
EXPLAINING_SECONDS = 5.0
"""That gets as long as the solve took, or this long if that is more."""
LAST_DIGITS = 1e-13
"""A sum of money is exact to this share of its terms. That matters where they cancel, and the profit is 0."""
MOST_ROUNDING = 1.0
"""Terms so vast that their rounding comes to more than this much money could hide a whole profit."""


def solve(network: Network, gap: float, watch: Watch, team: "Team | None", explain: bool) -> Solution:
    """Raises Infeasible."""
    started, solution = time.perf_counter(), Solution("failed", [])
    problem = Problem(network)
    try:
        search = search_for(Relaxation(problem), gap, watch)
        if team is not None:
            from plantplan.solvers.shared.outside import start_with  # Pyomo is slow to import

            start_with(team, search, solution)
        solution.solvers.append("decomposition")
        search.run(problem.whole)
    except Refused as error:
        reason = f"{error}, so no plan can be trusted. Check for figures of very different sizes."
        return Solution("failed", ["decomposition"], reason=reason, seconds=time.perf_counter() - started)

    if search.best is None and search.bound == -np.inf:
        raise Infeasible(explain_conflict(problem, watch))
    if search.best is None:
        why = (
            "before the search was stopped. Allow it more time"
            if watch.stopped
            else "though one may exist. Check for figures of very different sizes"
        )
        solution.reason = f"No plan that meets every rule was found {why}."
    else:
        best = finished(problem, search.best, watch)
        rounding = min(LAST_DIGITS * problem.money * problem.pools, MOST_ROUNDING)
        only_rounding = abs(search.bound - best.profit) <= rounding
        conclude(solution, best, best.profit if only_rounding else search.bound, gap, watch)
        solution.warnings += [NO_DUALS] * (best.plan.duals is None)
    solution.seconds = time.perf_counter() - started
    if explain and solution.plan is not None:
        with contextlib.suppress(Refused):
            _explain_closed(search, solution, watch)
    return solution


def finished(problem: Problem, found: Found, watch: Watch) -> Evaluation:
    """The plan polished and with its duals; or as it is, if that cannot be done without loss."""
    watch.report("Working out the dual prices")
    try:
        return _polished_and_priced(problem, found, watch)
    except (Stopped, Refused):
        return found.evaluation


def _polished_and_priced(problem: Problem, found: Found, watch: Watch) -> Evaluation:
    is_open = _with_idle_plants_kept(problem, found)
    region = problem.whole.holding(is_open)
    idle = problem.per_pool(found.quantity) < NEXT_TO_NOTHING * problem.typical
    reach = proved_reach(problem, region, plain_reach(problem, region), idle, watch)
    start, fallback = Polished(found.quantity, found.overhead, found.prices), found.evaluation
    as_it_is = [None] * (found.polished and np.array_equal(is_open, found.is_open))
    for within in (*as_it_is, region, replace(region, low=found.overhead, high=found.overhead)):
        point = start if within is None else polish(problem, within, reach.lanes, start, watch)
        if point is None:
            continue
        point = point._replace(overhead=problem.cheapest_overhead(point.quantity))
        evaluation = Evaluation(problem.network, problem.plan(is_open, point.quantity, point.overhead))
        if evaluation.broken or evaluation.profit < fallback.profit - 10 * ROUNDING * fallback.scale:
            continue
        pricing = Pricing(problem, point, evaluation, reach)
        if pricing.fits():
            return Evaluation(problem.network, replace(evaluation.plan, duals=pricing.duals(watch)))
        fallback = evaluation
    return fallback


def _with_idle_plants_kept(problem: Problem, found: Found) -> Mask:
    """An existing plant stays open where closing it saves nothing."""
    is_open, network = found.is_open, problem.network
    indifferent = (
        problem.whole.may_open & ~is_open & network.plants.existing[problem.network_plant] & (problem.opening <= 0)
    )
    for plant in np.flatnonzero(indifferent):
        kept = is_open | (np.arange(problem.plants) == plant)
        if not Evaluation(network, problem.plan(kept, found.quantity, found.overhead)).broken:
            is_open = kept
    return is_open


def _explain_closed(search: Search, solution: Solution, watch: Watch) -> None:
    problem, whole = search.problem, search.problem.whole
    assert solution.plan is not None
    deadline = time.monotonic() + max(solution.seconds, EXPLAINING_SECONDS)
    for plant in np.flatnonzero(whole.undecided & ~solution.plan.open[problem.network_plant]).tolist():
        if watch.stopped or time.monotonic() > deadline:
            return
        number = int(problem.network_plant[plant])
        watch.report(f"What opening {problem.network.plants.name[number]} would lose")
        region = replace(whole, must_open=whole.must_open | (np.arange(problem.plants) == plant))
        forced = search_for(search.relaxation, DEFAULT_GAP, watch, region.must_open)
        forced.run(region, EXPLAINING_NODES if problem.lanes <= EXPLAINED_LANES else 1, quietly=True)
        best = None if forced.best is None else forced.best.evaluation
        exact = best is not None and max(solution.gap, relative_gap(forced.bound, best)) <= DEFAULT_GAP
        amount = solution.profit - (best.profit if best is not None and exact else forced.bound)
        if np.isfinite(amount) and (amount >= 0 or solution.gap <= DEFAULT_GAP):  # with a wider gap, it may even gain
            solution.opening_loss[number] = OpeningLoss(max(amount, 0.0), exact)
