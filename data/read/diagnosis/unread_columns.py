"""Judge what else is on a sheet: other columns, titles and footnotes. None of it may silently hold a rule or a unit."""

import copy
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from plantplan.data.columns import Sheet
from plantplan.data.grid import Grid, Unreadable
from plantplan.data.layout.common import KM, PER_PERIOD
from plantplan.data.names import clean, fold, squash, suggestion
from plantplan.data.places import EVERYWHERE, find_country
from plantplan.data.problems import Findings, Place, Problem
from plantplan.data.read.diagnosis.hints import Hints
from plantplan.data.read.diagnosis.meanings import (
    CAUTIONS,
    ENDING,
    FURTHER_DUTY,
    KEEP,
    LIKELY_NOTE,
    Meanings,
    by_the_unit,
)
from plantplan.data.read.headers import DATED, Header, Known, looks_numeric, split_label
from plantplan.data.schema import how_to_switch_on
from plantplan.data.units import PER_LOAD, Unit, can_mean, length_in, read_unit, unit_in_prose
from plantplan.model.formulation.columns import NUMERIC

NOTE = re.compile(r"^(#|notes?\b|comments?\b|remarks?\b)|\b(notes?|comments?|remarks?)$")
"""A header that says that its column is the analyst's own."""
PLAIN_NOTE = re.compile(r"^(#|note)|(^| )(comments?|remarks?|descriptions?|notes?)$|^(comments?|remarks?)\b")
"""From format 4 on, any other column that is not read is an error."""
SAMPLE, LONGEST_UNIT, MOST_LISTED = 200, 16, 20


@dataclass(eq=False)
class UnreadColumns:
    grid: Grid
    sheet: Sheet
    header: Header
    known: Known
    findings: Findings

    def __post_init__(self) -> None:
        self.meanings = Meanings(self.sheet, self.header, self.known)
        self.hints = Hints(self.grid, self.sheet, self.header, self.known, self.findings)

    def check_columns(self) -> None:
        """Report the columns that are not read but look as if they should be, and those that are missing."""
        grid, top = self.grid, self.header.position
        read = {*self.header.numbers, *self.header.repeated}
        unread = [number for number in grid.columns if number not in read]
        self.meanings.claim([clean(grid.columns[number][top]) for number in unread])
        meant = {self._listed(number): number for number in unread}
        for column in self.meanings.absent:
            if column.name == "demand" and self.known.has_shipments:
                continue
            if column.required and column.name not in meant and self.header.columns.keys().isdisjoint(column.unless):
                place = grid.place(top, min(grid.row(top)))
                self.findings.error(place, f'the header has no column "{column.name}". Add it.')
        for name, (number, _) in self.header.columns.items():
            if self.sheet[name].key and name != "currency":
                self.check_caption(top, number)
        for position in range(top):
            for number in grid.row(position):
                self.check_caption(position, number)
        # Read a misnamed key or year all the same, or its rows would all seem to repeat each other.
        self.header.columns |= {
            name: (number, Unit())
            for name, number in meant.items()
            if name and (self.sheet[name].key or self.sheet[name].is_year)
        }

    def _sample(self, number: int) -> dict[int, Any]:
        cells, first = self.grid.columns[number], self.header.position + 1
        filled = (np.flatnonzero(pd.notna(cells[first:]))[:SAMPLE] + first).tolist()
        return {position: cells[position] for position in filled if clean(cells[position])}

    def _listed(self, number: int) -> str:
        """Put a column on the workbook's list of those that are not read, with what it may be, unless it is a note.

        Before format 4, one that can hold nothing of weight is passed over, and one that surely holds a rule is an
        error by itself. Returns the column that it seems to mean, if that is an error.
        """
        text, sample = clean(self.grid.columns[number][self.header.position]), self._sample(number)
        is_strict, label = self.known.schema.format > 3, fold(text).replace("_", " ")
        if is_strict and not sample:
            return ""
        self._hear_remarks(number, sample)
        if (PLAIN_NOTE if is_strict else NOTE).search(label):
            return ""
        guesses = copy.copy(self)
        guesses.findings = Findings()
        meant = guesses.judge(number)
        if guesses.findings.errors and not is_strict:
            self.findings.errors += guesses.findings.errors
            return meant
        said = [error.message for error in guesses.findings.errors] + [
            one.partition(": ")[2] for one in guesses.findings.warnings
        ]
        if not is_strict and (PLAIN_NOTE.search(label) or not self._may_matter(number, sample)):
            self.findings.warnings += guesses.findings.warnings
            return ""
        what = f'"{text}"' if text else "a column with no header"
        guess = next((one.removesuffix(KEEP).strip() for one in said), "")
        if "load_size" in self.sheet and PER_LOAD.search(fold(text)):
            guess = f'{what} is not read. Head it "transport_cost per load", with the units in one as load_size.'
        guess = guess or f"{what} is not read. {self.meanings.perhaps(text, sample)}".strip()
        self.known.unread_columns.append(Problem(*self.grid.place(self.header.position, number), guess))
        return meant

    def _may_matter(self, number: int, sample: dict[int, Any]) -> bool:
        """Whether it holds a number, or its cells differ, or it stands beside a figure as a unit would."""
        grid, header, first = self.grid, self.header, self.header.position + 1
        filled = sum(pd.notna(grid.columns[one][first:]).astype(int) for one in header.numbers)
        rows = np.flatnonzero(filled >= min(2, np.max(filled, initial=1))) + first
        if any(map(looks_numeric, sample.values())) or len(set(map(fold, pd.unique(grid.columns[number][rows])))) > 1:
            return bool(sample)
        names = {one for name, (one, _) in header.columns.items() if self.sheet[name].kind not in (*NUMERIC, "value")}
        is_beside = not {number - 1, number + 1}.isdisjoint(set(header.numbers) - names)
        return is_beside and any(
            len(text) <= LONGEST_UNIT and text not in ("yes", "y") for text in map(fold, sample.values())
        )

    def _hear_remarks(self, number: int, sample: dict[int, Any]) -> None:
        remarks = {clean(one): at for at, one in reversed(sample.items()) if isinstance(one, str)}
        for remark, position in remarks.items():
            self.hints.remark(remark, self.grid.place(position, number))

    def judge(self, number: int) -> str:
        """Judge one column that is not read. Returns the column that it seems to mean, if that is an error."""
        cell, place = self.grid.columns[number][self.header.position], self.grid.place(self.header.position, number)
        text, sample = clean(cell), self._sample(number)
        if isinstance(cell, Unreadable):
            self.findings.error(place, cell.why)
            return ""
        if ENDING.search(fold(text).replace("_", " ")) and self._holds_years(sample) and "until" not in self.sheet:
            return ""  # any guess would take it for a first year
        if DATED.fullmatch(fold(text)) and self._holds_years(sample) and not self._is_a_misnamed_year(text):
            return ""
        numbers = [position for position, one in sample.items() if looks_numeric(one)]
        label = split_label(text, self.meanings.absent)
        if said := self.meanings.lacking_rule(text, bool(numbers)):
            self.findings.error(place, f"{said} {KEEP}")
            return ""
        if newer := self.meanings.of_a_newer_format(text):
            # What was refused for looking like one of this format's columns is still refused: it may hold a rule.
            meant = (
                label[0]
                if label and label[0].kind in NUMERIC
                else self.meanings.by_header(text, bool(numbers)) or self.meanings.by_content(sample)
            )
            so = ", so its rows replace each other and do not add up" * (newer.name == "measure")
            version, how = self.known.schema.format, how_to_switch_on(newer, self.known.schema)
            said = f'the column "{text}" is not read in format {version}{so}. To have it read, {how}. {KEEP}'
            (self.findings.error if meant else self.findings.warn)(place, said)
            return meant.name if meant else ""
        if label and label[0].kind in NUMERIC:
            cure = (
                f"Convert the values to {label[0].unit or 'plain numbers'}, "
                f'and only then write "{label[0].name}" alone.'
            )
            cure += f" {CAUTIONS[label[0].name]}" if label[0].name in CAUTIONS else ""
            if (load := PER_LOAD.search(fold(text))) and label[0].kind == "money":
                cure = f'{by_the_unit(label[0].name, load[1])} Only then write "{label[0].name}" alone.'
            self.findings.error(place, f'the unit "{label[1]}" is not understood. {cure} {KEEP}')
            return label[0].name
        column = self.meanings.by_header(text, bool(numbers)) or self.meanings.by_content(sample)
        if column is not None:
            column = self.meanings.fitted(column, text, sample)
            what = f'"{text}" is not a column of {self.sheet.name}' if text else "this column has no header"
            self.findings.error(place, f"{what}. {self.meanings.cure(text, column)} {KEEP}")
            return column.name
        if text:
            self._unknown(text, place, sample, bool(numbers))
        elif numbers and self.grid.separator and number > max(self.grid.row(self.header.position)):
            cure = f'Quote any value with a "{self.grid.separator}".'
            self.findings.error(
                self.grid.place(numbers[0], number), f"this row has more fields than the header. {cure}"
            )
        elif numbers:
            self.findings.warn(place, "this column has numbers but no header: it is not read.")
        return ""

    def _is_a_misnamed_year(self, text: str) -> bool:
        meant = self.meanings.by_header(text, True)
        return bool(self.known.has_years and meant and meant.is_year)

    @staticmethod
    def _holds_years(sample: dict[int, Any]) -> bool:
        return all(
            isinstance(cell, Unreadable) or re.search(r"(?<![\d.])(19|20)\d\d(?!\d)", clean(cell))
            for cell in sample.values()
        )

    def _unknown(self, text: str, place: Place, sample: dict[int, Any], numeric: bool) -> None:
        sheet, header, known = self.sheet, self.header, self.known
        likely_note = LIKELY_NOTE.search(fold(text).replace("_", " "))
        in_matrix = (
            sheet.matrix and "market" not in header.columns and (header.markets or sheet.matrix not in header.columns)
        )
        stem = re.sub(r" ?[(\[].*", "", text)
        if numeric and in_matrix and (not likely_note or fold(stem) in known.markets):
            cure = suggestion(stem, [] if find_country(stem) else known.market_spellings, "Add it there.")
            cure = "For all markets, type * in its place." if squash(stem) in EVERYWHERE else cure
            self.findings.error(
                place,
                f'market "{text}" is not in Countries{" or Customers" * bool(known.names.get("customer"))}. '
                f"{cure} {KEEP}",
            )
        elif re.search(r"\b(units?|uom|scale|currency|ccy)\b", fold(text).replace("_", " ")) and not numeric:
            for position, cell in sample.items():
                unit = read_unit(clean(cell), known.currencies)
                if unit and (unit.scale != 1 or unit.percent or self._other_currency(unit)):
                    cure = 'Put it beside the number or in its header, as in "fixed_cost (thousands)".'
                    where = Place(place.sheet, re.sub(r"\d+", str(self.grid.rows[position]), place.cell))
                    self.findings.error(where, f'the unit "{clean(cell)}" is in a column that is not read. {cure}')
        elif self._names_layers(sample):
            self.findings.warn(
                place,
                f'"{text}" seems to name duties that add up, but rows with no measure replace each other. '
                f'To add them up, name the column "measure", with format set to 2 in Settings. {KEEP}',
            )

    def _names_layers(self, sample: dict[int, Any]) -> bool:
        """Whether some rows of Tariffs are called a further duty, and others are not."""
        texts = [fold(cell) for cell in sample.values()]
        further = {bool(FURTHER_DUTY.search(text)) and not re.search(r"incl|plus|\+|total", text) for text in texts}
        return self.sheet.name == "Tariffs" and "measure" not in self.header.columns and len(further) == 2

    def _other_currency(self, unit: Unit) -> bool:
        """Whether money on this sheet could be taken for another currency than `unit`'s."""
        known = self.known
        money = [
            name for name in self.header.columns if self.sheet[name].kind == "money" or self.sheet.name == "Settings"
        ]
        unmarked = any(not self.header.columns[name][1].currency for name in money) or (
            self.sheet.name == "Transport" and any(not own.currency for _, _, own in self.header.markets)
        )
        unmarked |= any(self.sheet[one.name].kind == "money" and not one.unit.currency for one in self.header.years)
        certain = "currency" not in self.sheet or len(known.currencies) == 1
        said = "currency" in self.header.columns or (certain and can_mean(unit.currency, known.reporting))
        return bool(unit.currency and unmarked and not said)

    def _bare_rates(self) -> bool:
        columns = [place for name, place in self.header.columns.items() if self.sheet[name].kind == "rate"]
        columns += [(number, unit) for _, number, unit in self.header.markets if self.sheet.matrix == "tariff"]
        columns += [(one.number, one.unit) for one in self.header.years if self.sheet[one.name].kind == "rate"]
        cells = (cell for number, unit in columns if not unit.percent for cell in self._sample(number).values())
        return any(re.fullmatch(r"[\d.,]*[1-9][\d.,]*", clean(cell)) for cell in cells)

    def check_caption(self, position: int, number: int) -> None:
        """A unit in a title, a footnote or a key's header belongs to no column. Refuse it, unless harmless."""
        text = clean(self.grid.columns[number][position])
        unit = unit_in_prose(text, self.known.currencies)
        periods = {name: own.period for name, (_, own) in self.header.columns.items()}
        periods |= {self.sheet.matrix: self.header.markets[0][2].period} if self.header.markets else {}
        for name in [name for name, period in periods.items() if name in PER_PERIOD and not period][:1]:
            self.known.note_period(name, unit.period, self.grid.place(position, number), self.findings)
        units = [own for _, own in self.header.columns.values()] + [own for _, _, own in self.header.markets]
        units += [column.unit for column in self.header.years]
        unscaled = unit.scale != 1 and all(own.scale == 1 for own in units)
        lengths = [own for name, (_, own) in self.header.columns.items() if self.sheet[name].unit == KM]
        lengths += [own for _, _, own in self.header.markets] * ("distance" in self.sheet)
        said = length_in(text) if position != self.header.position or not self.header.markets else None
        if (
            said
            and any(own.length is None for own in lengths)
            and (said != 1 or (self.header.markets and self.sheet.name == "Transport"))
        ):
            cure = 'Put it in the header, as in "distance (miles)"; or in a matrix\'s corner, as in "plant (miles)".'
            self.findings.error(self.grid.place(position, number), f'"{text[:60]}" gives a unit of length. {cure}')
        if unscaled or (unit.percent and self._bare_rates()) or self._other_currency(unit):
            cure = 'Put it in the header of each column that it applies to, as in "fixed_cost (thousands)" or "USA (%)"'
            self.findings.error(
                self.grid.place(position, number), f'"{text[:60]}" gives a unit for no one column. {cure}.'
            )
        else:
            self.hints.title(text, self.grid.place(position, number))


def tell_of_unread_columns(known: Known, findings: Findings) -> None:
    """One error for all the workbook's columns that are neither read nor notes; or before format 4, one alarm."""
    if not known.unread_columns:
        return
    first, *others = known.unread_columns
    if known.schema.format < 4:
        more = [f"And {len(others) - MOST_LISTED + 1} more."] * (len(others) >= MOST_LISTED)
        keep = (
            'The plan takes no account of what is not read. To keep a column as your own, start its header with "note".'
        )
        findings.alarm(
            Place(first.sheet, first.cell), " ".join([first.message, *map(str, others[: MOST_LISTED - 1]), *more, keep])
        )
        return
    keep = 'Format 4 passes over no column. To keep one as your own, start its header with "note".'
    findings.error(Place(first.sheet, first.cell), "\n  ".join([first.message, *map(str, others), keep]))
