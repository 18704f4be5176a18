"""A first plan from the outside solvers, on the Pyomo model.

The search then has that to beat, and gives the proof.
"""

from typing import NamedTuple

import numpy as np
import pyomo.core as pyo

from plantplan.model.algebraic.shared import SharedModel
from plantplan.model.arrays import Floats, Mask
from plantplan.model.program.program import Program
from plantplan.model.survey import Infeasible
from plantplan.solvers.nl.team import Team, Trust
from plantplan.solvers.shared.found import Engine
from plantplan.solvers.solution import Solution

IPOPT_OPTIONS = {"tol": 1e-9, "constr_viol_tol": 1e-9, "bound_relax_factor": 0.0, "max_iter": 1000}
"""As exact as the evaluation asks, so that Ipopt's own flows can pass as a plan."""


class Flows(NamedTuple):
    opened: Mask
    quantity: Floats


def start_with(team: Team, engine: Engine, solution: Solution) -> None:
    try:
        opened = _choose(team, engine.program, solution)
        flows = _run_ipopt(team, engine.program, opened, solution)
    except Infeasible:
        return  # the search will say why
    if flows is not None:
        engine.start_from(*flows)
    elif opened is not None:
        engine.start_from(opened, None)


def _choose(team: Team, program: Program, solution: Solution) -> Mask | None:
    whole, opened = program.whole, program.whole.must_open.copy()
    if not team.will_choose(whole.undecided.any(), program.usable(whole).any(), solution):
        return None
    shared = SharedModel(program, smooth=not team.is_witness)
    gates = [shared.gates[gate] for gate in np.flatnonzero(whole.undecided)]
    trust = Trust(profit=True, bound=shared.links.proved)
    if (chosen := team.choose_among(shared.model, gates, solution, "the decomposition", trust)) is None:
        return None
    opened[whole.undecided] = chosen
    return opened


def _run_ipopt(team: Team, program: Program, opened: Mask | None, solution: Solution) -> Flows | None:
    """The gates and flows that Ipopt gives with these gates open; or with none, taking them as continuous."""
    if not program.usable(program.whole).any() or not team.has_time_for("ipopt", solution):
        return None
    team.watch.report("Ipopt is solving")
    shared = SharedModel(program, smooth=True)
    for gate in np.flatnonzero(program.whole.undecided):
        shared.gates[gate].domain = pyo.UnitInterval
        if opened is not None:
            shared.gates[gate].fix(int(opened[gate]))
    run = team.ipopt.solve(shared.model, IPOPT_OPTIONS | team.ipopt_options, team.seconds_for_a_start())
    if not (run.loaded and run.claims):
        if not team.watch.interrupted:
            what = "did not finish" if run.loaded else "failed"
            solution.warnings.append(f"Ipopt {what} ({run.message}), so the decomposition went on without its plan.")
        return None
    solution.solvers.append(team.ipopt.label)
    quantity = np.zeros(program.lanes)
    quantity[list(shared.quantity)] = list(map(pyo.value, shared.quantity.values()))
    return Flows(np.array(list(map(pyo.value, shared.gates))) > 0.5, quantity)
