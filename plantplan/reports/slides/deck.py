"""Lay findings out as slides. What does not fit on one goes on to the next."""

import io
import math
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pptx import Presentation
from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.exc import PythonPptxError
from pptx.util import Emu, Inches, Pt

from plantplan.reports.outline import Finding, Grid
from plantplan.reports.slides.charts import Box, add_chart
from plantplan.solvers.options import UsageError

TEXT, CELL, TITLE = 14, 12, 24
"""Sizes of type, in points."""
WIDTH_OF_A_LETTER, LEADING = 0.52, 1.25
"""As shares of the size of type. The first is a little above the mean of the usual faces, so that text never spills."""
GAP = Pt(10)
CHART_SHARE = 0.6
"""Of the width, beside a table; and of the height, at least, below text."""
LEAST_FOR_TEXT = 0.5
"""Columns of text give up no more than the rest of their width to those of figures."""
FURNITURE = (PP_PLACEHOLDER.DATE, PP_PLACEHOLDER.FOOTER, PP_PLACEHOLDER.SLIDE_NUMBER)


def open_template(path: Path | None) -> Any:
    """An empty presentation with that file's theme. Raises UsageError."""
    if path is None:
        deck = Presentation()
        deck.slide_width, deck.slide_height = Inches(13.333), Inches(7.5)
        title = _layout_of(deck).placeholders[0]
        title.left, title.top, title.width, title.height = Inches(0.6), Inches(0.3), Inches(12.1), Inches(1.0)
        return deck
    try:
        deck = Presentation(_as_a_presentation(path))
        _layout_of(deck)
    except (OSError, zipfile.BadZipFile, PythonPptxError, KeyError, ValueError, SyntaxError):
        raise UsageError(
            f'"{path}" is no .pptx or .potx file with a layout that has a title. Save one from PowerPoint.'
        ) from None
    for slide in list(numbers := deck.element.get_or_add_sldIdLst()):
        deck.part.drop_rel(slide.rId)
        numbers.remove(slide)
    return deck


def _as_a_presentation(path: Path) -> io.BytesIO:
    """A .potx file differs from a presentation only in the type that it declares."""
    copy = io.BytesIO()
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(copy, "w") as target:
        for name in source.namelist():
            part = source.read(name)
            target.writestr(
                name,
                part.replace(b".template.main+", b".presentation.main+") if name == "[Content_Types].xml" else part,
            )
    return copy


def _layout_of(deck: Any) -> Any:
    """The one with a title and the least else. Raises ValueError if there is none."""

    def kinds(layout: Any) -> list[Any]:
        return [
            one.placeholder_format.type for one in layout.placeholders if one.placeholder_format.type not in FURNITURE
        ]

    return min(
        (layout for layout in deck.slide_layouts if PP_PLACEHOLDER.TITLE in kinds(layout)),
        key=lambda layout: len(kinds(layout)),
    )


def _height(text: str, size: float, width: float) -> int:
    per_line = max((width - 1.5 * GAP) / Pt(size * WIDTH_OF_A_LETTER), 1)
    return int(math.ceil(max(len(text), 1) / per_line) * Pt(size * LEADING) + Pt(8))


def _widths(grid: Grid, width: int) -> list[int]:
    """Each column has room for its longest word, and long texts share the rest."""
    columns = list(zip(grid.headers, *grid.rows, strict=True))
    wanted = [
        max(min(max(map(len, cells[1:]), default=0), 60), *map(len, cells[0].split() or [""]), len(cells[0]) / 2) + 4
        for cells in columns
    ]
    # A figure must never wrap, so its column is served first.
    figures = [header.startswith(">") for header in grid.headers]
    widths = [
        int(max(width * one / sum(wanted), is_figure * one * Pt(CELL * WIDTH_OF_A_LETTER)))
        for one, is_figure in zip(wanted, figures, strict=True)
    ]
    for_text = sum(own for own, is_figure in zip(widths, figures, strict=True) if not is_figure)
    share = max(1 - (sum(widths) - width) / max(for_text, 1), LEAST_FOR_TEXT)
    return [own if is_figure else int(own * share) for own, is_figure in zip(widths, figures, strict=True)]


def _row_height(cells: Sequence[str], widths: Sequence[int]) -> int:
    return max(_height(cell, CELL, width) for cell, width in zip(cells, widths, strict=True))


class Deck:
    def __init__(self, template: Path | None) -> None:
        self.deck, self.is_plain = open_template(template), template is None
        self.layout = _layout_of(self.deck)
        title = next(one for one in self.layout.placeholders if one.placeholder_format.type == PP_PLACEHOLDER.TITLE)
        width, height = self.deck.slide_width, self.deck.slide_height
        self.title_box = title.width or width, title.height or height // 7
        self.left, self.width, self.bottom = int(0.045 * width), int(0.91 * width), int(0.93 * height)
        self.top = min((title.top or 0) + self.title_box[1], height // 3)

    def _slide(self, title: str) -> Any:
        slide = self.deck.slides.add_slide(self.layout)
        for unused in [one for one in slide.placeholders if one != slide.shapes.title]:
            unused.element.getparent().remove(unused.element)
        frame, (width, height) = slide.shapes.title.text_frame, self.title_box
        frame.text, frame.word_wrap = title, True
        paragraph = frame.paragraphs[0]
        size = next((size for size in range(TITLE, CELL, -2) if _height(title, 1.08 * size, width) <= height), CELL)
        paragraph.runs[0].font.size = Pt(size)
        if self.is_plain:
            paragraph.alignment, paragraph.runs[0].font.bold = PP_ALIGN.LEFT, True
        return slide

    def _text(self, slide: Any, lines: Sequence[str]) -> int:
        """Gives the top of the room that is left."""
        if not lines:
            return self.top
        height = sum(_height(line, TEXT, self.width) for line in lines)
        frame = slide.shapes.add_textbox(self.left, self.top, self.width, height).text_frame
        frame.word_wrap = True
        for number, line in enumerate(lines):
            paragraph = frame.add_paragraph() if number else frame.paragraphs[0]
            run = paragraph.add_run()
            run.text, run.font.size, paragraph.space_after = line, Pt(TEXT), Pt(7)
        return self.top + height + GAP

    def _table(self, slide: Any, box: Box, grid: Grid) -> Grid | None:
        """Gives the rows that did not fit. One always does."""
        left, top, width, room = box
        widths, rows = _widths(grid, width), [[header.lstrip(">") for header in grid.headers], *grid.rows]
        heights = [_row_height(row, widths) for row in rows]
        count = max([min(2, len(rows)), *(count for count in range(len(rows) + 1) if sum(heights[:count]) <= room)])
        table = slide.shapes.add_table(count, len(widths), left, top, width, sum(heights[:count])).table
        for column, own in zip(table.columns, widths, strict=True):
            column.width = Emu(own)
        for row, texts, height in zip(table.rows, rows, heights, strict=False):
            row.height = Emu(height)
            for cell, text, header in zip(row.cells, texts, grid.headers, strict=True):
                cell.vertical_anchor, paragraph = MSO_ANCHOR.MIDDLE, cell.text_frame.paragraphs[0]
                run = paragraph.add_run()
                run.text, run.font.size, paragraph.font.size = text or " ", Pt(CELL), Pt(CELL)
                paragraph.alignment = PP_ALIGN.RIGHT if header.startswith(">") else PP_ALIGN.LEFT
        return grid._replace(rows=rows[count:]) if count < len(rows) else None

    def _pages(self, lines: Sequence[str]) -> Iterator[list[str]]:
        page, used = list[str](), 0
        for line in lines:
            if page and used + _height(line, TEXT, self.width) > self.bottom - self.top:
                yield page
                page, used = [], 0
            page.append(line)
            used += _height(line, TEXT, self.width)
        yield page

    def add(self, finding: Finding) -> None:
        grid, again = finding.grid, f"{finding.title} (continued)"
        for number, lines in enumerate(self._pages(finding.lines)):
            top = self._text(slide := self._slide(again if number else finding.title), lines)
        needed = (CHART_SHARE if finding.chart else 0.25) * (self.bottom - self.top)
        if (finding.chart or grid) and self.bottom - top < needed:
            slide, top = self._slide(again), self.top
        beside = int(self.width * (CHART_SHARE if grid else 1.0)) if finding.chart else 0
        if finding.chart:
            add_chart(slide.shapes, (self.left, top, beside, self.bottom - top), finding.chart)
        if grid:
            grid = self._table(slide, (self.left + beside, top, self.width - beside, self.bottom - top), grid)
        while grid:
            grid = self._table(self._slide(again), (self.left, self.top, self.width, self.bottom - self.top), grid)


def slides_of(findings: Sequence[Finding], template: Path | None) -> bytes:
    deck, file = Deck(template), io.BytesIO()
    for finding in findings:
        deck.add(finding)
    properties = deck.deck.core_properties
    properties.title, properties.last_modified_by, properties.comments = findings[0].title[:250], "plantplan", ""
    properties.author = "plantplan"
    deck.deck.save(file)
    return file.getvalue()
