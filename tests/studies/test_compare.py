"""`compare`, and what a solve keeps of the run before."""

import json
from pathlib import Path

import pytest
from helpers import EXAMPLES, changed, cli, dated, pooled, small, third, with_settings, xlsx
from pytest import approx

import plantplan


def test_the_order_of_rows_and_the_case_of_names_make_no_change():
    turned = {name: [rows[0], *rows[:0:-1]] for name, rows in dated().items()}
    turned["Plants"][1][0] = turned["Plants"][1][0].upper()
    found = plantplan.compare(xlsx(dated(), "old.xlsx"), xlsx(turned, "new.xlsx"))
    assert (len(found.changes), found.turned_by, found.bridge["amount"].sum()) == (0, [], approx(0, abs=0.01))


def test_a_bridge_worked_by_hand():
    """Wuxi sells 500 at 30 for 12. Then 600, and then for 17, so that Ohio's 14 is better: flows are no decision."""
    new = changed(changed(third(), "Demand", "B2", 600), "Production", "C2", 15)
    found = plantplan.compare(xlsx(third(), "old.xlsx"), xlsx(new, "new.xlsx"), out="results")
    assert found.changes[["parameter", "old", "new"]].to_numpy().tolist() == [
        ["unit_cost", 10, 15],
        ["demand", 500, 600],
    ]
    assert dict(found.bridge.to_numpy()) == approx(
        {"Production costs": -500 * 2, "Demand": 100 * 16, "Deciding afresh": 0}, abs=1e-3
    )


def test_the_group_that_turns_the_decision_is_named():
    new = changed(changed(pooled(), "Tariffs", "B2", "300%"), "Demand", "B3", 210)
    found = plantplan.compare(xlsx(pooled(), "old.xlsx"), xlsx(new, "new.xlsx"))
    assert found.turned_by == ["Tariffs"]
    assert found.bridge["amount"].sum() == approx(found.new["profit"] - found.old["profit"])


@pytest.mark.parametrize("example", ["starter", "relocation", "phased", "distribution"])
@pytest.mark.slow
def test_each_scenario_is_bridged_from_base(example):
    path = EXAMPLES / f"{example}.xlsx"
    for scenario in plantplan.load(path)["Scenarios"]["scenario"].unique()[-2:]:
        found = json.loads(cli("compare", path, "--new-scenario", scenario, "--json").stdout)
        afresh = plantplan.solve(path, scenario, "decomposition", what_if=False)
        total = found["old"]["value"] + sum(step["amount"] for step in found["bridge"])
        assert total == approx(afresh.present_value or afresh.profit, rel=3e-6) and found["changes"]


def test_many_like_changes_are_summed_up():
    sheets = small(Scenarios=[["scenario", "parameter", "operation", "value"], ["Up", "unit_cost", "multiply", 1.1]])
    (change,) = plantplan.compare(xlsx(sheets), new_scenario="Up").to_dict()["changes"]
    assert (change["count"], change["factor"], change["plant"]) == (4, approx(1.1), None)


def test_two_that_differ_too_much_are_only_listed():
    found = plantplan.compare(xlsx(dated(), "old.xlsx"), xlsx(with_settings(dated(), last_year=2032), "new.xlsx"))
    assert (
        "different years" in found.reason and not len(found.bridge) and "last_year" in set(found.changes["parameter"])
    )


@pytest.mark.parametrize("in_place", [False, True])
def test_a_solve_keeps_one_run_before_and_says_what_moved(in_place):
    def solved(demand):
        path = xlsx(changed(third(), "Demand", "B2", demand))
        return plantplan.solve(path, out="results", in_place=in_place, what_if=False).since_before

    assert solved(500) is None and solved(500) is None
    assert "from 9,000 to 10.8k USD" in solved(600) and "decision is the same" in solved(700)
    (kept,) = Path("results/before").iterdir()
    assert plantplan.compare(kept, "model.xlsx").changes[["old", "new"]].to_numpy().tolist() == [[600, 700]]
