"""Slides: their findings, that they fit, and that nothing of the user's is lost."""

import zipfile
from pathlib import Path

import pytest
from helpers import EXAMPLES, cli, dated, third, xlsx
from pptx import Presentation

import plantplan


def texts(deck):
    shapes = [shape for slide in deck.slides for shape in slide.shapes]
    cells = [cell.text for shape in shapes if shape.has_table for row in shape.table.rows for cell in row.cells]
    return [shape.text_frame.text for shape in shapes if shape.has_text_frame] + cells


def test_the_slides_say_what_the_page_does_in_charts_of_powerpoints_own():
    result = plantplan.solve(xlsx(dated()), slides=True, out="results")
    deck = Presentation(result.files[-1])
    assert deck.slides[0].shapes.title.text.startswith("Build Ohio") and any(
        result.decision in one for one in texts(deck)
    )
    charts = [shape.chart for slide in deck.slides for shape in slide.shapes if shape.has_chart]
    assert list(charts[0].plots[0].series[0].values) == pytest.approx(result.cash_flow["difference"].tolist())


@pytest.mark.slow
def test_twenty_plants_with_long_names_stay_on_their_slides_as_text():
    names = [f"=Works {number} of the <b>Consolidated</b> Pump and Valve Manufacturing Company" for number in range(20)]
    plants = [["plant", "country", "capacity", "opening_cost"], *([name, "USA", 30, 100] for name in names)]

    def as_text(book):
        for cell in book["Plants"]["A"]:
            cell.data_type = "s"

    sheets = third(Plants=plants, Production=[["product", "unit_cost"], ["Pump", 10]], Transport=None)
    sheets["Demand"][1][1] = 600
    deck = Presentation(
        plantplan.solve(xlsx(sheets, edit=as_text), slides=True, what_if=False, out="results").files[-1]
    )
    assert set(names) <= set(texts(deck))
    assert all(shape.top + shape.height <= deck.slide_height for slide in deck.slides for shape in slide.shapes)


def test_a_template_gives_its_theme_and_none_of_its_slides():
    theirs = Presentation()
    theirs.slides.add_slide(theirs.slide_layouts[0]).shapes.title.text = "Old news"
    theirs.save("theirs.pptx")
    with zipfile.ZipFile("theirs.pptx") as source, zipfile.ZipFile("theirs.potx", "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b".presentation.main+", b".template.main+"))
    path = xlsx(third())
    deck = Presentation(plantplan.solve(path, slides_template="theirs.potx", what_if=False, out="results").files[-1])
    assert deck.slide_width == theirs.slide_width and "Old news" not in texts(deck)
    assert cli("solve", path, "--slides-template", path).exit_code == 2


@pytest.mark.slow
def test_slides_that_were_edited_are_kept():
    for _ in range(2):
        plantplan.solve(xlsx(third()), slides=True, what_if=False, out="results")
    Presentation("results/model.pptx").save("results/model.pptx")
    plantplan.solve("model.xlsx", slides=True, what_if=False, out="results")
    assert sorted(path.name for path in Path("results").glob("*.pptx")) == ["model (your copy).pptx", "model.pptx"]


@pytest.mark.slow
@pytest.mark.parametrize("example", ["sourcing", "phased"])
def test_a_hedge_has_slides(example):
    found = plantplan.hedge(EXAMPLES / f"{example}.xlsx", what_if=False, jobs=1, slides=True, out="results")
    assert any(found.decision in one for one in texts(Presentation(found.files[-1])))
