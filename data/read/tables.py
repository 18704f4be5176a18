"""Turn a grid into a table with the schema's columns: names as text, numbers as floats, rates as fractions."""

import re
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from openpyxl.utils import get_column_letter

from plantplan.data.columns import Sheet
from plantplan.data.grid import Grid, Marked, Unreadable, objects
from plantplan.data.layout.common import KM
from plantplan.data.names import clean, fold, squash
from plantplan.data.problems import Findings, Place
from plantplan.data.read.diagnosis.figures import warn_of_multiplier, warn_of_totals, warn_of_units
from plantplan.data.read.diagnosis.unread_columns import UnreadColumns
from plantplan.data.read.headers import Header, Known, split_label
from plantplan.data.read.numbers import (
    SAMPLE,
    SPECIFIC_DUTY,
    Context,
    Numbers,
    decimal_marks,
    rate_mistake,
    read_column,
)
from plantplan.data.units import Unit, can_mean, read_unit
from plantplan.data.workbook import MATRIX_COLUMN, STATED_CURRENCY, UNREAD, YEAR_COLUMN, Layout
from plantplan.model.formulation.columns import GROWTH, NUMERIC, OWN_CURRENCY, Column

ERROR_TEXT = re.compile(r"#(REF!|N/A|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!)|Err:\d+")
TOTAL = re.compile(r"((grand|sub) ?)?totals?:?|sum:?")
FOOTNOTE = re.compile(r"(notes?|sources?) ?:|# |\*+ ?\w|```")
DASH = re.compile(r"[$€£]? ?[-–—]")
MULTIPLIER = Column("multiplier", "number", "")
GROWTH_RATE = Column("growth", "rate", "", range=GROWTH)


def _dashes(cells: np.ndarray) -> np.ndarray:
    codes, distinct = pd.factorize(cells)
    return np.array([*(isinstance(cell, str) and bool(DASH.fullmatch(clean(cell))) for cell in distinct), False])[codes]


@dataclass(eq=False)
class TableReader:
    """Reads one sheet. `marks` are the decimal marks that the workbook's text shows."""

    grid: Grid
    sheet: Sheet
    header: Header
    known: Known
    marks: frozenset[str]
    findings: Findings

    def __post_init__(self) -> None:
        self.context = Context(self.known.currencies, self.marks, commas=self.grid.separator == ",")
        self.unread_columns = UnreadColumns(self.grid, self.sheet, self.header, self.known, self.findings)
        self.unread_columns.check_columns()
        self.known.note_lengths(self.grid, self.sheet, self.header)
        self.known.columns.update(self.header.columns)
        self.body = self._body()
        self.grid.fill_merged(below=self.grid.rows[self.header.position])

    @property
    def layout(self) -> Layout:
        letters = {name: get_column_letter(number) for name, (number, _) in self.header.columns.items()}
        return Layout(int(self.grid.rows[self.header.position]), letters)

    def _body(self) -> np.ndarray:
        """The positions of the rows that hold data: not empty, a repeated header, a footnote or a closing total."""
        grid, top = self.grid, self.header.position
        read = self.header.numbers
        filled, repeats = np.zeros(len(grid.rows), dtype=int), np.ones(len(grid.rows), dtype=bool)
        for number in read:
            given = pd.notna(grid.columns[number])
            filled += given
            repeats[repeats] = ~given[repeats] | (grid.columns[number][repeats] == str(grid.columns[number][top]))
        body = np.flatnonzero((filled > 0) & ~(repeats & (filled > 1)) & (np.arange(len(filled)) > top))
        keys = [number for name, (number, _) in self.header.columns.items() if self.sheet[name].key]
        while len(body):
            cells = {number: cell for number, cell in grid.row(body[-1]).items() if clean(cell)}
            first, used = min(cells, default=0), cells.keys() & read
            summed = self.sheet.numbers and len(body) > 2 and cells.keys() & keys <= {first}
            if summed and self.sheet.name != "Limits" and TOTAL.fullmatch(fold(cells.get(first))):
                self.findings.warn(grid.place(body[-1], first), "this row is taken for a total, and is not read.")
            elif self.sheet.name == "Limits" and TOTAL.fullmatch(fold(cells.get(first))):
                self.findings.warn(
                    grid.place(body[-1], first), "this row is read as a limit. If it is a sum, clear it."
                )
                break
            elif len(used) == 1 and FOOTNOTE.match(fold(cells[min(used)])):
                self.unread_columns.check_caption(body[-1], min(used))
            elif used:
                break
            body = body[:-1]
        return body

    def _place(self, at: int, number: int) -> Place:
        return self.grid.place(self.body[at], number)

    def read(self) -> pd.DataFrame:
        data: dict[str, Any] = {}
        for column in sorted(self.sheet.columns, key=lambda column: column.kind in (*NUMERIC, "value")):
            if column.name not in self.header.columns:
                data[column.name] = np.full(len(self.body), np.nan if column.kind in NUMERIC else None)
            elif column.kind in NUMERIC:
                data[column.name] = self._numbers(column, *self.header.columns[column.name], data.get("currency"))
            elif column.kind == "value":
                data[column.name] = self._values(data, *self.header.columns[column.name])
            else:
                data[column.name] = self._names(self.header.columns[column.name][0])
        for number in self.header.per_load:
            lacking = np.flatnonzero(pd.notna(self.grid.columns[number][self.body]) & pd.isna(data["load_size"]))
            said = "this cost is for a load, but its row has no load_size. Type the freight units in one load."
            self.findings.each(lacking, lambda at, number=number, said=said: (self._place(at, number), said))  # type: ignore[misc]
        order = [column.name for column in self.sheet.columns] + [STATED_CURRENCY] * (STATED_CURRENCY in data)
        parts = [self._frame({name: data[name] for name in order})]
        if self.header.markets or self.header.years:
            parts = self._spread(parts[0])
        return pd.concat(parts).sort_index(kind="stable") if len(parts) > 1 else parts[0]

    def _frame(self, data: dict[str, np.ndarray]) -> pd.DataFrame:
        index = pd.Index(self.grid.rows[self.body], name="row")
        frame = pd.DataFrame({name: pd.Series(cells, index, dtype=cells.dtype) for name, cells in data.items()})
        return frame.dropna(how="all")

    def _spread(self, plain: pd.DataFrame) -> list[pd.DataFrame]:
        """A matrix as rows: one per filled cell, and one for all markets or years where a row has other values."""
        values = [
            column.name for column in self.sheet.numbers if column.name != "load_size"
        ]  # that goes with each cost
        keys = plain.reindex(self.grid.rows[self.body]).assign(**dict.fromkeys(values, np.nan))
        parts = [plain.dropna(how="all", subset=values).assign(**{MATRIX_COLUMN: None})]
        for market, number, unit in self.header.markets:
            data = {name: keys[name].to_numpy(copy=True) for name in keys}
            value = "distance" if unit.length else self.sheet.matrix
            data[value] = self._numbers(self.sheet[value], number, unit, data.get("currency"))
            is_market = market == "*" or fold(market) in self.known.markets
            data["market" if is_market else "to"] = np.full(len(keys), market, dtype=object)
            data[MATRIX_COLUMN] = np.full(len(keys), get_column_letter(number), dtype=object)
            parts.append(self._frame(data).dropna(subset=[value]))
        for name, year, number, unit in self.header.years:
            data = {key: keys[key].to_numpy(copy=True) for key in keys}
            data[name] = self._numbers(self.sheet[name], number, unit, data.get("currency"))
            data["year"] = np.full(len(keys), float(year))
            data[YEAR_COLUMN] = np.full(len(keys), get_column_letter(number), dtype=object)
            parts.append(self._frame(data).dropna(subset=[name]))
        if self.header.years and plain["year"].notna().any():
            place = self.grid.place(self.header.position, self.header.columns["year"][0])
            self.findings.error(
                place, "years are given both in this column and as headers. Keep one of the two layouts."
            )
        return parts

    def _names(self, number: int) -> np.ndarray:
        codes, distinct = pd.factorize(self.grid.columns[number][self.body])
        texts = np.array([*(clean(cell) or None for cell in distinct), None], dtype=object)
        wrong = {code: cell.why for code, cell in enumerate(distinct) if isinstance(cell, Unreadable)}
        for code, text in enumerate(texts[:-1]):
            if text and ERROR_TEXT.fullmatch(text):
                wrong[code] = f"the cell shows the error {text}. Mend its formula, or type the name."
        self.findings.each(
            np.flatnonzero(np.isin(codes, list(wrong))), lambda at: (self._place(at, number), wrong[codes[at]])
        )
        texts[list(wrong)] = UNREAD
        return texts[codes]

    def _numbers(self, column: Column, number: int, unit: Unit, currency: np.ndarray | None) -> np.ndarray:
        cells = self.grid.columns[number][self.body]
        by_year = any(number == one.number for one in self.header.years) and column.name == self.sheet.matrix
        if by_year or (self.header.markets and column.name in (self.sheet.matrix, "distance")):
            # In a matrix a dash is nothing: no demand, no duty, or no route.
            nothing = (column.word or None) if column.kind == "money" or column.unit == KM else 0.0
            cells[_dashes(cells)] = nothing
        elif column.name == "unit_cost":
            cells[_dashes(cells)] = objects([column.word or self._not_made(cells)])
        elif column.kind == "money" and column.default == 0 and not column.word:
            cells[_dashes(cells)] = 0.0
        if column.name == "exchange_rate":
            found = read_column(cells, Unit(), self.context, column)
            errors = found.errors + self._rate_errors(found, number, unit, currency)
        else:
            found = read_column(cells, unit, self.context, column)
            own = column.unit == OWN_CURRENCY
            if own and currency is not None and self.sheet.name == "Countries":
                # Its currency column is the country's own, which a unit on some figure must not fill in.
                currency = np.where(pd.isna(currency), self.known.reporting, currency)
            errors = found.errors + self._unit_errors(column, found, currency if own else None)
        shown = next((cell.unit for cell in cells[:SAMPLE] if isinstance(cell, Marked)), Unit())
        if column.name == "tariff" and (unit.per_unit or shown.per_unit):
            said = f"this tariff is marked as an amount on each unit. {SPECIFIC_DUTY} If it is a rate, type a % sign."
            amounts = np.flatnonzero((found.values > 0) & ~found.percent).tolist()
            errors = list((dict(errors) | dict.fromkeys(amounts, said)).items())
        self.findings.each(sorted(errors), lambda error: (self._place(error[0], number), error[1]))
        heading = self.grid.place(self.header.position, number)
        self.known.note_period(column.name, unit.period or shown.period, heading, self.findings)
        self.known.goods += [(column, unit.goods, heading)] * bool(unit.goods)
        if not errors and len(cells):
            place = partial(self._place, number=number)
            warn_of_units(column, cells[0], found, place, self.findings)
            warn_of_totals(column, found.values, self._blank_keys, place, self.findings)
        found.values[[at for at, _ in errors]] = np.nan
        worded = np.isinf(found.values)
        return np.where(worded, column.word, found.values.astype(object)) if worded.any() else found.values

    def _not_made(self, cells: np.ndarray) -> Unreadable | None:
        """Before format 3 only a blank says so, and a row for all plants would fill that in."""
        for_all = "plant" not in self.header.columns or (self._blank_keys[pd.notna(cells)] > 0).any()
        cure = "Give each plant that makes it a row of its own. Or set format to 3 in Settings, which reads a dash."
        return Unreadable(f'a dash means "not made", but a row for all would still apply. {cure}') if for_all else None

    @cached_property
    def _blank_keys(self) -> np.ndarray:
        """For each row, the share of the keys in use that it leaves blank."""
        columns = self.header.columns
        keys = [
            columns[name][0] for name in self.sheet.keys if name in columns and name in ("product", "plant", "market")
        ]
        blank = [pd.isna(cells) | (cells == "*") for cells in (self.grid.columns[number][self.body] for number in keys)]
        used = [one for one in blank if not one.all()]
        return np.mean(used, axis=0) if used else np.zeros(len(self.body))

    def _unit_errors(self, column: Column, found: Numbers, currency: np.ndarray | None) -> list[tuple[int, str]]:
        """Check each number's unit against its column. A currency that a row may have goes into `currency`."""
        doubtful = np.flatnonzero(
            (np.abs(found.values) > 1) & np.isfinite(found.values) & ~found.percent
            if column.kind == "rate"
            else found.percent
        )
        doubtful = doubtful[found.currency[doubtful] == ""]  # money in a column of rates has its own cure, below
        errors = [(at, rate_mistake(column, found.values[at], found.percent[at])) for at in doubtful.tolist()]
        for at in np.flatnonzero(found.currency != "").tolist():
            stated = found.currency[at]
            if currency is not None and not isinstance(currency[at], str):
                currency[at] = stated
            elif currency is not None:
                if not (can_mean(stated, currency[at]) or can_mean(currency[at], stated)):
                    errors.append(
                        (
                            at,
                            f"{column.name} is in {stated} but the row's currency is {currency[at]}. "
                            "Correct the wrong one.",
                        )
                    )
            elif column.kind != "money":
                cure = SPECIFIC_DUTY if column.name == "tariff" else f"Convert it to {column.unit or 'a plain number'}."
                errors.append((at, f'{column.name} is not money, but is marked "{stated}". {cure}'))
            elif not can_mean(stated, self.known.reporting):
                wanted = f"must be in the reporting currency, {self.known.reporting}"
                errors.append((at, f"{column.name} is marked {stated} but {wanted}. Convert it, and mark it so."))
        return errors

    def _rate_errors(self, found: Numbers, number: int, header: Unit, codes: Any) -> list[tuple[int, str]]:
        """An exchange rate is an amount of its own currency, per unit of the reporting one."""
        reporting = self.known.reporting
        if header.currency and not can_mean(header.currency, reporting):
            message = f"the rates are per {header.currency}, but must be per {reporting}. Restate them."
            self.findings.error(self.grid.place(self.header.position, number), message)
        errors = [
            (at, "an exchange rate is not a percentage. Type the rate itself.")
            for at in np.flatnonzero(found.percent).tolist()
        ]
        for at, (stated, code) in enumerate(zip(found.currency, map(clean, codes), strict=True)):
            if stated and not can_mean(stated, code):
                errors.append(
                    (
                        at,
                        f"this rate is in {stated}, so it may be upside down. Type the {code} per {reporting}.",
                    )
                )
        return errors

    def _values(self, data: dict[str, Any], number: int, unit: Unit) -> np.ndarray:
        """The value column of Settings or Scenarios, where each row says what its value is."""
        cells = self.grid.columns[number][self.body]
        values = np.full(len(cells), None, dtype=object)
        in_settings = "setting" in data
        labels = data["setting" if in_settings else "parameter"].copy()
        if not in_settings:
            data.setdefault(STATED_CURRENCY, np.full(len(cells), None, dtype=object))
        context = replace(self.context, marks=frozenset(decimal_marks(cells)) or self.context.marks)
        for at, cell in enumerate(cells):
            column, own = self._setting(data, at, unit) if in_settings else (self._changed(data, at), unit)
            if not isinstance(cell, Unreadable) and (column is None or column.kind not in NUMERIC):
                values[at] = clean(cell) or None
                continue
            column = column or MULTIPLIER
            period = "year" if in_settings and column.name == "first_year" and clean(cell) else own.period
            self.known.note_period(column.name, period, self._place(at, number), self.findings)
            found = read_column(cells[at : at + 1], own, context, column)
            stated = None if in_settings else data[STATED_CURRENCY][at : at + 1]
            if column.name == "horizon" and re.search(
                r"\b(years?|yrs?)\b", fold(f"{labels[at]} {cell}").replace("_", " ")
            ):
                self.known.horizon_in_years = self._place(at, number), float(found.values[0])
            if column is MULTIPLIER:
                changed = self.known.schema.parameter_named(labels[at])
                warn_of_multiplier(cell, found, changed, self._place(at, number), self.findings)
                found.percent[:] = False
            errors = found.errors or self._unit_errors(column, found, stated if column.kind == "money" else None)
            for _, message in errors:
                self.findings.error(self._place(at, number), message)
            blank = np.inf if column.is_limit and clean(cell) else None
            values[at] = UNREAD if errors else blank if np.isnan(found.values[0]) else float(found.values[0])
        return values

    def _setting(self, data: dict[str, Any], at: int, unit: Unit) -> tuple[Column | None, Unit]:
        """The setting that a row names, which may carry a unit as a header does."""
        label = split_label(data["setting"][at], self.known.schema.settings)
        own = label and read_unit(label[1], self.context.currencies)
        if not label or not own:
            return None, unit
        data["setting"][at] = label[0].name
        column = label[0]
        if own != Unit() and column.kind in ("money", "rate"):
            return column, own
        return column, replace(unit if column.kind == "money" else Unit(), period=own.period)

    def _changed(self, data: dict[str, Any], at: int) -> Column | None:
        """What a scenario's value is measured as."""
        column = self.known.schema.parameter_named(data["parameter"][at])
        by_operation = {"multiply": MULTIPLIER, "grow": GROWTH_RATE}.get(squash(data["operation"][at]), column)
        return by_operation if column and column.kind in NUMERIC else column
