"""Minimum scale, largest size, a plant's own tax, line costs, freight units, transit and quotas, worked by hand.

In `third`, Wuxi delivers for 12 and Ohio for 14, and 500 are sold at 30.
"""

import itertools
import os
from dataclasses import replace

import numpy as np
import pytest
from helpers import (
    MORE,
    THIRD_CASES,
    dual_of,
    network_of,
    problems,
    proved,
    solved,
    third,
    with_column,
    with_settings,
    xlsx,
)
from pytest import approx
from shared_networks import Dice, sheets, workbook

import plantplan
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.features import RULES
from plantplan.solvers.options import Options
from plantplan.solvers.route import solve_network

FIRST = int(os.environ.get("FIRST_SEED", 0))
SCENARIOS = ["scenario", "parameter", "plant", "measure", "operation", "value"]
QUOTA = [["measure", "market", "tariff", "quota"], ["General", "USA", 0.1, None], ["Guard", "USA", 0.5, 200]]


def test_min_output_binds_an_open_plant_and_lets_it_close():
    sheets = with_column(third(), "Plants", "min_output", None, 100)
    kept = proved(with_column(sheets, "Plants", "closing_cost", None, 5000))
    assert (kept.profit, dual_of(kept, "min_output")) == (approx(9000 - 200), {"Ohio": approx(2)})
    assert kept.as_is["profit"] == approx(9000)  # it is a wish for the plan
    assert proved(sheets).open_plants == ["Wuxi"]


def test_max_capacity_limits_additions():
    plants = [["plant", "country", "capacity", "capacity_cost", "max_capacity"], ["Wuxi", "China", 100, 5, 300]]
    result = proved(third(Plants=[*plants, ["Ohio", "USA", 1000]]), what_if=True)
    assert result.profit == approx(500 * 16 + 300 * 2 - 200 * 0.5)
    assert dual_of(result, "max_capacity") == {"Wuxi": approx(1.5)}
    assert result.duals.set_index("rule")["eased_gain"]["max_capacity"] == approx(30 * 1.5)


def test_a_plants_own_tax_rate_falls_on_its_earnings_alone():
    sheets = third(Countries=[["country", "tax_rate"], ["USA", 0.2], ["China", 0.25]])
    sheets = with_column(with_column(sheets, "Plants", "transfer_markup", 0.1, 0), "Plants", "tax_rate", 0.05, None)
    sheets["Scenarios"] = [SCENARIOS, ["Ends", "tax_rate", "Wuxi", None, "set", 0.25]]
    result = proved(sheets)
    assert result.profit == approx(500 * (17 * 0.8 + 1 * 0.95))
    assert result.markets["tax_paid"].tolist() == approx([500 * 17 * 0.2, 500 * 0.05])
    assert result.exposure.set_index("kind")["profit_change"]["plant_tax_rate"] == approx(-5)
    assert proved(sheets, "Ends").profit == approx(500 * (17 * 0.8 + 0.75))
    assert not result.warnings
    assert "transfer_markup" in proved(with_column(sheets, "Plants", "fixed_cost", 600, 0)).warnings[0]


def test_a_line_cost_is_paid_only_where_the_product_is_made():
    assert proved(with_column(third(), "Production", "line_cost", 1100, 50)).profit == approx(8000 - 50)
    result = proved(with_column(third(), "Production", "line_cost", 900, 50))
    assert (result.profit, result.plants["fixed_cost"].tolist()) == (approx(9000 - 900), [900, 0])
    assert result.bridge.set_index("item")["amount"]["Line costs"] == -900


def test_freight_units_scale_freight_and_stock_draws_no_duty():
    sheets = with_column(third(Tariffs=[["tariff"], [0.1]]), "Production", "freight_units", 0.5, None)
    sheets = with_column(sheets, "Transport", "transit_days", 73)
    assert "Transport!D2: transit_days cost nothing" in proved(sheets).warnings[0]
    flow = proved(with_settings(sheets, holding_rate=0.25)).flows.iloc[0]
    assert flow[["transport", "duty", "stock", "landed_cost"]].tolist() == approx([1, 1, 0.5, 12.5])


def test_units_inside_a_quota_pay_the_other_measures():
    sheets = third(Tariffs=QUOTA, Scenarios=[SCENARIOS, ["More", "quota", None, "Guard", "add", 100]])
    result = proved(sheets)
    assert result.profit == approx(8000 + 200)
    assert result.flows[["plant", "quantity", "in_quota", "duty"]].to_numpy().tolist() == [
        ["Wuxi", 200, 200, 1],
        ["Ohio", 300, 0, 0],
    ]
    assert dual_of(result, "quota") == {"Guard on goods into USA": approx(1)}
    assert result.duties.set_index("measure")["saved_by_quota"]["Guard"] == approx(1000)
    assert proved(sheets, "More").profit == approx(8300)
    sweep = plantplan.sweep(xlsx(sheets), "quota", 0, 600, 3, operation="set", measure="Guard", jobs=1)
    assert sweep.runs["profit"].tolist() == approx([8000, 8300, 8500])
    assert sweep.duals[sweep.duals["symbol"] == "Ω"]["dual"].tolist() == approx([1, 1, 0])


def test_a_lane_inside_and_outside_its_quota_is_one_flow():
    (flow,) = proved(
        third(Tariffs=QUOTA, Production=[["product", "plant", "unit_cost"], ["Pump", "Wuxi", 10]])
    ).to_dict()["flows"]
    assert (flow["quantity"], flow["in_quota"], flow["duty"]) == approx((500, 200, 1 + 5 * 300 / 500))


@pytest.mark.parametrize(
    ("sheets", "said"),
    [
        (with_column(third(), "Plants", "min_output", 1001, None), 'Plants!E2: plant "Wuxi" has a min_output of 1,001'),
        (third(Tariffs=[QUOTA[0], ["Guard", "USA", None, 200]]), "Tariffs!D2: this quota has no duty"),
        (third(Tariffs=[*QUOTA, QUOTA[2]]), "Tariffs!D4: quota is 200, but Tariffs!D3 has the same keys"),
        (
            third(Plants=[["plant", "country", "max_capacity"], ["Wuxi", "China", 5], ["Ohio", "USA"]]),
            "type it as its capacity",
        ),
        (
            with_settings(with_column(third(), "Plants", "min_output", 1, 1), demand_model="per_plant", horizon=None),
            "shared model",
        ),
    ],
)
def test_mistakes_name_their_cell(sheets, said):
    assert any(said in problem for problem in problems(xlsx(sheets)))


def test_in_format_2_the_new_columns_stay_the_analysts_own():
    sheets = with_column(
        with_column(third(Tariffs=QUOTA), "Plants", "min_output", 0, 100), "Production", "line_cost", 9, 9
    )
    result = proved(with_settings(sheets, format=2))
    assert result.profit == approx(8000) and "in_quota" not in result.flows
    assert " ".join(result.warnings).count("set format to 3") == 3


def test_overhead_caps_give_way_to_line_costs_with_a_warning():
    sheets = with_column(with_column(third(), "Plants", "max_overhead_rate", 0.5, 0.5), "Production", "line_cost", 9, 9)
    assert "Plants!E2: overhead is spread by capacity in a workbook with line costs" in proved(sheets).warnings[0]


def test_a_conflict_names_min_output():
    sheets = with_column(with_column(third(), "Plants", "min_output", None, 600), "Plants", "status", None, "open")
    assert plantplan.solve(xlsx(sheets)).reason.startswith(
        "min_output at Ohio is 600, and the plants that may open can sell only 500"
    )


@pytest.mark.parametrize(("criterion", "value"), [("expected", (8000 + 1500) / 2), ("regret", 200)])
def test_a_hedge_keeps_min_output_and_chooses_lines_in_each_future(criterion, value):
    """Wuxi earns 9,000 − 600 − 200 in Base, but cannot sell its 300 in a slump. Ohio alone loses 200 in Base."""
    sheets = with_column(with_column(third(), "Plants", "min_output", 300, None), "Plants", "fixed_cost", 600, 0)
    sheets = with_column(sheets, "Production", "line_cost", 200, 0)
    sheets["Scenarios"] = [SCENARIOS, ["Slump", "demand", None, None, "set", 1500 / 16]]
    hedge = plantplan.hedge(xlsx(sheets), criterion, jobs=1)
    assert (hedge.status, hedge.value, hedge.plants["open"].tolist()) == ("optimal", approx(value), [False, True])


@pytest.mark.parametrize(("name", "rule"), [("minimum_scale", "max_capacity"), ("quotas", "quota")])
def test_duals_against_finite_differences(name, rule):
    network = network_of(THIRD_CASES / f"{name}.xlsx")
    base, setting = solved(network, gap=1e-9), RULES[rule].limit
    priced = np.flatnonzero(base.plan.duals[rule] > 0)
    for place in priced:
        more = setting.read(network) + 10.0 * (np.arange(len(setting.read(network))) == place)
        gain = solved(setting.write(network, more), gap=1e-9).profit - base.profit
        assert base.plan.duals[rule][place] == approx(gain / 10, rel=2e-3)
    assert len(priced)


def with_every_rule(seed):
    book, dice = sheets(seed, caps=False), Dice(seed + 10_000)
    book["Settings"] |= {"format": 3, "holding_rate": 0.2}
    for plant in book["Plants"]:
        plant |= {
            "min_output": dice.about(0, 0, 20, 50) * ("max_investment" not in plant and "investment" not in plant)
        }
        plant["min_output"] = min(plant["min_output"], plant.get("capacity", np.inf))
    for line in book["Production"][:4]:
        line["line_cost"] = dice.about(0, 100, 400)
    for lane in book["Transport"]:
        lane["transit_days"] = dice.pick(0, 30)
    book["Tariffs"] += [{"measure": "Guard", "tariff": 0.5, "quota": dice.about(50, 100)}]
    return workbook(book)


@pytest.mark.slow
def test_line_costs_against_trying_every_set_of_lines():
    """Each set, with its other lines taken away and its costs counted by hand, goes to the fast engine."""
    chosen = 0
    for seed in range(FIRST, FIRST + 24 * MORE):
        network = network_of(with_every_rule(seed))
        solution, cost = solve_network(network, Options()), network.lines.line_cost
        assert (solution.status in ("optimal", "infeasible"), solution.warnings) == (True, []), seed
        free, best = replace(network, lines=replace(network.lines, line_cost=0 * cost)), -np.inf
        for picks in itertools.product([False, True], repeat=np.count_nonzero(cost)):
            runs = cost == 0
            runs[cost > 0] = picks
            fewer = replace(free, lanes=free.lanes.take(runs[free.lanes.line]))
            if (
                fewer.lanes.min_sales[fewer.pools.lane].astype(bool).sum()
                == network.lanes.min_sales[network.pools.lane].astype(bool).sum()
            ):
                paid = network.plant_kept[network.lines.plant] * cost @ runs
                best = np.fmax(best, solve_network(fewer, Options(gap=1e-8)).profit - paid)
        if solution.plan is None:
            assert best == -np.inf, seed
        else:
            assert solution.profit == approx(best, abs=1e-6 * Evaluation(network, solution.plan).scale + 1e-9), seed
            chosen += bool(cost.any())
    assert chosen > 10
