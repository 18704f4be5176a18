"""What a plan gives up, and doing nothing where today's plants fall short."""

from pathlib import Path

import pytest
from helpers import cli, dated, proved, read_sheet, third, with_column, with_settings, xlsx
from pytest import approx

import plantplan

PLANTS = ["plant", "country", "existing", "capacity", "fixed_cost", "opening_cost"]


def closing_early():
    """Ohio's 2,000 a year is more than the 400 × 4 that it earns, so it closes, and Chile is left with no supplier."""
    return dated(
        Countries=[["country"], ["USA"], ["China"], ["Chile"]],
        Plants=[PLANTS, ["Wuxi", "China", "yes", 500], ["Ohio", "USA", "yes", 400, 2000]],
        Demand=[["market", "demand", "reference_price"], ["USA", 500, 30], ["Chile", 400, 20]],
        Transport=[["transport_cost"], [2]],
        Tariffs=None,
    )


def test_customers_given_up_are_said_under_the_decision():
    done = cli("solve", xlsx(closing_early()), "--no-what-if")
    said = "The plan gives up customers in 2027 to 2031: it leaves 8,000 USD of revenue unserved in 2027, 8,000 more"
    assert done.stdout.splitlines()[2].startswith(said) and "Chile" in done.stdout and "min_sales" in done.stdout
    assert read_sheet("results/model.xlsx", "Decision").iloc[2, 2].startswith(said)
    assert f'<p class="close-call">{said}' in Path("results/model.html").read_text(encoding="utf-8")
    row = {"product": "Pump", "market": "Chile", "units": 400, "revenue": 8000, "units_as_is": 0}
    assert proved(closing_early()).to_dict()["unserved"] == [{"year": year} | row for year in range(2027, 2032)]
    assert any(said in warning for warning in plantplan.hedge("model.xlsx", jobs=1).warnings)


def test_what_doing_nothing_leaves_too_is_listed_and_not_warned_of():
    result = proved(third(Demand=[["market", "demand", "reference_price"], ["USA", 2500, 30]]))
    assert result.unserved[["units", "revenue", "units_as_is"]].to_numpy().tolist() == [approx([500, 15000, 500])]
    assert not any("gives up" in warning for warning in result.warnings)


def test_a_customer_that_is_out_of_the_plans_reach_counts_as_given_up():
    sheets = third(
        Demand=[["market", "demand", "reference_price"], ["USA", 500, 30], ["China", 100, 30]],
        Transport=[["market", "transport_cost", "distance", "max_distance"], ["USA", 2], ["China", 2, 900, 500]],
    )
    assert "most of all in China" in proved(sheets).warnings[0]


def falling_short(elasticity=None, min_sales=1):
    """Wuxi's 1,000 units are 200 too few. China pays least, but earns most, since the USA's freight is dear."""
    return third(
        Plants=[PLANTS, ["Wuxi", "China", "yes", 1000], ["Ohio", "USA", None, 1000, None, 5000]],
        Demand=[
            ["market", "demand", "reference_price", "min_sales", "elasticity"],
            ["USA", 600 / min_sales, 30, min_sales],
            ["China", 600, 25, 1, elasticity],
        ],
        Transport=[["plant", "market", "transport_cost"], ["Wuxi", "USA", 10], ["Ohio", "China", 10]],
    )


@pytest.mark.parametrize("min_sales", [1, 0.5])
@pytest.mark.parametrize("version", [2, 3])
def test_doing_nothing_falls_short_by_the_least_value(version, min_sales):
    result = proved(with_settings(falling_short(min_sales=min_sales), format=version))
    assert result.as_is["repriced_profit"] == result.as_is["profit"] == approx(600 * 10 + 400 * 15)
    assert result.as_is["npv"] == approx(10 * (result.profit - 12000)) and result.as_is["reason"] is None
    assert any("200 units, worth 5,000 USD" in warning and "Pump in China" in warning for warning in result.warnings)


def test_among_equal_shortfalls_it_earns_what_it_can():
    sheets = falling_short()
    sheets["Demand"][2][2] = 30
    assert proved(sheets).as_is["repriced_profit"] == approx(400 * 10 + 600 * 20)


def test_it_charges_more_for_what_it_is_short_of():
    assert proved(falling_short(-2)).as_is["repriced_profit"] == approx(6000 + 400 * (25 * 1.5**0.5 - 10))


def test_a_late_shortfall_keeps_the_business_case_of_a_solve_and_of_a_hedge():
    sheets = dated(
        Demand=[["market", "year", "demand", "reference_price"], ["USA", None, 500, 30], ["USA", 2031, 1001]]
    )
    free, bound = proved(sheets), proved(with_column(sheets, "Demand", "min_sales", 1, None))
    assert bound.as_is == approx(free.as_is) and None not in (bound.as_is["npv"], bound.as_is["irr"])
    assert any("cannot meet min_sales in 2031" in warning for warning in bound.warnings)
    assert plantplan.hedge("model.xlsx", jobs=1).npv == approx(free.as_is["npv"], rel=1e-5)


def test_demand_with_no_price_is_not_excused():
    sheets = falling_short()
    sheets["Demand"] = [row[:2] for row in sheets["Demand"]]
    assert "cannot meet the rules" in proved(sheets).as_is["reason"]
