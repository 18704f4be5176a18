"""Towns by name, state and postcode. The positions are common knowledge, to a tenth of a degree."""

import pytest
from helpers import problems, third, xlsx
from pytest import approx

import plantplan
from plantplan.data.places import cities


@pytest.mark.parametrize(
    ("name", "country", "position"),
    [
        ("Anaheim, CA", "USA", (33.8, -117.9)),
        ("Plano TX 75024-1234", "USA", (33.0, -96.7)),
        ("New York City, NY", "USA", (40.7, -74.0)),
        ("Dresden, Saxony", "Germany", (51.1, 13.7)),
        ("01067 Dresden", "Germany", (51.1, 13.7)),
        ("Frankfurt (Oder)", "Germany", (52.3, 14.6)),
        ("Rouen, Normandy", "France", (49.4, 1.1)),
        ("Mississauga, ON L5B 3C1", "Canada", (43.6, -79.6)),
    ],
)
def test_a_town_is_found(name, country, position):
    (found,) = cities.find_cities(name, country)
    assert (found.latitude, found.longitude) == approx(position, abs=0.15)


@pytest.mark.parametrize(("name", "country"), [("Dresden, Bavaria", "Germany"), ("Texas", "USA"), ("Plant 12", "USA")])
def test_no_town_is_guessed(name, country):
    assert cities.find_cities(name, country) == []


def selling_to(header, *row):
    customers = [["customer", "country", *header], ["Acme", "USA", *row]]
    plants = [["plant", "country", "existing", "city"], ["Ohio", "USA", "yes", "Toledo, OH"]]
    sheets = third(Customers=customers, Plants=plants, Production=[["product", "unit_cost"], ["Pump", 10]])
    return xlsx(
        sheets
        | {
            "Transport": [["cost_per_mile"], [0.001]],
            "Demand": [["market", "demand", "reference_price"], ["Acme", 5, 30]],
        }
    )


def test_a_state_column_is_read():
    places = plantplan.solve(selling_to(["city", "State"], "Glendale", "CA"), what_if=False).places
    assert "Glendale, California" in set(places["taken_for"])


def test_a_state_that_is_not_known_is_not_passed_over_in_silence():
    warnings = plantplan.load(selling_to(["city", "State"], "Glendale", "Calif.")).warnings
    assert any("is taken for Glendale, Arizona" in one for one in warnings)


def test_a_state_is_never_taken_for_a_town_in_silence():
    assert any("is a state" in one for one in plantplan.load(selling_to(["city"], "Washington")).warnings)
    assert "is a state" in problems(selling_to(["city"], "Texas"))[0]


def test_a_position_outside_its_country_is_named():
    said = [
        one for one in plantplan.load(selling_to(["latitude", "longitude"], 41.85, 87.65)).warnings if "outside" in one
    ]
    assert "87.65" in said[0] and "needs a minus" in said[0]
    assert not any(
        "outside" in one for one in plantplan.load(selling_to(["latitude", "longitude"], 21.3, -157.9)).warnings
    )


def test_a_workbook_that_needs_no_place_loads_no_towns(monkeypatch):
    monkeypatch.setattr(cities, "_towns_by_name", lambda code: pytest.fail("the towns were loaded"))
    assert plantplan.solve(xlsx(third()), what_if=False).status == "optimal"
