"""When a change holds: `year`, `until` and `grow`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from plantplan.data.problems import Findings
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.scenarios.selection import Change, selection
from plantplan.data.resolve.years.calendar import NEEDS_YEARS, Calendar
from plantplan.model.arrays import Mask
from plantplan.model.formulation.columns import A_YEAR, GROWTH


def with_its_years(change: Change, inputs: Inputs, findings: Findings) -> Change:
    """With `year` and `until` as whole numbers, or None."""
    when: dict[str, int | None] = {"year": None, "until": None}
    for column, value in (("year", change.year), ("until", change.until)):
        if value is None or value != value:
            continue
        if isinstance(value, str) or A_YEAR.excludes(value):
            findings.error(
                change.place(column),
                f"{column} is {value if isinstance(value, str) else f'{value:g}'}. It must be {A_YEAR.words}.",
            )
        else:
            when[column] = int(value)
    dating = [column for column, year in when.items() if year] + ["operation"] * (change.operation == "grow")
    for column in dating[:1]:
        if inputs.year is None:
            findings.error(change.place(column), f"{'grow' if column == 'operation' else column} {NEEDS_YEARS}")
        elif change.parameter and inputs.schema.parameters[change.parameter][1].takes_no_year:
            said = (
                f"{change.parameter} is one figure for all the years, so it takes no year, until or grow. "
                f"Change it for all of them."
            )
            findings.error(change.place(column), said)
    if when["year"] and when["until"] and when["until"] < when["year"]:
        findings.error(
            change.place("until"), f"until is {when['until']}, which is before its year. Change one of the two."
        )
    if change.operation == "grow" and isinstance(change.value, float | int) and GROWTH.excludes(change.value):
        findings.error(change.place("value"), f"growth is {change.value:.0%}. It must be {GROWTH.words}.")
    return replace(change, year=when["year"], until=when["until"])


def check_it_lasts(change: Change, calendar: Calendar) -> None:
    """The last planned year repeats, so nothing may start or end after it. Raises InputError."""
    if change.year is not None and calendar.last < change.year and calendar.counts(change.year):
        raise change.error("year", calendar.passing(f"this holds from {change.year}", change.year))
    if (
        change.until is not None
        and change.operation != "grow"
        and calendar.last <= change.until
        and calendar.counts(change.until + 1)
    ):
        raise change.error("until", calendar.passing(f"this ends with {change.until}", change.until + 1))


def _first_growth(change: Change, calendar: Calendar) -> int:
    return change.year or calendar.first + 1


def _grown(inputs: Inputs, change: Change) -> Mask:
    return selection(inputs, replace(change, operation="multiply"))


def in_that_year(change: Change, year: int, calendar: Calendar) -> Change | None:
    """What the change comes to then, if anything."""
    if change.operation != "grow":
        return change if (change.year or year) <= year <= (change.until or year) else None
    times = min(year, change.until or year) - _first_growth(change, calendar) + 1
    return replace(change, operation="multiply", value=(1 + change.value) ** times) if times > 0 else None


def timing_warnings(change: Change, years: list[Inputs], calendar: Calendar) -> list[str]:
    """`years` are as they stand before it."""
    if (change.year or 0) > calendar.end:
        return [
            f"Note: the change at {change.place('year')} is dated after {calendar.end}, the horizon's end, and "
            f"is not read."
        ]
    if change.operation != "grow":
        return [f"Note: the change at {change.place('until')} ends before the first year, and is not read."] * (
            (change.until or np.inf) < calendar.first
        )
    table, starts = years[0].tables[years[0].schema.parameters[change.parameter][0]], _first_growth(change, calendar)
    for inputs in years[max(starts - calendar.first, 0) :] if "year" in table.sheet else ():
        rows = inputs.row[change.parameter][_grown(inputs, change)]
        for row in rows[(rows >= 0) & (np.append(table.numbers("year"), np.nan)[rows] >= starts)][:1]:
            return [
                f"{change.place('operation')}: this growth, counted from {starts}, also multiplies the figure that "
                f"{table.place(row, change.parameter)} gives for {table.numbers('year')[row]:g}. "
                f"If that has the growth in it "
                "already, narrow this row or give it a later year."
            ]
    return []


def _growing_years(change: Change, calendar: Calendar) -> set[int]:
    return set(range(_first_growth(change, calendar), min(change.until or calendar.last, calendar.last) + 1))


def compounding(change: Change, earlier: Sequence[Change], inputs: Inputs, calendar: Calendar) -> list[str]:
    """A second rate of growth for the same figures and years is easily meant to replace the first."""
    years, grown = _growing_years(change, calendar), _grown(inputs, change)
    for other in earlier:
        at_once = other.parameter == change.parameter and years & _growing_years(other, calendar)
        if at_once and (grown & _grown(inputs, other)).any():
            together, instead = (1 + change.value) * (1 + other.value) - 1, (1 + change.value) / (1 + other.value) - 1
            return [
                f"{change.place('value')}: this growth comes on top of that at {other.place('value')}, which makes "
                f"{together:.1%} a year. For {change.value:.1%} in all, type {instead:.3%}."
            ]
    return []
