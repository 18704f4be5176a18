"""A table laid out for a person, and its worksheet XML. Text is always written as text, never as a formula."""

import itertools
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
from openpyxl.utils import get_column_letter

from plantplan.data.xlsx.digits import Text, as_text, joined, spelt
from plantplan.data.xlsx.package import MARK

MOST_ROWS = 1_048_575
"""Below the header."""
HEADER_COLOUR = "FF1F4E79"
WIDEST = 90
PAGE_WIDTH = 175
"""The characters that fit across a page at about 7 points. A wider sheet prints on more pages, not in smaller type."""
LONG = 20_000
"""References make a sheet quick to read back, and slow to zip. Results with more rows than this have none."""
BATCH_BYTES, NUMBER_BYTES = 3_000_000, 50
"""Rows are made about this many bytes at a time, reckoning so many for the cell of a number."""
_ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Style(NamedTuple):
    number_format: str = "General"
    align: str = ""
    wrap: bool = False
    header: bool = False
    bold: bool = False


class Strong(str):
    """Text in bold."""


class Shown(NamedTuple):
    """A number with a format of its own, in a column of mixed values."""

    value: float
    number_format: str


class Formula(NamedTuple):
    """One of plantplan's own, with its value stored so that every reader shows it. Never made from a user's text."""

    text: str
    value: float
    number_format: str


@dataclass(eq=False)
class SheetTable:
    """The frame's column names are the headers. Numbers get a format that suits their size, unless `formats` has one.

    `keys` columns stay in view when scrolling. Only a `marked` sheet is replaced by a later solve.
    """

    name: str
    frame: pd.DataFrame
    formats: Mapping[str, str] = field(default_factory=dict)
    keys: int = 1
    marked: bool = True
    to_the_right: tuple[str, ...] = ()
    """Columns of mixed values whose text is aligned as their numbers are."""
    only_to_replace: bool = False
    """Written only over an earlier sheet of its name, which would otherwise be left stale."""
    is_front_page: bool = False
    """The workbook opens on it, and it prints on one page."""
    one_page_wide: bool = False


def format_for(size: float) -> str:
    size = abs(size)
    if size >= 1000 or not size > 0:
        return "#,##0"
    return "#,##0.00" if size >= 10 else "0.0000" if size >= 0.001 else "0.00E+00"


def _text(value: str) -> str:
    safe = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", _ILLEGAL.sub("\ufffd", value[:32000]))
    return f't="inlineStr"><is><t xml:space="preserve">{escape(safe)}</t></is>'


class _Column:
    """One column's width, and its cells less their references."""

    def __init__(
        self, header: str, values: pd.Series, number_format: str | None, style: Callable[[Style], int], right: bool
    ) -> None:
        self.header, self.style, self.numeric = header, style, values.dtype.kind in "fiu"
        self.align = "right" if right or self.numeric else "left"
        if self.numeric:
            self.numbers = values.to_numpy(dtype=float)
            sizes = np.abs(self.numbers[np.isfinite(self.numbers) & (self.numbers != 0)])
            self.format = number_format or format_for(float(np.median(sizes)) if len(sizes) else 0)
            need = len(f"{sizes.max(initial=0):,.0f}") + len(self.format.partition(".")[2]) + 2
        else:
            self.codes, distinct = pd.factorize(values.to_numpy(dtype=object))
            need = max((len(str(value)) if isinstance(value, str) else 16 for value in distinct), default=0)
            self.wrap = need > WIDEST
            self.cells = np.array([*map(self._cell, distinct), ""], dtype=object)
        longest_word = max(map(len, header.split()), default=0)
        self.width = min(max(need, longest_word + 2, len(header) // 2 + 4, 8), WIDEST) + 3

    def _cell(self, value: Any) -> str:
        if isinstance(value, bool | np.bool_):
            value = "yes" if value else "no"
        if isinstance(value, int | float):
            value = Shown(value, format_for(value))
        if isinstance(value, Shown | Formula):
            style = self.style(Style(value.number_format, "right"))
            formula = f"<f>{escape(value.text)}</f>" if isinstance(value, Formula) else ""
            return f's="{style}">{formula}<v>{float(value.value)!r}</v>' if np.isfinite(value.value) else ""
        return (
            f's="{self.style(Style(align=self.align, wrap=self.wrap, bold=isinstance(value, Strong)))}" '
            f"{_text(str(value))}"
            if value != ""
            else ""
        )

    def head(self, letter: str) -> str:
        style = self.style(Style(align=self.align, wrap=True, header=True))
        return f'<c r="{letter}1" s="{style}" {_text(self.header)}</c>'

    def parts(self, letter: str, rows: Text, batch: slice) -> list[Text | bytes]:
        """These rows' cells, to be set side by side. With no `letter`, they have no references."""
        start: list[Text | bytes] = [f'<c r="{letter}'.encode(), rows, b'"'] if letter else [b"<c"]
        if not self.numeric:
            used, position = np.unique(self.codes[batch], return_inverse=True)
            return [*start, as_text(self.endings[used].tolist()).take(position, axis=0)]
        values, known = self.numbers[batch], np.isfinite(self.numbers[batch])
        opening, closing = f' s="{self.style(Style(self.format))}"><v>'.encode(), b"</v></c>"
        if known.all():
            return [*start, opening, spelt(values + 0.0), closing]
        digits, at = spelt(np.where(known, values + 0.0, 0.0)) * known[:, None], known.astype(np.intp)
        return [*start, as_text([b"", opening])[at], digits, as_text([b"/>", closing])[at]]

    @cached_property
    def endings(self) -> np.ndarray:
        return np.array([f" {cell}</c>".encode() if cell else b"/>" for cell in self.cells], dtype=object)

    @cached_property
    def lengths(self) -> np.ndarray:
        return np.array([len(cell.partition("<t ")[2]) - 30 for cell in self.cells])

    def lines(self, first: int, end: int) -> np.ndarray | int:
        """How many lines each cell wraps to; not every spreadsheet works that out when it opens a file."""
        if self.numeric or not self.wrap:
            return 1
        return np.ceil(self.lengths[self.codes[first:end]] / (WIDEST + 4)).clip(1, 25)


def _rows_xml(columns: list[_Column], letters: list[str], count: int, placed: bool) -> Iterator[bytes]:
    widest = sum(NUMBER_BYTES if one.numeric else max(map(len, one.endings)) for one in columns)
    size = max(BATCH_BYTES // widest, 1)
    for first in range(0, count, size):
        end = min(first + size, count)
        lines = np.ones(end - first)
        for one in columns:
            lines = np.maximum(lines, one.lines(first, end))
        counts, position = np.unique(lines, return_inverse=True)
        heights = [b'" ht="%d" customHeight="1">' % (15 * high) if high > 1 else b'">' for high in counts.tolist()]
        rows = as_text([b"%d" % row for row in range(first + 2, end + 2)])
        cells = (
            one.parts(letter * placed, rows, slice(first, end)) for letter, one in zip(letters, columns, strict=True)
        )
        yield joined([b'<row r="', rows, as_text(heights)[position], *itertools.chain(*cells), b"</row>"], end - first)


def sheet_xml(
    table: SheetTable, title: str, namespace: str, style: Callable[[Style], int], kept: str
) -> Iterator[bytes]:
    """The worksheet in pieces. `kept` is XML for what the analyst drew on the sheet that this replaces."""
    frame = table.frame
    columns = [
        _Column(str(name), frame.iloc[:, at], table.formats.get(name), style, name in table.to_the_right)
        for at, name in enumerate(frame)
    ]
    letters = [get_column_letter(at + 1) for at in range(len(columns))]
    widths = "".join(
        f'<col min="{at}" max="{at}" width="{one.width}" customWidth="1"/>' for at, one in enumerate(columns, 1)
    )
    corner, span = f"{get_column_letter(table.keys + 1)}2", f"A1:{letters[-1]}{len(frame) + 1}"
    heads = "".join(one.head(letter) for letter, one in zip(letters, columns, strict=True))
    height = 6 + 15 * max(int(np.ceil(1.15 * len(one.header) / one.width)) for one in columns)
    tab = f'<tabColor rgb="{HEADER_COLOUR}"/>' * table.marked
    pane = f'<pane xSplit="{table.keys}" ySplit="1" topLeftCell="{corner}" activePane="bottomRight" state="frozen"/>'
    view = ' tabSelected="1" showGridLines="0">' if table.is_front_page else f">{pane}"
    yield (
        f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n<worksheet xmlns="{namespace}">'
        f'<sheetPr>{tab}<pageSetUpPr fitToPage="1"/></sheetPr><dimension ref="{span}"/>'
        f'<sheetViews><sheetView workbookViewId="0"{view}</sheetView></sheetViews><cols>{widths}</cols>'
        f'<sheetData><row r="1" ht="{height}" customHeight="1">{heads}</row>'
    ).encode()
    yield from _rows_xml(columns, letters, len(frame), placed=len(frame) <= LONG or not table.marked)
    footer = (
        f"<headerFooter><oddFooter>&amp;L{escape(MARK + title)}&amp;R&amp;P</oddFooter></headerFooter>" * table.marked
    )
    margins = '<pageMargins left="0.5" right="0.5" top="0.6" bottom="0.7" header="0.3" footer="0.3"/>'
    across = 1 if table.one_page_wide else int(np.ceil(sum(one.width for one in columns) / PAGE_WIDTH))
    yield (
        f'</sheetData>{margins}<pageSetup orientation="landscape" '
        f'fitToWidth="{across}" fitToHeight="{int(table.is_front_page)}"/>{footer}{kept}</worksheet>'
    ).encode()
