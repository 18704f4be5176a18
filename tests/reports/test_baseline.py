"""Shipments and Actuals: the model against the books, worked by hand."""

import re

import pytest
from helpers import cli, dated, fourth, problems, proved, read_sheet, with_changes, with_column, with_settings, xlsx
from pytest import approx

import plantplan

HEADER = ["product", "plant", "market", "quantity", "revenue"]


def shipped(**changes):
    """Wuxi shipped 300 at a landed cost of 10 + 2 + 1, and Ohio 200 at 14. The price was 30."""
    rows = [
        ["Pump", "Wuxi", "USA", 350, 10500],
        ["Pump", "Ohio", "USA", 200, 6000],
        ["Pump", "Wuxi", "USA", -50, -1500],
    ]
    sheets = {
        "Demand": None,
        "Tariffs": [["market", "tariff"], ["USA", 0.1]],
        "Shipments": [HEADER, *rows],
        "Actuals": [["plant", "revenue", "production", "freight"], ["Wuxi", 9000, 3300, 600], ["Ohio", 6000]],
    }
    return fourth(**sheets | changes)


def lines_of(result, plant):
    return {row["line"]: row for row in result.baseline["lines"] if row["plant"] == plant}


def test_the_baseline_and_the_ladder():
    result = proved(shipped(), out="results")
    wuxi = lines_of(result, "Wuxi")
    assert [row["model"] for row in wuxi.values()] == approx([9000, 3000, 600, 300, 0])
    assert (wuxi["production"]["difference"], wuxi["duty"]["actual"]) == (approx(-300), None)
    assert result.baseline["plants"][1] == {"plant": "Ohio", "capacity_used": 200, "capacity": 1000}
    assert result.baseline["resourcing_gain"] == approx(200 * (14 - 13))
    ladder = {row["step"]: row["ebitda"] for row in result.baseline["ladder"]}
    assert ladder == approx(
        {"Actual": 8000, "Modelled": 8300, "Re-sourced": 8500, "Repriced": 8500, "New plants": 8500}
    )
    assert "multiply its unit_cost by 1.1" in " ".join(read_sheet(result.files[0], "Baseline")["Note"].dropna())


def test_the_factor_that_check_gives_mends_the_line():
    sheets = shipped(Parts=[["part", "origin", "part_cost"], ["Seal", "China", 2]])
    factor = float(re.search(r"multiply its unit_cost by ([\d.]+\d)", cli("check", xlsx(sheets)).stdout)[1])
    sheets["Production"][1][2] *= factor
    assert lines_of(proved(sheets), "Wuxi")["production"]["difference"] == approx(0, abs=1e-6)
    assert "matches the books" in cli("check", xlsx(sheets)).stdout


def test_no_capacity_binds_the_baseline_and_resourcing_has_what_was_used():
    sheets = shipped()
    sheets["Plants"][1][3] = 250
    assert proved(sheets).baseline["resourcing_gain"] == 0
    assert "shipments break" in cli("check", xlsx(sheets)).stdout


def test_demand_comes_from_shipments_and_a_scenario_leaves_the_baseline_alone():
    result = proved(with_changes(shipped(), {"parameter": "demand", "value": 2}), "Changed")
    assert result.profit == approx(1000 * 17) and lines_of(result, "Wuxi")["revenue"]["model"] == approx(9000)


def test_a_price_is_in_the_currency_of_its_rows_or_else_the_markets():
    def profit_if_the_euro_doubles(*currencies):
        sheets = shipped(Currencies=[["currency", "exchange_rate"], ["EUR", 1]])
        change = {"parameter": "exchange_rate", "currency": "EUR", "value": 0.5}
        return proved(with_changes(with_column(sheets, "Shipments", "currency", *currencies), change), "Changed").profit

    assert profit_if_the_euro_doubles("EUR", "EUR", "EUR") == approx(500 * (60 - 13))
    assert profit_if_the_euro_doubles("EUR", "USD", "EUR") == approx(500 * (30 - 13))


def test_a_lane_that_was_all_returned_is_left_out_with_a_note():
    sheets = shipped()
    sheets["Shipments"].append(["Pump", "Ohio", "USA", -200, -6000])
    result = proved(sheets)
    assert result.profit == approx(300 * 17) and any("Pump from Ohio to USA" in one for one in result.warnings)


def test_a_rate_by_the_load():
    header = ["plant", "market", "transport_cost per truck", "load_size"]
    assert lines_of(proved(shipped(Transport=[header, ["Wuxi", "USA", 60, 20]])), "Wuxi")["freight"]["model"] == 900


@pytest.mark.parametrize(
    ("sheet", "row", "column", "value", "said"),
    [
        ("Plants", 2, 2, "no", "Shipments!B3: Pump was shipped from Ohio to USA, but"),
        ("Production", 2, 2, "none", "has no unit_cost"),
        (
            "Transport",
            1,
            2,
            "no route",
            "Shipments!C2: Pump was shipped from Wuxi to USA, but there is no direct route",
        ),
        ("Shipments", 2, 3, None, "Shipments!D3: this row has no quantity"),
    ],
)
def test_what_is_missing_is_named(sheet, row, column, value, said):
    sheets = shipped()
    sheets[sheet][row][column] = value
    assert said in problems(xlsx(sheets))[0]


def test_held_shares_bind_the_plan_and_doing_nothing_through_their_year():
    settings = dict(dated()["Settings"][1:]) | {"hold_shipments_until": 2028}
    result = proved(with_settings(shipped(), **settings))
    for statement in (result.statement, result.statement_as_is):
        assert statement["ebitda"].tolist()[:3] == approx([8300, 8300, 8500])
    with pytest.raises(plantplan.InputError, match="Settings!B9: shipments are held until 2031"):
        proved(with_settings(shipped(), **settings | {"hold_shipments_until": 2031}))
