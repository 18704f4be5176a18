"""A sheet's cells before any meaning is given to them."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from openpyxl.utils import get_column_letter

from plantplan.data.problems import Place
from plantplan.data.units import Unit


class Marked(NamedTuple):
    """A number whose format shows a unit, or shows it as `text` with leading zeros. 25% is held as 25."""

    value: float
    unit: Unit
    text: str = ""

    def __str__(self) -> str:
        return self.text or f"{self.value:.15g}{'%' * self.unit.percent}"


class Unreadable(NamedTuple):
    """A cell that must not be taken for a blank or a number; `why` ends with the cure."""

    why: str
    day: float | str | None = None
    """Of a date: its serial number, or its ISO text."""

    def __str__(self) -> str:
        return "#"


@dataclass(eq=False)
class Grid:
    """`rows` are the numbers of the rows that hold anything, and `columns` their cells by column number.

    A cell is None, text, a float, Marked or Unreadable. `merged` holds (top, left, bottom, right). `separator` is set
    for a CSV file.
    """

    name: str
    rows: np.ndarray
    columns: dict[int, np.ndarray]
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    separator: str = ""

    def row(self, position: int) -> dict[int, Any]:
        return {number: cells[position] for number, cells in self.columns.items() if cells[position] is not None}

    def place(self, position: int, column: int) -> Place:
        return Place(self.name, f"{get_column_letter(column)}{self.rows[position]}")

    def fill_merged(self, below: int | None = None) -> None:
        """Copy each merged range's value down its first column; or, for ranges `below` a row, across all of it."""
        for top, left, bottom, right in self.merged:
            first, end = np.searchsorted(self.rows, [top, bottom + 1])
            if left not in self.columns or first == len(self.rows) or self.rows[first] != top:
                continue
            value = self.columns[left][first]
            for number in [left] if below is None or top <= below else self.columns.keys() & range(left, right + 1):
                self.columns[number][first:end].fill(value)


def objects(values: Any) -> np.ndarray:
    """A flat array of objects, even if they are tuples."""
    return np.fromiter(values, dtype=object, count=len(values))
