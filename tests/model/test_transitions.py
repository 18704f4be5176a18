"""Grants, sale values, the earliest years, availability and the cost of a shortage."""

import pytest
from helpers import (
    dated,
    dual_of,
    fourth,
    network_of,
    problems,
    proved,
    slope,
    with_changes,
    with_column,
    with_settings,
    xlsx,
)
from pytest import approx

import plantplan
from plantplan.model.program.compile import program_of
from plantplan.solvers.shared.fast.problem import suits


def one_period():
    """Wuxi can be sold for 50,000. Ohio can buy capacity, of which four fifths works, and half of which is granted."""
    header = [
        "plant",
        "country",
        "existing",
        "capacity",
        "capacity_cost",
        "opening_cost",
        "grant",
        "sale_value",
        "closing_cost",
        "availability",
        "upkeep",
    ]
    rows = [
        ["Wuxi", "China", "yes", 1000, None, None, None, 50000, 1000],
        ["Ohio", "USA", None, None, 4, 1000, 0.5, None, None, 0.8, 0.1],
    ]
    return fourth(Plants=[header, *rows])


def test_one_period_by_hand_on_the_fast_engine():
    result, spent = proved(one_period()), 0.5 * (1000 + 4 * 625)
    assert result.profit == approx(500 * 16 - 0.1 * 625 + (49000 - spent) / 10)
    assert result.plants["one_off"].tolist() == approx([-49000, spent]) and "47.2k received once" in result.decision
    assert result.overhead["overhead"].tolist() == approx([0.4])  # as with no grant
    assert result.statement["grant"].tolist() == approx([spent / 10])
    assert suits(program_of([network_of(xlsx(one_period()))]))


def test_only_the_companys_share_counts_against_a_budget():
    assert proved(with_settings(one_period(), capital_budget=1750)).profit == approx(proved(one_period()).profit)


def in_years(**columns):
    sheets = with_settings(dated(), format=4)
    for name, cells in columns.items():
        sheets = with_column(sheets, "Plants", name, *cells)
    return sheets


def test_nothing_starts_or_closes_before_its_earliest_year():
    actions = proved(in_years(earliest_start=(None, 2029), earliest_close=(2031, None), sale_value=(700, None))).actions
    assert actions.groupby("action")["year"].min().to_dict() == {"build": 2029, "add capacity": 2029, "close": 2031}
    assert actions["one_off"].iloc[-1] == approx(-500)


def test_a_plant_that_must_open_does_so_as_soon_as_it_may():
    plants = proved(in_years(earliest_start=(None, 2029), status=(None, "open"))).plants
    assert plants[plants["plant"] == "Ohio"]["open"].tolist() == [False, False, False, True, True]


def test_held_actions_that_come_too_soon_say_why():
    sheets = with_changes(in_years(), {"parameter": "earliest_start", "operation": "set", "value": 2029})
    assert (
        "Ohio starts in 2028, before its earliest_start"
        in plantplan.solve(xlsx(sheets), "Changed", investments_from="Base").reason
    )


def test_an_outage_stops_added_capacity_too_and_scales_min_output():
    outage = {"parameter": "availability", "plant": "Ohio", "value": 0, "year": 2030, "until": 2030}
    result = proved(with_changes(in_years(min_output=(None, 100)), outage), "Changed", investments_from="Base")
    assert result.plants[result.plants["plant"] == "Ohio"]["quantity"].tolist() == approx([0, 0, 500, 0, 500])


def test_the_diagnosis_names_the_earliest_year():
    sheets = in_years(earliest_start=(None, 2029))
    sheets["Demand"] = [["market", "demand", "reference_price", "min_sales"], ["USA", 1200, 30, 1]]
    assert "Ohio is ready in 2030 at the earliest" in plantplan.solve(xlsx(sheets)).reason


def short(price=30):
    """2,000 can be made of the 2,500 that the USA wants, and nothing reaches China."""
    return fourth(
        Currencies=[["currency", "exchange_rate"], ["CAD", 2]],
        Countries=[["country", "tax_rate"], ["USA", 0.2], ["China", 0.5]],
        Demand=[
            ["market", "demand", "reference_price", "shortage_cost", "currency"],
            ["USA", 2500, price and 2 * price, 26, "CAD"],
            ["China", 100, price, 5],
        ],
        Transport=[["plant", "market", "transport_cost"], ["Wuxi", "USA", 2], [None, "China", "no route"]],
    )


def test_a_shortage_by_hand():
    result = proved(short())
    assert result.profit == approx(0.8 * (18000 + 16000 - 500 * 13) - 0.5 * 100 * 5)
    assert result.statement["shortage"].tolist() == approx([7000])
    assert result.prices["marginal_cost"].tolist() == approx([30 + 13])
    assert dual_of(result, "Capacity") == approx({"Wuxi": 0.8 * 31, "Ohio": 0.8 * 29})


def test_with_no_price_a_shortage_is_borne_where_serving_costs_more():
    result = proved(short(price=None))
    assert result.cost == approx(1000 * 12 + 1500 * 13 + 500)


@pytest.mark.parametrize("capacity", [1000, 5000])
def test_exposures_and_the_dual_of_demand_count_the_shortage(capacity):
    sheets = short()
    sheets["Plants"][1][3] = capacity
    result = proved(sheets)
    exposure = result.exposure.set_index(["kind", "place"])["profit_change"]
    assert exposure["exchange_rate", "CAD"] == approx(slope(sheets, parameter="exchange_rate"), rel=1e-6)
    for market in ("USA", "China"):
        assert exposure["demand", market] == approx(slope(sheets, parameter="demand", market=market))
    assert dual_of(result, "Demand") == approx({"Pump in USA": 0.8 * 18} if capacity > 2500 else {})


@pytest.mark.parametrize(
    ("sheets", "said"),
    [
        (with_column(short(), "Demand", "elasticity", -2, None), "Demand!D2: Pump in USA has a shortage_cost and an"),
        (in_years(sale_value=(None, 5)), 'Plants!L3: plant "Ohio" has a sale_value, but does not exist'),
        (in_years(earliest_close=(2032, None)), "Raise last_year in Settings to 2032"),
        (in_years(earliest_close=(2029, None), status=("closed", None)), "closed in 2027, before its earliest_close"),
        (
            fourth(Plants=[["plant", "country", "upkeep"], ["Wuxi", "China", 1], ["Ohio", "USA"]]),
            'Plants!C2: plant "Wuxi" has no limit',
        ),
    ],
)
def test_bad_input_gets_its_cell_and_a_cure(sheets, said):
    assert said in problems(xlsx(sheets))[0]
