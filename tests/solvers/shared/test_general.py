"""The general engine against the fast ones, on networks that they suit, round and tied figures among them."""

import os

import numpy as np
import pytest
from helpers import MORE, SHARED_CASES, SHARED_OPTIMA, network_of
from pytest import approx
from shared_networks import sheets, workbook

import plantplan
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.program.links import links_of
from plantplan.model.program.static import static_program
from plantplan.solvers.options import Options
from plantplan.solvers.route import solve_network
from plantplan.solvers.shared import engine

FIRST = int(os.environ.get("FIRST_SEED", 0))


@pytest.mark.slow
def test_it_agrees_with_the_fast_engines_on_every_option_and_dual(monkeypatch):
    compared = 0
    for seed in range(FIRST, FIRST + 60 * MORE):
        network = network_of(workbook(sheets(seed, caps=False)))
        fast = solve_network(network, Options(gap=1e-7))
        with monkeypatch.context() as patched:
            patched.setattr(engine, "suits", lambda program: False)
            general = solve_network(network, Options())
        assert (general.status, general.warnings) == (fast.status, []), seed
        if fast.plan is None:
            continue
        slack = 1e-6 * Evaluation(network, fast.plan).scale + 1e-9
        assert general.profit == approx(fast.profit, abs=slack) and general.bound >= fast.profit - slack / 10, seed
        if (general.plan.open == fast.plan.open).all():
            for rule, duals in fast.plan.duals.by_rule.items():
                assert general.plan.duals[rule] == approx(duals, rel=1e-3, abs=1e-3, nan_ok=True), (seed, rule)
            compared += 1
    assert compared > 35


@pytest.mark.slow
def test_no_ceiling_is_below_what_a_best_plan_ships():
    proved = 0
    for seed in range(FIRST, FIRST + 60 * MORE):
        network = network_of(workbook(sheets(2 * seed + 1)))  # the odd seeds have no ties, so one plan is the best
        if (solution := solve_network(network, Options(gap=1e-8))).plan is not None:
            program = static_program([network])
            links = links_of(program, known=np.array([solution.profit]))
            shipped = solution.plan.quantity[program.periods[0].lanes.numbers]
            through = np.bincount(links.link, shipped[links.lane], len(links.gate))
            assert (through <= links.ceiling * (1 + 1e-5) + 1e-6).all(), seed
            assert np.isfinite(links.ceiling).all(), seed
            proved += 1
    assert proved >= 40


@pytest.mark.parametrize(("name", "criterion"), [("hedge", "regret"), ("hedge_lumps", "expected")])
@pytest.mark.slow
def test_the_general_engine_gives_the_hedge_of_the_cuts(name, criterion, monkeypatch):
    monkeypatch.setattr("plantplan.solvers.shared.cuts.search.FEW_FIXED_LANES", 0)
    by_cuts = plantplan.hedge(SHARED_CASES / f"{name}.xlsx", criterion, jobs=1)
    monkeypatch.setattr("plantplan.solvers.shared.cuts.search.cuts_suit", lambda program: False)
    at_once = plantplan.hedge(SHARED_CASES / f"{name}.xlsx", criterion, jobs=1)
    assert at_once.status == "optimal"
    assert at_once.value == approx(by_cuts.value, abs=2e-6 * SHARED_OPTIMA[name]["Base"]["profit"])
    tips = [one.tipping_points["tipping_probability"].tolist() for one in (at_once, by_cuts)]
    assert tips[0] == approx(tips[1], abs=5e-3)
