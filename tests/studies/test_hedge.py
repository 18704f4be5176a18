"""One plan for many futures: against reference optima, a newsvendor worked on paper, and one linear program of all."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
import shared_networks
from helpers import SHARED_CASES, SHARED_OPTIMA, cli, network_of, pooled, read_sheet, small, solved, xlsx
from pytest import approx

import plantplan
from plantplan.solvers.options import Options
from plantplan.solvers.route import solve_network

CHANGES = ["scenario", "parameter", "market", "operation", "value"]


def newsvendor(high=0.5, **changes):
    """Capacity costs 4 a unit and a sale earns 10. Demand is 100, or 300 with the probability `high`."""
    sheets = {
        "Settings": [["setting", "value"], ["demand_model", "shared"]],
        "Countries": [["country"], ["USA"]],
        "Plants": [["plant", "country", "capacity_per_investment", "fixed_cost"], ["Ohio", "USA", 0.25, 50]],
        "Production": [["product", "unit_cost"], ["Pump", 5]],
        "Demand": [["demand", "reference_price"], [100, 15]],
        "Scenarios": [CHANGES, ["Boom", "demand", None, "multiply", 3]],
        "Outlook": [["scenario", "probability"], ["Base", 1 - high], ["Boom", high]],
    }
    return xlsx({name: rows for name, rows in (sheets | changes).items() if rows})


def hedged(source, criterion="expected", **more):
    return plantplan.hedge(source, criterion, **({"jobs": 1, "what_if": False} | more))


@pytest.mark.parametrize("criterion", ["expected", "regret"])
@pytest.mark.parametrize("name", ["hedge", "hedge_lumps", "relocation"])
@pytest.mark.slow
def test_reference_optima(name, criterion):
    known, result = SHARED_OPTIMA[name]["hedge"], hedged(SHARED_CASES / f"{name}.xlsx", criterion)
    assert result.status == "optimal"
    assert result.value == approx(known[criterion]["value"], abs=1e-7 * known["profit_afresh"]["Base"])
    opened = result.plants[result.plants["open"]].set_index("plant")["investment"].to_dict()
    assert opened == approx({name: plant["investment"] for name, plant in known[criterion]["plants"].items()}, rel=2e-3)
    assert list(result.scenarios["scenario"]) == list(known["profit_afresh"])
    assert list(result.scenarios["profit_afresh"]) == approx(list(known["profit_afresh"].values()), rel=1e-7)
    for row in result.scenarios.itertuples():
        network = replace(network_of(SHARED_CASES / f"{name}.xlsx", row.scenario), by_capacity=True)
        held = network.holding(result.plants["open"].to_numpy(), result.plants["investment"].to_numpy())
        assert row.profit == approx(solved(held).profit, rel=1e-7)


@pytest.mark.parametrize(("high", "capacity", "profit", "mu"), [(0.5, 300, 750, 0), (0.3, 100, 550, 3)])
def test_a_newsvendor_builds_for_the_boom_if_it_is_likelier_than_cost_over_margin(high, capacity, profit, mu):
    result = hedged(newsvendor(high))
    assert (result.plants["capacity_added"][0], result.value, result.plants["mu"][0]) == approx((capacity, profit, mu))
    assert result.worth_of_knowing == approx((1 - high) * 550 + high * 1750 - profit)
    assert result.gain_over_base == approx(profit - 550)


def test_a_newsvendors_regrets_meet_in_the_middle():
    """4 (K − 100) = 6 (300 − K) at K = 220."""
    result = hedged(newsvendor(Outlook=[["scenario"], ["Base"], ["Boom"]]), "regret")
    assert (result.plants["capacity_added"][0], result.value, result.bound) == approx((220, 480, 480))
    assert [row["probability"] for row in result.to_dict()["scenarios"]] == [None, None]


def test_psi_is_what_the_last_unit_of_capacity_is_expected_to_earn():
    """It buys a quarter of a unit, which earns 10 half of the time."""
    result = hedged(newsvendor(Settings=[["setting", "value"], ["demand_model", "shared"], ["budget", 800]]))
    assert (result.psi, result.plants["mu"][0]) == approx((0.25, 5))


def test_the_tipping_point_is_where_the_plant_just_pays():
    """A given capacity of 300 costs 1,600, and earns 1,000 + 2,000 p."""
    plants = [["plant", "country", "capacity", "fixed_cost"], ["Ohio", "USA", 300, 1600]]
    (row,) = hedged(newsvendor(Plants=plants), what_if=True).tipping_points.query("scenario == 'Boom'").itertuples()
    assert (row.when, row.tipping_probability, row.change) == ("less", approx(0.3), "does not build Ohio")


def test_one_scenario_gives_the_plain_optimum():
    path = xlsx(pooled())
    result = hedged(path)
    assert result.value == approx(plantplan.solve(path).profit, rel=1e-7)
    assert "equally likely" in result.warnings[0]


@pytest.mark.parametrize("criterion", ["expected", "regret"])
@pytest.mark.slow
def test_no_plan_on_a_grid_beats_the_hedge(criterion):
    """Whatever the rules: floors, local content, shares, sites and budgets."""
    compared = 0
    for seed in range(14):
        sheets = shared_networks.sheets(seed, caps=False)
        sheets["Scenarios"] = [{"scenario": "S", "parameter": "demand", "operation": "multiply", "value": 1.6}]
        try:
            result = hedged(book := shared_networks.workbook(sheets), criterion)
        except plantplan.InputError:
            continue
        except plantplan.NoPlan as error:
            assert error.status == "infeasible", seed
            continue
        assert result.status == "optimal", seed
        networks = [network_of(book, name) for name in ("Base", "S")]
        own = [solved(network) for network in networks]
        for one, share in itertools.product(own, (0, 0.5, 1)):
            investment = share * own[0].plan.investment + (1 - share) * own[1].plan.investment
            if not investment[~one.plan.open].any() and (share != 0.5 or (own[0].plan.open == own[1].plan.open).all()):
                held = [network.holding(one.plan.open, investment) for network in networks]
                profits = np.array([solve_network(network, Options()).profit for network in held])
                regret = max(own[0].profit - profits[0], own[1].profit - profits[1]) + 0 * profits.sum()
                lead = profits.mean() - result.value if criterion == "expected" else result.value - regret
                assert not lead > 1e-6 * (abs(own[1].profit) + 1000), seed
                compared += 1
    assert compared > 20


def test_a_plan_must_meet_the_rules_of_an_unlikely_future():
    demand = [["demand", "reference_price", "min_sales"], [100, 15, 1]]
    assert hedged(newsvendor(0.01, Demand=demand)).plants["capacity_added"][0] == approx(300)


def test_scenarios_that_conflict_are_named():
    sheets = {
        "Settings": [["setting", "value"], ["demand_model", "shared"], ["max_plants", 1]],
        "Plants": [["plant", "country"], ["A", "USA"], ["B", "USA"]],
        "Limits": [["limit", "plant", "min_units"], ["At A", "A", 0], ["At B", "B", 0]],
        "Scenarios": [
            ["scenario", "parameter", "limit", "operation", "value"],
            ["Left", "min_units", "At A", "set", 10],
            ["Boom", "demand", None, "multiply", 3],
            ["Right", "min_units", "At B", "set", 10],
        ],
    }
    with pytest.raises(plantplan.NoPlan, match='suits "Left" and "Right", though'):
        hedged(newsvendor(Outlook=None, **sheets))


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([["Base", 0.5], ["Boom", 0.4]], "Outlook!B2: the probabilities add up to 90%"),
        ([["Base", 1], ["Boom", None]], "Outlook!B3: the probability is missing"),
        ([["Base", 0.5], ["Bom", 0.5]], 'Outlook!A3: there is no scenario "Bom"'),
        ([["Base", 0.5], ["base", 0.5]], "Outlook!A3: .* twice"),
        ([["Base", 0.5], ["Thrift", 0.5]], 'Outlook!A3: the scenario "Thrift" changes the budget'),
    ],
)
def test_mistakes_in_the_outlook(rows, said):
    scenarios = [CHANGES, ["Boom", "demand", None, "multiply", 3], ["Thrift", "budget", None, "set", 10]]
    with pytest.raises(plantplan.InputError, match=said):
        hedged(newsvendor(Outlook=[["scenario", "probability"], *rows], Scenarios=scenarios))


def test_an_unlisted_scenario_that_changes_the_budget_is_left_out():
    result = hedged(newsvendor(Outlook=None, Scenarios=[CHANGES, ["Thrift", "budget", None, "set", 10]]))
    assert list(result.scenarios["scenario"]) == ["Base"] and '"Thrift" is left out' in result.warnings[1]


def test_a_per_plant_workbook_is_told_what_to_change():
    with pytest.raises(plantplan.InputError, match="Set demand_model to shared"):
        hedged(xlsx(small()))


@pytest.mark.slow
def test_the_command_gives_the_same_numbers_on_two_workers():
    path = SHARED_CASES / "hedge_lumps.xlsx"
    document = json.loads(cli("hedge", path, "--jobs", "2", "--json").stdout)
    assert document | {"files": []} == hedged(path, what_if=True).to_dict()
    assert read_sheet(document["files"][0], "Plans against futures")["Plan"][0] == "Hedged plan"


def test_the_hedge_is_told_against_todays_plants():
    """Today's 100 units earn 950. Another 200 cost 800 a period, or 8,000 once, and earn 2,000 half of the time."""
    settings = [["setting", "value"], ["demand_model", "shared"], ["horizon", 10]]
    plants = [
        ["plant", "country", "existing", "capacity", "capacity_cost", "fixed_cost"],
        ["Ohio", "USA", "yes", 100, 40, 50],
    ]
    scenarios = [CHANGES, ["Boom", "demand", None, "multiply", 3], ["Lull", "demand", None, "multiply", 0.5]]
    outlook = [["scenario", "probability"], ["Base", 0.5], ["Boom", 0.5], ["Lull", 0]]
    path = newsvendor(Settings=settings, Plants=plants, Scenarios=scenarios, Outlook=outlook)
    result = hedged(path)
    assert (result.gain_over_today, result.npv, result.comparison["one_off"][0]) == approx((200, 2000, 8000))
    printed = cli("hedge", path, "--jobs", 1).stdout
    assert "net present value of 2,000 USD" in printed and "Best for Base, Lull" in printed


def test_a_plant_priced_out_by_a_vast_cost_leaves_the_others_to_be_hedged():
    plants = [["plant", "country", "capacity_per_investment", "fixed_cost"], ["Ohio", "USA", 0.25, 50]]
    result = hedged(newsvendor(Plants=[*plants, ["Mars", "USA", 0.25, 1e15]]))
    assert (result.status, result.value) == ("optimal", approx(750))
