"""The studies and the tools, on the shared model."""

import itertools
import json
from pathlib import Path

import pandas as pd
import pyscipopt
import pytest
from helpers import EXAMPLES, SHARED_CASES, SHARED_OPTIMA, changed, cli, pooled, quick, with_column, xlsx
from pytest import approx

import plantplan

SOURCING = EXAMPLES / "sourcing.xlsx"


@pytest.mark.slow
def test_new_lists_the_examples_and_sourcing_moves_production():
    printed = cli("new", "plan.xlsx", "--example", "sourcing").stdout
    assert all(f"  {path.stem} " in printed for path in EXAMPLES.glob("[!~]*.xlsx"))
    assert (cli("check", "plan.xlsx").exit_code, cli("check", "plan.xlsx").stderr) == (0, "")
    serial, parallel = (plantplan.batch("plan.xlsx", jobs=jobs) for jobs in (1, 2))
    pd.testing.assert_frame_equal(serial.runs, parallel.runs, check_exact=True)
    assert "opens Monterrey" in serial.runs.set_index("scenario")["plants_change"]["Tariff on China"]


def test_held_plants_stay_open_without_investing_and_by_capacity_is_no_bar():
    rows = [
        ["scenario", "parameter", "operation", "value"],
        ["Wall", "tariff", "set", "171%"],
        ["Wall", "overhead_allocation", "set", "by_capacity"],
    ]
    path = xlsx(pooled(Scenarios=rows))
    runs = plantplan.batch(path, investments_from="Base", jobs=1).runs.set_index("scenario")
    assert runs["open_plants"].tolist() == ["Wuxi", "Wuxi"]
    assert runs["regret"]["Wall"] == approx(quick(path, "Wall").profit - runs["profit"]["Wall"])
    idle = quick(path, investments_from="Wall").plants
    assert (idle["open"].all(), idle["capacity_used"][1] < idle["capacity"][1]) == (True, True)
    assert idle["investment"].tolist() == approx(quick(path, "Wall").plants["investment"].tolist())


@pytest.mark.slow
def test_breakeven_replaces_the_fixed_cost_alone_and_before_tax():
    book = plantplan.load(SHARED_CASES / "existing_plants.xlsx")
    ranges = plantplan.breakeven(book).to_dict()["ranges"]
    assert len(ranges) >= 3
    for before, after in itertools.pairwise(ranges):
        for share, best in ((0.999, before), (1.001, after)):
            book["Plants"]["fixed_cost"] = share * after["from"]
            assert quick(book).open_plants == best["plants"]


def test_further_solves_ease_each_limit():
    result = plantplan.solve(SHARED_CASES / "limits.xlsx", what_if=True)
    row = result.duals.set_index("place").loc["Quota"]
    book = plantplan.load(SHARED_CASES / "limits.xlsx")
    book["Limits"]["max_units"] *= 1.1
    assert row["eased_gain"] == approx(quick(book).profit - result.profit, rel=1e-4)
    assert row["eased_estimate"] == approx(290 * row["value"])
    assert "Quota" in set(plantplan.batch(SHARED_CASES / "limits.xlsx", jobs=1).duals["place"])


def test_check_foresees_a_conflict():
    sheets = with_column(changed(pooled(), "Demand", "B3", 5000), "Demand", "min_sales", None, 1)
    found = json.loads(cli("check", xlsx(with_column(sheets, "Plants", "status", None, "closed")), "--json").stdout)
    assert "is 5,000, and all plants together can make 1,000" in found["warnings"][0]


def test_another_solver_finds_the_same_optimum_in_the_export():
    assert cli("export", SHARED_CASES / "least_cost.xlsx", "--format", "gams").exit_code == 0
    assert "site_F4_site" in Path("results/least_cost.gms").read_text()
    assert cli("export", SHARED_CASES / "capital_budget.xlsx").exit_code == 0
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem("results/capital_budget.nl")
    scip.setParams({"limits/gap": 1e-6, "limits/nodes": 500})
    scip.optimize()
    assert scip.getObjVal() == approx(SHARED_OPTIMA["capital_budget"]["Base"]["profit"], rel=1e-5)


def test_a_plant_that_runs_today_is_kept_or_closed_and_a_new_one_is_built_or_not():
    sweep = plantplan.sweep(xlsx(pooled()), "unit_cost", 3, 0.5, 2, plant="Wuxi", jobs=1)
    assert sweep.changes["change"].tolist() == ["opens Ohio; closes Wuxi"]
    sweep = plantplan.sweep(xlsx(pooled()), "unit_cost", 0.1, 1, 2, plant="Ohio", jobs=1)
    assert "; ".join(sweep.changes["change"]) == "keeps Wuxi; does not build Ohio"


def test_a_sweep_that_skips_a_partner_says_how_to_include_it():
    countries = [["country", "tax_rate", "trade_bloc"], ["USA", 0.2, "Pact"], ["China", 0.25, "Pact"]]

    def swept(*rows):
        path = xlsx(pooled(Countries=countries, Tariffs=[["origin", "market", "tariff"], *rows]))
        return plantplan.sweep(path, "tariff", 0, 0.3, 2, operation="add", jobs=1)

    skipping = swept(["USA", "China", 0.01])
    assert any("the sweep skips goods from China into USA" in note for note in skipping.warnings)
    including = swept(["USA", "China", 0.01], ["China", "USA", 0.0001])
    assert not any("skips" in note for note in including.warnings)
    assert including.runs["profit"][1] < 0.99 * skipping.runs["profit"][1]
