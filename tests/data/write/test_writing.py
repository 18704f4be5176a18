"""Writing results back loses nothing of the analyst's."""

import errno
import io
import os
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import changed, cli, csv_folder, quick, read_sheet, resave, small, xlsx
from openpyxl.chart import BarChart, Reference
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table
from pytest import approx

import plantplan
from plantplan.data.write import disk
from plantplan.data.write.disk import Disk
from plantplan.data.xlsx.digits import joined, spelt
from plantplan.data.xlsx.sheet import SheetTable

RESULTS = ["Decision", "Summary", "Plant plan", "Market plan", "Flows", "Overhead", "Dual prices", "Taxes"]
INDEXES = {"[Content_Types].xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml"}


def parts(path):
    with zipfile.ZipFile(io.BytesIO(Path(path).read_bytes())) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def edit(path, change):
    book = openpyxl.load_workbook(path)
    change(book)
    book.save(path)


def test_result_sheets_are_laid_out_for_a_person():
    result = quick(xlsx(changed(small(), "Settings", "B2", 20000)), out="results")
    book = openpyxl.load_workbook("results/model.xlsx")
    assert book.sheetnames == [*small(), *RESULTS]
    assert all(book[name].freeze_panes and book[name]["A1"].font.b for name in RESULTS[1:])
    summary = {item: value for item, value, _ in book["Summary"].iter_rows(values_only=True)}
    assert summary["Profit (USD)"] == approx(result.profit)
    assert {"Solvers", "Solved at", "plantplan version", "Input fingerprint"} <= summary.keys()
    assert (book["Plant plan"]["D1"].value, book["Plant plan"]["D2"].number_format) == ("Investment (USD)", "#,##0")
    duals = read_sheet("results/model.xlsx", "Dual prices")
    assert duals.loc[0, ["Symbol", "Rule", "Unit", "Slack"]].tolist() == ["ψ", "Budget", "USD per USD of budget", 0]
    assert duals.loc[0, "Value"] == approx(result.psi)
    assert duals["Value"][len(result.duals) :].tolist() == approx(result.exposure["profit_change"].tolist())


@pytest.mark.slow
def test_libreoffice_workbook_survives_two_solves_in_place():
    def decorate(book):
        chart = BarChart()
        chart.add_data(Reference(book["Production"], 3, 1, 3, 5), titles_from_data=True)
        book.create_sheet("Mine").add_chart(chart)
        book.defined_names["cost"] = DefinedName("cost", attr_text="Production!$C$2")

    path = resave(xlsx(changed(small(), "Production", "C2", "=4*5"), edit=decorate), "saved")
    before = parts(path)
    first = quick(path, in_place=True)
    once = parts(path)
    assert quick(path, in_place=True).profit == first.profit == approx(quick(xlsx(small())).profit)
    twice = parts(path)
    assert any("chart" in name for name in before)
    unselected = {name: part.replace(b'tabSelected="true"', b'tabSelected="0"') for name, part in before.items()}
    assert {name for name in before if twice[name] != unselected[name]} <= INDEXES
    assert (twice.keys(), twice["xl/styles.xml"]) == (once.keys(), once["xl/styles.xml"])

    again = resave(path, "again")
    assert "up to date" in cli("check", again).stdout
    quick(again, in_place=True)
    book = openpyxl.load_workbook(again)
    assert book.sheetnames == [*small(), "Mine", *RESULTS]
    assert (book["Production"]["C2"].value, len(book["Mine"]._charts), list(book.defined_names)) == (  # noqa: SLF001
        "=4*5",
        1,
        ["cost"],
    )


@pytest.mark.slow
def test_formulas_that_point_at_results_keep_working():
    path = xlsx(small())
    quick(path, in_place=True)

    def point(book):
        book.create_sheet("Mine", 0)["A1"] = "=Summary!B4"
        book["Settings"]["B2"] = 30000

    edit(path, point)
    assert "stale" in cli("check", path).stderr
    result = quick(path, in_place=True)
    assert openpyxl.load_workbook(resave(path, "again"), data_only=True)["Mine"]["A1"].value == approx(result.profit)


def test_the_analysts_own_sheets_are_never_replaced():
    path = xlsx(small(summary=[["mine"]]))
    quick(path, in_place=True)
    edit(path, lambda book: setattr(book["Flows"], "title", "Flows last week"))
    quick(path, in_place=True)
    book = openpyxl.load_workbook(path)
    assert book["summary"]["A1"].value == "mine"
    assert sorted(book.sheetnames[9:]) == sorted(["Summary (plantplan)", "Flows last week", RESULTS[0], *RESULTS[2:]])


def test_macros_are_kept():
    path = xlsx(small(), "model.xlsm")
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("xl/vbaProject.bin", b"\x01macros")
    assert quick(path, out="results").files[0] == str(Path("results/model.xlsm"))
    assert parts("results/model.xlsm")["xl/vbaProject.bin"] == b"\x01macros"


def test_a_full_disk_leaves_the_old_file_whole(monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = xlsx(small())
    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    outcome = cli("solve", path, "--in-place", "--solver", "decomposition")
    assert (outcome.exit_code, "No space left" in outcome.stderr) == (2, True)
    assert (path.read_bytes(), os.listdir()) == (before, ["model.xlsx"])


@pytest.mark.parametrize("why", ["is open", "read-only", "changed during the solve"])
def test_a_target_that_must_not_be_replaced_gets_a_neighbour(why):
    path = xlsx(small())
    workbook = plantplan.load(path)
    {"is open": Path("~$model.xlsx").touch, "read-only": lambda: path.chmod(0o444)}.get(
        why, lambda: xlsx(small(Mine=[[1]]))
    )()
    before = path.read_bytes()
    result = quick(workbook, in_place=True)
    assert path.read_bytes() == before
    assert why in result.warnings[-1]
    assert "Summary" in openpyxl.load_workbook("model (2).xlsx").sheetnames


def test_only_in_place_writes_over_the_input_and_edited_results_are_kept():
    path = xlsx(small())
    before = path.read_bytes()
    assert Path(quick(path, out=".").files[0]).name == "model (2).xlsx"
    assert path.read_bytes() == before
    for _ in range(2):
        quick(path, out="results")
    assert len(os.listdir("results")) == 2
    edit("results/model.xlsx", lambda book: book.create_sheet("Mine"))
    quick(path, out="results")
    assert "Mine" in openpyxl.load_workbook("results/model (your copy).xlsx").sheetnames


@pytest.mark.parametrize("name", ["../../up", "/etc/x", "a\\b:c", "..", "x" * 400])
def test_scenario_names_stay_inside_the_folder(name):
    path = xlsx(small(Scenarios=[["scenario", "parameter", "operation", "value"], [name, "budget", "add", 1]]))
    assert [Path(file).parent for file in quick(path, name, out="results").files] == [Path("results")] * 2


def test_results_from_csv_can_be_solved_again():
    scenarios = [
        ["scenario", "parameter", "operation", "value"],
        ["S", "tariff", "set", "150%"],
        ["S", "status", "set", "open"],
    ]
    folder = csv_folder(changed(small(Scenarios=scenarios), "Tariffs", "B2", "120%"))
    result = quick(folder, "S", out="results")
    assert quick("results/model-S.xlsx", "S").profit == result.profit
    assert "up to date" in cli("check", "results/model-S.xlsx").stdout


def test_a_table_too_long_for_a_sheet_goes_whole_to_csv(monkeypatch):
    monkeypatch.setattr(disk, "MOST_ROWS", 59)
    production = [["product", "unit_cost", "currency"], *([f"@SUM({at})", 5 + at, "USD"] for at in range(10))]
    quick(xlsx(small(Production=production, Demand=[["demand", "elasticity"], [1e6, 2]])), out="results")
    flows = pd.read_csv("results/model-Flows.csv")
    assert (len(flows), flows["Product"][0]) == (60, "'@SUM(0)")
    assert read_sheet("results/model.xlsx", "Summary")["Note"].str.contains("model-Flows.csv").any()


def test_an_excel_table_on_a_result_sheet_follows_the_new_rows():
    path = xlsx(small())
    quick(path, in_place=True)

    def add_table(book):
        book["Flows"].add_table(Table(displayName="Lanes", ref="A1:I13"))
        book["Demand"]["C2"] = 0

    edit(path, add_table)
    quick(path, in_place=True)
    assert openpyxl.load_workbook(path)["Flows"].tables["Lanes"].ref == "A1:I11"


def test_a_long_sheet_reads_back_with_its_blanks_in_place():
    rows = 20_002
    frame = pd.DataFrame(
        {"name": ["50%", None] * (rows // 2), "some": [float("nan"), 1.5] * (rows // 2), "all": range(rows)}
    )
    Disk().save_workbook(Path("long.xlsx"), [SheetTable("Long", frame)])
    assert (
        pd.read_excel("long.xlsx").astype(object).fillna("").to_numpy().tolist()
        == frame.astype(object).fillna("").to_numpy().tolist()
    )


def test_a_long_sheet_holds_the_same_numbers_and_texts():
    random = np.random.default_rng(0)
    typed = [0, 5, -0.1, 1e3, 999.9999999999999, 1234.5, 1e-7, 123456789012345, 0.3, 1e21] * 150
    drawn = random.normal(size=1500) * 10.0 ** random.integers(-4, 15, 1500)
    frame = pd.DataFrame(
        {
            "typed": [float(f"{value:.15g}") for value in typed],
            "drawn": drawn,
            "gaps": np.where(drawn > 0, drawn, np.nan),
            "vast": drawn * 1e100,
            "text": random.choice(["Łódź", "a<b", "long " * 40], 1500),
        }
    )
    found = read_sheet(Disk().save_workbook(Path("long.xlsx"), [SheetTable("Long", frame)]), "Long")
    assert found["typed"].astype(float).tolist() == frame["typed"].tolist()
    pd.testing.assert_frame_equal(found, frame, check_dtype=False, rtol=1e-14, atol=0)
    almost = np.full(1500, np.nextafter(1000.0, 0))
    assert {float(text) for text in joined([spelt(almost), b" "], 1500).split()} == {1000.0}
