"""Scenarios solved together, against the same scenarios solved one by one."""

import competing
import numpy as np
import pytest
from helpers import network_of, solved, xlsx
from pytest import approx

from plantplan.model.program.static import static_program
from plantplan.solvers.hedge import together
from plantplan.solvers.hedge.cuts import Choice
from plantplan.solvers.hedge.probe import Probe, Undecided, without_choices
from plantplan.solvers.options import Options
from plantplan.solvers.shared.fast.problem import Problem

FUTURES = competing.futures(competing.generate(3, 5, 4), 4)


def probed(networks, opened, investment):
    choice = Choice(np.array(opened, dtype=float), np.array(investment, dtype=float))
    return Probe(
        Undecided([Problem(static_program([without_choices(one)])) for one in networks]),
        choice,
        1e-3,
        [None] * len(networks),
    )


def test_a_group_gives_each_scenario_its_own_plan_and_duals(monkeypatch):
    alone = [solved(network) for network in FUTURES]
    monkeypatch.setattr(together, "solve_network", lambda *_: pytest.fail("one was solved alone"))
    for one, own in zip(together.Group(FUTURES, Options(), with_duals=True).run().each, alone, strict=True):
        assert (one.status, one.profit) == ("optimal", approx(own.profit, rel=1e-8))
        assert one.plan.investment == approx(own.plan.investment, rel=1e-5)
        assert one.plan.duals.mu == approx(own.plan.duals.mu, rel=1e-5, nan_ok=True)


@pytest.mark.parametrize("opened", [[1, 1, 1, 1, 0], [1, 0.4, 1, 0.7, 0]])
def test_a_probe_together_earns_what_it_does_by_columns(opened, monkeypatch):
    probe = probed(FUTURES, opened, [500, 0, 0, 4000, 0])
    with np.errstate(all="ignore"):
        at_once = probe.together()
    monkeypatch.setattr(Probe, "together", lambda _: [None] * len(FUTURES))
    assert [one.profit for one in at_once] == approx([one.profit for one in probe.run().each], abs=2e-3)


def test_a_floor_on_a_closed_plant_is_not_overlooked():
    sheets = {
        "Settings": [["setting", "value"], ["demand_model", "shared"]],
        "Countries": [["country"], ["USA"]],
        "Plants": [["plant", "country"], ["A", "USA"], ["B", "USA"]],
        "Production": [["product", "unit_cost"], ["Pump", 5]],
        "Demand": [["demand", "reference_price"], [100, 15]],
        "Limits": [["limit", "plant", "min_units"], ["At B", "B", 10]],
    }
    (found,) = probed([network_of(xlsx(sheets))], [1, 0], [0, 0]).run().each
    assert found.profit == -np.inf and found.cuts[0].on_feasibility
