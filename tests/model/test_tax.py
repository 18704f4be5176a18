"""Who books what, losses and the minimum tax: by hand, and against a plain simulation that knows no program."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from combined_workbooks import chosen, combined
from helpers import (
    MORE,
    dated,
    fourth,
    mostly_slow,
    network_of,
    problems,
    proved,
    slope,
    solved,
    with_column,
    with_settings,
    xlsx,
)
from pytest import approx
from scipy.optimize import linprog
from sourced_workbooks import random_sources

import plantplan
from plantplan.model.sources.ways import with_ways


def one_lane(first_sale=None, margin=None, **settings):
    """Wuxi makes for 10 with a markup of 10%, and ships for 2 with a duty of 20%, to sell 500 at 30."""
    countries = [["USA", 0.25, margin, first_sale], ["China", 0.2], ["Ireland", 0.1]]
    sheets = fourth(
        Countries=[["country", "tax_rate", "sales_margin", "first_sale"], *countries],
        Plants=[["plant", "country", "existing", "transfer_markup", "fixed_cost"], ["Wuxi", "China", "yes", 0.1, 1000]],
        Production=[["product", "unit_cost"], ["Pump", 10]],
        Tariffs=[["market", "tariff"], ["USA", 0.2]],
    )
    return with_settings(sheets, **settings)


RESOLD = (0.95 * 30 - 2) / 1.2
STRUCTURES = {
    "cost plus": ({}, 11, {"USA": 500 * (30 - 13.2 - 2), "China": 500 - 1000}),
    "resale": ({"margin": 0.05}, RESOLD, {"USA": 750, "China": 500 * (RESOLD - 10) - 1000}),
    "principal": (
        {"margin": 0.05, "principal": "Ireland"},
        RESOLD,
        {"USA": 750, "China": 600, "Ireland": 500 * (18 - 0.2 * RESOLD) - 1000 - 750 - 600},
    ),
    "first sale": (
        {"margin": 0.05, "principal": "Ireland", "first_sale": "yes"},
        11,
        {"USA": 750, "China": 600, "Ireland": 500 * (18 - 2.2) - 1000 - 750 - 600},
    ),
}


@pytest.mark.parametrize("structure", STRUCTURES)
def test_each_structure_by_hand(structure):
    how, invoice, booked = STRUCTURES[structure]
    result, rates = proved(one_lane(**how)), {"USA": 0.25, "China": 0.2, "Ireland": 0.1}
    assert result.taxpayers.set_index("taxpayer")["income"].to_dict() == approx(booked)
    assert result.statement["duty"][0] == approx(500 * 0.2 * invoice)
    assert result.profit == approx(sum(income * (1 - rates[name]) for name, income in booked.items()))
    exposure = result.exposure.set_index(["kind", "place"])["profit_change"]
    assert exposure["tariff", "USA"] == approx(slope(one_lane(**how), parameter="tariff", operation="add"), rel=1e-5)


def test_the_minimum_tax_and_a_loss_in_one_period():
    sheets = with_column(one_lane(principal="Ireland", minimum_tax=0.15), "Plants", "carve_out", 100)
    result = proved(sheets, out="results")
    ireland = result.taxpayers.set_index("taxpayer").loc["Ireland"]
    assert (ireland["top_up"], ireland["marginal_rate"]) == approx((0.05 * ireland["income"], 0.15))
    assert "Ireland&#39;s 10% is worth 15%, because of the minimum tax" in Path(result.files[-1]).read_text(
        encoding="utf-8"
    )
    exposure = result.exposure.set_index(["kind", "place"])["profit_change"]
    assert exposure["unit_cost", "Wuxi"] == approx(slope(sheets, parameter="unit_cost"), rel=1e-5)
    credited, kept = (
        proved(with_column(one_lane(), "Countries", "loss_years", None, years, None)) for years in (None, 5)
    )
    assert credited.profit - kept.profit == approx(0.2 * 500)
    assert "loss_years" in " ".join(credited.warnings) and "loss_years" not in " ".join(kept.warnings)


def test_no_loss_is_invented_in_a_holiday():
    """China books 500 a year, free of tax until 2029. A loss invented before then would save tax afterwards."""
    sheets = with_settings(one_lane(), **dict(dated()["Settings"][1:]))
    sheets["Plants"][1][-2:] = 0.3, 1000
    sheets = with_column(sheets, "Countries", "loss_years", None, "no limit", None)
    sheets["Scenarios"] = [
        ["scenario", "parameter", "market", "operation", "value", "until"],
        ["Base", "tax_rate", "China", "set", 0, 2028],
    ]
    result = proved(sheets)
    china = result.taxpayers.query("taxpayer == 'China'")
    assert china["tax"].tolist() == approx([0, 0] + [100] * 5) and result.bound == approx(result.profit)


def least_tax(income, rates, life, cap, in_hand, discount):
    """In present value, by a linear program with a column for each loss in each year that it could be used."""
    losses = {year: -amount for year, amount in enumerate(income) if amount < 0} | {-1: in_hand}
    uses = [(made, year) for made in losses for year in range(len(income)) if made < year <= made + life]
    due = float(np.sum(rates * np.clip(income, 0, None) * discount))
    rows = [[made == one for made, _ in uses] for one in losses] + [
        [year == one for _, year in uses] for one in range(len(income))
    ]
    limits = [*losses.values(), *(cap * np.clip(income, 0, None))]
    return due + (linprog([-rates[year] * discount[year] for _, year in uses], rows, limits).fun if uses else 0)


@pytest.mark.parametrize("seed", mostly_slow(range(10 * MORE), 0, 1, 2))
def test_every_plans_tax_against_a_plain_simulation(seed):
    on = (chosen(seed) | {"years", "losses", "markups"}) - {"no_prices", "plant_rules", "must_serve", "shipments"}
    sheets = combined(seed, on)
    result, header = proved(sheets), sheets["Countries"][0]
    assert not any("dual prices do not fit" in warning for warning in result.warnings)
    discount, by_year = 1.1 ** -np.arange(1.0, 5), result.taxpayers.groupby("year")[["income", "tax", "top_up"]].sum()
    for row in (dict(zip(header, row, strict=True)) for row in sheets["Countries"][1:]):
        own = result.taxpayers[result.taxpayers["taxpayer"] == row["country"]]
        if len(own):
            life = 99 if row["loss_years"] == "no limit" else row["loss_years"]
            terms = np.full(4, row["tax_rate"]), life, row["loss_cap"] or 1, row["losses_brought_forward"] or 0
            assert own["tax"] @ discount == approx(least_tax(own["income"].to_numpy(), *terms, discount), abs=1e-6)
    statement = result.statement.set_index("year")
    assert by_year["income"].tolist() == approx((statement["ebitda"] - statement["write_offs"]).tolist(), abs=1e-6)
    assert (by_year["tax"] + by_year["top_up"]).tolist() == approx(statement["tax"].tolist(), abs=1e-6)


@pytest.mark.parametrize("seed", mostly_slow(range(6 * MORE), 0, 1))
def test_the_recipes_kept_are_as_good_as_all(seed):
    sheets = with_settings(random_sources(seed), minimum_tax=0.15, principal=[None, "Mexico"][seed % 2])
    sheets = with_column(
        with_column(sheets, "Countries", "loss_years", 5, 5, None), "Countries", "sales_margin", 0.5, None, 0.05
    )
    network = network_of(xlsx(with_column(sheets, "Plants", "fixed_cost", 1500, 500)))
    every = with_ways(replace(network, lists_all_recipes=True))
    assert len(network.lanes.line) < len(every.lanes.line) / 2
    assert solved(network).profit == approx(solved(every).profit, rel=2e-7)


def test_a_plan_that_rests_on_tax_says_so():
    """Cork costs 100 more than Wuxi and 500 to open, but its 10,000 of income are taxed at 5% and not at 30%."""
    sheets = fourth(
        Countries=[["country", "tax_rate", "sales_margin"], ["USA", 0.3, 0], ["China", 0.3], ["Ireland", 0.05]],
        Plants=[
            ["plant", "country", "existing", "fixed_cost", "opening_cost"],
            ["Wuxi", "China", "yes", 100],
            ["Cork", "Ireland", None, 200, 500],
        ],
        Production=[["product", "unit_cost"], ["Pump", 10]],
        Transport=None,
    )
    result = plantplan.solve(xlsx(sheets))
    assert result.open_plants == ["Cork"] and result.even_tax["npv"] == approx(-1500 * 0.95)
    assert "Keep Wuxi. All of this plan's net present value" in result.warnings[0]
    assert proved(sheets).even_tax is None


@pytest.mark.parametrize(
    ("sheets", "said"),
    [
        (one_lane(first_sale="yes"), "Countries!D2: first_sale is what a principal pays"),
        (one_lane(principal="Irland"), 'Settings!B5: principal "Irland"'),
        (with_column(dated(), "Countries", "loss_cap", 0.5, None), "Countries!C2: loss_cap needs loss_years"),
    ],
)
def test_mistakes(sheets, said):
    assert said in problems(xlsx(with_settings(sheets, format=4)))[0]


def test_waste_must_not_pay():
    sheets = one_lane(principal="USA")
    sheets["Plants"][1][3] = "1500%"
    assert "waste would pay" in problems(xlsx(sheets))[0]
