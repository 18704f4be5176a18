"""Proposals and `why`, against proved optima and cases worked by hand."""

import json

import pytest
from helpers import (
    EXAMPLES,
    FOURTH_CASES,
    FOURTH_OPTIMA,
    cli,
    dated,
    mostly_slow,
    pooled,
    proved,
    read_sheet,
    with_column,
    with_settings,
    xlsx,
)
from pytest import approx

import plantplan

HEADER = ["proposal", "plant", "action", "year", "capacity", "others"]


def proposing(sheets, *rows):
    return with_settings(sheets, format=4) | {"Proposals": [HEADER, *map(list, rows)]}


def by_name(result):
    return {row["proposal"]: row for row in result.to_dict()["proposals"]}


@pytest.mark.parametrize("name", mostly_slow(["proposals", "proposals_elastic", "castings"], "proposals"))
def test_each_proposal_has_its_proved_value_and_its_bridge_adds_up(name):
    result = plantplan.solve(FOURTH_CASES / f"{name}.xlsx", what_if=False, out="results")
    found, known = by_name(result), FOURTH_OPTIMA[name]["proposals"]
    assert list(found) == list(known) == read_sheet(result.files[0], "Proposals valued")["Proposal"].tolist()
    for key, row in found.items():
        assert (row["status"], row["profit"]) == ("optimal", approx(known[key]["profit"], rel=1.3e-6))
        loss = result.present_value - known[key]["present_value"]
        assert row["loss"] == approx(loss, abs=2e-6 * result.present_value)
        assert sum(step["amount"] for step in row["bridge"]) == approx(-row["loss"])


def test_a_proposal_that_cannot_be_done_is_told_why_and_stops_nothing_else():
    sheets = proposing(
        dated(),
        ("Slip", "Ohoi", "build"),
        ("Late", "Ohio", "build", 2031),
        ("Twice", "Wuxi", "build"),
        ("Unbuilt", "Ohio", "add capacity"),
        ("Dear", "Ohio", "build", 2027),
        ("Dear", "Ohio", "add capacity", 2027, 1e6),
        ("Fine", "Ohio", "build", 2028),
    )
    path = xlsx(with_settings(sheets, capital_budget=1e6))
    found = by_name(plantplan.solve(path, what_if=False))
    assert 'Proposals!B2: plant "Ohoi" is not in Plants. Did you mean "Ohio"?' in found["Slip"]["reason"]
    for name, words in (
        ("Late", "last planned year"),
        ("Twice", "exists already"),
        ("Unbuilt", "does not build"),
        ("Dear", "capital_budget"),
    ):
        assert (found[name]["status"], words in found[name]["reason"]) == ("infeasible", True)
    assert found["Fine"]["status"] == "optimal"
    assert cli("check", path).exit_code == 2


@pytest.mark.parametrize("year", [None, 2028])
@pytest.mark.slow
def test_a_given_capacity_is_added_and_no_more(year):
    path = xlsx(proposing(dated(), ("Mine", "Ohio", "build", 2028), ("Mine", "Ohio", "add capacity", year, 123)))
    result = plantplan.solve(path, proposal="mine", out="results")
    assert result.actions.query("action == 'add capacity'")["capacity"].sum() == approx(123)
    assert result.profit == approx(by_name(plantplan.solve(path, what_if=False))["Mine"]["profit"])
    assert "not the best plan" in cli("solve", path, "--proposal", "Mine").stdout
    assert result.files[0].endswith("model-Mine.xlsx")


def test_in_one_period_a_proposal_is_the_workbook_with_those_plants_typed_in():
    found = by_name(proved(proposing(pooled(), ("Move", "Ohio", "build"), ("Move", "Wuxi", "close"))))["Move"]
    typed = proved(with_settings(with_column(pooled(), "Plants", "status", "closed", "open"), format=4))
    assert found["profit"] == approx(typed.profit)


def test_a_batch_of_a_proposal_gives_its_regret():
    path = xlsx(proposing(dated(), ("Early", "Ohio", "build", 2027)))
    (run, *_) = plantplan.batch(path, proposal="Early", jobs=1).to_dict()["runs"]
    best = plantplan.solve(path, what_if=False)
    assert (run["proposal"], run["regret"]) == ("Early", approx(best.profit - by_name(best)["Early"]["profit"]))


def test_the_sum_at_which_a_plant_breaks_even_turns_the_decision():
    """With no tax in Ohio, a lower opening cost is a sum paid at the start."""

    def costing(opening):
        sheets = pooled(Countries=[["country"], ["USA"], ["China"]], Tariffs=[["market", "tariff"], ["USA", 1.0]])
        sheets["Plants"][2][6] = opening
        return sheets

    why = plantplan.why(xlsx(costing(90_000)), "ohio", out="results")
    assert (why.proposal, why.bridge["amount"].sum()) == ("Build Ohio", approx(-why.loss))
    for margin, builds in ((1.01, True), (0.99, False)):
        assert ("Ohio" in proved(costing(90_000 - margin * why.breaks_even_at)).open_plants) is builds


def test_no_sum_is_asked_for_a_plant_that_would_make_nothing():
    sheets = pooled(Production=[["product", "plant", "unit_cost"], ["Pump", "Wuxi", 10], ["Pump", "Ohio", 1e6]])
    sheets["Demand"] = [["market", "demand", "reference_price"], ["USA", 500, 30]]
    said = json.loads(cli("why", xlsx(sheets), "Ohio", "--json").stdout)
    assert (said["breaks_even_at"], "would make nothing" in said["reason"], said["loss"] > 0) == (None, True, True)


@pytest.mark.parametrize(
    "example",
    [EXAMPLES / "starter.xlsx", FOURTH_CASES / "proposals.xlsx"],
    ids=["format 1", "format 4"],
)
@pytest.mark.slow
def test_why_agrees_with_the_alternatives_in_every_format(example):
    result = plantplan.solve(example, solver="decomposition")
    rivals = result.alternatives.dropna(subset=["without", "profit"])
    assert len(rivals)
    for plant, profit in zip(rivals["without"], rivals["profit"], strict=True):
        assert plantplan.why(example, plant).profit == approx(profit, rel=3e-6)
    assert cli("why", example, "Nowhere").exit_code == 2
