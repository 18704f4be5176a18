"""Plans over years: against a spreadsheet, against format 2, and against trying every schedule."""

import itertools
import os
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from helpers import (
    MORE,
    SHARED_CASES,
    THIRD_CASES,
    changed,
    dated,
    network_of,
    proved,
    resave,
    solved,
    with_column,
    with_settings,
    xlsx,
)
from pytest import approx
from shared_networks import Dice, sheets, workbook

import plantplan
from plantplan.model.features import RULES
from plantplan.model.ledger.value import discount, operating_weights, rate_of_return
from plantplan.model.timeline import Schedule
from plantplan.solvers.options import Options
from plantplan.solvers.route import solve_network

FIRST = int(os.environ.get("FIRST_SEED", 0))


def by_hand():
    """Ohio starts in 2028 with 625 units, of which 80% work in 2029. Wuxi closes in 2029. LibreOffice does the sums."""
    from_wuxi, from_ohio, walled = "=500*18*0.8-400*0.75", "=500*16*0.8-400*0.8", "=500*8*0.8-400*0.75"
    rows = [["year", "at the start", "at the end", "doing nothing", "difference at the start"]]
    for at, year in enumerate(range(2027, 2034), 2):
        start = {2028: "=-(1000+625*4)", 2029: "=-200*0.75"}.get(year, 0)
        end = from_wuxi if year < 2029 else f"{from_ohio}+3500/5*0.2"
        before = f"+C{at - 1}-D{at - 1}" * (year > 2027)
        rows.append([year, start, end, from_wuxi if year < 2029 else walled, f"=B{at}{before}"])
    rows.append([2034, None, None, None, "=C8-D8"])
    rows.append(["=B2+NPV(0.1,B3:B8)+NPV(0.1,C2:C8)", "=A10-NPV(0.1,D2:D8)", "=IRR(E3:E9)", "=-PMT(0.1,7,A10)"])
    sheet = openpyxl.load_workbook(resave(xlsx({"Sums": rows}, "hand.xlsx"), "summed"), data_only=True)["Sums"]
    return [cell.value for cell in sheet[10][:4]]


def test_a_case_worked_in_a_spreadsheet():
    result = proved(dated())
    assert [result.present_value, result.as_is["npv"], result.as_is["irr"], result.profit] == approx(by_hand())
    assert result.decision == "Start Ohio in 2028, for 3,500; it produces from 2029. Close Wuxi in 2029, for 200."
    assert result.actions.drop(columns=["capacity", "grant"]).to_numpy().tolist() == [
        [2028, "Ohio", "build", 1000, 2029],
        [2028, "Ohio", "add capacity", approx(2500), 2029],
        [2029, "Wuxi", "close", 200, 2029],
    ]
    # 3,500 is spent in 2028. 2029 brings 3,180 + 140 − 150, so the plan is ahead from 2030.
    assert (result.as_is["payback"], result.as_is["payback_year"]) == (4, 2030)
    assert result.cash_flow["present_value"].sum() == approx(result.present_value)
    ohio = result.plants[result.plants["plant"] == "Ohio"]
    assert ohio["capacity"].tolist() == approx([0, 0, 500, 625, 625])


@pytest.mark.slow
def test_libreoffice_recalculates_the_cash_flow_to_our_figures():
    result = proved(dated(), out="results")
    stored = openpyxl.load_workbook(result.files[0], data_only=True)["Cash flow"]
    formulas = openpyxl.load_workbook(result.files[0])
    assert sum(str(cell.value).startswith("=") for row in formulas["Cash flow"] for cell in row) > 55
    formulas.save("bare.xlsx")  # which drops every stored value
    again = openpyxl.load_workbook(resave("bare.xlsx", "again"), data_only=True)["Cash flow"]
    for ours, theirs in zip(stored.iter_rows(values_only=True), again.iter_rows(values_only=True), strict=True):
        assert list(theirs) == approx(list(ours))
    labelled = {row[0]: row[1] for row in again.iter_rows(values_only=True)}
    assert labelled["Present value of the plan"] == approx(result.present_value)
    assert labelled["Net present value"] == approx(result.as_is["npv"])


def test_a_tariff_that_ends_is_not_worth_a_plant():
    tariffs = [["market", 2029, 2030], ["USA", "100%", "-"]]
    result = proved(changed(dated(Tariffs=tariffs), "Plants", "F3", 3000))
    assert (result.decision, result.as_is["npv"], result.as_is["payback"]) == (
        "Build nothing, and keep Wuxi as today.",
        0,
        None,
    )


@pytest.mark.parametrize("name", ["existing_plants", "capital_budget", "limits", "duties"])
def test_one_year_that_repeats_is_format_2(name):
    book = plantplan.load(SHARED_CASES / f"{name}.xlsx")
    static, plants = plantplan.solve(book, what_if=False), network_of(book).plants
    horizon = dict(zip(book["Settings"]["setting"], book["Settings"]["value"], strict=True)).get("horizon")
    for row, setting in enumerate([("first_year", 2027), ("last_year", 2027), ("depreciation_years", 0)], 100):
        book["Settings"].loc[row] = setting
    if horizon is None:
        book["Settings"].loc[99] = ("horizon", 1)
    annuity = network_of(SHARED_CASES / f"{name}.xlsx").annuity if horizon else 1
    by_rate = 1 / (annuity * book["Plants"].pop("capacity_per_investment"))
    book["Plants"]["capacity_cost"] = book["Plants"]["capacity_cost"].fillna(by_rate)
    result = plantplan.solve(book, what_if=False)
    assert (result.status, result.profit) == ("optimal", approx(static.profit, rel=2e-6))
    assert result.open_plants == static.open_plants
    if plants.existing.any():
        assert result.as_is["npv"] == approx(static.as_is["npv"], rel=1e-5)


@pytest.mark.slow
def test_where_years_tie_it_acts_late():
    """With no discounting and nothing to pay while it waits, Ohio could as well be built a year early."""
    sheets = changed(changed(with_settings(dated(), discount_rate=0), "Plants", "G3", 0), "Plants", "J3", 1)
    assert proved(sheets).actions["year"].tolist() == [2028, 2028, 2029]
    sheets["Plants"][1:] = sheets["Plants"][:0:-1]
    assert proved(sheets).actions["year"].tolist() == [2028, 2028, 2029]


@pytest.mark.slow
def test_the_two_capital_budgets_and_their_duals():
    def value(**budget):
        return proved(with_settings(dated(), **budget)).present_value

    yearly = proved(with_settings(dated(), yearly_capital_budget=3480), what_if=True)
    assert yearly.actions.groupby("year")["one_off"].sum()[2028] == approx(3480)
    (row,) = yearly.duals[(yearly.duals["rule"] == "yearly_capital_budget") & yearly.duals["binding"]].to_dict(
        "records"
    )
    assert (row["year"], row["value"]) == (
        2028,
        approx((value(yearly_capital_budget=3481) - yearly.present_value) * 1.1),
    )
    annuity = yearly.profit / yearly.present_value
    assert row["eased_gain"] == approx(annuity * (value(yearly_capital_budget=3828) - yearly.present_value))
    total = proved(with_settings(dated(), capital_budget=2800))
    assert total.actions["one_off"][total.actions["action"] != "close"].sum() == approx(2800)
    assert total.psi == approx(annuity * (value(capital_budget=2801) - total.present_value))


@pytest.mark.slow
def test_max_capacity_counts_every_addition():
    sheets = with_column(dated(), "Plants", "max_capacity", None, 400)
    result, more = proved(sheets), proved(changed(sheets, "Plants", "L3", 401))
    assert result.actions["capacity"].sum() == approx(400)
    assert result.duals.set_index("rule")["value"]["max_capacity"] == approx(more.profit - result.profit)


@pytest.mark.parametrize("year", [0, 4])
@pytest.mark.slow
def test_a_years_duals_against_finite_differences(year):
    """Each is in that year's money, and the last planned year's is for one of the years that it stands for."""
    timeline = network_of(THIRD_CASES / "years_dated_rows.xlsx")
    base, network, seen = solved(timeline, gap=1e-8), timeline.networks[year], 0
    weight = timeline.annuity * operating_weights(timeline)[year]
    for rule in ("capacity", "max_share", "demand"):
        duals = base.plan.plans[year].duals[rule]
        for place in np.flatnonzero(duals > 0)[:2]:
            if rule == "capacity":
                eased = network.with_plants(capacity=network.plants.capacity + (np.arange(len(duals)) == place))
            elif rule == "demand":
                eased = network.with_lanes(demand=network.lanes.demand + (network.pools.of_lane == place))
            else:
                rows, eased = RULES[rule].on(network), replace(network)
                more = rows.allowed.constant + (np.arange(len(duals)) == place)
                eased.memo[rule] = replace(rows, allowed=rows.allowed._replace(constant=more))
            other = replace(timeline, networks=(*timeline.networks[:year], eased, *timeline.networks[year + 1 :]))
            assert duals[place] == approx((solved(other, gap=1e-8).profit - base.profit) / weight, rel=1e-4), rule
            seen += 1
    assert seen >= 3 and discount(timeline)[year + 1] * timeline.annuity <= weight


def test_a_conflict_names_its_year_and_its_cause():
    demand = [["market", "year", "demand"], ["USA", None, 500], ["USA", 2028, 1200]]
    result = plantplan.solve(xlsx(changed(dated(Demand=demand), "Plants", "I3", 2)))
    assert result.reason.startswith("Demand in 2028 cannot be met, since Ohio is ready in 2029 at the earliest.")
    assert "is 1,200" in result.reason and "200 short" in result.reason
    capped = with_settings(dated(Demand=demand), yearly_capital_budget=1200)
    assert "yearly_capital_budget in 2027 (1,200)" in plantplan.solve(xlsx(capped)).reason


def test_one_plant_can_replace_another_on_a_site():
    result = proved(with_column(changed(dated(), "Plants", "G2", 0), "Plants", "site", "Here", "Here"))
    assert result.plants[result.plants["open"]]["plant"].tolist() == ["Wuxi"] * 2 + ["Ohio"] * 3


@pytest.mark.parametrize(
    ("start", "end", "rate"), [([-100, 0], [0, 121], 0.1), ([-100, 0], [230, -132], None), ([0], [5], None)]
)
def test_a_rate_of_return_is_given_only_if_there_is_exactly_one(start, end, rate):
    assert rate_of_return(np.append(start, 0.0) + np.append(0.0, end)) == approx(
        np.nan if rate is None else rate, nan_ok=True
    )


def three_years(seed):
    book, dice = sheets(seed, caps=False), Dice(seed + 20_000)
    book["Settings"].pop("budget", None)
    book["Settings"] |= {"first_year": 2027, "last_year": 2029, "depreciation_years": dice.pick(0, 2, 9)}
    for number, plant in enumerate(book["Plants"]):
        for old in ("investment", "max_investment"):
            plant.pop(old, None)
        if "capacity_per_investment" in plant:
            plant["capacity_cost"] = 4 / plant.pop("capacity_per_investment")
        plant |= {
            "build_time": dice.pick(0, 0, 1),
            "ramp_up": dice.pick(1, 1, 0.5),
            "status": "closed" if number > 1 else None,
        }
    book["Scenarios"] = [
        {"scenario": "Base", "parameter": "demand", "operation": "grow", "value": dice.pick(0, 0.5, -0.5)}
    ]
    return workbook(book)


def lives(timeline, plant):
    """Every year in which it could be started, with every year in which it could then close; None is never."""
    years, exists = range(timeline.shape[0]), timeline.plants.existing[plant]
    for start in [None] if exists else [None, *np.flatnonzero(timeline.in_time[:, plant])]:
        first = 0 if exists else np.inf if start is None else start + timeline.build_time[plant] + 1
        yield from ((start, close) for close in [None, *years] if close is None or close >= first)


@pytest.mark.slow
def test_against_trying_every_schedule():
    """Each life of each plant is imposed by status alone, so none of the program's own rows choose it."""
    acted = 0
    for seed in range(FIRST, FIRST + 10 * MORE):
        try:
            timeline = network_of(three_years(seed))
        except plantplan.InputError:
            continue
        solution, best = solve_network(timeline, Options()), -np.inf
        assert (solution.status in ("optimal", "infeasible"), solution.warnings) == (True, []), seed
        for chosen in itertools.product(*(lives(timeline, plant) for plant in range(min(timeline.shape[1], 2)))):
            builds, closes = np.zeros((2, *timeline.shape), dtype=bool)
            closes[0, 2:] = timeline.plants.existing[2:]
            for plant, (start, close) in enumerate(chosen):
                builds[:, plant], closes[:, plant] = np.arange(3) == start, np.arange(3) == close
            status = np.where(timeline.is_open(Schedule(builds, closes, 0.0 * builds)), "open", "closed")
            networks = tuple(one.with_plants(status=now) for one, now in zip(timeline.networks, status, strict=True))
            best = np.fmax(best, solve_network(replace(timeline, networks=networks), Options()).profit)
        if solution.plan is None:
            assert best == -np.inf, seed
        else:
            assert solution.profit == approx(best, rel=3e-6, abs=1e-3), seed
            acted += not solution.plan.schedule.is_empty
    assert acted >= 4
