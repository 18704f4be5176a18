"""The shared model on cases small enough to work on paper, and what must not change its answer."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import (
    SHARED_CASES,
    changed,
    cli,
    network_of,
    pooled,
    problems,
    quick,
    read_sheet,
    solved,
    with_column,
    with_settings,
    xlsx,
)
from networks import generate
from pytest import approx
from shared_networks import sheets, workbook

import plantplan
from plantplan.data.problems import Place
from plantplan.data.resolve.checks.consistency import checked_network
from plantplan.data.resolve.scenarios.changes import Change, applied
from plantplan.data.source import open_book
from plantplan.model.evaluation.period import Evaluation

SHARED = [["setting", "value"], ["demand_model", "shared"]]


def test_one_pool_on_paper():
    """Near makes 60 at 3, and Far any number at 4 + 1 of investment. At n = −2 a cost of 5 calls for a price of 10.

    So 100 are sold, 40 of them by Far. Profit is 1,000 − 180 − 200 − 7, and a unit more at Near would save 5 − 3.
    """
    book = {
        "Settings": SHARED,
        "Countries": [["country"], ["Home"]],
        "Plants": [
            ["plant", "country", "capacity", "capacity_per_investment", "fixed_cost"],
            ["Near", "Home", 60],
            ["Far", "Home", None, 1, 7],
        ],
        "Production": [["product", "plant", "unit_cost"], ["P", "Near", 3], ["P", "Far", 4]],
        "Demand": [["demand", "reference_price", "elasticity"], [25, 20, 2]],
    }
    result = quick(xlsx(book))
    assert result.profit == approx(613)
    assert result.prices[["quantity", "price", "share_served", "marginal_cost"]].iloc[0].tolist() == approx(
        [100, 10, 4, 5]
    )
    assert result.plants[["quantity", "investment", "mu"]].to_numpy() == approx(np.array([[60, 0, 2], [40, 40, 1]]))
    # A budget of 4 leaves 64 units, at 12.5. Marginal revenue is 6.25, so ψ = 6.25 − 5.
    book["Plants"][2][4] = 0
    result = quick(xlsx(with_settings(book, budget=4)))
    assert [result.profit, result.psi, result.plants["mu"][0]] == approx([800 - 180 - 20, 1.25, 3.25])


def test_taxes_markup_and_one_off_costs_on_paper():
    """Invoice (10 + 2)·1.5 = 18 and duty 1.8, so the market earns 100·(30 − 18 − 1 − 1.8) = 920, and keeps 80%.

    At 10% over 2 periods a = 121/210. The plant earns 100·8 − F − 50 − 210a, with F = 100·4.2a, and keeps 60%.
    """
    book = {
        "Settings": [*SHARED, ["horizon", 2], ["discount_rate", "10%"]],
        "Countries": [["country", "tax_rate"], ["Here", 0.4], ["There", 0.2]],
        "Plants": [
            ["plant", "capacity_cost", "standard_overhead", "transfer_markup", "fixed_cost", "opening_cost"],
            ["Here", 4.2, 2, 0.5, 50, 210],
        ],
        "Production": [["product", "unit_cost"], ["P", 10]],
        "Demand": [["market", "demand", "reference_price"], ["There", 100, 30]],
        "Transport": [["transport_cost"], [1]],
        "Tariffs": [["tariff"], [0.1]],
    }
    result = quick(xlsx(book))
    assert result.profit == approx(0.8 * 920 + 0.6 * (800 - 242 - 50 - 121))
    assert result.plants[["investment", "capacity_added", "one_off", "fixed_cost"]].iloc[0].tolist() == approx(
        [242, 100, 630, 171]
    )
    assert result.flows[["duty", "transport", "landed_cost"]].iloc[0].tolist() == approx([1.8, 1, 20.8])
    assert result.markets["tax_paid"].tolist() == approx([0.4 * 387, 0.2 * 920])


def sunoil(**more):
    """The SunOil example of Chopra and Meindl, Supply Chain Management, chapter 5."""
    regions = ["N. America", "S. America", "Europe", "Asia", "Africa"]
    costs = [
        [81, 92, 101, 130, 115],
        [117, 77, 108, 98, 100],
        [102, 105, 95, 119, 111],
        [115, 125, 90, 59, 74],
        [142, 100, 103, 105, 71],
    ]
    sizes, fixed = (("low", 10, 1), ("high", 20, 1.5)), [6000, 4500, 6500, 4100, 4000]
    return {
        "Settings": SHARED,
        "Countries": [["country"], *([region] for region in regions)],
        "Plants": [["plant", "country", "capacity", "fixed_cost"]]
        + [
            [f"{region} {size}", region, capacity, cost * times]
            for region, cost in zip(regions, fixed, strict=True)
            for size, capacity, times in sizes
        ],
        "Production": [["product", "unit_cost"], ["Oil", 0]],
        "Demand": [regions, [12, 8, 14, 16, 7]],
        "Transport": [["plant", *regions]]
        + [[f"{region} {size}", *row] for region, row in zip(regions, costs, strict=True) for size, _, _ in sizes],
    } | more


@pytest.mark.slow
def test_a_published_least_cost_is_met_and_spoken_of_as_a_cost():
    path = xlsx(sunoil())
    result = plantplan.solve(path, out="results")
    assert (result.status, result.profit, result.cost) == ("optimal", approx(-23751), approx(23751))
    assert "would save 13.0 USD" in " ".join(result.duals["meaning"])
    assert read_sheet("results/model.xlsx", "Summary").iloc[2, :2].tolist() == ["Cost (USD)", approx(23751)]
    for command in (["solve"], ["batch"], ["sweep", "--parameter", "demand", "--from", 1, "--to", 1.01, "--steps", 2]):
        printed = cli(*command, path).stdout
        assert ("23,751" in printed, "−23,751" in printed, "Profit" in printed) == (True, False, False)


@pytest.mark.parametrize(
    ("book", "words"),
    [
        (
            sunoil(Demand=[["demand"], [40]]),
            "Demand that must be met is 200, and all plants together can make 150: 50 short.",
        ),
        (with_settings(sunoil(), max_plants=2), "is 57, and at most 40 can be supplied within max_plants (2)"),
        (
            sunoil(Limits=[["limit", "market", "max_units"], ["Quota", "Asia", 10]]),
            'for Oil in Asia is 16, and at most 10 can be supplied within max_units of "Quota" (10)',
        ),
        (
            pooled(Limits=[["limit", "plant", "min_units"], ["Jobs", "Wuxi", 1200]]),
            'min_units of "Jobs" is 1,200, and at most 1,000',
        ),
        (
            with_settings(with_column(pooled(), "Plants", "status", None, "open"), capital_budget=4000),
            "must open (Ohio) come to 5,000, and capital_budget allows 4,000",
        ),
    ],
)
def test_an_infeasible_model_says_what_conflicts_and_by_how_much(book, words):
    result = quick(xlsx(book))
    assert result.status == "infeasible"
    assert words in result.reason


def test_a_tariff_moves_production():
    low, high = quick(xlsx(pooled())), quick(xlsx(changed(pooled(), "Tariffs", "B2", "171%")))
    assert (low.open_plants, high.open_plants) == (["Wuxi"], ["Wuxi", "Ohio"])
    assert high.flows.set_index("market")["plant"].to_dict() == {"USA": "Ohio", "China": "Wuxi"}


@pytest.mark.slow
def test_cloning_a_plant_that_nothing_limits_adds_no_profit():
    for seed in range(12):
        book = sheets(seed, caps=False, kind="elastic") | {"Limits": []}
        book["Settings"] = {"demand_model": "shared", "horizon": 5}
        book["Plants"][0] = {
            "plant": "F0",
            "country": book["Plants"][0]["country"],
            "capacity_cost": 10,
            "fixed_cost": 50,
        }
        alone = quick(workbook(book))
        for sheet in ("Plants", "Production", "Transport"):
            book[sheet] += [row | {"plant": "Clone"} for row in book[sheet] if row["plant"] == "F0"]
        assert quick(workbook(book)).profit == approx(alone.profit, rel=1e-7, abs=1e-6), seed


@pytest.mark.parametrize("by_capacity", [True, False])
def test_the_two_models_agree_on_one_plant_with_no_tax(by_capacity):
    paper = replace(generate(4, 1, 5, sizes=True, cap=2.0), by_capacity=by_capacity)
    shared = replace(paper, shared=True).with_plants(standard_overhead=1 / paper.plants.capacity_per_investment)
    one, other = solved(paper), solved(shared)
    assert other.profit == approx(one.profit, rel=1e-7)
    assert other.plan.quantity == approx(one.plan.quantity, rel=1e-5)
    assert other.plan.duals.psi == approx(one.plan.prices.psi, rel=1e-5)


def test_an_option_to_expand_that_is_not_used_changes_nothing():
    capped = with_column(
        with_column(pooled(), "Plants", "max_overhead_rate", 0.5, 0.5), "Plants", "transfer_markup", 0.1, 0
    )
    without = quick(xlsx(capped))
    with_option = quick(xlsx(changed(capped, "Plants", "E2", 30)))
    assert with_option.plants["investment"].tolist() == [0, 0]
    assert with_option.profit == approx(without.profit, rel=1e-9)
    assert with_option.flows["landed_cost"].tolist() == approx(without.flows["landed_cost"].tolist())


def test_restating_everything_in_another_currency_changes_nothing():
    dollars = quick(xlsx(changed(pooled(), "Tariffs", "B2", "171%")))
    euros = with_settings(changed(pooled(), "Tariffs", "B2", "171%"), reporting_currency="EUR")
    euros = with_column(euros, "Countries", "currency", "USD", "USD") | {
        "Currencies": [["currency", "exchange_rate"], ["USD", 2]]
    }
    for cell, value in (("F2", 250), ("E3", 10), ("F3", 500), ("G3", 2500)):
        changed(euros, "Plants", cell, value)
    result = quick(xlsx(euros))
    assert result.profit == approx(dollars.profit / 2)
    assert result.prices["local_price"].tolist() == approx(dollars.prices["local_price"].tolist())


def test_an_implied_elasticity_makes_todays_price_the_best_and_stays_in_scenarios():
    scenarios = [["scenario", "parameter", "operation", "value"], ["Dear", "unit_cost", "multiply", 1.2]]
    path = xlsx(changed(pooled(Scenarios=scenarios), "Demand", "D2", "Implied"))
    today, dear = quick(path).prices.iloc[0], quick(path, "Dear").prices.iloc[0]
    assert [today["price"], today["quantity"], today["elasticity"]] == approx([30, 500, -30 / 17])
    assert [dear["price"], dear["elasticity"]] == approx([30 * 15.2 / 13, -30 / 17])


def test_sales_without_end_are_refused_unless_something_limits_them():
    free = pooled(Plants=[["plant", "country"], ["Wuxi", "China"], ["Ohio", "USA"]])
    assert problems(xlsx(changed(free, "Production", "C3", 0)))[0].startswith("Production!C3: profit has no maximum")
    assert quick(xlsx(with_column(free, "Countries", "market_size", 900, None))).prices["quantity"][0] == approx(900)
    haven = changed(with_column(pooled(Tariffs=None), "Plants", "transfer_markup", "900%", 0), "Countries", "B2", 0.6)
    assert quick(xlsx(haven)).status == "optimal"
    (message,) = problems(xlsx(changed(haven, "Plants", "D2", None)))
    assert message.startswith("Plants!H2: profit has no maximum")


def test_a_plan_that_breaks_a_new_rule_is_caught():
    network = network_of(SHARED_CASES / "limits.xlsx")
    plan = solved(network).plan
    tighter = [
        replace(limit, min_units=limit.min_units * 1.001, max_units=limit.max_units / 1.001) for limit in network.limits
    ]
    faults = {
        "min_units max_units": replace(network, limits=tuple(tighter)),
        "max_plants": replace(network, max_plants=1),
        "site": replace(network, sites=("One",)).with_plants(site=np.zeros(5, dtype=int)),
        "capital_budget": replace(network, horizon=5, capital_budget=1.0),
        "min_sales": network.with_lanes(min_sales=network.lanes.min_sales + 100),
        "min_price": network.with_lanes(min_price=network.lanes.reference_price * 9),
        "status": network.with_plants(status=np.full(5, "open")),
    }
    for rules, other in faults.items():
        assert Evaluation(other, plan).broken == rules.split()


@pytest.mark.parametrize(
    ("kind", "key", "place"),
    [
        ("tariff", "market", "C1"),
        ("tax_rate", "market", "C3"),
        ("exchange_rate", "currency", "X03"),
        ("unit_cost", "plant", "F3"),
        ("demand", "market", "C5"),
    ],
)
def test_exposure(kind, key, place):
    name = "overhead_caps_and_rules" if kind == "tax_rate" else "price_rules"
    inputs, points = open_book(SHARED_CASES / f"{name}.xlsx").scenarios.base, kind in ("tariff", "tax_rate")

    def profit_at(step):
        change = Change(kind, "add" if points else "multiply", step if points else 1 + step, {key: place}, Place)
        return solved(checked_network(applied(inputs, change))).profit

    exposure = quick(SHARED_CASES / f"{name}.xlsx", gap=1e-7).exposure.set_index(["kind", "place"])["profit_change"]
    assert exposure[kind, place] == approx((profit_at(1e-4) - profit_at(-1e-4)) / 2e-4 / 100, rel=1e-4)
