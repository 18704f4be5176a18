"""Every dual and every exposure, against a finite difference of the profit."""

from dataclasses import replace
from functools import cache

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import CASES, case, quick, solved
from networks import generate
from pytest import approx

import plantplan
from plantplan.data.problems import Place
from plantplan.data.resolve.checks.consistency import checked_network
from plantplan.data.resolve.scenarios.changes import Change, applied
from plantplan.data.source import open_book
from plantplan.model.algebraic.assembly import build_program
from plantplan.model.algebraic.frame import Frame
from plantplan.model.analysis.duals import reported_duals
from plantplan.model.evaluation.period import Evaluation
from plantplan.solvers.nl.discovery import find
from plantplan.solvers.nl.runner import NlSolver
from plantplan.solvers.per_plant.local.ipopt import OPTIONS, WARM
from plantplan.solvers.watch import Watch

both = pytest.mark.parametrize("solver", ["ipopt", "decomposition"])


@cache
def optimum(name, solver):
    network = case(name)
    plan = solved(network, solver).plan
    return network, plan, reported_duals(Evaluation(network, plan))


def slope(profit_at, step):
    return (profit_at(step) - profit_at(-step)) / (2 * step)


@cache
def eased_slope(name, rule, key, step):
    """Move the right side of one row of the Pyomo program, or one bound on s, and solve that with Ipopt."""
    network, plan, _ = optimum(name, "decomposition")

    def profit_at(change):
        frame = Frame(
            network,
            plan.open,
            plan.open & False,
            plan.quantity > 0,
            plan.quantity,
            plan.overhead,
            *network.overhead_range,
        )
        model = build_program(frame)
        if rule in ("floor", "cap"):
            variable, shift = model.relative_overhead[frame.line_key[key]], change / frame.typical_overhead[key]
            variable.bounds = (-shift, variable.ub) if rule == "floor" else (0, variable.ub + shift)
        else:
            row = getattr(model, rule)[key]
            row.set_value(row.body <= change / model.row_size[row])
        assert NlSolver(find("ipopt"), Watch()).solve(model, OPTIONS | WARM).claims
        return pyo.value(model.profit)

    return slope(profit_at, step)


@both
@pytest.mark.parametrize("name", ["tax_and_currency", "partly_fixed", "everything_capped"])
@pytest.mark.slow
def test_lambda_and_mu(name, solver):
    duals = optimum(name, solver)[2]
    assert duals.lam[0] == approx(eased_slope(name, "overhead_recovery", "C1", 5.0), rel=1e-4)
    assert duals.mu[0] == approx(eased_slope(name, "capacity", "C1", 5.0), rel=1e-4)


@both
def test_delta_and_kappa(solver):
    duals = optimum("overhead_cap", solver)[2]
    idle, capped = int(np.argmax(duals.delta)), int(np.argmax(duals.kappa))
    assert duals.delta[idle] == approx(eased_slope("overhead_cap", "floor", idle, 0.02), rel=1e-3)
    assert duals.kappa[capped] == approx(eased_slope("overhead_cap", "cap", capped, 0.02), rel=1e-3)


@both
def test_phi(solver):
    assert optimum("local_content", solver)[2].phi[2] == approx(
        eased_slope("local_content", "local_content", "C3", 2.0), rel=1e-4
    )


@both
@pytest.mark.parametrize("name", ["tax_and_currency", "partly_fixed"])
def test_psi(name, solver):
    network, _, duals = optimum(name, solver)
    assert duals.psi == approx(
        slope(lambda step: solved(replace(network, budget=network.budget + step)).profit, 10), rel=1e-5
    )


@both
def test_rho_and_nu(solver):
    network, _, duals = optimum("market_size", solver)
    size, first = network.countries.market_size, np.arange(5) == 0
    assert duals.rho[0] == approx(
        slope(lambda step: solved(network.with_countries(market_size=size + step * first)).profit, 2), rel=1e-5
    )
    network, _, duals = optimum("local_content", solver)
    most = network.plants.max_investment
    assert duals.nu[0] == approx(
        slope(lambda step: solved(network.with_plants(max_investment=most + step * first[:3])).profit, 2), rel=1e-5
    )


@both
def test_one_product_with_a_full_plant_has_the_lambda_of_equation_26(solver):
    """Capacity and overhead recovery are then the same row, and only (26) tells their duals apart."""
    network = generate(1, 2, 3, tax=True)
    network = network.with_plants(investment=0.8 * solved(network).plan.investment)
    plan = solved(network, solver).plan
    mean = network.per_plant(network.burden * plan.quantity) / network.per_plant(plan.quantity)
    assert plan.prices.lam == approx(mean, rel=1e-5)


@both
def test_limits_that_bind_together_are_each_worth_what_easing_it_alone_adds(solver):
    network = replace(case("experiment"), budget=60000.0).with_plants(max_investment=np.full(3, 20000.0))
    solution = solved(network, solver)
    duals, base = reported_duals(Evaluation(network, solution.plan)), solved(network).profit
    gains = [solved(network.with_plants(max_investment=20000 + step)).profit - base for step in np.eye(3)]
    assert duals.nu == approx(gains, abs=1e-3)
    assert duals.psi == 0 == approx(solved(replace(network, budget=60001.0)).profit - base, abs=1e-4)
    assert duals.mu == approx(
        reported_duals(Evaluation(network, solved(replace(network, budget=np.inf)).plan)).mu, rel=1e-5
    )
    assert "bind together" in solution.warnings[0]


def test_a_wide_gap_gives_no_differences_in_profit():
    result = plantplan.solve(CASES / "world.xlsx", solver="decomposition", gap=0.05, what_if=True)
    assert (result.allocation_gain, result.duals["eased_gain"].count()) == (None, 0)
    assert "exact" not in set(result.plants["opening_loss_is"])


@pytest.mark.parametrize(
    ("kind", "key", "place"),
    [
        ("tariff", "market", "United States"),
        ("tariff", "market", "Germany"),
        ("tax_rate", "market", "Japan"),
        ("exchange_rate", "currency", "EUR"),
        ("exchange_rate", "currency", "CNY"),
        ("unit_cost", "plant", "Suzhou"),
        ("demand", "market", "Japan"),
    ],
)
def test_exposure(kind, key, place):
    inputs = open_book(CASES / "world.xlsx").scenarios.base
    points = kind in ("tariff", "tax_rate")

    def profit_at(step):
        change = Change(kind, "add" if points else "multiply", step if points else 1 + step, {key: place}, Place)
        return solved(checked_network(applied(inputs, change)), gap=1e-10).profit

    exposure = quick(CASES / "world.xlsx").exposure.set_index(["kind", "place"])["profit_change"]
    assert exposure[kind, place] == approx(slope(profit_at, 1e-4) / 100, rel=1e-5)


def test_eased_limits_and_allocation_gain_are_true_solves():
    result = plantplan.solve(CASES / "everything.xlsx", solver="decomposition", what_if=True)
    network = case("everything")
    binding = result.duals[result.duals["eased_gain"].notna()].set_index(["symbol", "place"])
    assert set(binding.index) == {("ρ", "C3"), ("ρ", "C7"), ("ν", "C3 south")}
    larger = network.with_countries(market_size=network.countries.market_size * np.where(np.arange(7) == 6, 1.1, 1))
    row = binding.loc["ρ", "C7"]
    assert row["eased_gain"] == approx(solved(larger).profit - result.profit, rel=1e-4)
    assert row["eased_estimate"] == approx(0.1 * network.countries.market_size[6] * row["value"])
    assert result.allocation_gain == approx(result.profit - solved(replace(network, by_capacity=True)).profit, rel=1e-4)
    assert result.duals["binding"].is_monotonic_decreasing
    assert plantplan.solve(CASES / "partly_fixed.xlsx", solver="decomposition").allocation_gain is None
