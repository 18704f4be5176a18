"""The workbook's tables in each year, before any scenario. Years between two dated rows share one Inputs."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from plantplan.data.names import listing
from plantplan.data.problems import Findings, InputError
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.keys.wildcards import warn_of_idle_rows
from plantplan.data.resolve.records import RowUse
from plantplan.data.resolve.steps import resolve
from plantplan.data.resolve.years.calendar import Calendar
from plantplan.data.workbook import Workbook


@contextmanager
def in_year(year: int, calendar: Calendar) -> Iterator[None]:
    """Say when a mistake shows, unless that is from the start."""
    try:
        yield
    except InputError as error:
        when = f"in {year}, " * (year > calendar.first)
        raise InputError(problem._replace(message=when + problem.message) for problem in error.problems) from None


class Forecast:
    def __init__(self, workbook: Workbook, first: Inputs) -> None:
        self.workbook, self.first = workbook, first
        self.dated = [table for table in first.tables.values() if "year" in table.sheet and not table.sheet.asks]
        years = np.concatenate([np.zeros(0), *(table.numbers("year") for table in self.dated)])
        self.steps = np.unique(years[~np.isnan(years)])
        self.resolved = {self._step(first.year or 0): first}

    def _step(self, year: int) -> int:
        """How many of the distinct years of the dated rows have come."""
        return int(np.searchsorted(self.steps, year, side="right"))

    def check_dates(self, calendar: Calendar) -> None:
        """No row may start in a year that only repeats. Raises InputError."""
        findings = Findings()
        for table in self.dated:
            since = table.numbers("year")
            for at in np.flatnonzero((since > calendar.last) & calendar.counts(since))[:1]:
                latest = int(since[calendar.counts(since)].max())
                findings.error(table.place(at, "year"), calendar.passing(f"this holds from {since[at]:g}", latest))
        findings.raise_errors()

    def by_year(self, calendar: Calendar) -> list[Inputs]:
        """Raises InputError."""
        self.check_dates(calendar)
        for year in calendar.years:
            if self._step(year) not in self.resolved:
                with in_year(year, calendar):
                    self.resolved[self._step(year)] = resolve(self.workbook, Findings(), year, self.first.shipped)
        return [self.resolved[self._step(year)] for year in calendar.years]

    def warn(self, years: Sequence[Inputs], calendar: Calendar, findings: Findings) -> None:
        """Warn of the rows that play no part in any year."""
        for table in self.dated:
            for at in np.flatnonzero(table.numbers("year") > calendar.end)[:1]:
                said = (
                    f"figures dated after {calendar.end}, the horizon's end, are not read, such as "
                    f"{table.place(at, 'year')}"
                )
                findings.add(f"Note: {said}.")
        uses: dict[tuple[str, str], list[RowUse]] = {}
        for sheet, column, use in (entry for inputs in years for entry in inputs.row_use):
            uses.setdefault((sheet, column), []).append(use)
        for (sheet, column), by_year in uses.items():
            table, use = self.first.tables[sheet], RowUse(*np.any(by_year, axis=0))
            warn_of_idle_rows(table, column, use, findings)
            if len(hidden := np.flatnonzero(use.applies & ~use.wins & ~np.isnan(table.numbers("year")))):
                cells = [table.place(at, column).cell for at in hidden[1:6]]
                findings.warn(
                    table.place(hidden[0], column),
                    f"this dated {column} is never used: a more specific row wins wherever it applies, "
                    f"whatever its year. "
                    "Give the later figure with that row's keys, or change it by a Base row of Scenarios."
                    + f" The same holds for {listing(cells, len(hidden) - 1)}."
                    * bool(cells),
                )
