"""What a clean workbook means: precedence, blocs, currencies and scenarios."""

import itertools
import math

import pytest
from helpers import MORE, by_lane, changed, network_of, other_warnings, problems, quick, small, xlsx
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import plantplan

TARIFFS = ["product", "origin", "market", "tariff"]
SCENARIOS = [
    "scenario",
    "based_on",
    "parameter",
    "product",
    "plant",
    "origin",
    "market",
    "currency",
    "operation",
    "value",
]
HOME, BLOC = {"Ohio": "USA", "Bonn": "Germany"}, {"USA": None, "Germany": "EU", "France": "EU"}


def tariff_by_hand(rows, product, plant, market):
    """The contract, lane by lane: the set of values that stand."""
    origin = HOME[plant]
    inside = BLOC[origin] and BLOC[origin] == BLOC[market]
    matching = [
        (tuple(0 if key is None else 1 if key == "EU" else 2 for key in row[:3]), row[3])
        for row in rows
        if row[0] in (None, product) and row[1] in (None, origin, BLOC[origin])
        and row[2] in (None, market, BLOC[market])
        and origin != market and not (inside and None in row[1:3])
    ]  # fmt: skip
    beaten = {one for one, _ in matching for other, _ in matching if other != one and all(map(int.__ge__, other, one))}
    return {value for levels, value in matching if levels not in beaten} or {0}


places = st.sampled_from([None, "USA", "Germany", "France", "EU"])
rows = st.tuples(st.sampled_from([None, "Pump", "Valve"]), places, places, st.sampled_from([0.1, 0.2, 0.3]))


@settings(max_examples=50 * MORE)
@given(st.lists(rows, min_size=1, max_size=6, unique_by=lambda row: row[:3]))
@pytest.mark.slow
def test_precedence_against_the_contract(rows):
    path = xlsx(small(Tariffs=[TARIFFS, *rows]))
    expected = {lane: tariff_by_hand(rows, *lane) for lane in itertools.product(["Pump", "Valve"], HOME, BLOC)}
    if any(len(values) > 1 for values in expected.values()):
        assert all(message.count("Tariffs!D") == 2 for message in problems(path))
    else:
        assert {lane: {value} for lane, value in by_lane(network_of(path), "tariff").items()} == expected


def test_each_value_column_resolves_by_itself():
    demand = [
        ["product", "plant", "market", "demand", "elasticity"],
        ["*", None, None, 100, 2],
        ["Pump", None, "EU", None, -3],
        ["Pump", "Bonn", "France", 0, None],
    ]
    network = network_of(xlsx(small(Demand=demand)))
    assert set(by_lane(network, "demand").values()) == {100}
    elasticity = by_lane(network, "elasticity")
    assert (elasticity["Pump", "Ohio", "France"], elasticity["Valve", "Ohio", "France"]) == (-3, -2)
    assert ("Pump", "Bonn", "France") not in elasticity


def test_money_is_converted_from_the_rows_own_currency():
    network = network_of(xlsx(small(Transport=[["transport_cost", "currency"], [4, "EUR"]])))
    assert set(by_lane(network, "transport_cost").values()) == {5}
    assert by_lane(network, "reference_price")["Pump", "Ohio", "France"] == approx(42 / 0.8)
    assert network.lines.unit_cost.tolist() == approx([20, 18 / 0.8, 5, 4.5 / 0.8])
    (message,) = problems(xlsx(small(Transport=[["transport_cost"], [4]])))
    assert message.startswith("Transport!A2: transport_cost 4 would apply in both USD and EUR")


def test_transport_is_free_without_the_sheet_and_at_home():
    assert set(by_lane(network_of(xlsx(small(Transport=None))), "transport_cost").values()) == {0}
    rows = [["plant", "market", "transport_cost"], ["Ohio", "EU", 2], ["Bonn", "USA", 2], ["Bonn", "France", 1]]
    assert by_lane(network_of(xlsx(small(Transport=rows))), "transport_cost")["Pump", "Ohio", "USA"] == 0
    assert "Pump from Bonn to France" in problems(xlsx(small(Transport=rows[:-1])))[0]


def test_tables_edited_in_python_are_solved_and_checked():
    workbook = plantplan.load(xlsx(small()))
    workbook["Tariffs"].loc[2, "tariff"] = 0.5
    result = quick(workbook)
    assert result.profit == approx(quick(xlsx(changed(small(), "Tariffs", "B2", 0.5))).profit)
    assert "edited in Python" in other_warnings(result)[0]
    workbook["Production"].loc[3, "unit_cost"] = -1
    assert problems(workbook)[0].startswith("Production!C3")


def scenarios(*rows, **sheets):
    """Rows are (scenario, parameter, operation, value, other columns)."""
    named = [
        dict(zip(["scenario", "parameter", "operation", "value"], row, strict=False), **(row[4:] or [{}])[0])
        for row in rows
    ]
    return xlsx(small(Scenarios=[SCENARIOS, *([row.get(name) for name in SCENARIOS] for row in named)], **sheets))


def test_ancestors_come_first_and_only_once():
    path = scenarios(
        ("Root", "budget", "add", 1000),
        ("A", "budget", "multiply", 2, {"based_on": "root"}),
        ("B", "budget", "add", 5, {"based_on": "Root"}),
        ("Both", None, None, None, {"based_on": "A + B"}),
        ("C++", "budget", "set", 7),
    )
    budgets = {name: network_of(path, name).budget for name in ("A+B", "B+A", "both", "A+A", "C+++B")}
    assert budgets == {"A+B": 122005, "B+A": 122010, "both": 122005, "A+A": 122000, "C+++B": 1012}


def test_a_tariff_change_skips_duty_free_lanes_unless_pointed_at():
    path = scenarios(
        ("General", "tariff", "add", 0.05, {"market": "France"}),
        ("Pointed", "tariff", "add", 0.05, {"market": "EU", "plant": "Bonn"}),
        ("Free", "tariff", "set", 0),
    )
    general, pointed = (by_lane(network_of(path, name), "tariff") for name in ("General", "Pointed"))
    assert [general["Pump", plant, "France"] for plant in HOME] == approx([0.17, 0])
    assert [pointed["Pump", "Bonn", market] for market in BLOC] == approx([0.1, 0, 0.05])
    assert not network_of(path, "Pointed+Free").lanes.tariff.any()


def test_values_change_in_their_own_terms():
    path = scenarios(
        ("S", "elasticity", "add", 0.5, {"product": "Pump"}),
        ("S", "exchange_rate", "multiply", "50%", {"currency": "EUR"}),
        ("S", "unit_cost", "add", 2, {"origin": "EU"}),
        ("S", "market_size", "multiply", 0),
        ("S", "tax_rate", "set", "35%", {"market": "EU"}),
        ("S", "demand", "set", 0, {"market": "France"}),
        ("S", "tariff", "multiply", 15),
        ("S", "budget", "set", "no limit"),
    )
    network = network_of(path, "S")
    assert by_lane(network, "elasticity")["Pump", "Ohio", "USA"] == -2.5
    assert network.lines.unit_cost[1] == approx(20 / 0.4)
    assert by_lane(network, "reference_price")["Pump", "Ohio", "Germany"] == approx(42 / 0.4)
    assert network.countries.tax_rate.tolist() == [0.2, 0.35, 0.35]
    assert (network.budget, network.countries.market_size[0], len(network.lanes.line)) == (math.inf, math.inf, 8)
    assert network.lanes.tariff.max() == approx(1.8)


@pytest.mark.parametrize(
    ("row", "cell", "words"),
    [
        (("S", "budget", "add", 1, {"based_on": "S"}), "B2", "cycle"),
        (("S", "budget", "add", 1, {"based_on": "Nope"}), "B2", "no scenario"),
        (("S", "tarif", "add", 0.1), "C2", 'Did you mean "tariff"?'),
        (("S", "tariff", "add", 0.1, {"market": "Germnay"}), "G2", 'Did you mean "Germany"?'),
        (("S", "tariff", "add", 0.1, {"market": "USA", "origin": "USA"}), "C2", "matches no"),
        (("S", "investment", "multiply", 2), "C2", "matches no"),
        (("S", "tax_rate", "add", 0.1, {"product": "Pump"}), "D2", "does not depend"),
        (("S", "tariff", "set", 2.5), "J2", "2.5% or 250%"),
        (("S", "unit_cost", "add", 1), "J2", "USD, EUR"),
        (("S", "unit_cost", "add", "1 USD", {"plant": "Bonn"}), "J2", "is in EUR"),
        (("S", "tax_rate", "multiply", 4), "J2", "would become 120%"),
        (("S", "elasticity", "add", -1.5), "J2", "no maximum"),
        (("S", "status", "add", "open"), "I2", "must be set"),
        (("S", "budget", None, 5), "I2", "no operation"),
        (("S", "budget", "set", "lots"), "J2", "not a number"),
        (("S", "local_content", "set", 0.5, {"market": "France"}), "J2", "no row in Plants"),
        (("S", "investment", "set", 50000), "J2", "beyond the budget"),
    ],
)
def test_a_mistake_spoils_only_its_scenario(row, cell, words):
    path = scenarios(row, ("Fine", "budget", "add", 1))
    (message,) = problems(path, "S")
    assert message.startswith(f"Scenarios!{cell}: ")
    assert words in message
    assert network_of(path, "Fine").budget == 60001
