"""What a board reads: the alternatives, the tax, their own words, and the first page."""

import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
from helpers import cli, dated, problems, proved, read_sheet, third, with_column, with_settings, xlsx
from openpyxl.worksheet.table import Table
from pytest import approx

import plantplan
from plantplan.data.xlsx.package import titles_for


def near_tie(**changes):
    """Over ten periods, Big saves 6 on each of 1,000 units for 40,000, and Small saves 4 for 21,000."""
    return (
        third(
            Settings=[["setting", "value"], ["format", 3], ["demand_model", "shared"], ["horizon", 10]],
            Countries=[["country"], ["USA"]],
            Plants=[
                ["plant", "country", "existing", "opening_cost"],
                ["Old", "USA", "yes", None],
                ["Big", "USA", "no", 40_000],
                ["Small", "USA", "no", 21_000],
            ],
            Production=[
                ["product", "plant", "unit_cost"],
                ["Pump", "Old", 20],
                ["Pump", "Big", 14],
                ["Pump", "Small", 16],
            ],
            Demand=[["market", "demand", "reference_price"], ["USA", 1000, 30]],
            Transport=None,
            Tariffs=None,
        )
        | changes
    )


def test_alternatives_against_their_values_by_hand():
    result = plantplan.solve(xlsx(near_tie()), what_if=True)
    rows = {row["without"] or row["capital_share"]: row for row in result.to_dict()["alternatives"]}
    assert (result.as_is["npv"], result.as_is["cash_gain"]) == approx((20_000, 6000))
    assert (rows["Big"]["npv"], rows["Big"]["one_off"], rows["Big"]["capital_share"]) == (approx(19_000), 21_000, None)
    assert [rows[share]["npv"] for share in (0.25, 0.5, 0.75)] == approx([0, 0, 19_000])
    assert rows[0.75]["profit"] == approx(14 * 1000 - 2100) and "Open Small" in rows[0.75]["decision"]
    assert "Open Small" in result.close_call and "for 21.0k once instead of 40.0k" in result.close_call


def test_a_clear_winner_is_no_close_call():
    costs = [["product", "plant", "unit_cost"], ["Pump", "Old", 20], ["Pump", "Big", 10], ["Pump", "Small", 16]]
    result = plantplan.solve(xlsx(near_tie(Production=costs)), what_if=True)
    assert result.close_call is None and len(result.alternatives) >= 4


def test_alternatives_over_years():
    result = plantplan.solve(xlsx(dated()), what_if=True)
    without = result.alternatives.set_index("without").loc["Ohio"]
    assert result.as_is["npv"] > 0 and (without["npv"], without["one_off"]) == (0, 0)


def test_taxes_by_hand_and_the_credit_that_a_gain_rests_on():
    sheets = near_tie(
        Countries=[["country", "tax_rate"], ["USA", 0.2], ["Mexico", 0.5]],
        Transport=[["transport_cost"], [0]],
    )
    sheets["Plants"][2][1] = "Mexico"
    result = proved(sheets)
    taxes = result.taxes.set_index("country")
    assert taxes.loc["USA"].tolist() == approx([16_000, 0, 16_000, 3200])
    assert taxes.loc["Mexico"].tolist() == approx([0, -4000, -4000, -2000])
    assert any("loss in Mexico" in text and "Of its gain of 2,800, 2,000 rests" in text for text in result.warnings)


def test_a_limit_for_the_plan_alone_leaves_today_as_it_is():
    limits = [["limit", "plant", "max_units"], ["Run down", "Old", 100]]
    sheets = with_column(near_tie(Limits=limits), "Demand", "min_sales", "100%")
    assert any("set plan_only to yes" in warning for warning in proved(sheets).warnings)
    assert proved(with_column(sheets, "Limits", "plan_only", "yes")).as_is["profit"] == approx(10_000)


def test_a_floor_on_a_new_plant_is_said_to_open_it():
    result = proved(near_tie(Limits=[["limit", "plant", "min_units"], ["Scale", "Small", 100]]))
    assert any('forces "Small"' in text and "min_output" in text for text in result.warnings)


@pytest.mark.parametrize("in_header", [False, True])
def test_results_use_the_workbooks_words(in_header):
    sheets = with_column(near_tie(), "Plants", "capacity", None, 900, None)
    if in_header:
        sheets["Demand"][0][1] = "demand (tonnes per year)"
    else:
        sheets = with_settings(sheets, unit_name="tonnes", period_name="year")
    printed = cli("solve", xlsx(sheets), "--no-what-if").stdout
    assert "USD a year" in printed and "Tonnes" in printed and "period" not in printed


def test_two_units_of_goods_are_refused():
    sheets = with_column(near_tie(), "Plants", "capacity (kg)", None, 900, None)
    sheets["Demand"][0][1] = "demand (tonnes)"
    assert 'the unit "kg" is not that of demand' in str(problems(xlsx(sheets)))


def test_the_workbook_opens_on_a_decision_that_fits_a_page():
    result = plantplan.solve(xlsx(near_tie()), out="results", what_if=True)
    book = openpyxl.load_workbook(result.files[0])
    assert [sheet.title for sheet in book if sheet.sheet_view.tabSelected] == [book.active.title] == ["Decision"]
    assert book.active.sheet_properties.pageSetUpPr.fitToPage and book.active.page_setup.fitToHeight in (1, None)
    rows = {row[0]: row[1] for row in book.active.values}
    assert (rows["Net present value"], rows["Spent once"]) == approx((20_000, 40_000))
    page = Path(result.files[-1]).read_text(encoding="utf-8")
    body = re.sub(r"(?s)<script.*?</script>", "", page).partition("<main")[2]
    assert not re.search("[α-ω]", body.partition("dual price")[0].partition("Dual price")[0])


def test_a_batch_compares_what_is_spent_and_gained():
    scenarios = [["scenario", "parameter", "operation", "plant", "value"], ["Dear", "opening_cost", "set", "Big", 5e4]]
    runs = plantplan.batch([xlsx(near_tie(Scenarios=scenarios))], jobs=1, what_if=False).to_dict()["runs"]
    assert [(run["one_off"], round(run["npv"])) for run in runs] == [(40_000, 20_000), (21_000, 19_000)]


def test_a_table_on_a_result_sheet_takes_its_new_headers():
    """ECMA-376, 18.5.1.3: a table column's name is the text of its header cell."""
    path = xlsx(near_tie())
    plantplan.solve(path, in_place=True, what_if=False)
    book = openpyxl.load_workbook(path)
    book["Flows"].auto_filter.ref = None
    book["Flows"]["A1"], width = "Mine", book["Flows"].max_column + 1
    book["Flows"].cell(1, width, "Added")
    book["Flows"].add_table(Table(displayName="Own", ref=f"A1:{book['Flows'].cell(9, width).coordinate}"))
    book.save(path)
    plantplan.solve(path, in_place=True, what_if=False)
    flows = openpyxl.load_workbook(path)["Flows"]
    assert flows.tables["Own"].column_names == [cell.value for cell in flows[1]]
    assert flows.tables["Own"].ref == flows.dimensions
    with zipfile.ZipFile(path) as package:
        assert not any(
            b"<autoFilter" in package.read(n) and b"<tablePart " in package.read(n) for n in package.namelist()
        )


def test_no_title_of_a_sheet_is_longer_than_excel_allows():
    titles = [title for title, _ in zip(titles_for("Plans against futures, by year"), range(120), strict=False)]
    assert max(map(len, titles)) == 31 and len(set(titles)) == 120


def test_the_page_names_what_binds_by_its_letter():
    countries = [["country", "market_size", "local_content"], ["USA", 300, 0.5], ["China"]]
    proved(with_settings(third(Countries=countries), capital_budget=10), out="results")
    page = Path("results/model.html").read_text(encoding="utf-8")
    binds = page[page.rindex("<h2>What binds") :].partition("</table>")[0]
    assert all(words in binds for words in ("Capital budget (ψ)", "Market size (ρ)", "Local content (φ)"))


def test_a_parts_price_is_one_risk_over_all_plants():
    """Each plant buys 250 × 15 of steel."""
    sheets = third(
        Plants=[
            ["plant", "country", "existing", "capacity"],
            ["Wuxi", "China", "yes", 250],
            ["Ohio", "USA", "yes", 250],
        ],
        Parts=[["part", "origin", "part_cost"], ["Steel", "China", 15]],
    )
    result = proved(sheets, out="results")
    by_plant = result.exposure[result.exposure["kind"] == "part_cost"]
    assert dict(zip(by_plant["place"], by_plant["profit_change"], strict=True)) == approx(
        {"Wuxi": -37.5, "Ohio": -37.5}
    )
    said = read_sheet(result.files[0], "Decision").iloc[:, 2].tolist()
    assert "The price of Steel, +1%, would lose 75.0 USD of profit a period." in said
