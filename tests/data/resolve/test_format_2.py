"""What a workbook of format 2 means, what is wrong in one, and that format 1 stays as it was."""

import numpy as np
import pytest
from helpers import (
    by_lane,
    changed,
    csv_folder,
    network_of,
    other_warnings,
    pooled,
    problems,
    quick,
    small,
    with_column,
    with_settings,
    xlsx,
)
from pytest import approx

import plantplan
from plantplan.data.schema import SCHEMAS
from plantplan.model.formulation.columns import NUMERIC

SCENARIO = ["scenario", "parameter", "operation", "value", "plant", "market", "limit"]


@pytest.mark.parametrize(
    ("sheets", "how"),
    [
        (small(Limits=[["limit", "max_units"], ["Mine", 1]]), "demand_model"),
        (with_column(small(), "Plants", "site", "A", "A"), "demand_model"),
        (with_column(small(), "Plants", "Opening cost", 1e9, 1e9), "demand_model"),
        (with_column(small(), "Demand", "max_price", 1, 1, 1, 1), "demand_model"),
    ],
)
def test_in_format_1_the_new_names_stay_the_analysts_own(sheets, how):
    result = quick(xlsx(sheets))
    assert result.profit == quick(xlsx(small(), "plain.xlsx")).profit
    (warning,) = other_warnings(result)
    assert "not read in format 1" in warning
    assert how in warning


def test_a_new_setting_makes_it_format_2_and_the_paper_model_refuses_the_others_inputs():
    plain = quick(xlsx(small())).profit
    assert quick(xlsx(with_settings(small(), format=1, demand_model="per plant"))).profit == plain
    for sheets, cell in (
        (with_settings(small(), horizon=5), "Settings!B3"),
        (with_settings(with_column(small(), "Plants", "site", None, "A"), format=2), "Plants!D3"),
        (with_settings(small(Limits=[["limit", "max_units"], ["Mine", 1]]), format=2), "Limits!A1"),
    ):
        assert problems(xlsx(sheets))[0].startswith(f"{cell}: ")
        assert "set demand_model to shared" in problems(xlsx(sheets))[0]


@pytest.mark.parametrize(
    ("sheets", "cell", "words"),
    [
        (with_settings(pooled(), horizon=None), "Plants!E3", "Add horizon"),
        (with_settings(pooled(), budget=5, capital_budget=5), "Settings!B5", "Set one of them"),
        (with_settings(pooled(), discount_rate=8), "Settings!B4", "8% or 800%"),
        (changed(pooled(), "Plants", "C2", "maybe"), "Plants!C2", "not known"),
        (changed(changed(pooled(), "Plants", "E2", 9), "Plants", "D2", None), "Plants!D2", "needs a capacity"),
        (changed(pooled(), "Plants", "G2", 9), "Plants!G2", "exists already"),
        (with_column(pooled(), "Plants", "closing_cost", 1, 1), "Plants!H3", "does not exist"),
        (with_column(pooled(), "Plants", "capacity_per_investment", None, 1), "Plants!E3", "Clear one"),
        (with_column(pooled(), "Plants", "investment", 5, None), "Plants!H2", "nothing says what that buys"),
        (with_column(pooled(), "Demand", "plant", None, "Ohio"), "Demand!B3", "cannot name a plant"),
        (changed(pooled(), "Demand", "C2", None), "Demand!D2", "no reference_price"),
        (changed(pooled(), "Demand", "D2", -0.5), "Demand!D2", "Give it a max_price"),
        (
            with_column(with_column(pooled(), "Demand", "min_price", 40, None), "Demand", "max_price", 35, None),
            "Demand!E2",
            "above its max_price",
        ),
        (
            with_column(with_column(pooled(), "Demand", "min_price", 60, None), "Demand", "min_sales", 0.5, None),
            "Demand!F2",
            "only 125 are bought",
        ),
        (changed(changed(pooled(), "Demand", "D2", "implied"), "Plants", "C2", "no"), "Demand!D2", "no existing plant"),
        (
            changed(changed(pooled(), "Demand", "D2", "implied"), "Demand", "C2", 12),
            "Demand!D2",
            "delivers it for 13 USD",
        ),
        (
            pooled(Demand=[["demand"], [5]], Transport=[["plant", "USA", "China"], ["Wuxi", "-", 1], ["Ohio", "–", 1]]),
            "Demand!A2",
            "must be served",
        ),
        (pooled(Limits=[["limit", "min_units", "max_units"], ["L", 5, 4]]), "Limits!B2", "above max_units"),
        (pooled(Limits=[["limit", "origin", "max_share"], ["L", "Chna", 0.5]]), "Limits!B2", 'Did you mean "China"?'),
        (pooled(Limits=[["limit", "max_share"], ["L", 75]]), "Limits!B2", "75% or 7500%"),
    ],
)
def test_mistake_is_located(sheets, cell, words):
    message = problems(xlsx(sheets))[0]
    assert message.startswith(f"{cell}: ")
    assert words in message


def test_blanks_take_their_meaning_from_the_other_columns():
    plants = network_of(xlsx(pooled())).plants
    assert (plants.capacity.tolist(), plants.capacity_per_investment.tolist()) == ([1000, 0], [0, approx(10 / 20)])
    assert plants.standard_overhead.tolist() == approx([0, 2])
    assert network_of(xlsx(changed(pooled(), "Plants", "D2", None))).plants.capacity[0] == np.inf
    unpriced = network_of(xlsx(changed(pooled(), "Demand", "C3", None)))
    assert by_lane(unpriced, "min_sales") == {lane: lane[2] == "China" for lane in by_lane(unpriced, "demand")}


def test_a_zero_a_dash_and_a_scenario_each_bar_a_lane():
    demand = with_column(pooled(), "Demand", "plant", None, None)["Demand"] + [[None, 0, None, None, "Ohio"]]
    assert {plant for _, plant, _ in by_lane(network_of(xlsx(pooled(Demand=demand))), "demand")} == {"Wuxi"}
    transport = [["plant", "USA", "China"], [None, 2, 2], ["Wuxi", "-", 0]]
    rows = [
        SCENARIO,
        ["Bar", "demand", "set", 0, "Ohio", "China"],
        ["Bar", "demand", "set", 9],
        ["Bar", "transport_cost", "set", 1],
    ]
    path = csv_folder(pooled(Transport=transport, Scenarios=rows))
    assert by_lane(network_of(path, "Bar"), "demand") == {("Pump", "Wuxi", "China"): 9, ("Pump", "Ohio", "USA"): 9}
    assert quick(quick(path, out="results").files[0]).profit == quick(path).profit


def test_with_no_price_taxes_are_ignored_with_a_warning():
    result = quick(xlsx(pooled(Demand=[["demand"], [100]])))
    assert result.cost == approx(500 + 100 * 10 + 100 * 13)
    assert "tax rates are ignored" in result.warnings[0]


def test_every_new_number_can_be_swept():
    sheets = pooled(Limits=[["limit", "plant", "max_units"], ["Cap", "Wuxi", 900]])
    book = plantplan.load(xlsx(sheets))
    values = {"max_price": 50, "capital_budget": 9000, "max_units": 300, "horizon": 3}
    new = [
        name
        for name, (home, column) in SCHEMAS[2, True].parameters.items()
        if column.kind in NUMERIC and (column.shared_only or home == "Limits")
    ]
    assert len(new) == 17
    for name in new:
        value = values.get(name, 1)
        (run,) = plantplan.sweep(
            book, name, value, value, 1, operation="set", jobs=1, plant="Ohio" if name == "capacity_cost" else None
        ).to_dict()["runs"]
        assert run["status"] == "optimal", name


def test_scenarios_change_what_a_blank_means_and_either_price_of_capacity():
    rows = [
        SCENARIO,
        ["S", "capacity_per_investment", "multiply", 2],
        ["S", "capacity", "add", 5],
        ["S", "max_units", "add", 1, None, None, "b"],
    ]
    limits = [["limit", "max_units"], ["A", 10], ["B", 20], ["B", 30]]
    network = network_of(xlsx(pooled(Scenarios=rows, Limits=limits)), "S")
    assert (network.plants.capacity_per_investment[1], network.plants.capacity.tolist()) == (approx(1), [1005, 5])
    assert [(limit.name, limit.max_units) for limit in network.limits] == [("A", 10), ("B", 21), ("B (2)", 31)]
