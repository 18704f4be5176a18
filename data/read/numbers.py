"""Numbers as people type them. An ambiguous spelling is settled by the workbook's others, or refused."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from plantplan.data.grid import Marked, Unreadable
from plantplan.data.names import clean, fold, squash
from plantplan.data.units import Unit, can_mean, read_unit
from plantplan.model.formulation.columns import Column

NO_LIMIT = {"no limit", "unlimited"}
SPECIFIC_DUTY = (
    "A duty that is an amount goes in the column duty_per_unit, "
    "for one unit of product, with format set to 2 in Settings."
)
SAMPLE = 2000
_MINUS = str.maketrans("−–—‒‐’", "-----'")
_SHAPE = re.compile(r"([^\d.,]*?)([\d.,](?:[\d.,]|[ '](?=\d{3}))*)([eE][-+]?\d+)?([^\d]*)")
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_SPELLINGS = {
    decimal: re.compile(rf"(\d*|[1-9]\d{{0,2}}([{group} '])(\d{{2}}\2)*\d{{3}}(\2\d{{3}})*)([{decimal}]\d*)?")
    for decimal, group in (".,", ",.")
}


class NotANumber(ValueError):
    """The message says why, and the cure."""


def _split(text: str) -> re.Match[str] | None:
    plain = clean(text).translate(_MINUS)
    # Folding ² or ½ into digits would make another number.
    return None if re.search("[²³¹¼-¾⁰-₉⅐-⅟]", plain) else _SHAPE.fullmatch(unicodedata.normalize("NFKC", plain))


def _marks(digits: str) -> list[str]:
    """The decimal marks with which these digits are a well-formed number."""
    return [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(digits) and digits.strip(".,")]


def shown_marks(cells: Iterable[Any]) -> list[str]:
    """The decimal mark of each text among `cells` that shows one beyond doubt."""
    shapes = (_split(cell) for cell in cells if isinstance(cell, str))
    return [marks[0] for shape in shapes if shape and len(marks := _marks(shape[2])) == 1]


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    return set(shown_marks(cells))


@dataclass(frozen=True)
class Context:
    """The folded codes of the workbook's currencies, and the decimal marks in its text. `commas`: a plain CSV file."""

    currencies: frozenset[str] = frozenset()
    marks: frozenset[str] = frozenset()
    commas: bool = False

    @property
    def points(self) -> bool:
        """Whether a point is decimal unless its own column shows otherwise."""
        return self.commas and self.marks != {","}


def read_text(text: str, context: Context, nearby: set[str]) -> tuple[float, Unit]:
    """The number in `text` and its unit. `nearby` are the decimal marks seen in its column."""
    shape = _split(text)
    marks = _marks(shape[2]) if shape else []
    if not shape or not marks:
        raise NotANumber(f'"{clean(text)[:60]}" is not a number. Type a number, or leave the cell empty.')
    before, digits, exponent, after = shape.groups("")
    around = f"{before} {after}"
    bracketed = bool(re.fullmatch(r"[^()]*\([^()]*", before) and re.fullmatch(r"[^()]*\)[^()]*", after))
    unit = read_unit(re.sub("[-+]", " ", around), context.currencies)
    if unit is None or around.count("-") + around.count("+") + bracketed > 1:
        raise NotANumber(
            f'"{clean(text)[:60]}" has words or signs that are not understood. '
            "Convert it to the unit of its column, and type that number alone."
        )
    if unit.period not in ("", "year"):
        raise NotANumber(f'"{clean(text)[:60]}" names a period. Use one period throughout, and name it in the header.')
    if either := _EITHER.fullmatch(digits):
        known = nearby or ({"."} if context.points and either[1] == "." else context.marks)
        if len(known) != 1 and not exponent:
            small, large = digits.replace(",", "."), digits.replace(either[1], "")
            raise NotANumber(
                f'"{clean(text)}" is ambiguous: it could be {small}{after} or {large}{after}. '
                f"Type {before}{small}0{after} or {before}{large}{after}."
            )
        marks = [either[1]] if exponent else list(known)
    value = float(re.sub(f"[^\\d{marks[0]}]", "", digits).replace(",", ".") + exponent)
    return -value if "-" in around or bracketed else value, unit


def read_cell(cell: Any, header: Unit, context: Context, nearby: set[str]) -> tuple[float, Unit]:
    """A cell's number, scaled and as a fraction if need be, and its unit with the header's. NaN if it is blank."""
    if isinstance(cell, Unreadable):
        raise NotANumber(cell.why)
    if isinstance(cell, Marked):
        value, unit = cell.value, cell.unit
    elif isinstance(cell, float):
        value, unit = cell, Unit()
    elif not clean(cell):
        return np.nan, Unit()
    else:
        value, unit = read_text(cell, context, nearby)
    if not np.isfinite(value):
        raise NotANumber(f'"{clean(cell)[:60]}" is too large. Type a smaller number.')
    if unit.scale != 1 and header.scale != 1:
        raise NotANumber(f'"{clean(cell)}" has a scale, and so has its header. Keep one of them.')
    one, other = unit.currency, header.currency
    if one and other and not (can_mean(one, other) or can_mean(other, one)):
        raise NotANumber(f"the cell says {one} but its header says {other}. Make them agree.")
    whole = Unit(unit.percent or header.percent, unit.scale * header.scale, max(one, other, key=len))
    value *= header.length or 1.0
    return float(f"{value * whole.scale / 100:.15g}") if whole.percent else value * whole.scale, whole


def rate_mistake(column: Column, value: float, percent: bool) -> str:
    """A bare rate above 1 is never guessed at, and only rates take a %."""
    if column.kind != "rate":
        return f"{column.name} is not a rate. Type the figure that the percentage stands for." * bool(percent)
    asked = f"{column.name} is {value:g}: is that {value:g}% or {100 * value:g}%? Type it with a % sign."
    return asked * bool(1 < abs(value) < np.inf and not percent)


@dataclass(eq=False)
class Numbers:
    """A column: NaN where a cell is blank or wrong, and why each wrong one is."""

    values: np.ndarray
    percent: np.ndarray
    currency: np.ndarray
    errors: list[tuple[int, str]] = field(default_factory=list)


def read_column(cells: np.ndarray, header: Unit, context: Context, column: Column) -> Numbers:
    """The words "no limit" in a column of limits are a blank. The column's own word is infinity."""
    plain = _plain(cells, context) if header == Unit() else None
    if plain is not None:
        return Numbers(plain, np.zeros(len(cells), dtype=bool), np.full(len(cells), "", dtype=object))
    codes, distinct = pd.factorize(cells)
    nearby = decimal_marks(distinct)
    values, units, wrong = np.full(len(distinct) + 1, np.nan), [Unit()] * (len(distinct) + 1), {}
    for code, cell in enumerate(distinct):
        try:
            said = fold(cell) if isinstance(cell, str) else None
            if column.word and (said == column.word or (said in NO_LIMIT and column.word in NO_LIMIT)):
                values[code] = np.inf
            elif said and squash(said) in column.zero:
                values[code] = 0.0
            elif not (column.is_limit and said in NO_LIMIT):
                values[code], units[code] = read_cell(cell, header, context, nearby)
        except NotANumber as error:
            specific = column.name == "tariff" and re.search(r"\d.*(¢|/|per |cents?\b)", fold(cell))
            wrong[code] = f'"{clean(cell)[:60]}" is not a rate alone. {SPECIFIC_DUTY}' if specific else str(error)
    errors = [(position, wrong[codes[position]]) for position in np.flatnonzero(np.isin(codes, list(wrong))).tolist()]
    percent, currency = np.array([unit.percent for unit in units]), np.array([unit.currency for unit in units], object)
    return Numbers(values[codes], percent[codes], currency[codes], errors)


def _plain(cells: np.ndarray, context: Context) -> np.ndarray | None:
    """The quick way, for a column of true numbers, or of text that can only mean what it means to Python."""
    filled = pd.notna(cells)
    given = cells[filled]
    if not set(map(type, given)) <= {float, str}:
        return None
    try:
        numbers = given.astype(float)
    except ValueError:
        return None
    texts = [cell for cell in given if type(cell) is str]
    joined = "".join(texts)
    doubtful = "." in joined and not context.points and decimal_marks(texts[:SAMPLE]) != {"."}
    if doubtful or "_" in joined or not np.isfinite(numbers).all():
        return None
    values = np.full(len(cells), np.nan)
    values[filled] = numbers
    return values
