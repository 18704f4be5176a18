"""The shared engine against reference optima, SCIP and HiGHS on the Pyomo program, and full enumeration of plants."""

import itertools
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pyscipopt
import pytest
from helpers import MORE, SHARED_CASES, SHARED_OPTIMA, network_of, solved
from pytest import approx
from shared_networks import sheets, workbook

import plantplan
from plantplan.model.algebraic.models import pyomo_model
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.survey import Infeasible, survey
from plantplan.solvers.nl.runner import write_nl
from plantplan.solvers.options import Options
from plantplan.solvers.route import solve_network

FIRST = int(os.environ.get("FIRST_SEED", 0))
"""Set these to try other seeds, and that many times as many."""
REFERENCES = [(name, scenario) for name, runs in SHARED_OPTIMA.items() for scenario in runs if scenario != "hedge"]


def answers(count, **options):
    for seed in range(FIRST, FIRST + MORE * count):
        network = network_of(workbook(sheets(seed, **options)))
        solution = solve_network(network, Options(gap=1e-7))
        assert (solution.status in ("optimal", "infeasible"), solution.warnings) == (True, []), seed
        yield seed, network, solution


@pytest.mark.parametrize(("name", "scenario"), REFERENCES)
def test_reference_optimum(name, scenario):
    result = plantplan.solve(SHARED_CASES / f"{name}.xlsx", scenario, what_if=False)
    known = SHARED_OPTIMA[name][scenario]
    scale = abs(known["profit"]) + result.plants["fixed_cost"].sum()
    assert (result.status, result.solver) == ("optimal", "decomposition")
    assert result.profit == approx(known["profit"], abs=1e-6 * scale)
    assert result.bound >= known["profit"] - 1e-9 * scale
    opened = result.plants[result.plants["open"]].set_index("plant")["investment"]
    assert opened.to_dict() == approx({name: plant["investment"] for name, plant in known["plants"].items()}, rel=5e-3)
    assert result.plants["profit"].sum() == approx(result.bridge["amount"].sum()) == approx(result.profit)
    assert result.psi is not None


def by_scip(network):
    """Its best profit and its bound; None if it finds that there is no plan."""
    try:
        model = pyomo_model(network)
    except Infeasible:
        return None
    if not any(not variable.fixed for variable in model.component_data_objects(pyo.Var)):
        return pyo.value(model.profit), pyo.value(model.profit)
    write_nl(model, Path("model.nl"))
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem("model.nl")
    scip.setParams({"limits/gap": 1e-5, "limits/nodes": 200, "limits/time": 10, "numerics/feastol": 1e-8})
    scip.optimize()
    return None if scip.getStatus() == "infeasible" else (scip.getPrimalbound(), scip.getDualbound())


@pytest.mark.slow
def test_scip_agrees_with_every_option_mixed():
    closed = 0
    for seed, network, solution in answers(60):
        found = by_scip(network)
        assert (found is None) == (solution.plan is None), seed
        if found:
            # The empty plan has no scale, and SCIP earns a little from what its tolerance lets a closed plant sell.
            slack = 2e-5 * (Evaluation(network, solution.plan).scale or 1.0) + 1e-6
            assert found[0] - slack <= solution.profit <= found[1] + 2e-6 * abs(found[1]) + 1e-6, seed
            closed += found[1] - found[0] <= 1e-4 * abs(found[1])
    assert closed > 30


@pytest.mark.parametrize("kind", ["fixed", "unpriced"])
@pytest.mark.slow
def test_highs_agrees_where_the_program_is_linear(kind):
    compared = 0
    for seed, network, solution in answers(30, kind=kind, caps=False):
        if solution.plan is not None and solution.plan.quantity.any():
            model = pyomo_model(network)
            pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
            assert solution.profit == approx(pyo.value(model.objective), rel=1e-7, abs=1e-6), seed
            compared += 1
    assert compared > 10


@pytest.mark.slow
def test_choice_and_opening_losses_equal_full_enumeration():
    choices = 0
    for seed, network, solution in answers(40):
        choice, profits = np.flatnonzero(survey(network).choice), {}
        for picks in itertools.product(["open", "closed"], repeat=len(choice)):
            status = network.plants.status.astype("U8")
            status[choice] = picks
            profits[picks] = solve_network(network.with_plants(status=status), Options(gap=1e-7)).profit
        feasible = {picks: profit for picks, profit in profits.items() if not np.isnan(profit)}
        assert bool(feasible) == (solution.plan is not None), seed
        if feasible:
            choices += len(choice) > 1
            slack = 2e-6 * (abs(solution.profit) + network.cost_if_open.sum())
            assert solution.profit == approx(max(feasible.values()), abs=slack / 10), seed
            for plant, loss in solved(network, explain=True).opening_loss.items():
                forced = max(profit for picks, profit in feasible.items() if picks[list(choice).index(plant)] == "open")
                assert (loss.amount, loss.exact) == (approx(solution.profit - forced, abs=slack), True), seed
    assert choices > 12


@pytest.mark.parametrize("solver", ["bonmin", "ipopt", "scip"])
@pytest.mark.parametrize("name", ["price_rules", "least_cost", "overhead_caps_and_rules"])
def test_every_route_ends_in_the_proof(name, solver):
    brief = {"scip": {"limits/nodes": 1}}.get(solver, {})
    result = plantplan.solve(SHARED_CASES / f"{name}.xlsx", solver=solver, what_if=False, solver_options=brief)
    assert (result.status, result.solver.split(" + ")[0]) == ("optimal", solver)
    assert result.profit == approx(SHARED_OPTIMA[name]["Base"]["profit"], rel=1e-6)
    assert not any("failed" in warning for warning in result.warnings)


def test_with_no_time_there_is_a_plan_and_an_honest_gap():
    result = plantplan.solve(SHARED_CASES / "overhead_caps_and_rules.xlsx", time_limit=0)
    assert result.status == "feasible"
    assert 0 < result.profit <= SHARED_OPTIMA["overhead_caps_and_rules"]["Base"]["profit"] * (1 + 2e-7) <= result.bound
    assert any("Time ran out" in warning for warning in result.warnings)


@pytest.mark.parametrize(("units", "money"), [(1e6, 1), (1, 25000), (1e-3, 1e-3)])
@pytest.mark.slow
def test_units_do_not_matter(units, money):
    network = network_of(SHARED_CASES / "overhead_caps_and_rules.xlsx")
    lanes, plants, both = network.lanes, network.plants, units * money
    prices = {
        name: getattr(lanes, name) * money for name in ("reference_price", "min_price", "max_price", "transport_cost")
    }
    scaled = network.with_lanes(demand=lanes.demand * units, **prices).with_plants(
        capacity=plants.capacity * units,
        capacity_per_investment=plants.capacity_per_investment / money,
        standard_overhead=plants.standard_overhead * money,
        fixed_cost=plants.fixed_cost * both,
        closing_cost=plants.closing_cost * both,
    )
    scaled = replace(
        scaled.with_countries(market_size=network.countries.market_size * units),
        budget=network.budget * both,
        lines=replace(network.lines, unit_cost=network.lines.unit_cost * money),
        customs=replace(network.customs, own_cost=network.customs.own_cost * money),
    )
    assert solved(scaled).profit == approx(solved(network).profit * both, rel=2e-7)


@pytest.mark.slow
def test_row_order_decides_no_tie():
    for seed in range(0, 40, 2):  # the round figures, which tie all the time
        book = workbook(sheets(seed))
        before = plantplan.solve(book, what_if=False)
        book.tables = {name: table.iloc[::-1] for name, table in book.tables.items()}
        after = plantplan.solve(book, what_if=False)
        assert sorted(after.open_plants) == sorted(before.open_plants), seed
        if len(before.flows):
            flows = [
                one.flows.set_index(["product", "plant", "market"])["quantity"].to_dict() for one in (before, after)
            ]
            assert flows[1] == approx(flows[0], rel=1e-6), seed
