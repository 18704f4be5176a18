"""Batches, sweeps, break-even ranges and held actions, with years."""

import pytest
from helpers import changed, cli, dated, proved, xlsx
from pytest import approx

import plantplan

SCENARIOS = [
    ["scenario", "parameter", "plant", "year", "operation", "value"],
    ["Peace", "tariff", None, None, "set", 0],
    ["Late", "build_time", "Ohio", None, "set", 2],
    ["Too late", "build_time", "Ohio", None, "set", 3],
]
SHEETS = dated(Scenarios=SCENARIOS)


@pytest.mark.slow
def test_a_batch_compares_when_plants_open_and_close():
    batch = plantplan.batch(xlsx(SHEETS), jobs=2, out="results")
    runs = batch.runs.set_index("scenario")
    assert runs["open_plants"]["Base"] == "Wuxi until 2028, Ohio from 2029"
    assert runs["plants_change"]["Peace"] == "does not build Ohio; keeps Wuxi"
    assert runs["plants_change"]["Too late"] == "closes Wuxi in 2030, not 2029; opens Ohio in 2030, not 2029"
    assert runs["present_value"]["Base"] == approx(proved(SHEETS).present_value)
    assert batch.plants.groupby("scenario")["profit"].sum()["Base"] == approx(runs["profit"]["Base"])
    assert batch.to_dict()["runs"][0]["actions"][0]["year"] == 2028


@pytest.mark.slow
def test_held_actions_keep_their_years_or_say_why_they_cannot():
    path, planned = xlsx(SHEETS), proved(SHEETS)
    late = plantplan.solve(path, "Late", investments_from="Base", what_if=False)
    assert (late.actions["year"].tolist(), late.actions["ready"].tolist()) == ([2028, 2028, 2029], [2030, 2030, 2029])
    assert late.cash_flow["operating"][2] == 0  # Wuxi has closed, and Ohio is not ready
    assert plantplan.solve(path, investments_from="Base", what_if=False).profit == approx(planned.profit)
    assert (
        "started at Ohio in 2028 would not be ready"
        in plantplan.solve(path, "Too late", investments_from="Base").reason
    )
    regret = plantplan.batch(path, "Peace", investments_from="Base", jobs=1).runs["regret"]
    assert regret.tolist() == approx([0, proved(SHEETS, "Peace").profit - planned.profit])


@pytest.mark.slow
def test_a_sweep_from_a_year_finds_where_building_starts_to_pay():
    arguments = [
        "--parameter",
        "tariff",
        "--operation",
        "set",
        "--from",
        0,
        "--to",
        "100%",
        "--steps",
        3,
        "--year",
        2029,
    ]
    assert cli("sweep", xlsx(SHEETS), *arguments, "--jobs", 1).exit_code == 0
    sweep = plantplan.sweep(xlsx(SHEETS), "tariff", 0, 1, 3, operation="set", year=2029, jobs=1)
    below, above = sweep.changes.iloc[0][["from", "to"]]
    built = [len(proved(changed(dated(), "Tariffs", "C2", f"{100 * rate}%")).actions) > 0 for rate in (below, above)]
    assert built == [False, True]


@pytest.mark.slow
def test_break_even_ranges_agree_with_solving_at_each_cost():
    ranges = plantplan.breakeven(xlsx(SHEETS), out="results").ranges
    assert ranges["plants"].iloc[-1] == []
    for row in ranges.fillna({"to": 2 * ranges["from"].max()}).to_dict("records"):
        cost = (row["from"] + row["to"]) / 2
        sheets = changed(changed(dated(), "Plants", "G2", cost), "Plants", "G3", cost)
        assert plantplan.batch(xlsx(sheets), jobs=1).runs["open_plants"][0] == ", ".join(row["plants"])


@pytest.mark.parametrize(
    ("kind", "place", "cell", "sheet"), [("unit_cost", "Ohio", "C3", "Production"), ("demand", "USA", "B2", "Demand")]
)
@pytest.mark.slow
def test_exposures_by_year_add_up_to_a_finite_difference(kind, place, cell, sheet):
    sheets = changed(changed(dated(), "Plants", "D3", 700), "Plants", "E3", None)  # so that no capacity is just full
    result = proved(sheets)
    nudged = changed(sheets, sheet, cell, sheets[sheet][int(cell[1]) - 1][ord(cell[0]) - 65] * 1.0001)
    by_year = result.exposure.query("kind == @kind and place == @place").set_index("year")["profit_change"]
    worth = sum(by_year.get(min(year, 2031), 0) / 1.1 ** (year - 2026) for year in range(2027, 2034))
    assert worth == approx(100 * (proved(nudged).present_value - result.present_value), rel=1e-6)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (["capacity", "Ohio", "set", 0], "Scenarios!B2: this changes only the capacity that Ohio has of its own"),
        (["capacity", "Ohio", "multiply", 0.5], "Scenarios!B2: this changes only the capacity that Ohio has"),
        (["status", "Ohio", "set", "closed"], 'The status of "Ohio" is closed in 2030, but the investments held'),
        (["capacity", "Wuxi", "set", 0], None),
        (["capacity", "Ohio", "add", 100], None),
    ],
)
@pytest.mark.slow
def test_a_change_that_cannot_work_says_so(change, said):
    header = ["scenario", "parameter", "plant", "operation", "value", "year", "until"]
    path = xlsx(dated(Scenarios=[header, ["Fire", *change, 2030, 2030]]))
    alone = plantplan.solve(path, "Fire", investments_from="Base", what_if=False)
    for warnings in (alone.warnings, plantplan.batch(path, investments_from="Base", jobs=1).warnings):
        assert [said in warning for warning in warnings if "availability" in warning] == [True] * bool(said)
