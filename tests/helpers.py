import csv
import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import plantplan
from plantplan.cli import app
from plantplan.data.source import open_book
from plantplan.solvers.options import Options
from plantplan.solvers.route import solve_network

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
EXAMPLES = ROOT / "scenarios"
OPTIMA = json.loads((CASES / "optima.json").read_text(encoding="utf-8"))
SHARED_CASES = CASES / "shared"
SHARED_OPTIMA = json.loads((SHARED_CASES / "optima.json").read_text(encoding="utf-8"))
THIRD_CASES = CASES / "format_3"
THIRD_OPTIMA = json.loads((THIRD_CASES / "optima.json").read_text(encoding="utf-8"))
FOURTH_CASES = CASES / "format_4"
FOURTH_OPTIMA = json.loads((FOURTH_CASES / "optima.json").read_text(encoding="utf-8"))
MORE = int(os.environ.get("MORE_SEEDS", "1"))
"""Property tests try this many times their usual cases, which are as many as the suite has time for."""
COMMAND = [sys.executable, "-m", "plantplan"]


def mostly_slow(values, *quick):
    """Parameters of which `make test` runs only the `quick` ones, and `make test-all` the rest."""
    return [pytest.param(value, marks=() if value in quick else pytest.mark.slow) for value in values]


def small(**changes):
    """A small workbook as lists of rows; a sheet given as None is left out."""
    sheets = {
        "Settings": [["setting", "value"], ["budget", 60000]],
        "Currencies": [["currency", "exchange_rate"], ["EUR", 0.8]],
        "Countries": [
            ["country", "currency", "trade_bloc", "tax_rate"],
            ["USA", None, None, 0.2],
            ["Germany", "EUR", "EU", 0.3],
            ["France", "EUR", "EU", 0.25],
        ],
        "Plants": [["plant", "country", "fixed_cost"], ["Ohio", "USA", 1500], ["Bonn", "Germany", 1234.5]],
        "Production": [
            ["product", "plant", "unit_cost"],
            ["Pump", "Ohio", 20],
            ["Pump", "Bonn", 18],
            ["Valve", "Ohio", 5],
            ["Valve", "Bonn", 4.5],
        ],
        "Demand": [
            ["product", "market", "demand", "reference_price", "elasticity"],
            ["Pump", "USA", 9000, 50, -2],
            ["Pump", "EU", 4000, 42, -2],
            ["Valve", "USA", 7000, 12, -2.5],
            ["Valve", "EU", 3000, 10, -2.5],
        ],
        "Transport": [["plant", "transport_cost"], ["Ohio", 1.5], ["Bonn", 1]],
        "Tariffs": [["market", "tariff"], ["USA", 0.1], ["EU", 0.12]],
    }
    return {name: rows for name, rows in (sheets | changes).items() if rows is not None}


def xlsx(sheets, name="model.xlsx", edit=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    Path(name).parent.mkdir(exist_ok=True)
    book.save(name)
    return Path(name).absolute()


def csv_folder(sheets, name="model", encoding="utf-8", delimiter=",", decimal="."):
    Path(name).mkdir()
    for title, rows in sheets.items():
        with open(f"{name}/{title}.csv", "w", encoding=encoding, newline="") as file:
            spelt = [
                [str(cell).replace(".", decimal) if isinstance(cell, float) else cell for cell in row] for row in rows
            ]
            csv.writer(file, delimiter=delimiter).writerows(spelt)
    return Path(name).absolute()


def read_sheet(path, name):
    return pd.read_excel(path, name, engine="openpyxl")


def changed(sheets, sheet, cell, value):
    """Set a cell such as C2 in the lists of rows."""
    row, column = sheets[sheet][int(cell[1:]) - 1], ord(cell[0]) - ord("A")
    row += [None] * (column + 1 - len(row))
    row[column] = value
    return sheets


def network_of(source, scenario="Base"):
    return open_book(source).scenarios.network(scenario)


def case(name):
    return network_of(CASES / f"{name}.xlsx")


def by_lane(network, column):
    lines, lanes = network.lines, network.lanes
    return {
        (
            network.products[lines.product[line]],
            network.plants.name[lines.plant[line]],
            network.countries.name[market],
        ): value
        for line, market, value in zip(lanes.line, lanes.market, getattr(lanes, column).tolist(), strict=True)
    }


def with_lanes(network, **changes):
    return replace(network, lanes=replace(network.lanes, **changes))


def solved(network, solver="decomposition", gap=1e-7, **more):
    solution = solve_network(network, Options(solver, gap), **more)
    assert solution.status == "optimal", (solution.reason, solution.warnings)
    return solution


def quick(source, scenario="Base", **more):
    return plantplan.solve(source, scenario, "decomposition", **{"gap": 1e-8, "what_if": False} | more)


def problems(source, scenario="Base"):
    with pytest.raises(plantplan.InputError) as caught:
        network_of(source, scenario)
    return [str(problem) for problem in caught.value.problems]


def cli(*arguments):
    """The command line, in this process."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def run(*arguments, **more):
    """The command line, in a process of its own."""
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=120, **more)


def tool(name):
    """A program that CI installs, and that elsewhere may be missing."""
    path = shutil.which(name)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return found


def pooled(**changes):
    """A small workbook of the shared model, as lists of rows; a sheet given as None is left out."""
    sheets = {
        "Settings": [["setting", "value"], ["demand_model", "shared"], ["horizon", 10]],
        "Countries": [["country", "tax_rate"], ["USA", 0.2], ["China", 0.25]],
        "Plants": [
            ["plant", "country", "existing", "capacity", "capacity_cost", "fixed_cost", "opening_cost"],
            ["Wuxi", "China", "yes", 1000, None, 500, None],
            ["Ohio", "USA", None, None, 20, 1000, 5000],
        ],
        "Production": [["product", "plant", "unit_cost"], ["Pump", "Wuxi", 10], ["Pump", "Ohio", 14]],
        "Demand": [
            ["market", "demand", "reference_price", "elasticity"],
            ["USA", 500, 30, -2],
            ["China", 200, 25, None],
        ],
        "Transport": [["plant", "market", "transport_cost"], ["Wuxi", "USA", 2], ["Ohio", "China", 2]],
        "Tariffs": [["market", "tariff"], ["USA", 0.1]],
    }
    return {name: rows for name, rows in (sheets | changes).items() if rows is not None}


def with_column(sheets, sheet, *column):
    """Add a column, header first."""
    width = len(sheets[sheet][0])
    rows = [[*row, *[None] * (width - len(row)), cell] for row, cell in zip(sheets[sheet], column, strict=True)]
    return sheets | {sheet: rows}


def with_settings(sheets, **settings):
    rows = dict(sheets["Settings"][1:]) | settings
    return sheets | {"Settings": [["setting", "value"], *([*row] for row in rows.items() if row[1] is not None)]}


def other_warnings(result):
    """`small` gives its demand for all plants at once, which rightly draws a warning of its own."""
    return [warning for warning in result.warnings if "counted once for each plant" not in warning]


def third(**changes):
    """A small workbook of format 3 at fixed prices, with no tax, whose optima can be worked by hand."""
    sheets = {
        "Settings": [["setting", "value"], ["format", 3], ["demand_model", "shared"], ["horizon", 10]],
        "Countries": [["country"], ["USA"], ["China"]],
        "Plants": [
            ["plant", "country", "existing", "capacity"],
            ["Wuxi", "China", "yes", 1000],
            ["Ohio", "USA", "yes", 1000],
        ],
        "Production": [["product", "plant", "unit_cost"], ["Pump", "Wuxi", 10], ["Pump", "Ohio", 14]],
        "Demand": [["market", "demand", "reference_price"], ["USA", 500, 30]],
        "Transport": [["plant", "market", "transport_cost"], ["Wuxi", "USA", 2]],
    }
    return {name: rows for name, rows in (sheets | changes).items() if rows is not None}


def proved(sheets, scenario="Base", **more):
    result = plantplan.solve(xlsx(sheets), scenario, **{"what_if": False} | more)
    assert result.status == "optimal", (result.reason, result.warnings)
    return result


def dual_of(result, rule):
    return result.duals[result.duals["rule"] == rule].set_index("place")["value"].to_dict()


def resave(path, folder):
    """As LibreOffice saves it. It works out every formula that has no stored value."""
    profile = f"-env:UserInstallation={Path('profile').absolute().as_uri()}"
    command = [tool("localc"), profile, "--headless", "--convert-to", "xlsx", "--outdir", folder, path]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    return Path(folder, Path(path).name)


def dated(**changes):
    """Wuxi earns 18 a unit until a tariff of 100% comes in 2029. Ohio would earn 16, and takes a year to build."""
    settings = {"demand_model": "shared", "first_year": 2027, "last_year": 2031, "horizon": 7, "discount_rate": 0.1}
    sheets = third(
        Settings=[["setting", "value"], *map(list, settings.items()), ["depreciation_years", 5]],
        Countries=[["country", "tax_rate"], ["USA", 0.2], ["China", 0.25]],
        Plants=[
            [
                "plant",
                "country",
                "existing",
                "capacity",
                "capacity_cost",
                "opening_cost",
                "fixed_cost",
                "closing_cost",
                "build_time",
                "ramp_up",
                "standard_overhead",
            ],
            ["Wuxi", "China", "yes", 1000, None, None, 400, 200, None, None, 0],
            ["Ohio", "USA", None, None, 4, 1000, 400, None, 1, 0.8, 0],
        ],
        Tariffs=[["market", "year", "tariff"], ["USA", 2029, "100%"]],
    )
    return {name: rows for name, rows in (sheets | changes).items() if rows is not None}


def fourth(**changes):
    """The same as `third`, in format 4."""
    return with_settings(third(**changes), format=4)


def with_changes(sheets, *rows):
    """Add rows to Scenarios, each a dictionary. The scenario is "Changed" and the operation multiply, unless said."""
    header, *old = sheets.get("Scenarios", [[]])
    rows = [
        *(dict(zip(header, row, strict=False)) for row in old),
        *({"scenario": "Changed", "operation": "multiply"} | row for row in rows),
    ]
    header = list(dict.fromkeys(key for row in rows for key in row))
    return sheets | {"Scenarios": [header, *([row.get(key) for key in header] for row in rows)]}


def slope(sheets, step=1e-4, **change):
    """The change in profit for 1% of a figure, or with `add` for 0.01 of it, by a central difference."""
    centre = 0 if change.get("operation") == "add" else 1
    up, down = (
        proved(with_changes(sheets, change | {"value": centre + way * step}), "Changed", gap=1e-9).profit
        for way in (1, -1)
    )
    return (up - down) / (2 * step) / 100
