"""Measures, duty per unit, CIF, parts and waivers, in both models."""

import openpyxl
import pytest
from helpers import (
    EXAMPLES,
    SHARED_CASES,
    by_lane,
    changed,
    network_of,
    pooled,
    problems,
    quick,
    small,
    solved,
    with_column,
    with_settings,
    xlsx,
)
from pytest import approx

import plantplan
from plantplan.data.problems import Place
from plantplan.data.resolve.checks.consistency import checked_network
from plantplan.data.resolve.scenarios.changes import Change, applied
from plantplan.data.source import open_book

TARIFFS = ["measure", "product", "origin", "market", "tariff", "duty_per_unit", "waived_at_content"]
SCENARIO = ["scenario", "parameter", "operation", "value", "measure", "product", "origin", "market"]


def border(*changes, **sheets):
    """A plant in Mexico with a Chinese motor, and one in China, both selling in the USA."""
    return {
        "Settings": [["setting", "value"], ["demand_model", "shared"]],
        "Countries": [["country", "trade_bloc", "duty_basis"], ["USA", "North", "CIF"], ["Mexico", "North"], ["China"]],
        "Plants": [["plant", "capacity"], ["Mexico", 60], ["China", 60]],
        "Production": [["product", "unit_cost"], ["Washer", 78]],
        "Parts": [["part", "origin", "part_cost"], ["Motor", "China", 20]],
        "Demand": [["market", "demand", "reference_price"], ["USA", 100, 300]],
        "Transport": [["transport_cost"], [12]],
        "Tariffs": [
            TARIFFS,
            ["General", None, None, None, 0.1],
            ["Surcharge", "Washer", "China", "USA", 0.25, 3],
            ["Origin rule", None, "North", "North", 0.05, None, 0.75],
        ],
        "Scenarios": [SCENARIO, *(["S", *change] for change in changes)],
    } | sheets


def rates(*changes):
    """On washers from Mexico and from China, and on the motor into Mexico."""
    network = network_of(xlsx(border(*changes)), "S")
    return approx([*network.lanes.tariff, network.recipes.items.duty[0] / 20])


def test_a_landed_cost_on_paper():
    """From China v = 78 + 20, and duty is 35% of 98 + 12, plus 3: 41.5. Landed, 98 + 12 + 41.5.

    In Mexico the motor pays 10%, so v = 100 with a content of 78%. That wins the waiver of 5% on 112.
    """
    result = plantplan.solve(xlsx(border()), what_if=True)
    assert result.flows[["quantity", "duty", "landed_cost"]].to_numpy().ravel() == approx([60, 0, 112, 40, 41.5, 151.5])
    assert result.profit == approx(30000 - 60 * 112 - 40 * 151.5)
    duties = result.duties.set_index(["measure", "market"]).stack()
    assert duties[duties != 0].to_dict() == approx(
        {
            ("General", "USA", "on_goods"): 40 * 11,
            ("General", "Mexico", "on_parts"): 60 * 2,
            ("Surcharge", "USA", "on_goods"): 40 * 30.5,
            ("Origin rule", "USA", "waived"): 60 * 5.6,
        }
    )
    assert result.origin["origin_content"].tolist() == approx([0.78, 1])
    assert result.parts["duty_paid"].tolist() == approx([120, 0])
    (waiver,) = result.to_dict()["waivers"]
    assert (waiver["won"], waiver["narrow"], waiver["at_stake"], waiver["worth"]) == (
        True,
        True,
        approx(336),
        approx(336),
    )


def test_duty_on_a_part_can_lose_a_waiver_and_exactly_enough_wins_it():
    assert rates(["tariff", "set", 0.3, None, "Motor"]) == [0, 0.35, 0.3]  # 26 of 104
    assert rates(["tariff", "set", 0.31, None, "Motor"]) == [0.05, 0.35, 0.31]
    assert rates(["part_cost", "multiply", 2, None, "Motor", "China"]) == [0.05, 0.35, 0.2]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (["tariff", "add", 0.2], [0, 0.55, 0.3]),
        (["tariff", "add", -0.1, None, "Washer"], [0, 0.25, 0.1]),
        (["tariff", "add", 0.2, None, None, "North", "USA"], [0.2, 0.35, 0.1]),
        (["tariff", "multiply", 2], [0, 0.7, 0.2]),
        (["tariff", "set", 0.01], [0, 0.01, 0.01]),
        (["tariff", "set", 0.5, "surcharge", None, None, "USA"], [0, 0.6, 0.1]),
        (["waived_at_content", "set", "never"], [0.05, 0.35, 0.1]),
        (["waived_at_content", "set", 0.5, "General"], [0, 0.25, 0]),
    ],
)
def test_a_change_touches_the_measures_that_it_should(change, expected):
    assert rates(change) == expected


@pytest.mark.parametrize(
    ("sheets", "cell", "words"),
    [
        (border(["tariff", "add", -0.2]), "Scenarios!D2", "would become -10%"),
        (border(["tariff", "add", 0.2, "Surchage"]), "Scenarios!E2", 'Did you mean "Surcharge"?'),
        (border(["unit_cost", "add", 1, "General"]), "Scenarios!E2", "does not depend on measure"),
        (changed(border(), "Parts", "B2", None), "Parts!B2", "no origin"),
        (changed(border(), "Parts", "A2", "Washer"), "Parts!A2", "is a product too"),
        (changed(border(), "Tariffs", "B3", "Motor"), "Tariffs!F3", "a part pays no duty per unit"),
        (
            border(Parts=[["part", "origin", "part_cost"], ["M", "China", 2], ["M", "USA", 2]]),
            "Parts!C3",
            "with another origin",
        ),
    ],
)
def test_mistake_is_located(sheets, cell, words):
    message = problems(xlsx(sheets), "S")[0]
    assert message.startswith(f"{cell}: ")
    assert words in message


def test_skipped_partners_are_named_until_the_advice_is_followed():
    raised = ["tariff", "add", 0.2, None, None, None, "USA"]
    (note,) = quick(xlsx(border(raised)), "S").warnings
    assert all(words in note for words in ("Scenarios!D2", "goods from Mexico into USA", "as origin, that bloc"))
    included = border(raised, ["tariff", "add", 0.2, None, None, "North", "USA"])
    assert quick(xlsx(included), "S").warnings == []
    assert network_of(xlsx(included), "S").lanes.tariff == approx([0.2, 0.55])


def test_a_waiver_won_with_no_parts_is_warned_of():
    (warning,) = quick(xlsx(border(Parts=[["part", "origin", "part_cost"]]))).warnings
    assert warning.startswith("Tariffs!G4: this waiver is won by Washer from Mexico")


@pytest.mark.parametrize("solver", ["ipopt", "decomposition"])
def test_a_per_plant_workbook_with_measures_equals_the_same_one_summed_by_hand(solver):
    """Into the USA, 4% and 6% on a CIF value, and 2 a unit: freight from Bonn is as if 1.25·1.1 + 2.

    Its part adds 3·1.12.
    """
    tariffs = [
        TARIFFS,
        ["A", None, None, "USA", 0.04],
        ["B", None, None, "USA", 0.06, 2],
        ["A", None, None, "EU", 0.12],
    ]
    parts = [["part", "plant", "origin", "part_cost"], ["Seal", "Bonn", "USA", 3]]
    stacked = with_column(
        with_settings(small(Tariffs=tariffs, Parts=parts), format=2), "Countries", "duty_basis", "cif", None, None
    )
    by_hand = small(
        Transport=[["plant", "market", "transport_cost"], ["Ohio", None, 1.5], ["Bonn", None, 1], ["Bonn", "USA", 2.7]]
    )
    by_hand = changed(changed(by_hand, "Production", "C3", 18 + 0.8 * 3.36), "Production", "C5", 4.5 + 0.8 * 3.36)
    one, other = (plantplan.solve(xlsx(sheets), solver=solver, what_if=False) for sheets in (stacked, by_hand))
    assert one.profit == approx(other.profit, rel=1e-9)
    assert one.flows["landed_cost"].tolist() == approx(other.flows["landed_cost"].tolist(), rel=1e-5)


def test_a_matrix_may_name_its_measures():
    tariffs = [["measure", "USA", "China"], ["A", 0.1, "-"], ["B", "25%", 0.02]]
    assert set(by_lane(network_of(xlsx(pooled(Tariffs=tariffs))), "tariff").values()) == {0, 0.02, 0.35}


@pytest.mark.parametrize(
    ("kind", "place", "parameter", "keys"),
    [
        ("tariff", "Mexico", "tariff", {"market": "Mexico"}),
        (
            "parts_duty",
            "Germany",
            "tariff",
            [{"market": "Germany", "product": part} for part in ("Motor", "Electronics")],
        ),
        ("new_tariff", "United States", "tariff", {"market": "United States", "origin": "USMCA"}),
        ("measure", "General", "tariff", {"measure": "General"}),
        ("unit_cost", "Suzhou", "unit_cost", {"plant": "Suzhou"}),
        ("part_cost", "Leipzig", "part_cost", {"plant": "Leipzig"}),
        ("exchange_rate", "CNY", "exchange_rate", {"currency": "CNY"}),
    ],
)
def test_exposure(kind, place, parameter, keys, wall):
    inputs, exposure = wall

    def profit_at(step):
        now = inputs
        for some in keys if isinstance(keys, list) else [keys]:
            now = applied(
                now,
                Change(parameter, *(("add", step) if parameter == "tariff" else ("multiply", 1 + step)), some, Place),
            )
        return solved(checked_network(now), gap=1e-9).profit

    assert exposure[kind, place] == approx((profit_at(1e-6) - profit_at(0)) / 1e-6 / 100, rel=1e-3)


@pytest.fixture(scope="module")
def wall():
    path, scenario = SHARED_CASES / "relocation.xlsx", "Wall+Usual accounting"
    return open_book(path).scenarios.inputs(scenario), quick(path, scenario).exposure.set_index(["kind", "place"])[
        "profit_change"
    ]


def test_the_starters_main_risk_has_an_exposure():
    exposure = quick(EXAMPLES / "starter.xlsx").exposure.set_index(["kind", "place"])["profit_change"]
    assert exposure["new_tariff", "United States"] < exposure["tariff"].min() < 0


def test_the_relocation_example_holds_the_reference_case():
    ours, theirs = (plantplan.load(folder / "relocation.xlsx") for folder in (EXAMPLES, SHARED_CASES))
    assert (ours.fingerprint, ours.warnings) == (theirs.fingerprint, [])


def test_a_sheet_that_the_new_results_lack_is_not_left_stale():
    path = xlsx(border())
    quick(path, in_place=True)
    book = openpyxl.load_workbook(path)
    book["Tariffs"].delete_rows(4)
    book.save(path)
    quick(path, in_place=True)
    assert openpyxl.load_workbook(path)["Waivers"]["A2"].value == "The last solve had nothing for this sheet."
