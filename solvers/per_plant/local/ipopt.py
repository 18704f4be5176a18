"""Ipopt as the local solver: the exact Pyomo program with the plants fixed gives the plan and its duals."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo

from plantplan.model.algebraic.assembly import build_program
from plantplan.model.algebraic.frame import Frame
from plantplan.model.arrays import Floats
from plantplan.model.demand import quantity_at
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.plan import Plan, Prices
from plantplan.solvers.nl.diagnosis import worst_rules
from plantplan.solvers.nl.runner import NlSolver
from plantplan.solvers.per_plant.local.allocation import recovered
from plantplan.solvers.per_plant.subproblem import Subproblem
from plantplan.solvers.per_plant.table import Box

OPTIONS = {"tol": 1e-9, "constr_viol_tol": 1e-9, "compl_inf_tol": 1e-10, "bound_relax_factor": 0.0, "max_iter": 1000}
WARM = {"mu_init": 1e-7, "bound_push": 1e-7, "bound_frac": 1e-7}
SMALL_LANE = 1e-2
"""A lane this far below the average is too light for the barrier to place precisely."""


class Ipopt:
    """An `Engine`. It remembers its last failure, to explain it if no plan or no proof comes of the search."""

    def __init__(self, solver: NlSolver, options: Mapping[str, object]) -> None:
        self.solver, self.options = solver, options
        self.names: list[str] = []
        self._failure: tuple[str, pyo.ConcreteModel | None] | None = None

    def __call__(self, problem: Subproblem, box: Box, s: Floats, prices: Prices) -> Plan | None:
        if self.solver.watch.stopped:
            return None
        self.solver.watch.report("Ipopt is solving with the plants fixed")
        self.names = [self.solver.label]
        network, table = problem.network, problem.table
        overhead, opening = table.by_line(s), table.by_lane(problem.opening.q)
        start = quantity_at(network, prices.effective_cost(network, overhead))
        start = np.where(start < 100 * opening, start, opening)
        limits = table.by_line(box.low), table.by_line(box.high)
        frame = Frame(network, problem.open, problem.open & False, table.lanes, start, overhead, *limits)
        fallback = None
        for options in (WARM, {"mu_init": 1e-2}):
            model = build_program(frame)
            run = self.solver.solve(model, {**OPTIONS, **options, **self.options})
            if run.loaded:
                checked = read_plan(problem, frame, model)
                # Marginal revenue is infinite at zero, so a lane that sells nothing is no answer, feasible or not.
                sound = not checked.broken and (checked.plan.quantity[table.lanes] > 0).all()
                if sound and checked.duals_fit:
                    return checked.plan
                fallback = checked.plan if sound else fallback
            lied = run.loaded and run.claims
            self._failure = (
                run.message + (", but its numbers do not bear that out" * lied),
                model if run.loaded else None,
            )
            if not run.loaded:
                break
        return fallback

    def trouble(self) -> str:
        if self._failure is None or self.solver.watch.stopped:
            return ""
        message, model = self._failure
        worst = "" if model is None else worst_rules(model)
        embedded = "--embedded for plantplan's own Ipopt, or " * (self.solver.executable.origin != "embedded")
        return f"Ipopt failed: {message}. {worst}Try {embedded}--solver decomposition, which needs no outside solver."


def read_plan(problem: Subproblem, frame: Frame, model: pyo.ConcreteModel) -> Evaluation:
    """The plan that a solved program holds, cleaned of the barrier's noise where that keeps it feasible."""
    network = problem.network
    quantity, overhead = np.zeros(len(frame.lanes)), np.zeros(len(frame.low))
    quantity[list(frame.lane_key)] = [pyo.value(model.quantity[key]) for key in frame.lane_key.values()]
    overhead[list(frame.line_key)] = [pyo.value(model.overhead[key]) for key in frame.line_key.values()]
    raw = Evaluation(network, problem.plan(quantity, overhead.clip(frame.low, frame.high), _prices(frame, model)))
    if raw.plan.prices is None or not raw.duals_fit:
        return raw
    clean = Evaluation(network, _cleaned(problem, frame, raw))
    return clean if not clean.broken and clean.duals_fit else raw


def _prices(frame: Frame, model: pyo.ConcreteModel) -> Prices | None:
    """The duals in business units. Every row is a `<=`, so all true duals share one sign, whichever the solver uses."""
    if not model.dual:
        return None
    network = frame.network
    unit = pyo.value(model.money_unit) * (1 if sum(model.dual.values()) > 0 else -1)

    def read(rows: Any, names: tuple[str, ...]) -> Floats:
        duals = [model.dual.get(rows[name], 0) / model.row_size[rows[name]] if name in rows else 0 for name in names]
        return np.maximum(unit * np.array(duals), 0)

    plants, countries = network.plants.name, network.countries.name
    capacity = read(model.capacity, plants) * network.plants.capacity_per_investment
    return Prices(
        psi=float(read(model.budget, ("all plants",))[0]),
        nu=np.where(network.is_fixed, capacity, read(model.max_investment, plants)),
        lam=read(model.overhead_recovery, plants),
        rho=read(model.market_size, countries),
        phi=read(model.local_content, countries),
    )


def _cleaned(problem: Subproblem, frame: Frame, raw: Evaluation) -> Plan:
    """An interior point only nears its bounds. Put s on them and slack duals at 0, then recover the overhead."""
    network, prices = problem.network, raw.plan.prices
    assert prices is not None

    def held(dual: Floats, rule: str) -> Floats:
        return np.where(raw.rules[rule].slack < 1e-4 * raw.rules[rule].allowed, dual, 0.0)

    prices = replace(
        prices,
        psi=float(held(np.array([prices.psi]), "budget")[0]),
        nu=np.where(network.is_fixed, held(prices.nu, "capacity"), held(prices.nu, "max_investment")),
        rho=held(prices.rho, "market_size"),
        phi=held(prices.phi, "local_content"),
    )
    quantity, s = raw.plan.quantity, raw.plan.overhead
    made = network.per_line(quantity)
    # Of a bound's distance and its multiplier, one is nearly zero: the smaller.
    loading = network.per_line((network.burden - prices.lam[network.lane_plant]) * quantity) / made
    near = np.minimum(np.abs(loading), 1e-2) * frame.typical_overhead
    s = np.where(
        (loading > 0) & (s - frame.low < near),
        frame.low,
        np.where((loading < 0) & (frame.high - s < near), frame.high, s),
    )
    s = np.where(made > 0, s, 0.0)

    exact = quantity_at(network, prices.effective_cost(network, s))
    small = frame.lanes & (raw.revenue < SMALL_LANE * raw.revenue[frame.lanes].mean()) & np.isfinite(exact)
    return recovered(network, problem.plan(np.where(small, exact, quantity), s, prices))
