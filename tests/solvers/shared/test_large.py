"""The interior-point search, against the search by columns and against HiGHS on the Pyomo model."""

import competing
import pyomo.environ as pyo
import pytest
import shared_networks
from helpers import network_of, solved
from networks import generate
from pytest import approx

import plantplan
from plantplan.model.algebraic.models import pyomo_model
from plantplan.solvers import watch
from plantplan.solvers.options import Options
from plantplan.solvers.route import solve_network
from plantplan.solvers.shared.fast import exact, large, relaxation


def both_ways(network, monkeypatch):
    for lanes in (10**9, 0):
        monkeypatch.setattr(large, "LARGE_LANES", lanes)
        yield solve_network(network, Options())


@pytest.mark.slow
def test_it_agrees_with_the_columns_on_every_option_and_dual(monkeypatch):
    compared = 0
    for seed in range(24):
        try:
            network = network_of(shared_networks.workbook(shared_networks.sheets(seed, caps=False)))
        except plantplan.InputError:
            continue
        by_columns, interior = both_ways(network, monkeypatch)
        assert interior.status == by_columns.status, seed
        if interior.plan and (interior.plan.open == by_columns.plan.open).all():
            assert interior.profit == approx(by_columns.profit, rel=1e-6, abs=1e-6), seed
            for rule, duals in by_columns.plan.duals.by_rule.items():
                assert interior.plan.duals[rule] == approx(duals, rel=1e-3, abs=1e-3, nan_ok=True), (seed, rule)
            compared += 1
    assert compared > 12


def test_it_needs_no_columns_and_meets_highs(monkeypatch):
    network = competing.generate(8, 10, 20, elastic=False)
    monkeypatch.setattr(relaxation.Relaxation, "solve", lambda *_: pytest.fail("it fell back on columns"))
    model = pyomo_model(network)
    pyo.SolverFactory("appsi_highs").solve(model, options={"mip_rel_gap": 1e-8})
    assert solved(network).profit == approx(pyo.value(model.profit), rel=1e-7)


def test_progress_stalls_only_on_a_small_gap_that_does_not_halve(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(watch.time, "monotonic", lambda: clock[0])

    def stalls(gaps, time_limit=None):
        progress = watch.Progress(watch.Watch(time_limit))
        for gap in gaps:
            clock[0] += 16
            stalled = progress.stalls_at(gap)
        return stalled

    assert stalls([9e-5, 8e-5, 7e-5])
    assert not (stalls([9e-5, 8e-5]) or stalls([9e-5, 8e-5, 4e-5]) or stalls([9e-4] * 3) or stalls([9e-5] * 3, 999))


def test_a_stalled_search_says_so(monkeypatch):
    monkeypatch.setattr(watch, "STALL_SECONDS", 0.0)
    monkeypatch.setattr(watch, "STALL_GAP", 1.0)
    solution = solve_network(generate(4, 8, 6, fixed_costs=True, content=3), Options("decomposition"))
    assert solution.status == "feasible" and "had not halved" in solution.warnings[-1]


@pytest.mark.parametrize("near", [exact.NEAR, 0.0])
def test_sifting_the_lanes_changes_nothing(near, monkeypatch):
    """With no margin at all, the sample leaves out lanes that are needed, and they must be brought back."""
    network = competing.generate(12, 8, 20, given=True)
    whole, sift, sifted = solved(network), exact.sifted, []
    monkeypatch.setattr(exact, "sifted", lambda *given: sifted.append(sift(*given)) or sifted[-1])
    for name, value in {"SIFTED_LANES": 0, "SAMPLE_LANES": 700, "NEAR": near, "SIFTS": 9}.items():
        monkeypatch.setattr(exact, name, value)
    solution = solved(network)
    assert len(sifted[0].lanes) < 1920 / 2
    assert (solution.profit, solution.plan.duals.psi) == approx((whole.profit, whole.plan.duals.psi), rel=1e-8)
