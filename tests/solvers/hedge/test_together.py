"""Scenarios solved together, against the same scenarios solved one by one."""

import competing
import pytest
from helpers import solved, with_column, xlsx
from pytest import approx

import plantplan
from plantplan.solvers.hedge import together
from plantplan.solvers.options import Options

FUTURES = competing.futures(competing.generate(3, 5, 4), 4)


def test_a_group_gives_each_scenario_its_own_plan_and_duals(monkeypatch):
    alone = [solved(network) for network in FUTURES]
    monkeypatch.setattr(together, "solve_network", lambda *_: pytest.fail("one was solved alone"))
    for one, own in zip(together.Group(FUTURES, Options(), with_duals=True).run().each, alone, strict=True):
        assert (one.status, one.profit) == ("optimal", approx(own.profit, rel=1e-8))
        assert one.plan.investment == approx(own.plan.investment, rel=1e-5)
        assert one.plan.duals.mu == approx(own.plan.duals.mu, rel=1e-5, nan_ok=True)


def test_a_floor_on_a_closed_plant_is_not_overlooked():
    sheets = {
        "Settings": [["setting", "value"], ["demand_model", "shared"]],
        "Countries": [["country"], ["USA"]],
        "Plants": [["plant", "country"], ["A", "USA"], ["B", "USA"]],
        "Production": [["product", "unit_cost"], ["Pump", 5]],
        "Demand": [["demand", "reference_price"], [100, 15]],
        "Limits": [["limit", "plant", "min_units"], ["At B", "B", 10]],
    }
    sheets = with_column(sheets, "Plants", "fixed_cost", 0, 500)
    hedge = plantplan.hedge(xlsx(sheets), jobs=1)
    assert hedge.plants["open"][1] and hedge.value == approx(500)
