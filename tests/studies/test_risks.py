"""`risks`, against closed forms."""

import json

import pytest
from helpers import EXAMPLES, cli, dated, read_sheet, third, with_column, with_settings, xlsx
from pytest import approx

import plantplan

HEADER = ["range", "parameter", "plant", "market", "operation", "low", "high"]
TARIFF = ["Tariff", "tariff", None, "USA", "add", -0.8, 0.2]
YEARS = 10
"""With no discounting, each unit of yearly profit is worth this."""


def building(*ranges, **changes):
    """Wuxi lands a pump for 12 and a duty of 10 · 100%. Ohio makes it for 14, and costs 20,000 to open."""
    plants = [
        ["plant", "country", "existing", "capacity", "opening_cost"],
        ["Wuxi", "China", "yes", 1000, None],
        ["Ohio", "USA", None, 500, 20_000],
    ]
    sheets = third(
        Plants=plants,
        Tariffs=[["market", "tariff"], ["USA", "100%"]],
        Ranges=[HEADER, *ranges] if ranges else None,
        **changes,
    )
    return with_settings(sheets, format=4, discount_rate=0)


def npv_at(added):
    return YEARS * 500 * max(12 + 10 * (1 + added) - 14, 0) - 20_000


def test_a_range_by_hand():
    found = plantplan.risks(xlsx(building(TARIFF)), jobs=1, out="results")
    (row,) = found.to_dict()["ranges"]
    assert (found.npv, row["npv_low"], row["npv_high"]) == approx((npv_at(0), npv_at(-0.8), npv_at(0.2)))
    assert (row["loss_low"], row["loss_high"], row["breaks_even_at"]) == approx((20_000, 0, -0.4), abs=1e-3)
    assert (row["change_low"], row["change_high"]) == ("does not build Ohio", None)
    assert found.headline == "The plan pays unless “Tariff” falls by 40.0 points."


@pytest.mark.slow
def test_draws_are_triangular_about_the_workbooks_figure_and_the_same_on_any_workers():
    path = xlsx(building(TARIFF))
    draws = plantplan.risks(path, draws=120, seed=3, jobs=1).draws
    below = 0.4**2 / (1.0 * 0.8)
    assert draws["chance_below_zero"] == approx(below, abs=3 * draws["standard_error"])
    assert draws["mean"] == approx(npv_at(-0.2), abs=3 * 50_000 * 0.216 / 120**0.5)
    assert sum(bar["count"] for bar in draws["histogram"]) == 120
    assert (
        plantplan.risks(path, draws=12, seed=3, jobs=2).draws == plantplan.risks(path, draws=12, seed=3, jobs=1).draws
    )


def test_a_world_that_breaks_a_rule_is_counted_and_one_that_misses_min_sales_falls_short():
    sheets = building(["Demand", "demand", None, None, "multiply", 0.2, 4])
    sheets = with_column(with_column(sheets, "Plants", "min_output", None, 450), "Demand", "min_sales", 1.0)
    found = plantplan.risks(xlsx(sheets), draws=20, jobs=1).to_dict()
    (row,) = found["ranges"]
    assert (row["npv_low"], "min_output" in row["reason_low"], row["falls_short_high"]) == (None, True, True)
    assert found["draws"]["no_value"] + sum(bar["count"] for bar in found["draws"]["histogram"]) == 20
    assert found["draws"]["no_value"] > 0


def test_outages_by_hand():
    """Without Ohio, Wuxi's pumps cost 8 more. Today, without Wuxi, 500 sales that earn 8 are lost."""
    rows = {row["plant"]: row for row in plantplan.risks(xlsx(building(TARIFF)), jobs=1).to_dict()["outages"]}
    assert (rows["Ohio"]["loss_per_month"], rows["Ohio"]["revenue_lost"]) == approx((500 * 8 / 12, 0))
    assert (rows["Wuxi"]["loss_per_month"], rows["Wuxi"]["loss_per_month_as_is"]) == approx((0, 500 * 8 / 12), abs=1e-4)


def test_with_no_price_an_outage_gives_the_units_lost():
    plants = [["plant", "country", "existing", "capacity"], ["Wuxi", "China", "yes", None], ["Ohio", "USA", "yes", 200]]
    sheets = third(Demand=[["market", "demand"], ["USA", 500]], Plants=plants)
    rows = {row["plant"]: row for row in plantplan.risks(xlsx(sheets), jobs=1).to_dict()["outages"]}
    assert (rows["Wuxi"]["units_lost"], rows["Wuxi"]["customers"], rows["Ohio"]["units_lost"]) == (
        approx(25),
        ["USA"],
        0,
    )


@pytest.mark.slow
def test_an_outage_is_in_the_year_asked_for():
    """In 2027 only Wuxi is there, and its 500 sales are lost."""
    (row,) = plantplan.risks(xlsx(dated()), year=2027, jobs=1).to_dict()["outages"]
    assert (row["plant"], row["revenue_lost"]) == ("Wuxi", approx(500 * 30 / 12))
    assert cli("risks", "model.xlsx", "--year", 2050).exit_code == 2


@pytest.mark.slow
def test_the_default_ranges_are_written_out_and_can_be_read_back():
    first = plantplan.risks(xlsx(building()), jobs=1, out="results")
    written = read_sheet(first.files[0], "Ranges").astype(object)
    rows = [list(written), *written.where(written.notna(), None).to_numpy().tolist()]
    again = plantplan.risks(xlsx(building() | {"Ranges": rows}), jobs=1)
    assert (first.default_ranges, again.default_ranges) == (True, False)
    assert again.to_dict()["ranges"] == first.to_dict()["ranges"] and "Costs at Ohio" in set(first.ranges["range"])


def test_a_mistake_in_ranges_names_its_cell_and_stops_no_solve():
    path = xlsx(
        building(
            ["Cost", "unit_cost", "Ohio", None, "add", -20, 1], ["Who", "status", None, None, "set", "open", "closed"]
        )
    )
    errors = json.loads(cli("risks", path, "--json").stdout)["errors"]
    assert [(error["sheet"], error["cell"]) for error in errors] == [("Ranges", "F2"), ("Ranges", "F3")]
    assert cli("solve", path, "--no-what-if").exit_code == 0


@pytest.mark.slow
@pytest.mark.parametrize("example", ["starter", "distribution"])
def test_examples_have_risks(example):
    found = plantplan.risks(EXAMPLES / f"{example}.xlsx", draws=2, slides=True, out="results")
    assert len(found.files) == 3 and found.ranges["loss_low"].dropna().ge(0).all()
