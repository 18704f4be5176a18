"""Solve and prove a case of the shared model: compile it, search by the engine that suits, and finish the best plan."""

import contextlib
import time
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from plantplan.model.evaluation.period import relative_gap
from plantplan.model.program.compile import program_of
from plantplan.model.program.program import Program
from plantplan.model.survey import Infeasible
from plantplan.model.timeline import Case, periods_of
from plantplan.solvers.options import DEFAULT_GAP, Options
from plantplan.solvers.shared.cuts.learnt import Learnt
from plantplan.solvers.shared.cuts.search import CutSearch, search_for
from plantplan.solvers.shared.fast.large import fast_search
from plantplan.solvers.shared.fast.problem import Problem, suits
from plantplan.solvers.shared.fast.search import Search
from plantplan.solvers.shared.finish.conflict import explain as explain_conflict
from plantplan.solvers.shared.finish.finishing import finished
from plantplan.solvers.shared.first_plan import start_simply
from plantplan.solvers.shared.found import Engine
from plantplan.solvers.shared.linear import Refused
from plantplan.solvers.shared.single.assignment import assignment_suits
from plantplan.solvers.shared.single.search import SingleSearch
from plantplan.solvers.solution import NO_DUALS, OpeningLoss, Solution, conclude
from plantplan.solvers.watch import Watch

if TYPE_CHECKING:
    from plantplan.solvers.nl.team import Team

EXPLAINING_SECONDS = 10.0
"""Finding what each closed plant would lose gets twice as long as the solve took, or this long if that is more."""
LAST_DIGITS = 1e-13
"""A sum of money is exact to this share of its terms. That matters where they cancel, and the profit is 0."""
MOST_ROUNDING = 1.0
"""Terms so vast that their rounding comes to more than this much money could hide a whole profit."""
FEW_LANES = 2500
"""Up to this size a search has a plan within a second, and a simple one first would only add to that."""

NO_CAPS = "Overhead cannot be optimised together with all of these rules, so it was spread by capacity."


def engine_for(program: Program, gap: float, watch: Watch) -> Engine:
    if suits(program):
        return fast_search(Problem(program), gap, watch)
    return SingleSearch(program, gap, watch) if assignment_suits(program) else search_for(program, gap, watch)


def run_search(engine: Engine, watch: Watch) -> None:
    """Run the engine, from a simple plan wherever it might be stopped with none of its own."""
    program = engine.program
    has_choices = bool(program.whole.undecided.any()) and engine.best is None
    dives_at_once = isinstance(engine, Search | SingleSearch) or program.lanes <= FEW_LANES
    if starts_simply := has_choices and not (watch.unlimited and dives_at_once):
        start_simply(engine, watch)
    engine.run(program.whole)
    if engine.best is None and has_choices and watch.stopped and not starts_simply:
        watch.renew_grace()
        start_simply(engine, watch)


def solve(
    case: Case, options: Options, watch: Watch, team: "Team | None", explain: bool, learnt: Learnt | None = None
) -> Solution:
    """Raises Infeasible."""
    started, solution = time.perf_counter(), Solution("failed", [])
    program = program_of([case])
    if spread := program.allocates_overhead and not suits(program):
        program = program_of([replace(program.periods[0].network, by_capacity=True)])
        solution.warnings.append(NO_CAPS)
    try:
        engine = engine_for(program, options.gap, watch)
        if learnt is not None and isinstance(engine, CutSearch):
            engine.learn(learnt)
        if team is not None:
            from plantplan.solvers.shared.outside import start_with  # Pyomo is slow to import

            start_with(team, engine, solution)
        solution.solvers.append("decomposition")
        run_search(engine, watch)
    except Refused as error:
        reason = f"{error}, so no plan can be trusted. Check for figures of very different sizes."
        return Solution("failed", ["decomposition"], reason=reason, seconds=time.perf_counter() - started)

    unproved = list(dict.fromkeys(one.unproved_because for one in periods_of(case) if one.unproved_because))
    solution.warnings += unproved
    _conclude(solution, engine, np.inf if (spread or unproved) and engine.best else engine.bound, options, watch)
    solution.seconds = time.perf_counter() - started
    if explain and solution.plan is not None:
        with contextlib.suppress(Refused):
            _explain_closed(engine, solution, watch)
        solution.learnt = engine.learnt() if isinstance(engine, CutSearch) else None
    return solution


def _conclude(solution: Solution, engine: Engine, bound: float, options: Options, watch: Watch) -> None:
    program = engine.program
    if engine.best is None and bound == -np.inf:
        raise Infeasible(explain_conflict(program.without_tax, watch))
    if engine.best is None:
        stopped, lost = (
            "before the search was stopped. Allow it more time",
            "though one may exist. Check for figures of very different sizes",
        )
        solution.reason = f"No plan that meets every rule was found {stopped if watch.stopped else lost}."
        return
    best = finished(program, engine.best, engine.settled, watch, options.with_duals)
    only_rounding = abs(bound - best.profit) <= min(LAST_DIGITS * program.money * program.pools, MOST_ROUNDING)
    conclude(solution, best, best.profit if only_rounding else bound, options.gap, watch)
    solution.warnings += [NO_DUALS] * (options.with_duals and best.plan.duals is None)


def _explain_closed(engine: Engine, solution: Solution, watch: Watch) -> None:
    whole, period = engine.program.whole, engine.program.periods[-1]
    assert solution.plan is not None
    deadline = time.monotonic() + max(2 * solution.seconds, EXPLAINING_SECONDS)
    closed = whole.undecided[period.plant_gates] & ~solution.plan.open
    for plant in period.plants.numbers[closed[period.plants.numbers]].tolist():
        if watch.stopped or time.monotonic() > deadline:
            return
        watch.report(f"What opening {period.network.plants.name[plant]} would lose")
        forced = engine.run_briefly(whole.halves(period.plant_gates[plant])[0])
        best = None if forced.best is None else forced.best.evaluation
        exact = best is not None and max(solution.gap, relative_gap(forced.bound, best)) <= DEFAULT_GAP
        amount = solution.profit - (best.profit if best is not None and exact else forced.bound)
        at_most = np.nan if exact or best is None else solution.bound - best.profit
        if np.isfinite(amount) and (amount >= 0 or solution.gap <= DEFAULT_GAP):  # with a wider gap, it may even gain
            solution.opening_loss[plant] = OpeningLoss(max(amount, 0.0), exact, at_most)
