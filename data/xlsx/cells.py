"""Read a worksheet's cells in one streaming pass.

pandas, openpyxl and calamine each give a formula with no stored value as a blank, and only openpyxl gives number
formats, at several times the cost. Both decide what a cell means here, so the sheet's XML is read directly.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple
from xml.parsers import expat

import numpy as np
import pandas as pd
from openpyxl.utils import column_index_from_string, get_column_letter, range_boundaries
from openpyxl.utils.escape import unescape

from plantplan.data.grid import Grid, Unreadable, objects
from plantplan.data.problems import InputError, Place
from plantplan.data.xlsx.formats import DATE, Reader, style_readers
from plantplan.data.xlsx.package import Package, SheetEntry, elements

MOST_CELLS = 100_000_000
HEAD_BYTES = 50_000
EMPTY_CELLS = re.compile(rb'<c r="[^"]*"(?: s="\d+")?/>')
PLAIN_CELLS = re.compile(
    rb'<c r="([A-Z]+)(\d+)"((?: s="\d+")?(?: t="(?:n|s|inlineStr)")?)>'
    rb'(?:<v>|<is><t(?: xml:space="preserve")?>)([^<&]+)(?:</v>|</t></is>)</c>'
)
NO_VALUE = Unreadable(
    "this formula has no stored value, as happens when a script saves the file. "
    "Open the file in Excel or LibreOffice, recalculate and save it; or type the value."
)


def _stream(
    chunks: Iterable[bytes],
    start: Callable[..., None],
    end: Callable[..., None],
    text: Callable[..., None],
    whole: bool = True,
) -> None:
    def refuse(*_: object) -> None:
        raise ValueError("its XML has a document type, which no spreadsheet writes")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
    for chunk in chunks:
        parser.Parse(chunk, False)
    parser.Parse(b"", whole)


class Piece(NamedTuple):
    """Some of one column's cells."""

    letters: str
    rows: np.ndarray
    cells: np.ndarray


class _Local(dict[str, str]):
    """Tags without their namespace prefix."""

    def __missing__(self, tag: str) -> str:
        return self.setdefault(tag, tag.rpartition(":")[2])


class XlsxReader:
    def __init__(self, package: Package) -> None:
        self.package = package
        self.strings = self._shared_strings()
        self.readers = style_readers(package)
        # XlsxWriter stores 0 for every formula and asks for recalculation; its calcId gives it away.
        self.placeholders = any(
            settings.getAttribute("calcId") == "124519" and settings.getAttribute("fullCalcOnLoad") in ("1", "true")
            for settings in elements(package.workbook, "calcPr")
        )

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
            _stream(self.package.chunks(part), start, end, pieces.append)
        return strings

    def _sift(self, part: str, pieces: list[Piece]) -> Iterator[bytes]:
        """Take the plain cells out of the XML in bulk, which is several times faster, and pass on all the rest."""
        simple, stride = True, PLAIN_CELLS.groups + 1
        for chunk in self.package.chunks(part):
            simple = simple and b"<!" not in chunk  # a comment or CDATA can hold what looks like a cell
            split = PLAIN_CELLS.split(EMPTY_CELLS.sub(b"", chunk)) if simple else [chunk]
            rest, letters, rows, attributes, stored = (split[at::stride] for at in range(stride))
            pieces += self._plain_pieces(
                objects(letters), np.array(list(map(int, rows)), dtype=int), objects(attributes), objects(stored)
            )
            yield b"".join(rest)

    def _plain_pieces(
        self, letters: np.ndarray, rows: np.ndarray, attributes: np.ndarray, stored: np.ndarray
    ) -> Iterator[Piece]:
        """Cells of one column with the same attributes are read in one go."""
        (column, columns), (kind, kinds) = pd.factorize(letters), pd.factorize(attributes)
        for members in pd.Series(stored).groupby(column * len(kinds) + kind).indices.values():
            first = members[0]
            yield Piece(
                columns[column[first]].decode(), rows[members], self._values(kinds[kind[first]], stored[members])
            )

    def _values(self, attributes: bytes, stored: np.ndarray) -> np.ndarray:
        if b't="s"' in attributes:
            return objects([self.strings[int(index)] for index in stored])
        if b"inlineStr" in attributes:
            codes, texts = pd.factorize(stored)
            return objects([unescape(text.decode()) for text in texts])[codes]
        reader, numbers = self.readers.get(re.sub(r"\D", "", attributes.decode()) or "0"), map(float, stored)
        return objects(list(map(reader, numbers) if reader else numbers))

    def head(self, sheet: SheetEntry) -> Grid:
        """The first rows, which is enough to tell what a sheet holds."""
        cells, first = _CellParser(self.strings, self.readers), next(self.package.chunks(sheet.part), b"")
        _stream([first[:HEAD_BYTES]], cells.start, cells.end, cells.text.append, whole=False)
        return _assemble(sheet.name, cells.pieces(), [])

    def grid(self, sheet: SheetEntry, name: str) -> Grid:
        plain: list[Piece] = []
        rest = _CellParser(self.strings, self.readers)
        _stream(self._sift(sheet.part, plain), rest.start, rest.end, rest.text.append)
        if rest.unaddressed:  # such a cell stands after the one before it, which may have been sifted out
            plain, rest = [], _CellParser(self.strings, self.readers)
            _stream(self.package.chunks(sheet.part), rest.start, rest.end, rest.text.append)
        if self.placeholders:
            rest.distrust_zeros()
        return _assemble(name, plain + rest.pieces(), rest.merged)


@dataclass
class _Cell:
    """The <c> element that is being read. `stored` is None until it shows a value, even an empty one."""

    kind: str = "n"
    style: str = "0"
    stored: str | None = None
    inline: str | None = None
    has_formula: bool = False
    in_phonetics: bool = False


class _CellParser:
    """Expat's handlers for whatever is not a plain cell: formulas, rich text, cells with no address, merged ranges."""

    def __init__(self, strings: list[str], readers: dict[str, Reader]) -> None:
        self.strings, self.readers, self.local = strings, readers, _Local()
        self.text: list[str] = []
        self.row, self.letters, self.cell = 0, "", _Cell()
        self.rows: dict[str, list[int]] = defaultdict(list)
        self.values: dict[str, list[Any]] = defaultdict(list)
        self.merged: list[tuple[int, int, int, int]] = []
        self.zero_formulas: list[tuple[str, int]] = []
        """The column and the position in it of each formula whose stored value is 0."""
        self.was_calculated = self.unaddressed = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = self.local[tag]
        self.text.clear()
        if tag == "c":
            self.cell = _Cell(attributes.get("t", "n"), attributes.get("s", "0"))
            if address := attributes.get("r"):
                self.letters = address.rstrip("0123456789")
                self.row = int(address[len(self.letters) :] or self.row)
            else:
                self.letters, self.unaddressed = _next_letters(self.letters), True
        elif tag == "row":
            self.row, self.letters = int(attributes.get("r", self.row + 1)), ""
        elif tag == "f":
            self.cell.has_formula = True
        elif tag == "rPh":
            self.cell.in_phonetics = True
        elif tag == "mergeCell":
            left, top, right, bottom = range_boundaries(attributes["ref"])
            if None not in (left, top, right, bottom):
                self.merged.append((top, left, bottom, right))

    def end(self, tag: str) -> None:
        tag, cell = self.local[tag], self.cell
        if tag == "v":
            cell.stored = "".join(self.text)
        elif tag == "t" and not cell.in_phonetics:
            cell.inline = (cell.inline or "") + "".join(self.text)
        elif tag == "c" and (value := self._value(cell)) is not None:
            if cell.has_formula and cell.stored == "0" and cell.kind == "n":
                self.zero_formulas.append((self.letters, len(self.values[self.letters])))
            elif cell.has_formula:
                self.was_calculated = True
            self.rows[self.letters].append(self.row)
            self.values[self.letters].append(value)

    def _value(self, cell: _Cell) -> Any:
        """None if the cell is blank. Of a cell with both inline text and a value, its type says which counts."""
        if cell.inline is not None and (cell.kind == "inlineStr" or cell.stored is None):
            return _other("inlineStr", cell.inline) or None
        if not cell.stored:
            gave_empty_text = cell.kind == "str" and cell.stored is not None
            return NO_VALUE if cell.has_formula and not gave_empty_text else None
        if cell.kind == "n":
            reader = self.readers.get(cell.style)
            return reader(float(cell.stored)) if reader else float(cell.stored)
        return self.strings[int(cell.stored)] if cell.kind == "s" else _other(cell.kind, cell.stored)

    def distrust_zeros(self) -> None:
        """If no formula holds anything but 0, those are placeholders and not values."""
        for letters, position in [] if self.was_calculated else self.zero_formulas:
            self.values[letters][position] = NO_VALUE

    def pieces(self) -> list[Piece]:
        return [Piece(letters, np.array(rows), objects(self.values[letters])) for letters, rows in self.rows.items()]


def _next_letters(letters: str) -> str:
    return get_column_letter(column_index_from_string(letters) + 1) if letters else "A"


def _other(kind: str, stored: str) -> Any:
    if kind == "e":
        return Unreadable(f"the cell shows the error {stored}. Mend its formula, or type the value.")
    if kind == "b":
        return "TRUE" if stored == "1" else "FALSE"
    return DATE._replace(day=stored) if kind == "d" else unescape(stored) if "_x" in stored else stored


def _assemble(name: str, pieces: list[Piece], merged: list[Any]) -> Grid:
    rows = np.sort(pd.unique(np.concatenate([np.zeros(0, dtype=int), *(piece.rows for piece in pieces)])))
    used = sorted({column_index_from_string(piece.letters) for piece in pieces})
    if len(rows) * len(used) > MOST_CELLS:
        raise InputError.at(Place(name), f"it spans more than the limit of {MOST_CELLS:,} cells. Remove stray columns.")
    columns = {number: np.full(len(rows), None, dtype=object) for number in used}
    for letters, numbers, values in pieces:
        columns[column_index_from_string(letters)][np.searchsorted(rows, numbers)] = values
    return Grid(name, rows, columns, merged)
