"""Read a worksheet's cells in one streaming pass.

pandas, openpyxl and calamine each give a formula with no stored value as a blank, and only openpyxl gives number
formats, at several times the cost. Both decide what a cell means here, so the sheet's XML is read directly.
"""

import re
from collections.abc import Callable
from functools import cache
from typing import Any
from xml.parsers import expat

import numpy as np
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils import column_index_from_string, get_column_letter, range_boundaries
from openpyxl.utils.escape import unescape

from plantplan.data.package import Package, SheetEntry, elements
from plantplan.data.problems import InputError, Place
from plantplan.data.read.grid import Grid, Marked, Unreadable, objects
from plantplan.data.units import Unit, read_unit

MOST_CELLS = 100_000_000
EMPTY_CELLS = re.compile(rb'<c r="[^"]*"(?: s="\d+")?/>')
ASIAN_DATES = {*range(27, 37), *range(50, 59)}
NO_VALUE = Unreadable(
    "this formula has no stored value, as happens when a script saves the file. "
    "Open the file in Excel or LibreOffice, recalculate and save it; or type the value."
)
DATE = Unreadable(
    "the cell holds a date; Excel may have made one of what was typed. Format it as General and retype it."
)

Reader = Callable[[float], Any] | None


def _reader_for(code: str) -> Reader:
    """What a number format says about its number; None if nothing."""
    if is_date_format(code):
        return lambda value: DATE
    if re.fullmatch("00+", code):
        return lambda value: Marked(value, Unit(), f"{value:0{len(code)}.0f}" if value.is_integer() else "")
    shown = re.sub(r"[_*].", "", code.split(";")[0])
    literal = r'"([^"]*)"|\\(.)|\[\$([^-\]]*)[^\]]*\]|\[[^\]]*\]'
    bare = re.sub(literal, "", shown)
    if "%" in bare:
        return lambda value: Marked(float(f"{value * 100:.15g}"), Unit(percent=True))
    words = "".join("".join(found) for found in re.findall(literal, shown)) + " " + re.sub("[^$€£¥]", "", bare)
    # Commas that end a format show a full number in thousands, so there a "k" is no unit of the stored value.
    unit = read_unit(words, frozenset()) or read_unit(re.sub("[^$€£¥%]", "", words), frozenset()) or Unit()
    if re.search(r"[0#?],(?![0#?])", bare):
        unit = Unit(unit.percent, 1.0, unit.currency)
    return None if unit == Unit() else lambda value: Marked(value, unit)


def _stream(
    package: Package, part: str, start: Callable[..., None], end: Callable[..., None], text: Callable[..., None]
) -> None:
    def refuse(*_: object) -> None:
        raise ValueError("its XML has a document type, which no spreadsheet writes")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
    for chunk in package.chunks(part):
        parser.Parse(EMPTY_CELLS.sub(b"", chunk), False)
    parser.Parse(b"", True)


class _Local(dict[str, str]):
    """Tags without their namespace prefix."""

    def __missing__(self, tag: str) -> str:
        return self.setdefault(tag, tag.rpartition(":")[2])


class XlsxReader:
    def __init__(self, package: Package) -> None:
        self.package = package
        self.strings = self._shared_strings()
        self.readers = self._style_readers()
        # XlsxWriter stores 0 for every formula and asks for recalculation; its calcId gives it away.
        self.placeholders = any(
            settings.getAttribute("calcId") == "124519" and settings.getAttribute("fullCalcOnLoad") in ("1", "true")
            for settings in elements(package.workbook, "calcPr")
        )

    def _style_readers(self) -> dict[str, Reader]:
        part = self.package.related(self.package.main, "styles")
        if not part:
            return {}
        styles = self.package.parse(part)
        codes = BUILTIN_FORMATS | dict.fromkeys(ASIAN_DATES, "yyyy-mm-dd") | dict.fromkeys([5, 6, 7, 8, 42, 44], "0")
        for formats in elements(styles, "numFmts"):
            codes |= {
                int(one.getAttribute("numFmtId")): one.getAttribute("formatCode") for one in elements(formats, "numFmt")
            }
        used = [one.getAttribute("numFmtId") for group in elements(styles, "cellXfs") for one in elements(group, "xf")]
        reader_for = cache(_reader_for)
        return {str(style): reader_for(codes.get(int(number or 0), "General")) for style, number in enumerate(used)}

    def _shared_strings(self) -> list[str]:
        part = self.package.related(self.package.main, "sharedStrings")
        strings: list[str] = []
        local, pieces, texts, phonetic = _Local(), [], [], False  # type: ignore[var-annotated]

        def start(tag: str, _: dict[str, str]) -> None:
            nonlocal phonetic
            phonetic = phonetic or local[tag] == "rPh"
            pieces.clear()

        def end(tag: str) -> None:
            nonlocal phonetic
            if local[tag] == "t" and not phonetic:
                texts.extend(pieces)
            elif local[tag] == "si":
                strings.append(unescape("".join(texts)))
                texts.clear()
                phonetic = False

        if part:
            _stream(self.package, part, start, end, pieces.append)
        return strings

    def grid(self, sheet: SheetEntry, name: str) -> Grid:
        strings, readers, local = self.strings, self.readers, _Local()
        found: dict[str, tuple[list[int], list[Any]]] = {}
        merged: list[Any] = []
        zeros: list[tuple[list[Any], int]] = []
        pieces: list[str] = []
        cell: dict[str, str] = {}
        row, letters, stored, formula, phonetic, calculated = 0, "", None, False, False, False

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal row, letters, cell, stored, formula, phonetic
            tag = local[tag]
            pieces.clear()
            if tag == "c":
                cell, stored, formula, phonetic = attributes, None, False, False
                letters = attributes["r"].rstrip("0123456789") if "r" in attributes else _next_letters(letters)
            elif tag == "row":
                row, letters = int(attributes.get("r", row + 1)), ""
            elif tag == "f":
                formula = True
            elif tag == "rPh":
                phonetic = True
            elif tag == "mergeCell":
                left, top, right, bottom = range_boundaries(attributes["ref"])
                merged.append((top, left, bottom, right))

        def end(tag: str) -> None:
            nonlocal stored, calculated
            tag = local[tag]
            if tag == "v" or (tag == "t" and not phonetic):
                stored = (stored or "") + "".join(pieces)
            elif tag == "c":
                kind = cell.get("t", "n")
                value: Any
                if not stored:
                    if not formula or (kind == "str" and stored is not None):
                        return
                    value = NO_VALUE
                elif kind == "n":
                    reader = readers.get(cell.get("s", "0"))
                    value = reader(float(stored)) if reader else float(stored)
                else:
                    value = strings[int(stored)] if kind == "s" else _other(kind, stored)
                if letters not in found:
                    found[letters] = ([], [])
                rows, values = found[letters]
                if formula and stored == "0" and kind == "n":
                    zeros.append((values, len(values)))
                elif formula:
                    calculated = True
                rows.append(row)
                values.append(value)

        _stream(self.package, sheet.part, start, end, pieces.append)
        if self.placeholders and not calculated:
            for values, position in zeros:
                values[position] = NO_VALUE
        return _assemble(name, found, [corners for corners in merged if None not in corners])


def _next_letters(letters: str) -> str:
    return get_column_letter(column_index_from_string(letters) + 1) if letters else "A"


def _other(kind: str, stored: str) -> Any:
    if kind == "e":
        return Unreadable(f"the cell shows the error {stored}. Mend its formula, or type the value.")
    if kind == "b":
        return "TRUE" if stored == "1" else "FALSE"
    return DATE if kind == "d" else unescape(stored) if "_x" in stored else stored


def _assemble(name: str, found: dict[str, tuple[list[int], list[Any]]], merged: list[Any]) -> Grid:
    rows = np.unique(np.concatenate([np.zeros(0, dtype=int), *(numbers for numbers, _ in found.values())]))
    if len(rows) * len(found) > MOST_CELLS:
        raise InputError.at(Place(name), f"it spans more than the limit of {MOST_CELLS:,} cells. Remove stray columns.")
    columns = {}
    for letters, (numbers, values) in found.items():
        cells = np.full(len(rows), None, dtype=object)
        cells[np.searchsorted(rows, numbers)] = objects(values)
        columns[column_index_from_string(letters)] = cells
    return Grid(name, rows, dict(sorted(columns.items())), merged)
