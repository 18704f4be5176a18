"""A first plan from the outside solvers, on the Pyomo program.

The search then has that to beat, and gives the proof.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyomo.core as pyo

from plantplan.model.algebraic.assembly import build_program, whole_frame
from plantplan.model.arrays import Floats, Mask
from plantplan.model.network import Network
from plantplan.model.reach import Infeasible, survey
from plantplan.solvers.nl.team import Team
from plantplan.solvers.shared.fast.search import Search
from plantplan.solvers.solution import Solution

IPOPT_OPTIONS = {"tol": 1e-9, "constr_viol_tol": 1e-9, "bound_relax_factor": 0.0, "max_iter": 1000}
"""As exact as the evaluation asks, so that Ipopt's own flows can pass as a plan."""


class Flows(NamedTuple):
    chosen: Mask
    quantity: Floats


def start_with(team: Team, search: Search, solution: Solution) -> None:
    problem, network, sites = search.problem, search.problem.network, survey(search.problem.network)
    try:
        chosen = team.choose(network, sites, lambda: None, solution, otherwise="the decomposition")
        flows = _run_ipopt(team, network, chosen, solution)
    except Infeasible:
        return  # the search will say why
    chosen = chosen if flows is None else flows.chosen
    if chosen is None:
        return
    is_open = (sites.required | chosen)[problem.network_plant]
    if flows is not None:
        search.offer(is_open, flows.quantity[problem.network_lane], search.relaxation.prices)
    # Whatever the flows were worth, the plants are a good guess.
    trial = Search(search.relaxation, search.gap, search.watch)
    trial.best = search.best
    search.best = trial.run(replace(problem.whole, must_open=is_open, may_open=is_open), most_nodes=1).best


def _run_ipopt(team: Team, network: Network, chosen: Mask | None, solution: Solution) -> Flows | None:
    """The plants and flows that Ipopt gives with the `chosen` plants; or with none, taking θ as continuous."""
    frame = whole_frame(network, smooth=True)
    if team.watch.stopped or not frame.lanes.any():
        return None
    team.watch.report("Ipopt is solving")
    model, names = build_program(frame), network.plants.name
    for plant in np.flatnonzero(frame.choice):
        model.open[names[plant]].domain = pyo.UnitInterval
        if chosen is not None:
            model.open[names[plant]].fix(int(chosen[plant]))
    run = team.ipopt.solve(model, IPOPT_OPTIONS | team.ipopt_options, team.seconds_for_a_start())
    solution.solvers.append(team.ipopt.label)
    if not run.loaded:
        if not team.watch.interrupted:
            solution.warnings.append(f"Ipopt failed ({run.message}), so the decomposition went on without its plan.")
        return None
    quantity = np.zeros(len(frame.lanes))
    quantity[list(frame.lane_key)] = [pyo.value(model.quantity[key]) for key in frame.lane_key.values()]
    is_open = [frame.choice[plant] and model.open[name].value > 0.5 for plant, name in enumerate(names)]
    return Flows(np.array(is_open, dtype=bool), quantity)
