"""A choice of sources and own components: by hand, against listing every recipe, and against finite differences."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from helpers import MORE, changed, dual_of, problems, proved, third, xlsx
from pytest import approx

PARTS = ["part", "product", "origin", "part_cost", "quantity", "part_freight"]


def two_levels(**changes):
    """Magnets go from Japan into motors in Wuxi, and those into pumps in Leon, for the USA."""
    return third(
        **{
            "Currencies": [["currency", "exchange_rate"], ["JPY", 1], ["CNY", 1]],
            "Countries": [
                ["country", "tax_rate", "trade_bloc", "duty_basis", "currency"],
                ["USA", 0.2, "NA"],
                ["Mexico", 0.3, "NA", "cif"],
                ["China", 0.25, None, None, "CNY"],
                ["Japan", 0, None, None, "JPY"],
            ],
            "Plants": [
                ["plant", "country", "existing", "capacity", "transfer_markup", "standard_overhead", "drawback"],
                ["Wuxi", "China", "yes", 5000, 0.1, 1, 0.5],
                ["Leon", "Mexico", "yes", 1000, 0.05, 0, 1],
            ],
            "Production": [["product", "plant", "unit_cost"], ["Motor", "Wuxi", 7.4], ["Pump", "Leon", 40]],
            "Parts": [PARTS, ["Magnet", "Motor", "Japan", 2, 4, 0.5], ["Motor", "Pump", "own", None, 2]],
            "Demand": [["market", "demand", "reference_price"], ["USA", 500, 200]],
            "Transport": [["plant", "to", "transport_cost"], ["Wuxi", "Leon", 3], ["Leon", None, 2]],
            "Tariffs": [
                ["origin", "market", "tariff", "duty_per_unit", "waived_at_content"],
                [None, "China", 0.2],
                [None, "Mexico", 0.1, 1],
                ["NA", "NA", 0.025, None, 0.75],
            ],
        }
        | changes
    )


def test_every_invoice_duty_and_tax_of_two_levels():
    motor = 7.4 + 4 * (2 + 0.5 + 0.4)
    invoice, duty = (motor + 1) * 1.1, 0.1 * (22 + 3) + 1
    pump = 40 + 2 * (invoice + 3 + duty)
    assert (motor, invoice, pump) == approx((19, 22, 97))
    books = {
        "China": 1000 * (invoice - motor + 0.5 * 1.6),
        "Mexico": 500 * 0.05 * pump,
        "USA": 500 * (200 - 2 - pump * 1.05 * 1.025),
    }
    taxes = {"China": 0.25 * books["China"], "Mexico": 0.3 * books["Mexico"], "USA": 0.2 * books["USA"], "Japan": 0}

    result = proved(two_levels(), out="results")
    assert result.profit == approx(sum(books.values()) - sum(taxes.values())) == result.bridge["amount"].sum()
    assert result.markets.set_index("market")["tax_paid"].to_dict() == approx(taxes)
    assert result.transfers.iloc[0, :7].tolist() == ["Motor", "Wuxi", "Leon", *map(approx, (1000, invoice, 3, duty))]
    assert result.purchases.iloc[0].tolist() == ["Magnet", "Japan", "Wuxi", *map(approx, (4000, 8000, 1600, 2000))]
    assert result.origin["origin_content"].tolist() == approx([7.4 / motor, 40 / pump])
    assert result.flows["duty_in_parts"].tolist() == approx([2 * (duty + 1.6)])
    assert result.plants["capacity_used"].tolist() == approx([1000, 500])
    assert "Own components, from plant to plant" in Path(result.files[1]).read_text(encoding="utf-8")


def test_a_component_is_short_where_its_maker_is():
    result = proved(changed(two_levels(), "Plants", "D2", 600))
    assert result.flows["quantity"].tolist() == approx([300])
    assert dual_of(result, "Capacity")["Wuxi"] == approx(result.profit / 600)


@pytest.mark.parametrize(
    ("kind", "place", "change"),
    [
        ("unit_cost", "Wuxi", ["unit_cost", "Wuxi", None, None, "multiply", 1.01]),
        ("part_cost", "Wuxi", ["part_cost", "Wuxi", None, None, "multiply", 1.01]),
        ("tariff", "China", ["tariff", None, "China", None, "add", 0.01]),
        ("tariff", "Mexico", ["tariff", None, "Mexico", None, "add", 0.01]),
        ("exchange_rate", "JPY", ["exchange_rate", None, None, "JPY", "multiply", 1 / 0.99]),
        ("exchange_rate", "CNY", ["exchange_rate", None, None, "CNY", "multiply", 1 / 0.99]),
    ],
)
def test_exposures_reach_through_components(kind, place, change):
    sheets = two_levels(
        Scenarios=[["scenario", "parameter", "plant", "market", "currency", "operation", "value"], ["Moved", *change]]
    )
    sheets = changed(sheets, "Countries", "C3", "Other")  # so that Leon draws duty back too
    sheets["Tariffs"] = sheets["Tariffs"][:-1]
    base = proved(sheets)
    exposure = base.exposure.set_index(["kind", "place"])["profit_change"][kind, place]
    assert exposure == approx(proved(sheets, "Moved").profit - base.profit)


def test_the_sources_that_win_a_waiver_are_named_and_used_only_where_they_pay():
    result = proved(
        two_levels(
            Plants=[["plant", "country"], ["Leon", "Mexico"]],
            Production=[["product", "unit_cost"], ["Pump", 58]],
            Parts=[PARTS, ["Electronics", None, "China", 42], ["Electronics", None, "Mexico", 50.5]],
            Demand=[["market", "demand", "reference_price"], ["USA", 500, 200], ["Mexico", 100, 200]],
            Transport=None,
            Tariffs=[["origin", "market", "tariff", "waived_at_content"], ["NA", "USA", 0.61, 0.75]],
        )
    )
    assert result.purchases.set_index("origin")["quantity"].to_dict() == approx({"Mexico": 500, "China": 100})
    assert result.waivers["sourcing"].tolist() == [
        "Taking Electronics from Mexico costs 8.50 more a unit, and saves 61.0 in duty."
    ]
    assert result.waivers["margin"].tolist() == approx([0.25])


@pytest.mark.parametrize("listed", [0, 2000])
@pytest.mark.parametrize("seed", range(8 * MORE))
def test_against_listing_every_recipe(seed, listed, monkeypatch):
    """Odd seeds have round figures, which tie and fall exactly on a required content."""
    monkeypatch.setattr("plantplan.model.sources.choice.LISTED", listed)
    random, origins = np.random.default_rng(seed), ("China", "Japan", "Mexico")
    costs = (random.uniform(2, 9, (6, 3)) + np.array([0, 1, 3])).round(0 if seed % 2 else 3)
    rates, required = random.choice([0.1, 0.25], 2), random.choice([0.5, 0.6, 0.75, 0.8], 2)
    sheets = two_levels(
        Plants=[["plant", "country", "drawback"], ["Leon", "Mexico", 0.5], ["Wuxi", "China"]],
        Production=[
            ["product", "plant", "unit_cost"],
            ["Pump", "Leon", 10],
            ["Motor", "Leon", 6],
            ["Motor", "Wuxi", 2],
        ],
        Parts=[
            PARTS,
            ["Motor", "Pump", "own"],
            *(
                [f"P{at}", "Pump" if at else "Motor", origin, cost]
                for at, row in enumerate(costs)
                for origin, cost in zip(origins, row, strict=True)
            ),
        ],
        Demand=[["market", "demand", "reference_price"], ["USA", 1, 500], ["Japan", 1, 500]],
        Transport=[["transport_cost"], [0]],
        Tariffs=[
            ["measure", "origin", "market", "tariff", "waived_at_content"],
            ["Parts", "China", "Mexico", 0.25],
            *([f"M{at}", "Mexico", market, rates[at], required[at]] for at in (0, 1) for market in ("USA", "Japan")),
        ],
    )
    bought = [[(row[0] * 1.25, row[0] * 1.25, row[0] * 0.25), (row[1], row[1], 0), (row[2], 0, 0)] for row in costs]
    motors = [(6 + adds, foreign, duty) for adds, foreign, duty in bought[0]]
    motors += [((2 + cost) * 1.25, (2 + cost) * 1.25, (2 + cost) * 0.25) for cost in costs[0]]
    adds, foreign, door = np.array(list(itertools.product(motors, *bought[1:]))).sum(axis=1).T
    unit_cost = 10 + adds
    landed = unit_cost * (1 + rates @ (1 - foreign / unit_cost < required[:, None] - 1e-12))
    assert proved(sheets).profit == approx((0.8 * (500 - landed)).max() + (500 - landed + 0.7 * 0.5 * door).max())


@pytest.mark.parametrize(
    ("sheets", "place", "words"),
    [
        (two_levels(Parts=[PARTS, ["Motor", "Pump", "own"], ["Pump", "Motor", "own"]]), "Parts!D", ", which needs "),
        (
            two_levels(Parts=[PARTS, ["Motor", "Pump", "own"], ["Rotor", "Motor", "own"]]),
            "Parts!C3",
            "no plant makes it",
        ),
        (changed(two_levels(), "Parts", "D3", 5), "Parts!D3", "an own part has no part_cost"),
        (changed(two_levels(), "Parts", "D2", None), "Parts!D2", "no part_cost"),
        (two_levels(Transport=[["plant", "transport_cost"], ["Leon", 2]]), "Transport!B1", "Motor from Wuxi to Leon"),
        (
            two_levels(
                Parts=[
                    PARTS,
                    ["Motor", "Pump", "own"],
                    *([f"P{at}", "Motor", origin, 1] for at in range(30) for origin in ("China", "Japan")),
                ]
            ),
            "Parts!C1",
            "has 1,073,741,824 recipes",
        ),
    ],
)
def test_mistakes(sheets, place, words):
    (problem,) = problems(xlsx(sheets))
    assert problem.startswith(place) and words in problem


def test_a_plant_that_only_passes_a_component_on_is_doubted():
    assert any(
        "make it a depot" in warning for warning in proved(changed(two_levels(), "Production", "C3", 1)).warnings
    )
