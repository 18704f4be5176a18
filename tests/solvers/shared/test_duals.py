"""Every dual of the shared model against a one-sided finite difference, with the plants held."""

import os
from collections import Counter
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import MORE, SHARED_CASES, network_of, solved
from pytest import approx
from shared_networks import sheets, workbook

from plantplan.model.algebraic.models import pyomo_model
from plantplan.model.demand import pool_curves
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.features import RULES
from plantplan.model.formulation.places import ALLOCATING_LINES, POOLS
from plantplan.solvers.nl.discovery import find
from plantplan.solvers.nl.runner import NlSolver
from plantplan.solvers.options import Options
from plantplan.solvers.route import solve_network
from plantplan.solvers.watch import Watch

FIRST = int(os.environ.get("FIRST_SEED", 0))


def held(network, plan):
    return network.with_plants(status=np.where(plan.open, "open", "closed"))


def eased(network, name, place, step):
    """A copy of the network with one limit eased by `step`, in the units of its dual."""
    rule, lanes, in_pool = RULES[name], network.lanes, network.pools.of_lane == place
    if name == "min_sales":
        return network.with_lanes(min_sales=lanes.min_sales - in_pool * step / lanes.demand)
    if name == "demand":
        more = lanes.demand * (1 + in_pool * step / pool_curves(network).most[place])
        return network.with_lanes(demand=more, min_sales=lanes.min_sales * lanes.demand / more)
    if rule.places is POOLS:
        return network.with_lanes(**{name: getattr(lanes, name) + in_pool * step * (1 if name == "max_price" else -1)})
    if name == "capacity":
        return network.with_plants(
            capacity=network.plants.capacity + step * (np.arange(len(network.plants.name)) == place)
        )
    rows, copy = rule.on(network), replace(network)
    more = rows.allowed.constant + step * (np.arange(len(rows.exists)) == place)
    copy.memo[name] = replace(rows, allowed=rows.allowed._replace(constant=more))
    return copy


def compare(network, step, seen):
    solution = solve_network(network, Options(gap=1e-9))
    if solution.plan is None:
        return
    network = held(network, solution.plan)
    base = solved(network, gap=1e-8)
    standing = Evaluation(network, base.plan).rules
    for name, rule in RULES.items():
        if rule.symbol and rule.places is not ALLOCATING_LINES and name != "overhead_recovery":
            for place in np.flatnonzero(rule.on(network).exists & standing[name].binding):
                dual, size = base.plan.duals[name][place], step * max(abs(standing[name].allowed[place]), 10)
                size = 1e-4 if name.endswith("price") else size
                if np.isfinite(dual):
                    gain = np.nan_to_num(
                        solve_network(eased(network, name, place, size), Options(gap=1e-9)).profit - base.profit
                    )
                    yield (name, place), dual, approx(gain / size, rel=2e-3, abs=5e-3)
                    seen[name] += dual > 0


@pytest.mark.parametrize("name", ["budget", "capital_budget", "market_rules", "limits", "price_rules", "least_cost"])
def test_duals_of_the_reference_cases(name):
    seen = Counter()
    for where, dual, difference in compare(network_of(SHARED_CASES / f"{name}.xlsx"), 1e-5, seen):
        assert dual == difference, where
    assert seen.total() >= 2


@pytest.mark.slow
def test_duals_with_round_figures_and_limits_that_bind_together():
    seen = Counter()
    for seed in range(FIRST, FIRST + 70 * MORE):
        for where, dual, difference in compare(network_of(workbook(sheets(seed, caps=False))), 1e-5, seen):
            assert dual == difference, (seed, where)
    assert len(+seen) >= 12, seen


def test_overhead_duals_against_ipopt_on_the_pyomo_program():
    network = network_of(SHARED_CASES / "overhead_caps.xlsx")
    plan = solved(network).plan

    def start_at(model):
        """Ipopt is a local solver, so it starts at the plan, with the lanes that carry nothing held there."""
        for lane, units in enumerate(plan.quantity):
            if (key := network.lane_names(lane)) in model.lanes:
                model.relative_quantity[key].value = units / pyo.value(model.quantity[key])
                model.relative_quantity[key].fixed = units == 0
        for line, overhead in enumerate(plan.overhead):
            if (key := network.line_names(line)) in model.lines:
                model.relative_overhead[key].value = overhead / network.standard_overhead[line]

    def profit(ease):
        model = pyomo_model(held(network, plan), smooth=False, in_money=False)
        start_at(model)
        ease(model)
        options = {"tol": 1e-11, "bound_relax_factor": 0.0, "mu_init": 1e-8, "bound_push": 1e-9, "bound_frac": 1e-9}
        assert NlSolver(find("ipopt"), Watch()).solve(model, options).claims
        return pyo.value(model.profit)

    def excuse(model):
        row = model.overhead_recovery["F1"]
        row.set_value(row.body <= 100 / model.row_size[row])

    def widen(line, down, up):
        def ease(model):
            variable, size = model.relative_overhead[network.line_names(line)], network.standard_overhead[line]
            variable.bounds = (-down / size, variable.ub + up / size)

        return ease

    base, duals = profit(lambda model: None), plan.duals
    idle, capped = int(np.nanargmax(duals.delta)), int(np.nanargmax(duals.kappa))
    assert duals.lam[0] == approx((profit(excuse) - base) / 100, rel=1e-4)
    assert 0 < duals.delta[idle] == approx((profit(widen(idle, 0.005, 0)) - base) / 0.005, rel=2e-3)
    assert 0 < duals.kappa[capped] == approx((profit(widen(capped, 0, 0.005)) - base) / 0.005, rel=2e-3)
