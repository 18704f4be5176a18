"""What a board reads of a plan over years, where the first year or the last alone would mislead."""

from pathlib import Path

import openpyxl
import pytest
from helpers import cli, dated, proved, with_settings, xlsx
from pytest import approx

import plantplan

TWO_MARKETS = {
    "Demand": [["market", "demand", "reference_price"], ["USA", 500, 30], ["China", 200, 25]],
    "Transport": [["transport_cost"], [2]],
}
HEADER = ["scenario", "parameter", "market", "year", "operation", "value"]


def warned(result, words):
    return [text for text in result.warnings if words in text]


@pytest.mark.slow
def test_a_held_plan_is_not_offered_as_advice():
    path = xlsx(dated(Scenarios=[HEADER, ["Peace", "tariff", None, None, "set", 0]]))
    result = plantplan.solve(path, "Peace", investments_from="Base", what_if=False, out="results")
    sheet = " ".join(str(row[2]) for row in openpyxl.load_workbook(result.files[0])["Decision"].values)
    assert result.as_is["npv"] < 0 and "Proved: with these plants and investments" in sheet
    printed = cli("solve", path, "--scenario", "Peace", "--investments-from", "Base", "--no-what-if").stdout
    assert all("a test, not advice" in text for text in (sheet, printed, Path(result.files[1]).read_text("utf-8")))


def test_demand_that_outgrows_todays_plants_is_said_to_carry_the_value():
    """1,000 units of capacity, for 700 of demand that doubles in 2030."""
    sheets = dated(**TWO_MARKETS, Tariffs=None, Scenarios=[HEADER, ["Boom", "demand", None, 2030, "multiply", 2]])
    assert warned(proved(sheets, "Boom"), "doing nothing sells 28.6% less than the demand given for 2031")
    assert not warned(proved(sheets), "forecast")


@pytest.mark.slow
def test_two_rates_of_growth_compound_with_a_warning_whose_cure_works():
    def result(rate, market="USA"):
        rows = [["Base", "demand", "USA", None, "grow", 0.06], ["Fast", "demand", market, None, "grow", rate]]
        return proved(dated(**TWO_MARKETS, Scenarios=[HEADER, *rows]), "Fast")

    assert warned(result(0.1), "Scenarios!F2, which makes 16.6% a year. For 10.0% in all, type 3.774%.")
    alone = proved(dated(**TWO_MARKETS, Scenarios=[HEADER, ["Base", "demand", "USA", None, "grow", 0.1]]))
    assert result(0.03774).profit == approx(alone.profit, rel=1e-4)  # the cure has four digits
    assert not warned(result(0.1, "China"), "on top of")


def test_a_loss_from_closing_is_not_blamed_on_the_markup():
    """Wuxi's 200 are written off in 2029, when nothing else is booked in China."""
    sheets = dated(Demand=[["market", "demand", "reference_price"], ["USA", 500, 30]])
    sheets["Plants"][1][6] = 0
    sheets["Scenarios"] = [[*HEADER[:2], "plant", *HEADER[3:]], ["Base", "status", "Wuxi", 2029, "set", "closed"]]
    (warning,) = warned(proved(sheets), "book a loss in China")
    assert "written off" in warning and "in present value" in warning and "transfer_markup" not in warning


@pytest.mark.slow
def test_a_plant_that_is_closed_on_the_way_is_not_shown_as_kept():
    sheets = dated(
        Scenarios=[HEADER, ["Peace", "tariff", None, None, "set", 0]],
        Outlook=[["scenario", "probability"], ["Base", 0.5], ["Peace", 0.5]],
    )
    hedge = plantplan.hedge(xlsx(with_settings(sheets, known_in=2028)), jobs=1, what_if=False)
    assert (hedge.wanted_by_all, hedge.plants["wanted_by"].tolist()) == ([], [1, 1])
    assert hedge.comparison.set_index("plan")["one_off"].isna().tolist().count(True) == 1
    batch = plantplan.batch(xlsx(sheets), jobs=1, what_if=False, out="results")
    assert batch.plants["years"].tolist() == ["until 2028", "from 2029", "", ""]
    assert "<small>until 2028</small>" in Path(batch.files[-1]).read_text(encoding="utf-8")


def test_the_runner_up_says_what_it_is_the_best_of():
    sheets = with_settings(dated(), unit_name="pumps")
    sheets["Plants"][1][6] = 1000  # so that keeping Wuxi is no close call
    result = plantplan.solve(xlsx(sheets), what_if=True, out="results")
    book = openpyxl.load_workbook(result.files[0])
    said = [str(row[2]) for row in book["Decision"].values]
    assert any(text.startswith("The best plan that keeps Wuxi: ") for text in said)
    assert {"Unit", "Unit of slack"} <= set(next(book["Dual prices"].values))


def test_a_change_of_volume_is_told_of_the_first_year_that_has_it():
    """Ohio opens in 2029. Until then the plan has today's plants, whose repricing is no part of its gain."""
    demand = [["market", "demand", "reference_price", "elasticity"], ["USA", 500, 30, -3]]
    (note,) = warned(proved(dated(Demand=demand)), "rests on the elasticities")
    assert "than doing nothing in 2029" in note
