"""Each kind of page, in a real browser."""

import itertools
import re
from pathlib import Path

import openpyxl
import pytest
from helpers import EXAMPLES, SHARED_CASES, csv_folder, dated, quick, small, tool, with_settings, xlsx
from networks import generate
from playwright.sync_api import sync_playwright

import plantplan
from plantplan.reports.pages.plan import plan_page
from plantplan.reports.words.phrases import rounded_to_total
from plantplan.solvers.options import Options
from plantplan.solvers.what_if import Job, run_job

SCRIPT, LINK = "<script>alert(1)</script>", '<a href="x">y</a> & %{x}'


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=tool("chromium"))


@pytest.fixture
def opened(browser):
    """Opens a page, and checks that it draws every chart with no error and no request."""

    def open_page(path, charts):
        page, trouble, address = window.new_page(), [], Path(path).absolute().as_uri()
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url != address and trouble.append(request.url))
        page.goto(address)
        assert page.locator(".chart").count() == charts
        for chart in page.locator(".chart").all():
            chart.locator(".trace path, .sankey-link").first.wait_for(state="attached", timeout=10000)
        assert trouble == []
        assert page.locator("main a, main script").count() == 0
        assert page.evaluate("document.querySelector('main').scrollWidth") <= 945
        return page

    with browser.new_context() as window:
        yield open_page


def test_plan_page(opened):
    result = quick(EXAMPLES / "world.xlsx", out="results", what_if=None)
    page = opened("results/world.html", charts=4)
    text = page.inner_text("main")
    assert "One more unit of market size in Japan would add 162 USD of profit." in text
    assert "Opening it would lose 6,136,558 USD" in text
    assert "74,673 USD more" in text
    *steps, profit = (
        int(cell.replace(",", "").replace("−", "-")) for cell in page.locator("#bridge td").all_inner_texts()[1:]
    )
    assert sum(steps) == profit == round(result.profit)
    assert re.search(r"\d to \d", text.partition("What to charge")[2])
    assert page.locator(".sankey-link").count() == 5 * 14


@pytest.mark.slow
def test_study_pages(opened):
    starter = EXAMPLES / "starter.xlsx"
    batch = plantplan.batch([starter, "missing.xlsx"], jobs=1, out="results", what_if=False)
    assert "opens Stuttgart; closes Monterrey" in opened(batch.files[-1], charts=1).inner_text("main").replace(
        "Opens", "opens"
    )
    sweep = plantplan.sweep(starter, "budget", 0.5, 2, 4, jobs=1, out="results")
    assert "opens Stuttgart" in opened(sweep.files[-1], charts=7).inner_text("main")
    assert "Every set of plants" in opened(plantplan.breakeven(starter, out="results").files[-1], charts=1).inner_text(
        "main"
    )


def test_names_stay_text_everywhere(opened):
    names = {"Pump": SCRIPT, "Valve": "=1+1", "Ohio": LINK, "France": "</script>"}
    sheets = {name: [[names.get(cell, cell) for cell in row] for row in rows] for name, rows in small().items()}
    folder = csv_folder(
        sheets | {"Scenarios": [["scenario", "parameter", "operation", "value"], [LINK, "budget", "add", 9]]}
    )
    page = opened(quick(folder, out="results").files[-1], charts=3)
    assert all(name in page.inner_text("main") for name in names.values())
    assert LINK in page.locator("#chart-exposure").text_content()
    opened(plantplan.batch(folder, jobs=1, out="results").files[-1], charts=1)
    opened(plantplan.sweep(folder, "demand", 1, 2, 2, plant=LINK, jobs=1, out="results").files[-1], charts=6)
    cells = [
        cell for sheet in openpyxl.load_workbook("results/model.xlsx") for row in sheet.iter_rows() for cell in row
    ]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}


@pytest.mark.slow
def test_a_page_of_200_000_lanes_stays_small(opened):
    network = generate(100, 20, 100, tax=True, sizes=True)
    result = plantplan.Result(run_job(Job(network, Options(), what_if=False)), network, "Base")
    Path("large.html").write_text(plan_page(result, "large", ""), encoding="utf-8")
    text = opened("large.html", charts=3).inner_text("main")
    assert Path("large.html").stat().st_size < 5.2e6
    assert all(words in text for words in ("93 other products", "76 other markets", "skipped, as asked"))


@pytest.mark.slow
def test_the_empty_plan_and_a_costly_cap_are_explained(opened):
    plants = [["plant", "country", "fixed_cost"], ["Ohio", "USA", 1e9], ["Bonn", "Germany", 1e9]]
    assert "no plant is open" in opened(
        quick(xlsx(small(Plants=plants)), out="results").files[-1], charts=0
    ).inner_text("main")
    plants = [["plant", "country", "max_overhead_rate"], ["Ohio", "USA", 0.06], ["Bonn", "Germany", 0.06]]
    result = quick(xlsx(small(Plants=plants)), out="results", what_if=True)
    assert result.allocation_gain < 0
    assert "ignores the overhead caps" in opened(result.files[-1], charts=4).inner_text("main")


def test_rounded_parts_add_up():
    assert sum(rounded_to_total([10.4, -3.6, -2.6, -1.6], 0)) == 3


@pytest.mark.slow
def test_the_page_of_a_relocation_leads_with_the_decision_and_maps_it(opened):
    result = plantplan.solve(EXAMPLES / "relocation.xlsx", "Wall+Usual accounting", out="results", what_if=False)
    page = opened(result.files[-1], charts=5)
    text = page.inner_text("main")
    assert text.split("\n\n")[1] == result.decision
    assert not re.search(r"e-\d|[λμψρφ]|\d{3},\d{3},\d{3}", text.partition("From today to the plan")[0])
    today, plan = (figure.locator(".plant title").all_text_contents() for figure in page.locator(".map").all())
    assert (len(today), len(plan), "Monterrey" in " ".join(plan)) == (2, 3, True)
    west, east = (page.locator(".plant", has_text=name).last.bounding_box()["x"] for name in ("Monterrey", "Suzhou"))
    assert page.locator(".map").last.bounding_box()["x"] < west < east - 500
    assert page.locator(".land").first.bounding_box()["width"] > 900
    assert Path(result.files[-1]).stat().st_size < 5.2e6


@pytest.mark.slow
def test_a_held_batch_charts_regret_and_maps_each_scenario(opened):
    batch = plantplan.batch(EXAMPLES / "sourcing.xlsx", investments_from="Base", jobs=1, out="results", what_if=False)
    page = opened(batch.files[-1], charts=2)
    assert page.locator(".map figcaption").all_inner_texts() == batch.runs["scenario"].tolist()


@pytest.mark.slow
def test_a_least_cost_page_speaks_of_cost_and_says_why_it_has_no_map(opened):
    text = opened(quick(SHARED_CASES / "least_cost.xlsx", out="results").files[-1], charts=3).inner_text("main")
    assert "a cost of 95.7M USD a period" in text
    assert "There is no map, since it is not known where these are: F3, F4 large, C1" in text
    assert "profit" not in text.lower()


@pytest.mark.slow
def test_the_page_of_a_plan_over_years_shows_any_year_and_prints(opened):
    quick(xlsx(dated()), out="results", what_if=None)
    page = opened("results/model.html", charts=10)
    assert "Start Ohio in 2028" in page.inner_text(".decision") and "being built" in page.inner_text(".lives")
    assert "Ohio" in page.inner_text(".by-year section:visible table")
    page.click("label[for=year-2027]")
    assert page.locator(".map:visible figcaption").all_inner_texts() == ["The plan in 2027"]
    assert page.pdf().startswith(b"%PDF")


@pytest.mark.slow
def test_the_labels_of_a_tree_never_overprint(opened):
    """Demand grows every year, so each future adds capacity in each of ten."""
    changes = [["Base", "demand", None, "grow", 0.2], ["Boom", "demand", 2028, "multiply", 2]]
    sheets = dated(Scenarios=[["scenario", "parameter", "year", "operation", "value"], *changes])
    sheets = with_settings(sheets, known_in=2028, last_year=2038, horizon=20)
    page = opened(plantplan.hedge(xlsx(sheets), what_if=False, jobs=1, out="results").files[1], charts=1)
    boxes = page.eval_on_selector_all(
        "svg.tree text", "all => all.map(one => one.getBBox()).map(({x, y, width, height}) => ({x, y, width, height}))"
    )
    assert len(boxes) > 30
    for one, other in itertools.combinations(boxes, 2):
        apart = (
            abs(one[at] + one[size] / 2 - other[at] - other[size] / 2) + 2 >= (one[size] + other[size]) / 2
            for at, size in (("x", "width"), ("y", "height"))
        )
        assert any(apart), (one, other)
