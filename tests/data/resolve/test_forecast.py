"""Figures by year: dated rows, years as columns, Base as the forecast, and what goes wrong with them."""

import json

import pytest
from helpers import (
    changed,
    cli,
    csv_folder,
    dated,
    network_of,
    problems,
    proved,
    read_sheet,
    third,
    with_column,
    with_settings,
    xlsx,
)
from pytest import approx

import plantplan

CHANGES = ["scenario", "parameter", "plant", "year", "until", "operation", "value"]
DEMAND = ["market", "year", "demand", "reference_price"]


def yearly(sheets, read, scenario="Base"):
    return [read(network) for network in network_of(xlsx(sheets), scenario).networks]


def demand(network):
    return network.lanes.demand[0]


def test_each_column_comes_from_the_latest_row_whose_year_has_come():
    sheets = dated(Demand=[DEMAND, ["USA", 2030, None, 35], ["USA", 2020, 500, 30], ["USA", 2028, 600, None]])
    assert yearly(sheets, demand) == [500, 600, 600, 600, 600]
    assert yearly(sheets, lambda network: network.lanes.reference_price[0]) == [30, 30, 30, 35, 35]


@pytest.mark.parametrize("headers", [(2027, 2029), ("FY2027", "2029E"), ("Demand 2027", "demand (2029)")])
def test_years_as_columns_are_dated_rows(headers):
    sheets = dated(Demand=[["market", "reference_price", *headers], ["USA", 30, 500, 700]])
    assert yearly(sheets, demand) == [500, 500, 700, 700, 700]
    assert [demand(one) for one in network_of(csv_folder(sheets)).networks] == [500, 500, 700, 700, 700]
    assert problems(xlsx(changed(sheets, "Demand", "D2", -1)))[0].startswith("Demand!D2: demand is -1")


def test_rates_limits_and_lines_change_by_year():
    sheets = dated(
        Currencies=[["currency", 2027, 2030], ["CNY", 7, 14]],
        Production=[
            ["product", "plant", "year", "unit_cost", "currency"],
            ["Pump", "Wuxi", None, 70, "CNY"],
            ["Pump", "Wuxi", 2031, "none"],
            ["Pump", "Ohio", None, 14],
        ],
        Limits=[
            ["limit", "plant", "year", "min_units", "max_units"],
            ["Cap", "Wuxi", 2028, 5, 450],
            ["Cap", "Wuxi", 2030, None, "no limit"],
        ],
    )
    assert yearly(sheets, lambda network: network.lane_unit_cost.tolist()) == [[10, 14]] * 3 + [[5, 14], [14]]
    limits = yearly(sheets, lambda network: [(limit.min_units, limit.max_units) for limit in network.limits])
    assert limits == [[(0, float("inf"))], [(5, 450)], [(5, 450)], [(5, float("inf"))], [(5, float("inf"))]]


def test_base_rows_come_first_in_every_scenario():
    rows = [
        ["Base", "demand", None, None, 2029, "grow", "10%"],
        ["Boom", "demand", None, 2028, 2028, "add", 50],
        ["Early", "demand", None, 2027, None, "grow", 1],
        ["Long", "last_year", None, None, None, "set", 2033],
    ]
    sheets = dated(Scenarios=[CHANGES, *rows])
    assert yearly(sheets, demand) == approx([500, 550, 605, 605, 605])
    assert yearly(sheets, demand, "Boom") == approx([500, 600, 605, 605, 605])
    assert yearly(sheets, demand, "Early") == approx([1000, 2200, 4840, 9680, 19360])
    assert len(yearly(sheets, demand, "Long")) == 7


def test_an_implied_elasticity_is_found_in_the_first_year_and_kept():
    sheets = with_column(dated(), "Demand", "elasticity", "implied")
    assert yearly(sheets, lambda network: network.lanes.elasticity[0]) == approx([-1 / (1 - 12 / 30)] * 5)


@pytest.mark.slow
def test_check_and_a_sheet_show_what_each_year_ended_up_with():
    sheets = dated(Scenarios=[CHANGES, ["Base", "fixed_cost", "Wuxi", 2031, None, "multiply", 2]])
    path = xlsx(sheets)
    shown = json.loads(cli("check", path, "--json").stdout)["figures_by_year"]
    assert [(row["parameter"], row["of"], row["2028"], row["2031"]) for row in shown] == [
        ("fixed_cost", "Wuxi", 400, 800),
        ("tariff", "Pump from China to USA", 0, 1),
    ]
    assert "100.0%" in cli("check", path).stdout
    assert read_sheet(proved(sheets, out="results").files[0], "Figures by year")["2031"].tolist() == [800, 1]


@pytest.mark.slow
def test_results_from_csv_files_can_be_solved_again():
    sheets = dated(
        Tariffs=[["market", 2029], ["USA", "100%"]],
        Scenarios=[CHANGES, ["Base", "demand", None, None, None, "grow", "5%"]],
    )
    first = plantplan.solve(csv_folder(sheets), what_if=False, out="results")
    assert plantplan.solve(first.files[0], what_if=False).profit == approx(first.profit)


def change(*row):
    return dated(Scenarios=[CHANGES, ["Base", *row]])


@pytest.mark.parametrize(
    ("sheets", "said"),
    [
        (
            with_settings(dated(), horizon=2036),
            "Settings!B5: horizon is 2036. With years it is a whole number of them, up to 100. "
            "For a horizon that ends in 2036, type 10.",
        ),
        (with_settings(dated(), horizon=60, last_year=None), "this plans 60 years, and the limit is 50"),
        (with_settings(dated(), horizon=None), "years need a horizon"),
        (
            with_settings(dated(), last_year=2040),
            "Settings!B4: last_year is 2040, but the horizon runs from 2027 to 2033",
        ),
        (with_settings(dated(), first_year=27), "Settings!B3: first_year is 27. It must be a whole year"),
        (with_settings(dated(), budget=5), "Use yearly_capital_budget"),
        (with_column(dated(), "Plants", "max_investment", None, 5), "Plants!L3: max_investment is for one period"),
        (changed(dated(), "Plants", "I3", 1.5), "Plants!I3: build_time is 1.5. It must be a whole number"),
        (
            changed(dated(), "Tariffs", "B2", 2032),
            "Tariffs!B2: this holds from 2032, but the last planned year, 2031, repeats unchanged until 2033. "
            "Raise last_year",
        ),
        (change("demand", None, None, 2031, "multiply", 2), "Scenarios!E2: this ends with 2031"),
        (change("build_time", None, 2028, None, "set", 2), "Scenarios!D2: build_time is one figure for all the years"),
        (change("demand", None, 2030, 2029, "add", 2), "Scenarios!E2: until is 2029, which is before its year"),
        (change("demand", None, None, None, "grow", 5), "Scenarios!G2: growth is 5: is that 5% or 500%?"),
        (
            dated(Demand=[DEMAND, ["USA", None, 500, 30], ["China", 2029, 5, 30]]),
            "in 2029, no transport_cost applies to Pump from Ohio to China",
        ),
        (
            with_column(changed(dated(), "Plants", "I3", 4), "Plants", "status", None, "open"),
            '"Ohio" cannot be built: it is ready in 2031',
        ),
        (with_column(third(), "Demand", "year", 2028), "Demand!D2: a year needs years. Add first_year"),
        (with_column(third(), "Plants", "build_time", 0, 1), "Plants!E2: build_time needs years"),
        (with_settings(third(), last_year=2030), "last_year needs years"),
    ],
)
def test_mistakes_name_their_cell(sheets, said):
    assert any(said in problem for problem in problems(xlsx(sheets)))


def test_a_dated_change_needs_years():
    sheets = third(Scenarios=[CHANGES, ["Later", "demand", None, 2028, None, "add", 1]])
    assert problems(xlsx(sheets), "Later") == [
        "Scenarios!D2: year needs years. Add first_year to Settings, such as 2027; or clear it."
    ]


@pytest.mark.parametrize(
    ("sheets", "said"),
    [
        (with_settings(third(), depreciation_years=5), "depreciation_years plays no part without first_year"),
        (changed(dated(), "Tariffs", "B2", 2040), "figures dated after 2033, the horizon's end, are not read"),
        (changed(dated(), "Plants", "I3", 4), "Raise last_year in Settings to reach 2032"),
        (
            dated(Demand=[DEMAND, ["USA", None, 500, 30], [None, 2029, None, 40]]),
            "Demand!D3: this dated reference_price is never used",
        ),
        (
            dated(
                Demand=[DEMAND, ["USA", None, 500, 30], ["USA", 2029, 600]],
                Scenarios=[CHANGES, ["Base", "demand", None, None, None, "grow", 0.1]],
            ),
            "also multiplies the figure that Demand!C3 gives for 2029",
        ),
    ],
)
@pytest.mark.slow
def test_what_is_doubtful_draws_one_warning(sheets, said):
    (warning,) = [text for text in proved(sheets).warnings if "book a loss" not in text]
    assert said in warning
