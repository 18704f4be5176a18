"""Customers, distance, depots and single sourcing, on networks that are worked by hand."""

import itertools

import numpy as np
import pytest
from helpers import MORE, changed, dual_of, problems, proved, third, with_settings, xlsx
from pytest import approx

from plantplan.data.places.cities import find_cities
from plantplan.reports.pages.world_map import draw
from plantplan.reports.result import workings_of
from plantplan.reports.tables.footprint import Footprint


def cities(**changes):
    sheets = third(
        Customers=[["customer", "country", "weight"], ["Chicago", "USA", 3], ["Dallas", "USA", 2]],
        Plants=[
            ["plant", "country", "city", "existing", "capacity"],
            ["Wuxi", "China", None, "yes", 1000],
            ["Ohio", "USA", "Columbus, OH", "yes", 1000],
        ],
        Transport=[["plant", "transport_cost", "cost_per_km"], ["Wuxi", 9, None], ["Ohio", None, 0.004]],
    )
    return sheets | changes


def with_depot(**changes):
    return cities(
        **{
            "Plants": [
                ["plant", "country", "existing", "capacity", "depot", "handling_cost", "fixed_cost"],
                ["Wuxi", "China", "yes", 1000],
                ["Reno", "USA", None, 800, "yes", 0.5, 100],
            ],
            "Production": [["product", "unit_cost", "freight_units"], ["Pump", 10, 2]],
            "Transport": [
                ["plant", "to", "market", "transport_cost"],
                ["Wuxi", None, "Chicago", 4],
                ["Wuxi", None, "Dallas", 5],
                ["Wuxi", "Reno", None, 1],
                ["Reno", None, None, 1.5],
            ],
        }
        | changes
    )


def test_weights_share_a_country_and_distance_picks_the_plant():
    result = proved(cities())
    flows = result.flows.set_index("market")
    assert flows[["plant", "quantity"]].to_numpy().tolist() == [["Wuxi", approx(200)], ["Ohio", approx(300)]]
    assert flows["distance"]["Chicago"] == approx(444, rel=0.02)  # as atlases give it
    assert result.profit == approx(200 * 11 + 300 * (16 - 0.004 * flows["distance"]["Chicago"]))
    assert result.places.set_index("place")["taken_for"]["Ohio"] == "Columbus, Ohio"
    assert result.service.set_index("network")["within_500"]["plan"] == approx(0.6)


@pytest.mark.parametrize(
    "table",
    [
        {"Distances": [["plant", "market", "distance (miles)"], ["Ohio", "Chicago", 100], ["Ohio", "Dallas", 500]]},
        {"Distances": [["plant", "Chicago", "Dallas"], ["Ohio", 160.9344, 804.672]]},
    ],
)
def test_distances_in_miles_and_as_a_matrix(table):
    assert proved(cities(**table)).profit == approx(500 * 16 - 0.004 * 1.609344 * (300 * 100 + 200 * 500))


def test_a_scenario_for_a_country_is_shared_out():
    rows = [["scenario", "parameter", "market", "operation", "value"], ["More", "demand", "USA", "add", 100]]
    assert proved(cities(Scenarios=rows), "More").prices["quantity"].tolist() == approx([360, 240])


def test_a_depot_takes_what_saves_most_up_to_its_freight_units():
    result = proved(with_depot())
    assert result.profit == approx(500 * 20 - 400 * 6 - 100 * 8 - 100)
    assert result.flows.groupby("via")["quantity"].sum().to_dict() == {"Reno": approx(400)}
    assert dual_of(result, "Capacity")["Reno"] == approx(1)


@pytest.mark.parametrize(("depot_in", "dutiable"), [("USA", 2), ("China", 6)])
def test_cif_duty_falls_on_what_comes_before_customs(depot_in, dutiable):
    sheets = with_depot(Countries=[["country", "duty_basis"], ["USA", "cif"], ["China"]], Tariffs=[["tariff"], [0.1]])
    flows = proved(changed(sheets, "Plants", "B3", depot_in)).flows.dropna(subset="via")
    assert flows["duty"].tolist() == approx([0.1 * (10 + dutiable)] * 2)


def test_single_sourcing_keeps_a_customer_whole():
    result = proved(with_settings(with_depot(), single_source="each_product"))
    assert result.profit == approx(500 * 20 - 200 * 6 - 300 * 8 - 100)


@pytest.mark.parametrize("seed", range(6 * MORE))
def test_single_sourcing_against_every_assignment(seed):
    random = np.random.default_rng(seed)
    demand, fixed, cost = 10 * random.integers(1, 5, 6), 50 * random.integers(1, 4, 3), random.integers(1, 5, (3, 6))
    room, names = int(demand.sum() * 0.4) + 20, [f"K{at}" for at in range(6)]
    sheets = third(
        Customers=[["customer", "country"], *([name, "USA"] for name in names)],
        Plants=[
            ["plant", "country", "capacity", "fixed_cost"],
            *([f"P{at}", "USA", room, fixed[at]] for at in range(3)),
        ],
        Production=[["product", "unit_cost"], ["Pump", 0]],
        Demand=[["market", "demand"], *zip(names, demand, strict=True)],
        Transport=[["plant", *names], *([f"P{at}", *cost[at]] for at in range(3))],
    )
    least = min(
        cost[choice, range(6)] @ demand + fixed[list(set(choice))].sum()
        for choice in itertools.product(range(3), repeat=6)
        if np.bincount(choice, demand).max() <= room
    )
    assert proved(with_settings(sheets, single_source="all_products")).cost == approx(least)


@pytest.mark.parametrize(
    ("name", "country", "found"),
    [
        ("Portland", "USA", 2),
        ("Portland, OR", "United States", 1),
        ("montreal", "Canada", 1),
        ("Köln", "Germany", 1),
        ("Nuremberg", "DE", 1),
        ("Paris", "Germany", 0),
    ],
)
def test_cities_by_name(name, country, found):
    assert len(find_cities(name, country)) == found


MUST_SERVE = [["market", "demand"], ["USA", 500]]


@pytest.mark.parametrize(
    ("sheets", "place", "words"),
    [
        (changed(cities(), "Customers", "A2", "Portland"), "Customers!A2", "Portland, Oregon"),
        (changed(cities(), "Customers", "A2", "Chicgo"), "Customers!A2", 'Did you mean "Chicago"'),
        (changed(cities(), "Customers", "C2", None), "Customers!C2", "no weight"),
        (cities(Tariffs=[["market", "tariff"], ["Dallas", 0.1]]), "Tariffs!A2", "is a customer"),
        (
            cities(Demand=MUST_SERVE, Transport=[["cost_per_km", "max_distance"], [0.01, 900]]),
            "Transport!B2",
            "reaches Dallas",
        ),
        (
            with_settings(
                changed(changed(cities(Demand=MUST_SERVE), "Plants", "E2", 260), "Plants", "E3", 260),
                single_source="each_product",
            ),
            "Demand!B2",
            "Pump in Chicago must be sent 300",
        ),
        (
            with_depot(Production=[["product", "plant", "unit_cost"], ["Pump", None, 1], ["Pump", "Reno", 1]]),
            "Production!B3",
            "is a depot",
        ),
    ],
)
def test_mistakes(sheets, place, words):
    (problem,) = problems(xlsx(sheets))
    assert problem.startswith(place) and words in problem


def test_too_many_ways_are_refused_before_they_are_made(monkeypatch):
    monkeypatch.setattr("plantplan.data.resolve.size.MOST_LANES", 3)
    assert "ways through 1 depots" in problems(xlsx(with_depot()))[0]


def test_the_map_crosses_the_pacific_and_survives_an_unknown_place():
    sheets = with_depot()
    sheets["Customers"] = [*sheets["Customers"], ["Account 7", "Atlantis", 1]]
    sheets["Countries"] = [*sheets["Countries"], ["Atlantis"]]
    sheets["Demand"] = [["demand", "reference_price", "market"], [500, 30, "USA"], [5, 90, "Atlantis"]]
    footprint = Footprint.of(workings_of(proved(sheets)).periods[0].evaluation)
    maps = draw([("Plan", footprint)], 900)
    (drawing,) = maps.drawings
    across = {mark["label"].split()[0]: mark["x"] for mark in drawing["plants"]}
    assert across["Wuxi"] < across["Reno"] and "Account 7" in maps.note
    assert [mark["depot"] for mark in drawing["plants"]] == [False, True]
