import json
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from helpers import EXAMPLES, ROOT, changed, cli, run, small, xlsx

import plantplan
from plantplan.data.schema import FORMAT_1
from plantplan.data.write.template import header_note

FIGURES = "format scenario status solver currency profit bound gap psi seconds warnings"
KEYS = {
    "plants": "plant country open investment capacity capacity_used fixed_cost profit lambda mu",
    "markets": "market quantity revenue tariff_paid tax_paid rho phi",
    "overhead": "product plant unit_cost overhead loaded_cost quantity delta",
    "flows": "product plant market quantity price local_price profit",
}


@pytest.mark.slow
def test_new_then_solve():
    assert run("new", "x.xlsx").returncode == 0
    outcome = run("solve", "x.xlsx", "--json", "--verbose")
    result = json.loads(outcome.stdout)
    assert set(FIGURES.split()) <= result.keys()
    assert all(set(keys.split()) <= result[table][0].keys() for table, keys in KEYS.items())
    assert (result["format"], result["status"], result["solver"], result["warnings"]) == (
        1,
        "optimal",
        "bonmin + ipopt",
        [],
    )
    assert sorted(path.name for path in Path("results").iterdir()) == ["x.html", "x.xlsx"]
    assert "EXIT: Optimal Solution Found" in outcome.stderr


def test_new_never_overwrites():
    Path("x.xlsx").write_text("mine")
    assert (cli("new", "x.xlsx").exit_code, Path("x.xlsx").read_text()) == (2, "mine")
    assert 'Did you mean "world"?' in cli("new", "y.xlsx", "--example", "wrold").stderr


def test_help_imports_nothing_heavy():
    imported = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "plantplan", "--help"], capture_output=True, text=True
    )
    assert "breakeven" in imported.stdout
    assert not re.search(r"\| +(pyomo|pandas|numpy)$", imported.stderr, re.MULTILINE)
    assert re.search(r"\| +typer$", imported.stderr, re.MULTILINE)


def test_the_public_api():
    assert {"load", "solve", "build_model", "batch", "sweep", "breakeven"} <= set(plantplan.__all__)
    assert all(getattr(plantplan, name).__doc__ for name in plantplan.__all__)


def test_the_summary_is_short_and_takes_no_name_for_markup():
    sheets = {
        name: [[{"Ohio": "[bold]Ohio[/]"}.get(cell, cell) for cell in row] for row in rows]
        for name, rows in small().items()
    }
    printed = cli("solve", xlsx(changed(sheets, "Settings", "B2", 20000)), "--solver", "decomposition").stdout
    assert all(
        words in printed for words in ("optimal", "Profit", "[bold]Ohio[/]", "of budget would add", "model.html")
    )
    assert len(printed.splitlines()) < 20


def test_bad_input_and_infeasible_models_write_nothing():
    plants = [["plant", "country", "investment", "max_overhead_rate"], ["Ohio", "USA", 100, 0.001], ["Bonn", "Germany"]]
    for sheets, status, words in (
        (changed(small(), "Tariffs", "B2", "x"), 2, "Tariffs!B2"),
        (small(Plants=plants), 3, "Overhead recovery"),
    ):
        path = xlsx(sheets)
        before = path.read_bytes()
        outcome = cli("solve", path, "--in-place", "--json")
        assert (outcome.exit_code, words in outcome.stderr, bool(json.loads(outcome.stdout))) == (status, True, True)
        assert (path.read_bytes(), Path("results").exists()) == (before, False)


@pytest.mark.parametrize(
    "arguments", ["--solver gurobi", "--gap -1", "--time-limit -1", "--scenario Nope", "--out model.xlsx"]
)
def test_bad_usage(arguments):
    assert cli("solve", xlsx(small()), *arguments.split()).exit_code == 2


def test_check_checks_every_scenario():
    rows = [
        ["scenario", "parameter", "operation", "value"],
        ["A", "budgte", "add", 1],
        ["B", "tariff", "set", 30],
        [None, "budget", "add", 1],
    ]
    outcome = cli("check", xlsx(small(Scenarios=rows)), "--json")
    assert (outcome.exit_code, {error["cell"] for error in json.loads(outcome.stdout)["errors"]}) == (
        2,
        {"B2", "D3", "A4"},
    )


@pytest.mark.parametrize("name", ["starter", "world", "paper"])
def test_examples_are_clean_and_follow_the_schema(name):
    outcome = cli("check", EXAMPLES / f"{name}.xlsx")
    assert (outcome.exit_code, outcome.stderr) == (0, "")
    book = openpyxl.load_workbook(EXAMPLES / f"{name}.xlsx")
    assert book.sheetnames == ["Read me", *FORMAT_1.sheets]
    for sheet in FORMAT_1.sheets.values():
        assert [cell.comment.text for cell in book[sheet.name][1]] == list(map(header_note, sheet.columns))
    assert "optional,open,closed" in str([rule.formula1 for rule in book["Plants"].data_validations.dataValidation])


def test_the_reference_page_is_made_from_the_schema():
    for name, made in runpy.run_path(ROOT / "docs" / "make_reference.py")["PAGES"].items():
        assert made() in (ROOT / "docs" / name).read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_manuals_examples_run():
    """Every block of commands in the tutorial, and every block of Python in the manual."""
    tutorial = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```sh\n(.*?)```", tutorial, re.DOTALL)
    commands = [line for block in blocks for line in block.splitlines()]
    assert len(commands) >= 5
    printed = ""
    shutil.copytree(ROOT / "docs", "docs")
    for command in commands:
        outcome = cli(*[word.strip('"') for word in re.findall(r'"[^"]*"|\S+', command)][1:])
        assert outcome.exit_code == 0, command
        printed += outcome.stdout
    assert all(quoted in printed for quoted in re.findall(r"^> (.*)", tutorial, re.MULTILINE))
    cli("new", "plan.xlsx")
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "commands.md").read_text(encoding="utf-8"), re.DOTALL)
    exec(code, {})
