"""Wait or build, on a case worked by hand, and against the optima of an independent implementation."""

from pathlib import Path

import pytest
from helpers import THIRD_CASES, THIRD_OPTIMA, changed, pooled, third, with_settings, xlsx
from pytest import approx

import plantplan
from plantplan.solvers.hedge.tipping import TIPPING_GAP


def wall(probability=0.3, **settings):
    """From 2029 a wall may cost 4,000 a year. Ohio escapes it, for 3,000 once, and takes a year to build."""
    sheets = third(
        Plants=[
            ["plant", "country", "existing", "capacity", "opening_cost", "build_time"],
            ["Wuxi", "China", "yes", 1000],
            ["Ohio", "USA", None, 1000, 3000, 1],
        ],
        Scenarios=[
            ["scenario", "parameter", "market", "year", "operation", "value"],
            ["Wall", "tariff", "USA", 2029, "add", 1],
        ],
        Outlook=[["scenario", "probability"], ["Base", 1 - probability], ["Wall", probability]],
    )
    return with_settings(sheets, **{"first_year": 2027, "horizon": 4, "known_in": 2029} | settings)


def hedged(sheets, *criterion, **more):
    result = plantplan.hedge(xlsx(sheets), *criterion, **{"jobs": 1} | more)
    assert result.status == "optimal"
    return result


def test_it_pays_to_wait_while_the_wall_is_unlikely():
    result = hedged(wall(), out="results")
    assert result.decision == "Now: nothing. In 2029: if Wall, start Ohio; otherwise nothing."
    assert result.scenarios["present_value"].tolist() == approx([36_000, 36_000 - 10_000 + 1000])
    assert result.worth_of_adapting == approx(0.3 * 1000 / 4)
    assert result.comparison.set_index("plan")["present_value"].to_dict() == approx(
        {
            "Hedged plan": 33_300,
            "Best for Base": 33_300,
            "Best for Wall": 32_400,
            "As is": 33_000,
            "Commit to everything now": 33_000,
            "Knowing today": 34_500,
        }
    )
    document = result.to_dict()
    assert document["actions"] == [] and document["scenarios"][1]["actions"][0]["ready"] == 2030
    ranges = result.ranges.query("scenario == 'Wall'")[["from", "to", "plan"]].to_numpy().tolist()
    assert ranges == [[0, approx(3 / 7), "Now: nothing"], [approx(3 / 7), 1, "Now: start Ohio in 2028"]]
    page = Path(result.files[1]).read_text(encoding="utf-8")
    assert "Start Ohio, 3,000" in page and "If Wall comes, not having known costs 4,000 USD" in page


def test_the_least_regret_is_to_build_at_once():
    result = hedged(wall(), "regret")
    assert (result.value, result.actions["year"].tolist()) == (approx(3000 / 4), [2028])


@pytest.mark.parametrize(
    ("known_in", "present_value"), [(None, 33_000), (2027, 34_500), (2028, 34_500), (2031, 33_000)]
)
def test_from_never_knowing_to_knowing_today(known_in, present_value):
    assert 4 * hedged(wall(known_in=known_in), what_if=False).value == approx(present_value)


def test_workers_give_the_same_numbers():
    assert hedged(wall(0.5), jobs=2).to_dict() == hedged(wall(0.5)).to_dict()


def test_futures_that_differ_before_they_are_known_draw_a_warning():
    assert not hedged(wall(), what_if=False).warnings
    (warning,) = hedged(changed(wall(), "Scenarios", "D2", 2028), what_if=False).warnings
    assert warning.startswith("Scenarios!F2") and "differ in tariff in 2028" in warning


def test_what_is_decided_first_may_change_only_once_it_is_known():
    sheets = wall()
    sheets["Scenarios"].append(["Wall", "yearly_capital_budget", None, 2029, "set", 0])
    assert hedged(sheets, what_if=False).decision == "Now: nothing. In 2029, whatever comes: nothing."
    with pytest.raises(plantplan.InputError, match=r"Outlook!A3.*changes a capital budget"):
        hedged(changed(sheets, "Scenarios", "D3", 2028))


def test_a_tipping_point_says_how_far_its_plan_holds_in_format_2():
    result = hedged(
        pooled(
            Countries=[["country"], ["USA"]],
            Plants=[
                ["plant", "country", "capacity", "fixed_cost", "site"],
                ["Small", "USA", 100, 300, "A"],
                ["Large", "USA", 300, 2000, "A"],
            ],
            Production=[["product", "unit_cost"], ["Pump", 10]],
            Demand=[["demand", "reference_price"], [300, 20]],
            Transport=None,
            Tariffs=None,
            Scenarios=[["scenario", "parameter", "operation", "value"], ["Slump", "reference_price", "set", 10]],
            Outlook=[["scenario", "probability"], ["Base", 0.1], ["Slump", 0.9]],
        )
    )
    assert result.ranges.query("scenario == 'Base'")["to"].tolist() == approx([0.3, 0.85, 1], abs=TIPPING_GAP)
    assert result.tipping_points.iloc[0, 2:].tolist() == [
        "more",
        result.ranges["to"][0],
        "opens Small",
        result.ranges["to"][1],
    ]


@pytest.mark.parametrize("criterion", ["expected", "regret"])
@pytest.mark.parametrize("name", ["wait_fixed_prices", "never_known", "hedge_with_parts"])
@pytest.mark.slow
def test_reference_optima(name, criterion):
    result, known = (
        plantplan.hedge(THIRD_CASES / f"{name}.xlsx", criterion, what_if=False, jobs=1),
        THIRD_OPTIMA[name]["hedge"],
    )
    rounding = (
        2e-6 * known["expected"]["value"]
    )  # both are proved to a share of the profit, of which a regret is a small part
    assert (result.status, result.value) == ("optimal", approx(known[criterion]["value"], abs=rounding))
    assert (result.worth_of_adapting or 0) == approx(known[criterion].get("worth_of_adapting", 0), abs=rounding)
