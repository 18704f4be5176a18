"""What changes from today, what it earns, and who supplies whom."""

from pathlib import Path

import openpyxl
import pytest
from helpers import (
    EXAMPLES,
    SHARED_CASES,
    SHARED_OPTIMA,
    changed,
    cli,
    pooled,
    problems,
    quick,
    read_sheet,
    small,
    with_column,
    with_settings,
    xlsx,
)
from pytest import approx

import plantplan
from plantplan.data.places import find_country

WITH_TODAY = [
    (name, scenario) for name, runs in SHARED_OPTIMA.items() for scenario, run in runs.items() if "as_is_profit" in run
]
SCENARIOS = [["scenario", "parameter", "operation", "value"], ["Wall", "tariff", "set", "150%"]]


def walled(**settings):
    """Fixed prices and no tax. From Wuxi the wall makes a pump cost 27 in the USA, and Ohio makes it for 14."""
    demand = [["market", "demand", "reference_price"], ["USA", 500, 30], ["China", 200, 25]]
    sheets = pooled(Countries=[["country"], ["USA"], ["China"]], Demand=demand, Scenarios=SCENARIOS)
    return with_settings(sheets, discount_rate=0.1, **settings)


@pytest.mark.parametrize(("name", "scenario"), WITH_TODAY)
def test_reference_profits_as_is_and_repriced(name, scenario):
    result = plantplan.solve(SHARED_CASES / f"{name}.xlsx", scenario, what_if=False)
    known = SHARED_OPTIMA[name][scenario]
    for key, theirs in (("profit", known["as_is_profit"]), ("repriced_profit", known["repriced_profit"])):
        assert result.as_is[key] == (None if theirs is None else approx(theirs, rel=1e-6))
    assert ("cannot meet the rules" in (result.as_is["reason"] or "")) == (known["as_is_profit"] is None)


def test_npv_and_payback_against_cash_flows_discounted_by_hand():
    """Ohio costs 5,000 + 500·20 once. Each period it then saves 500·(27 − 14), less its fixed cost of 1,000."""
    result = quick(xlsx(walled()), "Wall", out="results")
    npv = -15000 + sum(5500 / 1.1**period for period in range(1, 11))
    assert [result.as_is[key] for key in ("profit", "one_off", "npv", "payback")] == approx(
        [4000, 15000, npv, 15000 / 5500]
    )
    assert result.decision == (
        "Open Ohio, keep Wuxi: +5,500 USD a period in cash, for 15.0k once, a net present value of 18.8k."
    )
    summary = read_sheet(result.files[0], "Summary").set_index("Item")
    assert summary["Note"]["Scenario"].startswith(result.decision)
    assert summary["Value"]["Net present value (USD)"] == approx(npv)
    assert cli("solve", "model.xlsx", "--scenario", "Wall").stdout.startswith(result.decision)


def test_what_cannot_be_said_is_null():
    assert quick(xlsx(changed(pooled(), "Plants", "C2", "no"))).to_dict()["as_is"] is None
    assert quick(xlsx(small())).as_is is None
    plants = [["plant", "country", "existing", "capacity"], ["Wuxi", "China", "yes", 1000], ["Ohio", "USA", None, 500]]
    as_is = quick(xlsx(walled(horizon=None) | {"Plants": plants}), "Wall").as_is
    assert (as_is["gain"], as_is["one_off"], as_is["npv"], as_is["payback"]) == (approx(6500), None, None, None)
    forced = quick(xlsx(with_column(walled(), "Plants", "status", None, "open"))).as_is
    assert (forced["npv"] < 0, forced["payback"]) == (True, None)


def test_a_today_that_sells_far_less_than_its_demand_is_warned_of():
    assert quick(xlsx(walled())).warnings == []
    (warning,) = quick(xlsx(changed(walled(), "Plants", "D2", 350))).warnings
    assert "sell 350 units, which is 50.0% below the demand given, most of all in China, USA" in warning


def test_who_supplies_each_market_and_who_comes_next():
    usa, china = quick(xlsx(walled()), "Wall").to_dict()["sourcing"]
    assert (usa["suppliers_today"], usa["suppliers"], usa["next_best"], china["next_best"]) == (
        "Wuxi",
        "Ohio",
        "Wuxi",
        "Ohio",
    )
    capacity = 20 * 0.1 / (1 - 1.1**-10)
    assert [usa["production"], usa["overhead_and_markup"], usa["next_best_loses"]] == approx(
        [14, capacity, 27 - 14 - capacity]
    )
    usa, _ = quick(xlsx(walled())).to_dict()["sourcing"]
    assert [usa[key] for key in ("production", "transport", "duty", "landed_cost")] == approx([10, 2, 1, 13])
    assert (usa["next_best"], usa["next_best_loses"]) == ("Ohio (closed)", approx(14 + capacity - 13))


def test_a_batch_shows_volume_duty_and_the_supply_that_moved():
    batch = plantplan.batch(xlsx(walled()), jobs=1, out="results")
    assert batch.runs[["quantity", "duty_paid"]].to_numpy().ravel() == approx([700, 500, 700, 0])
    assert batch.moves.iloc[:, 1:].to_numpy().tolist() == [["Wall", "USA", "Wuxi", "Ohio", approx(500)]]
    assert len(read_sheet("results/batch.xlsx", "Supply moved")) == 1


def test_countries_are_found_by_name_or_code_and_a_position_needs_both_halves():
    assert {find_country(name).code for name in ("Türkiye", "TURKEY", "tr", "TUR")} == {"TUR"}
    assert (find_country("Cote d'Ivoire").code, find_country("the U.K.").code, find_country("Atlantis")) == (
        "CIV",
        "GBR",
        None,
    )
    assert problems(xlsx(with_column(pooled(), "Plants", "latitude", 31, None)))[0].startswith(
        "Plants!A2: this row has a latitude but no"
    )


@pytest.mark.slow
def test_another_kind_of_run_is_kept_and_no_page_is_left_stale():
    path = xlsx(walled())
    for _ in range(2):
        assert quick(path, "Wall", out="results").warnings == []
    held = quick(path, "Wall", investments_from="Base", out="results")
    assert [
        warning.endswith(f'(earlier).{kind}".') for warning, kind in zip(held.warnings, ("xlsx", "html"), strict=True)
    ] == [True] * 2
    assert read_sheet("results/model-Wall (earlier).xlsx", "Plant plan")["Open"].tolist() == ["yes", "yes"]

    quick(path, out="results")
    plantplan.batch(xlsx(changed(walled(), "Demand", "B3", 300)), "Base", jobs=1, out="results")
    assert plantplan.load(path).fingerprint in Path("results/model.html").read_text(encoding="utf-8")
    assert "from an earlier run" in quick(path, out="results", in_place=True).warnings[-1]
    sweeps = [
        plantplan.sweep(path, "demand", 1, 2, 2, operation=operation, jobs=1, out="results")
        for operation in ("multiply", "add")
    ]
    assert "another kind of run" in sweeps[1].warnings[-1]


def test_sheets_align_their_numbers_and_print_at_a_readable_size():
    book = openpyxl.load_workbook(quick(EXAMPLES / "starter.xlsx", out="results").files[0])
    assert {cell.alignment.horizontal for cell in book["Summary"]["B"] if cell.value is not None} == {"right"}
    plants = book["Plant plan"]
    assert (plants.page_setup.fitToWidth, plants.print_title_cols, plants.print_title_rows) == (2, "$A:$A", "$1:$1")


def test_a_gain_that_rests_on_elasticities_says_so():
    def notes(elasticity):
        sheets = changed(changed(pooled(), "Tariffs", "B2", 1.0), "Demand", "D2", elasticity)
        result = quick(xlsx(changed(sheets, "Plants", "G3", 0)))
        assert "Ohio" in result.open_plants
        return [warning for warning in result.warnings if "rests on the elasticities" in warning]

    assert notes(-1.5) and not notes(None)
