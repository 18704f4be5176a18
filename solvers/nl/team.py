"""The outside solvers of one solve: one that chooses the first set of plants, and Ipopt for the rest."""

import math
import re
from collections.abc import Callable

import numpy as np
import pyomo.core as pyo

from plantplan.model.algebraic.assembly import build_program, whole_frame
from plantplan.model.arrays import Floats, Mask
from plantplan.model.extent import lane_ceilings
from plantplan.model.network import Network
from plantplan.model.reach import Sites, survey
from plantplan.solvers.nl.discovery import find
from plantplan.solvers.nl.resident import Resident
from plantplan.solvers.nl.runner import TIME_OPTION, NlSolver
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


def _ceilings_are_proved(network: Network) -> bool:
    """Whether the program's links from θ cut off no optimum."""
    if network.shared:
        return lane_ceilings(network).proved or not survey(network).choice.any()
    # A fixed investment can force sales that local content multiplies, past what the ceiling on F allows for.
    return not (network.fixed_investment.any() and network.countries.local_content.any())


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

    def choose(
        self,
        network: Network,
        sites: Sites,
        start: Callable[[], Floats | None],
        solution: Solution,
        otherwise: str = "Benders",
    ) -> Mask | None:
        """The chooser's set of plants; None if it did not run or failed, which `solution` is told.

        `start` gives the quantities for it to start from, and `otherwise` names what goes on after it.
        """
        witness = self.route == "scip"
        if self.chooser is None or self.watch.stopped or not (sites.choice.any() or (witness and sites.lanes.any())):
            return None
        self.watch.report(f"{self.route.title()} is choosing the plants")
        model = build_program(whole_frame(network, not witness, start()))
        options = CHOOSER_OPTIONS[self.route] | QUICK_START.get(self.route, {}) | self.options
        run = self.chooser.solve(model, options, self._seconds())
        solution.solvers.append(self.chooser.label)
        plants = np.flatnonzero(sites.choice)
        theta = np.array([model.open[network.plants.name[plant]].value for plant in plants], dtype=float)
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
        if witness and figures and (network.shared or _ceilings_are_proved(network)):
            unit = pyo.value(model.money_unit)
            solution.witness_profit = float(figures[1]) * unit
            proved = abs(float(figures[2])) < SCIP_INFINITY and _ceilings_are_proved(network)
            solution.witness_bound = float(figures[2]) * unit if proved else math.nan
        chosen = np.zeros_like(sites.choice)
        chosen[plants] = theta > 0.5
        return chosen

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
