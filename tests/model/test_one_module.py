"""A rule or a cost is one module. Dropped into its package, it is obeyed, proved and priced with no other change.

One plant that exists and two that could open sell two products at fixed prices, so each optimum is worked by hand.
"""

import sys

import pyomo.environ as pyo
import pytest
from helpers import with_column, xlsx
from pytest import approx

import plantplan
from plantplan.model import features
from plantplan.model.formulation.cost import Cost
from plantplan.model.formulation.declared import declared
from plantplan.model.formulation.rule import Rule

IMPORTS = """
import numpy as np
from plantplan.model.formulation.cost import Cost, Heading, StatementLine, markets_pay, plants_pay
from plantplan.model.money import Money
from plantplan.model.formulation.places import ALL_PLANTS, LANES, LINES, PLANTS, POOLS
from plantplan.model.formulation.rows import Rows
from plantplan.model.formulation.rule import Rule
from plantplan.model.formulation.terms import Decision, Switch, Term, amount, each, sum_of
"""
RULE = """
def rows(network):
    lanes, lines, pools, plants = len(network.lanes.line), len(network.lines.plant), len(network.pools), 3
    return Rows({1}, {2}, np.ones({3}, dtype=bool))

MADE_UP = Rule(name="made_up", title="Made up", places={0}, rows=rows, phrase="the made-up rule at {{p}}",
               symbol="π", per="unit", sentence="One more at {{p}} would {{gain}}.")
"""
RULES = {
    "lanes": ("LANES", "sum_of(each(Decision.QUANTITY, lanes))", "amount(150.0)", "lanes"),
    "lines": ("LINES", "sum_of(Term(Decision.QUANTITY, network.lanes.line))", "amount(120.0)", "lines"),
    "pools": ("POOLS", "sum_of(Term(Decision.QUANTITY, network.pools.of_lane))", "amount(150.0)", "pools"),
    "most investment": ("PLANTS", "sum_of(each(Decision.INVESTMENT, plants))", "amount(250.0)", "plants"),
    "least investment": ("ALL_PLANTS", "amount(450.0)", "sum_of(Term(Decision.INVESTMENT, np.zeros(3, int)))", "1"),
    "prices": ("POOLS", "sum_of(each(Decision.PRICE, pools))", "amount(1.0)", "pools"),
}
SHEETS = {
    "Settings": [["setting", "value"], ["demand_model", "shared"]],
    "Countries": [["country"], ["USA"]],
    "Plants": [
        ["plant", "country", "existing", "capacity", "capacity_per_investment", "fixed_cost"],
        ["Old", "USA", "yes", 500, None, 0],
        ["New", "USA", None, None, 1, 100],
        ["Dear", "USA", None, None, 1, 5000],
    ],
    "Production": [["product", "plant", "unit_cost"], ["A", "Old", 10], ["B", "Old", 10], [None, None, 6]],
    "Demand": [["product", "demand", "reference_price"], ["A", 100, 20], ["B", 200, 30]],
    "Scenarios": [["scenario", "parameter", "operation", "value"], ["Same", "demand", "multiply", 1]],
}
AT_OLD, SAVED = 100 * 10 + 200 * 20, 3
"""The profit with all made at Old, and what each unit made at New saves, after its capacity."""
BEST = AT_OLD + 300 * SAVED - 100


@pytest.fixture
def install(tmp_path, monkeypatch):
    def write(text, register=features.RULES, kind=Rule):
        (tmp_path / "added").mkdir()
        (tmp_path / "added" / "made_up.py").write_text(IMPORTS + text, encoding="utf-8")
        monkeypatch.setattr(features, "__path__", [*features.__path__, str(tmp_path / "added")])
        monkeypatch.setitem(
            register, "made_up", declared(features.__name__, kind, where=lambda one: not one.spans_years)["made_up"]
        )
        del sys.modules[f"{features.__name__}.made_up"]

    return write


def proved_by_all(profit):
    path = xlsx(SHEETS)
    result, model = plantplan.solve(path), plantplan.build_model(path)
    assert (result.status, result.profit, result.bound) == ("optimal", approx(profit), approx(profit, rel=1e-6))
    assert result.bridge["amount"].sum() == approx(profit) == result.plants["profit"].sum()
    pyo.SolverFactory("highs").solve(model)
    assert pyo.value(model.profit) == approx(profit)
    hedged = plantplan.hedge(path, jobs=1, what_if=False)
    assert (hedged.status, hedged.value) == ("optimal", approx(profit))
    return result


@pytest.mark.parametrize(
    ("on", "profit", "duals"),
    [
        ("lanes", BEST - 50 * SAVED, {"B from New to USA": SAVED}),
        ("lines", BEST - 80 * SAVED, {"B at New": SAVED}),
        ("pools", BEST - 50 * 23, {"B in USA": 23}),
        ("most investment", BEST - 50 * SAVED, {"New": SAVED}),
        ("least investment", BEST - 150, {"All plants": 1}),
    ],
)
def test_a_made_up_rule(install, on, profit, duals):
    install(RULE.format(*RULES[on]))
    found = proved_by_all(profit).duals
    found = found[(found["rule"] == "Made up") & (found["value"] > 0)]
    assert found.set_index("place")["value"].to_dict() == approx(duals)


def test_a_made_up_rule_is_named_in_a_conflict(install):
    install(RULE.format(*RULES["lanes"]))
    result = plantplan.solve(xlsx(SHEETS | {"Demand": [["product", "demand"], ["B", 470]]}))
    assert result.status == "infeasible"
    assert "the made-up rule at B from New to USA (150)" in result.reason and "20 short" in result.reason


def test_a_made_up_cost_on_each_unit(install):
    text = """
LEVY = Cost(name="made_up", heading=Heading.TARIFFS, title="Levy", entries=lambda network: [
    markets_pay(network, StatementLine.DUTY, Money(4.0 * ~network.plants.existing[network.lane_plant]))])
"""
    install(text, features.COSTS, Cost)
    assert proved_by_all(AT_OLD).open_plants == ["Old"]


def test_a_made_up_cost_with_a_switch_of_its_own(install):
    text = """
USED = Switch("lane_used", LANES, lambda network: len(network.lanes.line),
              lambda network: each(Decision.QUANTITY, len(network.lanes.line)))
LICENCE = Cost(name="made_up", heading=Heading.FIXED, title="Licences", entries=lambda network: [
    plants_pay(network, StatementLine.FIXED, Money(400.0 * ~network.plants.existing[network.lane_plant]), USED,
               network.lane_plant)])
"""
    install(text, features.COSTS, Cost)
    result = proved_by_all(AT_OLD + 200 * SAVED - 100 - 400)
    assert result.bridge.set_index("item")["amount"]["Licences"] == -400


def test_a_rule_that_no_program_can_hold_is_refused(install):
    install(RULE.format(*RULES["prices"]))
    with pytest.raises(TypeError, match="made_up"):
        plantplan.solve(xlsx(SHEETS))


def test_overhead_caps_beside_a_rule_that_only_the_general_engine_takes_are_not_called_proved(install):
    install(RULE.format(*RULES["least investment"]))
    result = plantplan.solve(xlsx(with_column(SHEETS, "Plants", "max_overhead_rate", 0.5, 0.5, 0.5)))
    assert (result.status, result.profit) == ("feasible", approx(BEST - 150))
    assert any("spread by capacity" in warning for warning in result.warnings)
