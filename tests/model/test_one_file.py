"""A feature is one file, from its workbook column to its result table.

The files of `made_up/` are put among the features of a copy of plantplan, and nothing else is changed. Ohio sells 100
pumps a year at 30, for two years, with no tax or discounting. A pump costs 10, and a seal from China 2 or from Mexico
6.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT, read_sheet, third, with_column, with_settings, xlsx
from pytest import approx

SERVER = """
import json, sys
import pyomo.environ as pyo
import plantplan
from plantplan.solvers.shared.cuts import search

def by_pyomo(path):
    pyo.SolverFactory("highs").solve(model := plantplan.build_model(path))
    return pyo.value(model.profit)

def by_cuts(path):
    few, search.FEW_FIXED_LANES = search.FEW_FIXED_LANES, 0
    general, search.GeneralSearch.run = search.GeneralSearch.run, None
    result = plantplan.solve(path, what_if=False)
    search.FEW_FIXED_LANES, search.GeneralSearch.run = few, general
    return result.status, result.profit

for line in sys.stdin:
    try:
        answer = eval(line)
    except Exception as error:
        answer = {"error": repr(error)}
    print(json.dumps(answer), flush=True)
"""
CHANGES = ["scenario", "parameter", "currency", "market", "year", "operation", "value"]
SHEETS = third(
    Settings=[["setting", "value"], ["demand_model", "shared"], ["first_year", 2027], ["horizon", 2]],
    Currencies=[["currency", "exchange_rate"], ["CNY", 8], ["MXN", 20]],
    Countries=[["country", "currency"], ["USA"], ["China", "CNY"], ["Mexico", "MXN"]],
    Plants=[["plant", "country", "existing", "capacity"], ["Ohio", "USA", "yes", 1000]],
    Production=[["product", "unit_cost"], ["Pump", 10]],
    Parts=[["part", "origin", "part_cost", "currency"], ["Seal", "China", 2, "USD"], ["Seal", "Mexico", 6, "USD"]],
    Demand=[["market", "demand", "reference_price"], ["USA", 100, 30]],
    Transport=None,
    Outlook=[["scenario", "probability"], ["Base", 1]],
)
FROM_CHINA, FROM_MEXICO = 1800, 1400


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    """Gives what a Python expression comes to, in a process that has the made-up features."""
    if sys.platform == "win32":
        pytest.skip("it needs symbolic links to the source")
    package = tmp_path_factory.mktemp("copy") / "plantplan"
    (package / "model" / "features").mkdir(parents=True)
    for folder, files in (
        (package, [*(ROOT / "plantplan").iterdir(), *(ROOT / part for part in ("solvers", "data", "scenarios"))]),
        (package / "model", [one for one in (ROOT / "model").iterdir() if one.name != "features"]),
        (
            package / "model/features",
            [*(ROOT / "model/features").glob("*.py"), *(ROOT / "tests/model/made_up").glob("*.py")],
        ),
    ):
        for file in files:
            (folder / file.name).symlink_to(file)
    environment = os.environ | {"PYTHONPATH": str(package.parent)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-P", "-c", SERVER], env=environment, **pipes) as server:

        def answer(expression, sheets):
            print(expression.replace("PATH", repr(str(xlsx(sheets)))), file=server.stdin, flush=True)
            return json.loads(server.stdout.readline())

        yield answer


def solved(ask, sheets, scenario="Base"):
    result = ask(f"plantplan.solve(PATH, {scenario!r}, out={str(Path('results').absolute())!r}).to_dict()", sheets)
    assert result.get("status") == "optimal", result
    return result


def proved_by_all(ask, sheets, profit):
    result = solved(ask, sheets)
    assert (result["profit"], result["bound"]) == (approx(profit), approx(profit))
    assert ask("by_pyomo(PATH)", sheets) == approx(profit)
    assert ask("by_cuts(PATH)", sheets) == ["optimal", approx(profit)]
    assert ask("plantplan.hedge(PATH, jobs=1).value", sheets) == approx(profit)
    return result


def column(result, table, key, **where):
    return [row[key] for row in result[table] if all(row[name] == value for name, value in where.items())]


@pytest.mark.slow
def test_a_cost_in_a_countrys_currency_that_changes_by_year_and_goes_by_a_parts_source(ask):
    """China's levy of 8 CNY is 1 USD, and from 2028 it is 10. Only then is the Mexican seal the cheaper."""
    changes = [
        ["Base", "levy", None, "China", 2028, "multiply", 10],
        ["Weaker", "exchange_rate", "CNY", None, None, "multiply", 1.0001],
        ["Dearer", "levy", None, "China", None, "multiply", 1.0001],
    ]
    sheets = with_column(SHEETS, "Countries", "levy", None, 8, None) | {"Scenarios": [CHANGES, *changes]}
    result = proved_by_all(ask, sheets, (FROM_CHINA - 100 + FROM_MEXICO) / 2)
    assert column(result, "parts", "origin") == ["China", "Mexico"]
    assert column(result, "levies", "paid", origin="China") == column(result, "statement", "duty") == approx([100, 0])
    assert column(result, "bridge", "amount", item="Levy") == approx([-100, 0])
    assert column(result, "sourcing", "levy") == approx([1, 0])
    assert list(read_sheet(result["files"][0], "Levies")) == ["Year", "From", "Paid (USD)"]
    for scenario, kind in (("Weaker", "exchange_rate"), ("Dearer", "levy")):
        difference = (solved(ask, sheets, scenario)["present_value"] - result["present_value"]) * 100
        assert sum(column(result, "exposure", "profit_change", kind=kind)) == approx(difference, rel=1e-3) != 0


def test_a_currency_in_its_header_changes_no_countrys(ask):
    sheets = with_column(SHEETS, "Countries", "levy (CNY)", 8, 8, None)
    assert "levy is in CNY but the row's currency is USD" in ask("plantplan.load(PATH)", sheets)["error"]


def test_a_limit_summed_over_all_years(ask):
    changes = [CHANGES, ["More", "reserves", None, "China", None, "add", 1]]
    sheets = with_column(SHEETS, "Countries", "reserves", None, 150, None) | {"Scenarios": changes}
    result = proved_by_all(ask, sheets, (1.5 * FROM_CHINA + 0.5 * FROM_MEXICO) / 2)
    assert sum(column(result, "parts", "quantity", origin="China")) == approx(150)
    difference = solved(ask, sheets, "More")["profit"] - result["profit"]
    assert column(result, "duals", "value", rule="Reserves") == approx([difference]) == [4 / 2]


@pytest.mark.parametrize("first_year", [2027, None])
def test_a_variable_of_its_own(ask, first_year):
    """Beyond 60 pumps, one made in Mexico costs 100 MXN more, which is 5 USD."""
    plants = [["plant", "country", "existing", "hours", "overtime_pay"], ["Ohio", "Mexico", "yes", 60, 100]]
    changes = [CHANGES, ["Weaker", "exchange_rate", "MXN", None, None, "multiply", 1.0001]]
    sheets = SHEETS | {"Plants": plants, "Production": [["product", "unit_cost", "currency"], ["Pump", 10, "USD"]]}
    sheets = with_settings(sheets, format=3, first_year=first_year)
    result = proved_by_all(ask, sheets, FROM_CHINA - 40 * 5)
    assert column(result, "duals", "value", rule="Hours")[0] == approx(5)
    assert column(result, "plant_statement", "production")[0] == approx(1200 + 200)
    difference = (solved(ask, sheets | {"Scenarios": changes}, "Weaker")["profit"] - result["profit"]) * 100
    assert column(result, "exposure", "profit_change", kind="exchange_rate")[0] == approx(difference, rel=1e-3) != 0
    plants[1][3] = None
    assert "'Plants', cell='E2'" in ask("plantplan.load(PATH)", sheets)["error"]


def test_a_cost_that_pruning_cannot_foresee_gets_every_recipe_or_no_proof(ask):
    sheets = with_column(SHEETS, "Countries", "surcharge", None, 10, None)
    proved_by_all(ask, sheets, FROM_MEXICO)
    parts = [[f"Bolt {at}", origin, cost, "USD"] for at in range(20) for origin, cost in (("China", 0), ("USA", 0.1))]
    result = ask("plantplan.solve(PATH, what_if=False).to_dict()", sheets | {"Parts": sheets["Parts"] + parts})
    assert result["status"] == "feasible" and any("too many to list" in warning for warning in result["warnings"])
