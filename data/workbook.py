"""A workbook as DataFrames, each row knowing its cell."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from plantplan.data.columns import Schema, Sheet
from plantplan.data.layout.common import POSITION
from plantplan.data.names import clean, fold, squash
from plantplan.data.problems import Place, Problem
from plantplan.data.schema import SHARED, schema_for
from plantplan.model.formulation.columns import NUMERIC

MATRIX_COLUMN = "matrix_column"
"""In a table that was laid out with one column per market: the letter of the column that each row came from."""
YEAR_COLUMN = "year_column"
"""The same, in one that had a column for each year."""
STATED_CURRENCY = "stated_currency"
"""In Scenarios: the currency typed beside a value."""
GUIDE, LISTS_SHEET = "Read me", "Lists"
"""A template's own sheets. The second is hidden, and holds the long lists, since Excel refuses a drop-down list of over
255 characters typed into the rule.
"""
UNREAD = "(unreadable)"
"""Stands for a cell that has been reported already, so that it is neither blank nor reported twice."""


@dataclass(frozen=True)
class Layout:
    """Where a table stood: the row of its header, and the letter of each of its columns."""

    header: int = 1
    letters: Mapping[str, str] = field(default_factory=dict)


@dataclass(eq=False)
class Origin:
    """How a workbook was read."""

    content: bytes | None = None
    """The file as it was; None for a folder."""
    layouts: dict[str, Layout] = field(default_factory=dict)
    scenario_problems: list[Problem] = field(default_factory=list)
    """Kept apart, since they spoil only the scenarios that they are in."""
    warnings: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    """The names of the analyst's sheets that were not read."""
    fingerprint: str = ""
    unit: str = ""
    period: str = ""
    """What the headers call a unit and a period."""


@dataclass(eq=False)
class Workbook:
    """An analyst's input. `tables` holds a DataFrame per sheet, indexed by row number; `workbook["Plants"]` is short.

    Tables may be edited before solving. Rates in them are fractions, and a blank cell is missing.
    """

    path: Path
    tables: dict[str, pd.DataFrame]
    warnings: list[str] = field(default_factory=list)
    _origin: Origin = field(default_factory=Origin, repr=False)

    def __getitem__(self, sheet: str) -> pd.DataFrame:
        return self.tables[sheet]

    @property
    def name(self) -> str:
        return self.path.stem if self._origin.content is not None else self.path.resolve().name

    @property
    def fingerprint(self) -> str:
        """A digest of the input values. Formatting, notes and a spreadsheet's rounding do not change it."""
        digest = hashlib.sha256()
        schema = schema_of(self)
        for sheet in schema.sheets.values():
            if sheet.name not in self.tables:
                continue
            table = Table(self, sheet)
            for column in (column for column in sheet.columns if schema.format > 2 or column.name not in POSITION):
                if (column.since > 3 or column.name == "state") and table.cells(column.name).isna().all():
                    continue  # so that a release with more columns leaves results up to date
                digest.update(f"{sheet.name}!{column.name}".encode())
                if column.kind in NUMERIC:
                    mantissa, exponent = np.frexp(np.nan_to_num(table.numbers(column.name), nan=-0.123, posinf=-0.456))
                    digest.update(np.ldexp(np.round(mantissa, 12), exponent).astype("<f8").tobytes())
                else:
                    codes, texts = table.texts(column.name)
                    digest.update(codes.astype("<i8").tobytes() + repr(texts).encode())
        return digest.hexdigest()[:16]


def origin_of(workbook: Workbook) -> Origin:
    """For plantplan's own use. It is no attribute, since every attribute of a Workbook is a promise to its users."""
    return workbook._origin  # noqa: SLF001


def schema_of(workbook: Workbook) -> Schema:
    """The one that its Settings ask for, as they now stand."""
    table = Table(workbook, SHARED.sheets["Settings"])
    known = {squash(setting.name): setting.name for setting in SHARED.settings}
    rows = zip(table.text("setting"), table.text("value"), strict=True)
    return schema_for({known.get(squash(name), ""): value for name, value in rows})


class Table:
    """One table of a workbook as the checks see it: absent sheets are empty, and absent columns blank."""

    def __init__(self, workbook: Workbook, sheet: Sheet) -> None:
        self.sheet, name = sheet, sheet.name
        self.exists = name in workbook.tables
        self.frame = workbook.tables.get(name, pd.DataFrame())
        self.layout = origin_of(workbook).layouts.get(name, Layout())

    def __len__(self) -> int:
        return len(self.frame)

    def cells(self, column: str) -> pd.Series:
        return self.frame[column] if column in self.frame else pd.Series(None, self.frame.index, dtype=object)

    def numbers(self, column: str) -> np.ndarray:
        """NaN where a cell is no number, or the sheet has no such column; infinity where it is the column's word."""
        cells, word = self.cells(column), self.sheet[column].word if column in self.sheet else ""
        values = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        if word and cells.dtype.kind not in "fiu":
            return np.where([isinstance(cell, str) and fold(cell) == word for cell in cells], np.inf, values)
        return values

    def texts(self, column: str) -> tuple[np.ndarray, list[str]]:
        """Each row's position in the list of distinct texts, which ends with the blank one (position −1)."""
        codes, distinct = pd.factorize(self.cells(column))
        return codes, [*map(clean, distinct), ""]

    def text(self, column: str) -> list[str]:
        codes, texts = self.texts(column)
        return [texts[code] for code in codes]

    def place(self, position: int, column: str) -> Place:
        """The cell of a row and column; for a column that the sheet lacks, the row's first cell."""
        row, letters = self.frame.index[position], self.layout.letters
        dated = self.frame[YEAR_COLUMN].iloc[position] if YEAR_COLUMN in self.frame else None
        if isinstance(dated, str) and column in self.sheet and self.sheet[column].kind in NUMERIC:
            return Place(self.sheet.name, f"{dated}{self.layout.header if column == 'year' else row}")
        spread = self.frame[MATRIX_COLUMN].iloc[position] if MATRIX_COLUMN in self.frame else None
        if isinstance(spread, str) and (column in ("market", "to", "distance", self.sheet.matrix) or not letters):
            return Place(self.sheet.name, f"{spread}{self.layout.header if column in ('market', 'to') else row}")
        return Place(self.sheet.name, f"{letters.get(column) or next(iter(letters.values()), 'A')}{row}")

    def heading(self, column: str = "") -> Place:
        letters = self.layout.letters
        return Place(self.sheet.name, f"{letters.get(column) or next(iter(letters.values()), 'A')}{self.layout.header}")
