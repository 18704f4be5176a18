"""The outside solvers of one solve: one that chooses the first set of plants, and Ipopt for the rest."""

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from plantplan.model.algebraic.assembly import build_program, whole_frame
from plantplan.model.arrays import Floats, Mask
from plantplan.model.network import Network
from plantplan.model.survey import Sites
from plantplan.solvers.nl.discovery import find
from plantplan.solvers.nl.resident import Resident
from plantplan.solvers.nl.runner import NO_TIME, TIME_OPTION, NlSolver
from plantplan.solvers.options import Options, UsageError
from plantplan.solvers.solution import Solution
from plantplan.solvers.watch import Watch

CHOOSER_SECONDS = 20.0
"""The choice is only a start for Benders, so it gets this long at most, and half of any time limit."""
CHOOSER_OPTIONS: dict[str, dict[str, object]] = {
    "bonmin": {"bonmin.algorithm": "B-BB", "bound_relax_factor": 1e-9, "bonmin.nlp_failure_behavior": "fathom"},
    "couenne": {"allowable_fraction_gap": 1e-4, "bound_relax_factor": 1e-9},
    "scip": {"limits/gap": 1e-6},
}
QUICK_START: dict[str, dict[str, object]] = {
    "bonmin": {"bonmin.variable_selection": "osi-simple", "bonmin.warm_start": "optimum"}
}
"""With a few plants to choose, strong branching costs Bonmin more iterations than the nodes that it saves."""
SCIP_INFINITY = 1e19


class Trust(NamedTuple):
    """Whether a global solver's profit, and its bound, hold for the true problem: a guessed ceiling may cut it."""

    profit: bool
    bound: bool


def split_options(route: str, given: dict[str, object]) -> tuple[dict[str, object], dict[str, object]]:
    """The user's options for the chooser and for Ipopt. A bare key is Ipopt's, which Bonmin and Couenne contain."""
    chooser: dict[str, object] = {}
    local: dict[str, object] = {}
    for key, value in given.items():
        owner, dot, rest = key.partition(".")
        if "/" in key and not dot:
            owner, rest = "scip", key
        elif not dot:
            local[key] = value
            chooser |= {} if route == "scip" else {key: value}
            continue
        if owner == "ipopt":
            local[rest] = value
        elif owner == route:
            chooser[key if route == "bonmin" else rest] = value
        else:
            raise UsageError(f'The solver option "{key}" is for {owner}, which --solver {route} does not run.')
    return chooser, local


class Team:
    """Raises UsageError if a solver that was asked for is missing."""

    def __init__(self, route: str, options: Options, watch: Watch, resident: Resident | None = None) -> None:
        def solver(name: str) -> NlSolver:
            return NlSolver(find(name, options.embedded), watch, options.verbose, resident)

        self.route, self.watch = route, watch
        self.options, self.ipopt_options = split_options(route, dict(options.solver_options))
        self.chooser = None if route == "ipopt" else solver(route)
        self.ipopt = solver("ipopt")

    @property
    def is_witness(self) -> bool:
        """Whether the chooser proves its answer too, and so is worth running with nothing to choose."""
        return self.route == "scip"

    def will_choose(self, has_choice: object, has_lanes: object, solution: Solution) -> bool:
        is_wanted = self.chooser is not None and bool(has_choice or (self.is_witness and has_lanes))
        return is_wanted and self.has_time_for(self.route, solution)

    def has_time_for(self, name: str, solution: Solution) -> bool:
        """If not, the solution says so."""
        if self.watch.stopped and not self.watch.interrupted:
            solution.warnings.append(
                f"{name.title()} did not run, since the time was up before it could start. Raise --time-limit to "
                "run it."
            )
        return not self.watch.stopped

    def choose(
        self, network: Network, sites: Sites, start: Callable[[], Floats | None], solution: Solution
    ) -> Mask | None:
        """The chooser's set of plants in the paper's model. `start` gives the quantities for it to start from."""
        if not self.will_choose(sites.choice.any(), sites.lanes.any(), solution):
            return None
        model = build_program(whole_frame(network, not self.is_witness, start()))
        # A fixed investment can force sales that local content multiplies, past what the ceiling on F allows for.
        proved = not (network.fixed_investment.any() and network.countries.local_content.any())
        plants = [model.open[name] for name in network.plant_names(sites.choice)]
        if (opened := self.choose_among(model, plants, solution, "Benders", Trust(proved, proved))) is None:
            return None
        chosen = np.zeros_like(sites.choice)
        chosen[sites.choice] = opened
        return chosen

    def choose_among(
        self, model: pyo.ConcreteModel, gates: list[Any], solution: Solution, otherwise: str, trust: Trust
    ) -> Mask | None:
        """Which of the model's `gates` open; None if the chooser failed. `otherwise` names what goes on after it."""
        assert self.chooser is not None
        self.watch.report(f"{self.route.title()} is choosing the plants")
        options = CHOOSER_OPTIONS[self.route] | QUICK_START.get(self.route, {}) | self.options
        run = self.chooser.solve(model, options, self._seconds())
        solution.solvers += [self.chooser.label] * (run.message != NO_TIME)
        theta = np.array([gate.value for gate in gates], dtype=float)
        blank = not any(variable.value for variable in model.component_data_objects(pyo.Var) if not variable.fixed)
        if not run.loaded or blank or (np.abs(theta - (theta > 0.5)) > 1e-3).any():
            if not self.watch.interrupted:
                what = "it gave an empty or fractional answer, and said: " * run.loaded + run.message
                solution.warnings.append(
                    f"{self.route.title()} failed ({what}), so {otherwise} chose the plants instead."
                )
            return None
        if not run.claims:
            said = re.sub(r"; objective [^)]*", "", run.message)
            solution.warnings.append(
                f"{self.route.title()} did not finish ({said}); {otherwise} went on from its choice."
            )
        figures = re.search(r"objective ([-+.\de]+); bound ([-+.\de]+)", run.message)
        if self.is_witness and figures and trust.profit:
            unit = pyo.value(model.money_unit)
            solution.witness_profit = float(figures[1]) * unit
            proved = abs(float(figures[2])) < SCIP_INFINITY and trust.bound
            solution.witness_bound = float(figures[2]) * unit if proved else math.nan
        return theta > 0.5

    def seconds_for_a_start(self) -> float:
        return min(CHOOSER_SECONDS, self.watch.remaining / 2)

    def _seconds(self) -> float:
        try:
            wanted = float(str(self.options.get(TIME_OPTION[self.route], CHOOSER_SECONDS)))
        except ValueError:
            wanted = math.nan
        if not wanted > 0:
            raise UsageError(f"The solver option {TIME_OPTION[self.route]} must be a number of seconds above 0.")
        return min(wanted, self.watch.remaining / 2)
