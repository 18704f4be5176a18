"""Solve and prove a network of the paper's model, with the help of outside solvers or without."""

import time
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from plantplan.model.arrays import Mask
from plantplan.model.evaluation.period import Evaluation, duals_are_final, relative_gap
from plantplan.model.network import Network
from plantplan.model.survey import survey
from plantplan.solvers.options import DEFAULT_GAP
from plantplan.solvers.per_plant.degeneracy import eased_alone
from plantplan.solvers.per_plant.local.ascent import ascend
from plantplan.solvers.per_plant.selection.search import Selection
from plantplan.solvers.solution import BIND_TOGETHER, NO_DUALS, OpeningLoss, Solution, conclude
from plantplan.solvers.watch import Watch

if TYPE_CHECKING:
    from plantplan.solvers.nl.team import Team

EXPLAINED_LANES = 5000
"""Up to this size, a few more sets are solved to find exactly what opening each closed plant would lose."""
EXPLAINING_SETS = 12


def solve(
    network: Network, gap: float, watch: Watch, team: "Team | None", explain: bool, likely: Mask | None
) -> Solution:
    """`likely` are plants to try first. Raises Infeasible."""
    started = time.perf_counter()
    selection = Selection(network, survey(network), gap, watch)
    selection.check_feasible()
    solution = Solution("failed", [], warnings=list(selection.sites.warnings))
    if team is None:
        bound, trouble = _search_alone(selection, solution, likely)
    else:
        bound, trouble = _search_with(team, selection, solution)

    best = selection.best()
    if best is None or (trouble and not best.plan.quantity.any() and bound > 0):
        solution.reason = (
            trouble
            or "The decomposition found no plan that meets every rule. Check for figures of very different sizes."
        )
    else:
        conclude(solution, best, bound, gap, watch)
        _settle_duals(selection, solution, best)
        solution.warnings += [trouble] * bool(trouble and solution.status != "optimal")
    solution.seconds = time.perf_counter() - started
    if explain and solution.plan is not None:
        _explain_closed(selection, solution)
    return solution


def _search_alone(selection: Selection, solution: Solution, likely: Mask | None) -> tuple[float, str]:
    """The bound, and what trouble a solver had."""
    solution.solvers.append("decomposition")
    if likely is not None:
        selection.try_set(likely & selection.sites.choice, ascend)
    bound = selection.search(ascend)
    return _last_resort(selection, bound) if _out_of_time(selection) else bound, ""


def _search_with(team: "Team", selection: Selection, solution: Solution) -> tuple[float, str]:
    from plantplan.solvers.per_plant.local.ipopt import Ipopt  # Pyomo is slow to import

    ipopt, everything = Ipopt(team.ipopt, team.ipopt_options), selection.everything
    first = team.choose(
        selection.network, selection.sites, lambda: everything.table.by_lane(everything.opening.q), solution
    )
    if first is not None:
        selection.try_set(first, ipopt)
    bound = selection.search(ipopt)
    if selection.sites.choice.any() and first is None:
        solution.solvers.append("benders")
    solution.solvers += ipopt.names
    if _out_of_time(selection):
        bound = _last_resort(selection, bound)
        solution.solvers.append("decomposition")
        solution.warnings.append("Ipopt had no plan when the search stopped, so this one is from the decomposition.")
    return bound, ipopt.trouble()


def _out_of_time(selection: Selection) -> bool:
    return selection.best() is None and selection.watch.stopped


def _last_resort(selection: Selection, bound: float) -> float:
    selection.quick_plan(ascend)
    return min(bound, selection.search(ascend))


def _settle_duals(selection: Selection, solution: Solution, best: Evaluation) -> None:
    if not duals_are_final(best):
        solution.plan = replace(best.plan, prices=None)
        solution.warnings.append(NO_DUALS)
    elif best.plan.quantity.any():
        solution.plan = eased_alone(selection.problem(best.plan.open & selection.sites.choice), best.plan)
        solution.warnings += [BIND_TOGETHER] * (solution.plan.alone is not None)


def _explain_closed(selection: Selection, solution: Solution) -> None:
    assert solution.plan is not None
    small = len(selection.network.lanes.line) <= EXPLAINED_LANES
    for plant in np.flatnonzero(selection.sites.choice & ~solution.plan.open).tolist():
        if selection.watch.stopped:
            return
        selection.watch.report(f"What opening {selection.network.plants.name[plant]} would lose")
        bound = selection.search(ascend, plant, EXPLAINING_SETS if small else 0)
        best = selection.best(plant)
        exact = best is not None and max(solution.gap, relative_gap(bound, best)) <= DEFAULT_GAP
        amount = solution.profit - (best.profit if best is not None and exact else bound)
        if amount >= 0 or solution.gap <= DEFAULT_GAP:  # with a wider gap, opening it may even gain
            solution.opening_loss[plant] = OpeningLoss(max(amount, 0.0), exact)
