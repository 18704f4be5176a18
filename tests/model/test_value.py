"""The terminal value, inflation, working capital and upkeep."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import (
    cli,
    dated,
    fourth,
    problems,
    proved,
    resave,
    slope,
    with_changes,
    with_column,
    with_settings,
    xlsx,
)
from pytest import approx

import plantplan


def going_on(**settings):
    """Ohio must be built in 2027, with capacity for 500 pumps that earn 16 each from 2028."""
    sheets = fourth(
        Countries=[["country", "tax_rate"], ["USA", 0.2]],
        Plants=[
            ["plant", "country", "status", "opening_cost", "capacity_cost", "build_time", "upkeep", "grant"],
            ["Ohio", "USA", "open", 1000, 4, 1, 0.5, 0.25],
        ],
        Production=[["product", "unit_cost"], ["Pump", 14]],
        Transport=None,
    )
    usual = {"first_year": 2027, "horizon": 3, "discount_rate": 0.1, "depreciation_years": 4, "inflation": 0.02}
    return with_settings(sheets, **usual | {"terminal_growth": 0.02, "working_capital": 0.2} | settings)


BY_HAND = [
    ["year", "spent", "revenue", "ebitda", "written off", "tied up", "at the start", "at the end", "present value"],
    *(
        [
            year,
            "=0.75*(1000+4*500)" if year == 0 else 0,
            f"=(A{row}>0)*500*30*1.02^A{row}",
            f"=C{row}*(30-14-0.5)/30",
            f"=(A{row}>0)*(A{row}<5)*$B$2/4",
            f"=0.2*C{row}",
            f"=-B{row}-F{row}",
            f"=D{row}-0.2*(D{row}-E{row})+F{row}",
            f"=G{row}/1.1^A{row}+H{row}/1.1^(A{row}+1)",
        ]
        for year, row in zip(range(400), range(2, 402), strict=True)
    ),
]
"""The same company for 400 years, with no formula for a perpetuity."""


def test_a_case_worked_by_hand_in_a_spreadsheet():
    by_hand = pd.read_excel(resave(xlsx({"By hand": BY_HAND}, "hand.xlsx"), "worked"))
    result = proved(going_on())
    assert result.present_value == approx(by_hand["present value"].sum())
    assert result.terminal_value == approx(by_hand["present value"][3:].sum())
    assert result.cash_flow["present_value"].sum() + result.terminal_value == approx(result.present_value)
    assert result.statement[["revenue", "ebitda", "write_offs"]].to_numpy() == approx(
        by_hand[["revenue", "ebitda", "written off"]].head(3).to_numpy()
    )
    assert result.statement["working_capital"].tolist() == approx(np.diff(by_hand["tied up"][:3], prepend=0))
    assert result.actions[["one_off", "grant"]].sum().tolist() == approx([2250, 750])
    assert result.statement["grant"].tolist() == approx([750, 0, 0])
    assert result.plant_statement["revenue"].tolist() == approx(result.statement["revenue"].tolist())
    assert result.plants["revenue"].tolist() == approx([0, 15000, 15000]) and "2027" in result.price_basis


def moving(**settings):
    sheets = with_column(with_settings(dated(), format=4), "Plants", "upkeep", 0.25, 0.5)
    return with_settings(sheets, **{"inflation": 0.03, "terminal_growth": 0.03, "working_capital": 0.2} | settings)


def test_the_terminal_value_is_a_horizon_of_100_years_with_steep_discounting():
    short = proved(moving(discount_rate=0.25, depreciation_years=10))
    long = proved(moving(discount_rate=0.25, depreciation_years=10, terminal_growth=None, horizon=100))
    assert (short.present_value, short.as_is["npv"]) == approx((long.present_value, long.as_is["npv"]), rel=1e-7)
    assert short.as_is["irr"] == approx(long.as_is["irr"]) and short.decision == long.decision
    assert long.terminal_value is None and long.as_is["npv_after_horizon"] is None


def test_the_rate_of_return_takes_the_terminal_value_at_that_rate():
    sheets = moving(depreciation_years=10) | {"Tariffs": [["market", "tariff"], ["USA", "200%"]]}  # so revenues differ
    result = proved(sheets)
    at_that_rate = with_changes(
        sheets, {"parameter": "discount_rate", "operation": "set", "value": f"{100 * result.as_is['irr']}%"}
    )
    assert proved(at_that_rate, "Changed", investments_from="Base").as_is["npv"] == approx(0, abs=1e-4)
    assert np.polyval(result.dated_difference[::-1], 1 / 1.1) == approx(result.as_is["npv"])


@pytest.mark.slow
def test_libreoffice_works_the_cash_flow_out_to_our_figures():
    result = proved(moving(depreciation_years=10) | {"Tariffs": [["market", "tariff"], ["USA", "200%"]]}, out="results")
    openpyxl.load_workbook(result.files[0]).save("bare.xlsx")  # with no stored values
    cash = pd.read_excel(resave("bare.xlsx", "again"), "Cash flow", index_col=0).iloc[:, 0]
    labels = [
        "Present value of the plan",
        "As an equal yearly amount",
        "Net present value",
        "Net present value, by NPV",
    ]
    assert cash[labels].tolist() == approx([result.present_value, result.profit, *[result.as_is["npv"]] * 2])


@pytest.mark.slow
def test_every_report_speaks_in_present_values_and_says_what_comes_after_the_horizon():
    path = xlsx(with_changes(moving(horizon=5), {"parameter": "demand", "value": 0.5}))
    result, said = plantplan.solve(path, out="results"), " ".join(cli("solve", path).stdout.split())
    assert f"Present value {result.present_value:,.0f} USD, of which {result.terminal_value:,.0f} after" in said
    assert (
        "Most of the net present value comes after 2031" in said
        and f"pays back in {result.as_is['payback_year']}" in said
    )
    page = Path(result.files[1]).read_text(encoding="utf-8")
    assert "equal yearly" not in said + page and "of present value." in page
    assert f"{result.present_value:,.0f}" in cli("batch", path, "--jobs", 1, "--no-what-if").stdout


def test_added_capacity_costs_upkeep_only_until_the_plant_closes():
    """Ohio serves the years of a passing tariff, and then closes."""
    tariffs = [["market", "year", "tariff"], ["USA", 2028, 1], ["USA", 2030, 0]]
    result = proved(moving(inflation=0, terminal_growth=None) | {"Tariffs": tariffs})
    ohio = result.plants[result.plants["plant"] == "Ohio"]
    assert ohio["fixed_cost"].tolist() == approx([0, 400 + 0.5 * 625, 400 + 0.5 * 625, 0, 0])


def test_exposures_and_duals_match_finite_differences():
    sheets = with_column(moving(), "Plants", "max_capacity", None, 300) | {
        "Currencies": [["currency", "exchange_rate"], ["CAD", 2]]
    }
    sheets["Demand"] = [["market", "demand", "reference_price", "currency"], ["USA", 500, 60, "CAD"]]
    result = proved(sheets, gap=1e-9)
    weights = 1.03 ** np.arange(7) / 1.1 ** np.arange(1, 8)
    weights = (
        np.append(weights[:4], weights[4:].sum() + weights[-1] * 1.03 / 0.07) * result.profit / result.present_value
    )
    exposure = result.exposure[result.exposure["kind"] == "exchange_rate"]["profit_change"]
    assert exposure @ weights == approx(slope(sheets, parameter="exchange_rate"), rel=1e-5)
    (dual,) = result.duals[result.duals["symbol"] == "Γ"].itertuples()
    assert dual.value * 3 == approx(slope(sheets, parameter="max_capacity", plant="Ohio"), rel=1e-5)
    assert "of present value" in dual.meaning


def test_a_plan_that_is_tuned_to_its_horizon_says_so():
    sheets = with_settings(dated(), horizon=5)
    sheets["Plants"][2][5] = 10000  # Ohio does not pay back by 2031
    result, for_ever = proved(sheets, what_if=None), with_settings(sheets, terminal_growth=0)
    best = proved(for_ever)
    assert result.actions.empty and result.beyond_horizon == {
        "decision": best.decision,
        "loss": approx(best.as_is["npv"]),
        "reason": None,
    }
    assert best.decision in result.warnings[0] and "terminal_growth" in result.warnings[0]
    assert proved(sheets).beyond_horizon is None and any("has no upkeep" in one for one in best.warnings)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"parameter": "discount_rate", "value": 0}, "not above inflation"),
        ({"parameter": "demand", "value": 2, "year": 2031, "until": 2031}, "this ends with 2031"),
        ({"parameter": "demand", "value": 2, "year": 2031, "operation": "set"}, None),
    ],
)
def test_beyond_the_horizon_gives_its_reason(change, reason):
    beyond = proved(with_changes(with_settings(dated(), horizon=5), change), "Changed", what_if=None).beyond_horizon
    assert (beyond["reason"] is None) if reason is None else (reason in beyond["reason"] and beyond["loss"] is None)


@pytest.mark.parametrize(
    ("sheets", "said"),
    [
        (moving(terminal_growth=0.1), "Settings!B10: terminal_growth is 10.00%, which is not below"),
        (
            with_changes(moving(horizon=5), {"scenario": "Base", "parameter": "demand", "value": 2, "until": 2031}),
            "repeats unchanged for ever",
        ),
        (with_column(moving(), "Plants", "grant", None, 1), "Plants!M3: grant"),
        (with_settings(fourth(), working_capital=0.1), "working_capital needs years"),
        (with_column(going_on(), "Plants", "earliest_start", 2030), "the horizon and last_year"),
    ],
)
def test_bad_input_gets_its_cell_and_a_cure(sheets, said):
    assert said in problems(xlsx(sheets))[0]


def test_growth_above_inflation_draws_a_warning_and_deflation_can_be_swept():
    assert any("grows for ever with no more capacity" in one for one in proved(going_on(terminal_growth=0.03)).warnings)
    sweep = plantplan.sweep(xlsx(going_on()), "terminal_growth", "-2%", "2%", 2, operation="set", jobs=1, out="results")
    assert sweep.runs["present_value"].tolist() == approx(
        [proved(going_on(terminal_growth=g)).present_value for g in (-0.02, 0.02)]
    )
