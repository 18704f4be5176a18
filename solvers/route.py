"""From a network to a solution, by whichever route was asked for. All routes end in the same proof."""

import threading
import time
from typing import TYPE_CHECKING, Any

import numpy as np

from plantplan.model.arrays import Mask
from plantplan.model.survey import Infeasible, survey
from plantplan.model.timeline import Case, Timeline, periods_of
from plantplan.solvers.nl.discovery import usable
from plantplan.solvers.nl.resident import Resident
from plantplan.solvers.options import Options
from plantplan.solvers.per_plant import engine as per_plant
from plantplan.solvers.solution import Solution
from plantplan.solvers.watch import Watch

if TYPE_CHECKING:
    from plantplan.solvers.nl.team import Team

ORDINARY_LANES = 1000
"""Above this `auto` uses the decomposition. benchmarks/README.md has the measurement."""
CHECKED_LANES = 50_000
"""Up to this size, the linear program that looks for a conflict takes about a second."""
PYOMO = threading.RLock()
"""Pyomo keeps state in its modules, so threads take turns at it. The engines need no lock."""


def lanes_in(case: Case) -> int:
    return sum(len(network.lanes.line) for network in periods_of(case))


def _wants_outside_solvers(network: Case, options: Options) -> bool:
    return bool(options.solver_options) or (not network.shared and lanes_in(network) <= ORDINARY_LANES)


def route_for(network: Case, options: Options) -> str:
    if options.solver != "auto":
        return options.solver
    if not _wants_outside_solvers(network, options):
        return "decomposition"
    if usable("ipopt", options.embedded):
        return "bonmin" if usable("bonmin", options.embedded) else "ipopt"
    return "bonmin" if options.solver_options else "decomposition"  # options need a solver, and Team says how to get it


def solve_network(
    network: Case,
    options: Options,
    watch: Watch | None = None,
    explain: bool = False,
    likely: Mask | None = None,
    learnt: Any = None,
) -> Solution:
    """Solve and prove. With `explain`, also find what opening each closed plant would lose.

    `likely` are the plants of a plan for much the same network, which save the per-plant decomposition some tries.
    `learnt` is from the solution of a case that had all the choices of this one, and the same costs.
    """
    watch, route = watch or Watch(options.time_limit), route_for(network, options)
    if route == "decomposition":
        solution = _by_engine(network, options, watch, None, explain, likely, learnt)
    else:
        asked = time.monotonic()
        with PYOMO, Resident() as resident:
            watch.deadline += time.monotonic() - asked
            if any(first.in_casadi for first in usable("ipopt", options.embedded)[:1]):
                resident.start()
            from plantplan.solvers.nl.team import Team  # Pyomo is slow to import

            solution = _by_engine(network, options, watch, Team(route, options, watch, resident), explain)
    if options.solver == "auto" and route != "bonmin" and _wants_outside_solvers(network, options):
        instead = "Ipopt" if route == "ipopt" else "plantplan's own decomposition"
        solution.warnings.append(
            f"Note: Bonmin with Ipopt is not installed, so {instead} was used. The proof is the same."
        )
    return solution


@np.errstate(all="ignore")  # an infinite value is how the engine says that a cost is not positive
def _by_engine(
    network: Case,
    options: Options,
    watch: Watch,
    team: "Team | None",
    explain: bool,
    likely: Mask | None = None,
    learnt: Any = None,
) -> Solution:
    started = time.perf_counter()
    try:
        if isinstance(network, Timeline) or network.shared:
            from plantplan.solvers.shared import engine as shared  # scipy.sparse is slow to import

            return shared.solve(network, options, watch, team, explain, learnt)
        return per_plant.solve(network, options.gap, watch, team, explain, likely)
    except Infeasible as error:
        route = "decomposition" if team is None else team.route
        return Solution("infeasible", [route], reason=str(error), seconds=time.perf_counter() - started)


@np.errstate(all="ignore")
def foreseen_warnings(network: Case) -> list[str]:
    """What can be told without a search. Raises Infeasible if that is enough to show that there is no plan."""
    if network.shared and lanes_in(network) <= CHECKED_LANES:
        from plantplan.model.program.compile import program_of
        from plantplan.solvers.shared.finish.conflict import plain_conflict

        if conflict := plain_conflict(program_of([network]).without_tax, Watch()):
            raise Infeasible(conflict)
    return [*survey(periods_of(network)[0]).warnings, *network.warnings]
