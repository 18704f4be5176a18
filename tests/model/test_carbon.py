"""Carbon: its price, the border's charge and the limits, by hand, by finite differences and by listing all recipes."""

import json
from dataclasses import replace

import pytest
from helpers import (
    MORE,
    cli,
    dated,
    dual_of,
    fourth,
    mostly_slow,
    network_of,
    proved,
    slope,
    solved,
    with_changes,
    with_column,
    with_settings,
    xlsx,
)
from pytest import approx
from sourced_workbooks import random_sources

import plantplan
from plantplan.model.sources import choice
from plantplan.model.sources.ways import with_ways


def emitting(header="emissions", tonnes=(0.2, 0.05), **changes):
    """Wuxi lands a pump for 12 and emits 0.2 tonnes. Ohio makes it for 14, and emits 0.05."""
    return with_column(fourth(**changes), "Production", header, *tonnes)


def at_the_border():
    """A seal from China has 0.03 tonnes. A tonne costs 10 there, and 50 in the USA."""
    sheets = emitting(
        Countries=[["country", "carbon_price"], ["USA", 50], ["China", 10]],
        Parts=[["part", "origin", "part_cost", "part_emissions"], ["Seal", "China", 1, 0.03]],
        Tariffs=[["measure", "market", "carbon_above"], ["Border", "USA", 0.01]],
        Demand=[["market", "demand", "reference_price"], ["USA", 1500, 30]],
    )
    return with_column(sheets, "Production", "free_emissions", 0.1, None)


def test_the_price_and_the_border_by_hand():
    result = proved(at_the_border())
    wuxi, ohio = 12 + 1 + 10 * 0.1 + 40 * (0.23 - 0.01), 14 + 1 + 50 * 0.05 + 40 * (0.03 - 0.01)
    assert result.profit == approx(1000 * (30 - ohio) + 500 * (30 - wuxi))
    assert result.statement["carbon"][0] == approx(500 * 1 + 1000 * 2.5)
    assert result.duties.iloc[0][["measure", "on_goods", "on_parts"]].tolist() == ["Border", approx(4400), approx(800)]
    assert result.emissions[["production", "parts", "total"]].to_numpy().ravel() == approx([100, 15, 115, 50, 30, 80])
    exposure = result.exposure.set_index(["kind", "place"])["profit_change"]
    for country in ("USA", "China"):
        known = slope(at_the_border(), parameter="carbon_price", market=country)
        assert exposure["carbon_price", country] == approx(known, rel=1e-5)


def test_the_border_is_not_drawn_back_and_a_change_of_tariff_leaves_it_alone():
    sheets = at_the_border()
    sheets["Demand"] = [["market", "demand", "reference_price"], ["USA", 500, 30], ["China", 1500, 30]]
    sheets["Transport"].append(["Ohio", "China", 2])
    known, no_tariff = proved(sheets).profit, {"parameter": "tariff", "operation": "set", "value": 0}
    assert proved(with_column(sheets, "Plants", "drawback", 1, 1)).profit == approx(known)
    assert proved(with_changes(sheets, no_tariff), "Changed").profit == approx(known)


def test_a_limit_by_hand():
    result = proved(with_settings(emitting(), max_emissions=70), out="results")
    assert result.profit == approx(300 * 18 + 200 * 16) and result.as_is["profit"] == approx(500 * 18)
    assert dual_of(result, "max_emissions") == {"All plants": approx(2 / 0.15)}
    printed = cli("solve", "model.xlsx").stdout
    assert "70.0 tonnes a period, 30% less than doing nothing" in printed and "less would cost 13.3 USD" in printed


@pytest.mark.parametrize("for_ever", [{}, {"terminal_growth": 0.0}], ids=["to the horizon", "for ever"])
def test_both_duals_against_finite_differences(for_ever):
    settings = dict(dated()["Settings"][1:]) | for_ever
    budget = with_settings(emitting(), **settings, emissions_budget=500)
    assert dual_of(proved(budget), "emissions_budget")["All plants"] * 5 == approx(
        slope(budget, parameter="emissions_budget")
    )
    yearly = with_settings(emitting(), **settings, max_emissions=70, inflation=0.02)
    result = proved(yearly)
    in_2028 = result.duals.query("rule == 'max_emissions' and year == 2028")["value"].item()
    weight = 1.02 / 1.1**2 * result.profit / result.present_value
    assert in_2028 * weight * 0.7 == approx(slope(yearly, parameter="max_emissions", year=2028, until=2028), rel=1e-5)


def test_a_limit_that_no_plan_can_meet_says_the_least_and_the_year():
    sheets = emitting(Demand=[["market", "demand", "reference_price", "min_sales"], ["USA", 500, 30, 1]])
    change = {"scenario": "Base", "parameter": "max_emissions", "operation": "set", "value": 20, "year": 2029}
    path = xlsx(with_changes(with_settings(sheets, **dict(dated()["Settings"][1:])), change))
    assert "emitted in 2029 is 25 tonnes, and max_emissions allows 20" in plantplan.solve(path).reason
    assert "emitted in 2029 is at least 25 tonnes" in cli("check", path).stderr


def test_a_sweep_from_a_workbook_with_no_limit_and_a_batch():
    path = xlsx(with_changes(emitting(), {"parameter": "demand", "value": 2}))
    runs = json.loads(cli("sweep", path, "--parameter", "max_emissions", "--steps", 3, "--json").stdout)["runs"]
    assert [run["emissions"] for run in runs] == approx([100, 75, 50])
    assert [run["profit"] for run in runs] == approx([9000 - cut * 2 / 0.15 for cut in (0, 25, 50)])
    assert plantplan.batch(path, jobs=1, out="results").runs["emissions"].tolist() == approx([100, 200])


@pytest.mark.parametrize(
    ("header", "factor"), [("emissions (kg CO2e per unit)", 1e3), ("Emissions, gCO₂e", 1e6), ("emissions (tCO2e)", 1)]
)
def test_units_in_a_header(header, factor):
    result = proved(emitting(header, (0.2 * factor, 0.05 * factor)))
    assert result.emissions["total"].sum() == approx(100) and not any("like kg" in one for one in result.warnings)


def test_kg_under_a_header_in_tonnes():
    assert "Production!D2: emissions is 200 tonnes" in proved(emitting(tonnes=(200, 50))).warnings[0]


@pytest.mark.parametrize("listed", [0, 2000], ids=["searched", "compared"])
@pytest.mark.parametrize("seed", mostly_slow(range(6 * MORE), 0, 1))
def test_the_recipes_kept_are_as_good_as_all(seed, listed, monkeypatch):
    monkeypatch.setattr(choice, "LISTED", listed)
    network = network_of(xlsx(random_sources(seed)))
    every = with_ways(replace(network, lists_all_recipes=True))
    assert len(network.lanes.line) < len(every.lanes.line) / 10
    assert solved(network).profit == approx(solved(every).profit, rel=2e-7)
