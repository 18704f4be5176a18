"""Closed forms and theorems, worked out here without the product's own formulas."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import CASES, case, changed, quick, small, solved, xlsx
from networks import generate
from pytest import approx
from scipy.optimize import brentq

import plantplan
from plantplan.model.analysis.duals import reported_duals
from plantplan.model.evaluation.period import Evaluation

both = pytest.mark.parametrize("solver", ["ipopt", "decomposition"])


def paper_terms(network):
    lanes, lines = network.lanes, network.lines
    plant = lines.plant[lanes.line]
    a = lanes.demand * lanes.reference_price**-lanes.elasticity
    return a, lanes.elasticity, lines.unit_cost[lanes.line], lines.capacity_use[lanes.line], plant


@both
def test_one_lane_on_paper(solver):
    """A unit costs v + β/w = 3 + 2 = 5, so at n = −2 it sells at 10: 100 units, which need 200 of investment."""
    sheets = {
        "Countries": [["country"], ["Home"]],
        "Plants": [["plant"], ["Home"]],
        "Production": [["product", "unit_cost", "capacity_use"], ["P", 3, 2]],
        "Demand": [["demand", "elasticity"], [10000, 2]],
    }
    result = plantplan.solve(xlsx(sheets), solver=solver, what_if=False)
    assert result.profit == approx(500)
    assert result.flows[["quantity", "price"]].iloc[0].tolist() == approx([100, 10])
    assert result.plants[["investment", "lambda", "mu"]].iloc[0].tolist() == approx([200, 1, 1])
    # A budget of 50 buys 25 units at a price of 20. Marginal revenue is 10, so ψ = (10 − 5) / 2.
    result = plantplan.solve(xlsx(sheets | {"Settings": [["setting", "value"], ["budget", 50]]}), solver=solver)
    assert [result.profit, result.psi, result.overhead["overhead"][0]] == approx([375, 2.5, 2])


@both
@pytest.mark.parametrize("limited", [True, False])
def test_zero_tariff_closed_form(solver, limited):
    """Equations (33) to (37)."""
    network = case("zero_tariff") if limited else replace(case("zero_tariff"), budget=np.inf)
    a, n, v, beta, plant = paper_terms(network)
    w = network.plants.capacity_per_investment[plant]

    def quantity(psi):
        return a * (n / (n + 1)) ** n * (v + network.lanes.transport_cost + (1 + psi) / w * beta) ** n

    psi = brentq(lambda psi: (beta / w) @ quantity(psi) - network.budget, 0, 100) if limited else 0
    plan = solved(network, solver).plan
    assert plan.prices.psi == approx(psi, rel=1e-6)
    assert plan.quantity == approx(quantity(psi), rel=1e-6)
    assert plan.investment == approx(np.bincount(plant, beta / w * quantity(psi)), rel=1e-6)
    assert plan.overhead[network.lanes.line] == approx(beta / w, rel=1e-6)


def test_zero_tariff_overhead_keeps_within_caps():
    network = case("zero_tariff").with_plants(max_overhead_rate=np.full(3, 0.45))
    s, cap = solved(network).plan.overhead, 0.45 * network.lines.unit_cost
    assert (s <= cap).all()
    assert (s == cap).any()
    for plant in range(3):
        ratios = (s / network.investment_use)[(network.lines.plant == plant) & (s < cap)]
        assert ratios == approx(ratios[0])


@pytest.mark.parametrize("seed", range(8))
def test_theorem_1_and_one_carrier(seed):
    network = generate(5, 3, 4, seed, tariff=1.0)
    plan = solved(network).plan
    assert ((plan.prices.lam >= 1) & (plan.prices.lam <= 2)).all()
    assert np.bincount(network.lines.plant, plan.overhead > 0).tolist() == [1, 1, 1]


@both
@pytest.mark.parametrize("name", ["experiment", "overhead_cap"])
def test_equations_27_and_28(name, solver):
    network = case(name)
    plan = solved(network, solver).plan
    duals = reported_duals(Evaluation(network, plan))
    assert duals.mu == approx((duals.psi + duals.lam) / network.plants.capacity_per_investment)
    a, n, v, beta, plant = paper_terms(network)
    x = v + plan.overhead[network.lanes.line]
    cost = (
        (1 + network.lanes.tariff) * x
        + network.lanes.transport_cost
        - duals.lam[plant] * (x - v)
        + duals.mu[plant] * beta
    )
    assert plan.quantity == approx(a * (n / (n + 1)) ** n * cost**n, rel=1e-6)


def test_restating_everything_in_another_currency_changes_nothing():
    dollars = quick(xlsx(small()))
    euros = small(
        Settings=[["setting", "value"], ["budget", 48000], ["reporting_currency", "EUR"]],
        Currencies=[["currency", "exchange_rate"], ["USD", 1.25]],
        Plants=[
            ["plant", "country", "fixed_cost", "capacity_per_investment"],
            ["Ohio", "USA", 1200, 1.25],
            ["Bonn", "Germany", 987.6, 1.25],
        ],
    )
    result = quick(xlsx(changed(euros, "Countries", "B2", "USD")))
    assert result.profit == approx(0.8 * dollars.profit, rel=1e-9)
    assert result.psi == approx(dollars.psi)
    for column in ("quantity", "local_price"):
        assert result.flows[column].tolist() == approx(dollars.flows[column].tolist())


def test_heavy_load_is_warned_of_only_without_a_cap():
    assert any("own unit cost" in warning for warning in quick(CASES / "experiment.xlsx").warnings)
    assert not quick(CASES / "overhead_cap.xlsx").warnings
