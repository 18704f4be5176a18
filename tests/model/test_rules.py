"""The evaluation catches each broken rule, and plants that cannot work are closed or named."""

import re
from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT, case, solved
from networks import generate
from pytest import approx

import plantplan
from plantplan.model.algebraic.assembly import build_program, whole_frame
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.features import RULES
from plantplan.solvers.options import Options
from plantplan.solvers.route import solve_network


def test_each_broken_rule_is_caught():
    network = case("everything_capped")
    plan = solved(network).plan
    countries, nudge = network.countries, 1 + 1e-5
    faults = {
        "overhead_recovery": (network, replace(plan, overhead=plan.overhead / nudge)),
        "capacity": (network, replace(plan, investment=plan.investment / nudge)),
        "overhead_floor": (network, replace(plan, overhead=np.where(plan.overhead == 0, -1e-9, plan.overhead))),
        "overhead_cap": (network, replace(plan, overhead=plan.overhead * nudge)),
        "budget": (replace(network, budget=plan.investment.sum() / nudge), plan),
        "max_investment": (network.with_plants(max_investment=plan.investment / nudge), plan),
        "market_size": (network.with_countries(market_size=countries.market_size / nudge), plan),
        "local_content": (network.with_countries(local_content=countries.local_content * nudge), plan),
        "closed_plant": (network, replace(plan, open=plan.open & False)),
        "status": (network.with_plants(status=np.full(len(plan.open), "closed")), plan),
        "fixed_investment": (network.with_plants(investment=plan.investment * nudge), plan),
    }
    assert Evaluation(network, plan).broken == []
    for rule, fault in faults.items():
        assert Evaluation(*fault).broken == [rule]
    assert "quantity" in Evaluation(network, replace(plan, quantity=plan.quantity * np.nan)).broken


def test_a_plant_whose_caps_are_too_low_is_closed_with_a_warning():
    solution = solved(generate(3, 2, 3).with_plants(max_overhead_rate=np.array([0.01, np.inf])))
    assert solution.plan.open.tolist() == [False, True]
    assert "max_overhead_rate" in solution.warnings[0]


@pytest.mark.parametrize("solver", ["bonmin", "decomposition"])
def test_infeasible_models_name_the_rule(solver):
    network = generate(3, 2, 3).with_plants(investment=np.array([5000.0, np.nan]))
    low_cap = network.with_plants(max_overhead_rate=np.full(2, 0.01))
    few_sales = network.with_plants(max_overhead_rate=np.ones(2)).with_countries(market_size=np.full(3, 10.0))
    for one, cause in ((low_cap, "max_overhead_rate"), (few_sales, "market_size")):
        solution = solve_network(one, Options(solver))
        assert (solution.status, solution.plan) == ("infeasible", None)
        assert all(word in solution.reason for word in ("Overhead recovery", "Site 1", cause))


def test_zeros_shut_and_close():
    network = generate(2, 2, 3)
    assert not solved(replace(network, budget=0.0)).plan.open.any()
    assert solved(network.with_plants(max_investment=np.array([0, np.inf]))).plan.open.tolist() == [False, True]
    assert solved(network.with_plants(investment=np.array([0, np.nan]))).plan.open.tolist() == [False, True]
    plan = solved(network.with_countries(market_size=np.array([np.inf, np.inf, 0]))).plan
    assert (network.per_market(plan.quantity) > 0).tolist() == [True, True, False]


@pytest.mark.parametrize("solver", ["ipopt", "decomposition"])
def test_full_local_content_with_no_exports_bars_imports(solver):
    network = generate(2, 2, 2).with_countries(local_content=np.array([1.0, 0]))
    network = replace(network, lanes=network.lanes.take((network.lane_plant == 1) | (network.lanes.market == 0)))
    quantity = solved(network, solver).plan.quantity
    assert ((quantity == 0) == ((network.lane_plant == 1) & (network.lanes.market == 0))).all()


def test_a_fixed_investment_is_recovered_even_with_capacity_to_spare():
    network = replace(generate(2, 1, 2), budget=np.inf).with_plants(investment=np.array([1e6]))
    plan = solved(network).plan
    rules = Evaluation(network, plan).rules
    assert rules["overhead_recovery"].allowed == approx([1e6])
    assert rules["capacity"].used < rules["capacity"].allowed / 2
    assert plan.prices.nu[0] == 0


def test_the_manuals_rule_reaches_the_program_the_evaluation_and_the_report(monkeypatch):
    manual, defined = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], defined)
    network = generate(3, 2, 3)
    solution = solved(network)
    monkeypatch.setitem(RULES, "permit", defined["PERMIT"])
    made = network.per_plant(solution.plan.quantity)
    assert Evaluation(network, solution.plan).rules["permit"].slack == approx(5000 - made)
    assert (
        "permit" in Evaluation(network, replace(solution.plan, quantity=solution.plan.quantity * 5001 / made[0])).broken
    )
    assert list(build_program(whole_frame(network)).permit) == ["Site 1", "Site 2"]
    assert (plantplan.Result(solution, network, "Base").duals["rule"] == "Permit").sum() == 2
