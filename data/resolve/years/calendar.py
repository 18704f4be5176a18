"""Which years are planned, and what may and may not go with years."""

from typing import Any, NamedTuple

import numpy as np

from plantplan.data.problems import Findings, InputError, Place
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.schema import LONGEST_HORIZON, MOST_PLANNED_YEARS

NEEDS_YEARS = "needs years. Add first_year to Settings, such as 2027; or clear it."
OF_THE_CALENDAR = ("first_year", "last_year", "horizon", "terminal_growth")
REPLACED = {
    "budget": "yearly_capital_budget, or capital_budget for all the years together",
    "investment": "capacity, for what is there; the plan decides what to add",
    "max_investment": "max_capacity",
    "capacity_per_investment": "capacity_cost, the one-off cost of a unit of capacity",
}


class Calendar(NamedTuple):
    """The years from `first` to `last` are planned, and the last of them repeats until `end`."""

    first: int
    last: int
    end: int
    for_ever: bool = False
    """Whether it goes on repeating after that, as it does with a terminal value."""

    @property
    def repeats(self) -> bool:
        return self.for_ever or self.end > self.last

    def counts(self, year: Any) -> Any:
        """Whether a year from the first on has any part in the plan's value."""
        return year <= (np.inf if self.for_ever else self.end)

    @property
    def years(self) -> range:
        return range(self.first, self.last + 1)

    def passing(self, what: str, year: int) -> str:
        """Why something that changes in the years that only repeat cannot be read."""
        until, raised = "for ever" if self.for_ever else f"until {self.end}", "last_year"
        if year > self.end:
            raised = "the horizon and last_year"
        return (
            f"{what}, but the last planned year, {self.last}, repeats unchanged {until}. "
            f"Raise {raised} in Settings to {'reach ' * (year > self.end)}{year} or later."
        )


def calendar_of(inputs: Inputs) -> Calendar | None:
    """None without years. Raises InputError at once, before any year is resolved."""
    if not inputs.has("first_year"):
        return None
    first, horizon, last = (inputs.meant(name)[0] for name in ("first_year", "horizon", "last_year"))

    def refuse(parameter: str, message: str) -> InputError:
        typed = inputs.row[parameter][0] >= 0 or parameter in inputs.changed
        return InputError.at(inputs.place(0, parameter if typed else "first_year", *OF_THE_CALENDAR), message)

    if np.isnan(horizon):
        raise refuse("horizon", "years need a horizon. Add it to Settings: the number of years that count, such as 10.")
    if horizon != round(horizon) or horizon > LONGEST_HORIZON:
        cure = (
            f"For a horizon that ends in {horizon:g}, type {horizon - first + 1:g}."
            if horizon >= first
            else "Change it."
        )
        raise refuse(
            "horizon",
            f"horizon is {horizon:g}. With years it is a whole number of them, up to {LONGEST_HORIZON}. {cure}",
        )
    end = first + horizon - 1
    if not first <= last <= end:
        raise refuse(
            "last_year", f"last_year is {last:g}, but the horizon runs from {first:g} to {end:g}. Change one of them."
        )
    if last - first >= MOST_PLANNED_YEARS:
        said = f"this plans {last - first + 1:g} years, and the limit is {MOST_PLANNED_YEARS}"
        cure = f"Set last_year to {first + MOST_PLANNED_YEARS - 1:g} or earlier: it then repeats to the horizon's end."
        raise refuse("last_year" if inputs.has("last_year") else "horizon", f"{said}. {cure}")
    return Calendar(int(first), int(last), int(end), inputs.gives("terminal_growth"))


def check_turning_years(inputs: Inputs, calendar: Calendar) -> None:
    """Nothing can begin or end in the years that only repeat. Raises InputError."""
    findings, names = Findings(), inputs.names["plant"].shown
    for parameter in filter(inputs.gives, ("earliest_start", "earliest_close")):
        year = inputs.values[parameter]
        for plant in np.flatnonzero((year > calendar.last) & calendar.repeats).tolist():
            said = calendar.passing(f'the {parameter} of "{names[plant]}" is {year[plant]:g}', int(year[plant]))
            findings.error(inputs.place(plant, parameter, *OF_THE_CALENDAR), said)
    if inputs.gives("hold_shipments_until"):
        until, place = (
            int(inputs.values["hold_shipments_until"][0]),
            inputs.place(0, "hold_shipments_until", *OF_THE_CALENDAR),
        )
        if inputs.shipped is None:
            findings.error(place, "there are no Shipments to hold. Add that sheet, or clear hold_shipments_until.")
        elif until >= calendar.last and calendar.repeats:
            findings.error(place, calendar.passing(f"shipments are held until {until}", until + 1))
    findings.raise_errors()


def _typed(inputs: Inputs, parameter: str) -> list[Place]:
    """The first cell that gives it, if any does."""
    sheet, column = inputs.schema.parameters[parameter]
    if parameter in inputs.changed or sheet == "Settings":
        return [inputs.place(0, parameter)] * bool(parameter in inputs.changed or inputs.row[parameter][0] >= 0)
    table = inputs.tables[sheet]
    return [table.place(at, column.name) for at in np.flatnonzero(table.cells(column.name).notna().to_numpy())[:1]]


def refuse_dates_without_years(inputs: Inputs, findings: Findings) -> None:
    if "first_year" not in inputs.schema.parameters or inputs.row["first_year"][0] >= 0:
        return
    for table in (table for table in inputs.tables.values() if "year" in table.sheet and not table.sheet.asks):
        for at in np.flatnonzero(table.cells("year").notna().to_numpy())[:1]:
            findings.error(table.place(at, "year"), f"a year {NEEDS_YEARS}")
    for place in _typed(inputs, "depreciation_years"):
        findings.warn(
            place, "depreciation_years plays no part without first_year: one-off costs are deducted as they are spread."
        )


def check_years(inputs: Inputs, findings: Findings) -> None:
    if "first_year" not in inputs.schema.parameters:
        return
    if inputs.year is None:
        needing = [name for name, (_, column) in inputs.schema.parameters.items() if column.needs_years]
        for parameter in () if inputs.row["first_year"][0] >= 0 else needing:
            for place in _typed(inputs, parameter):
                findings.error(place, f"{parameter} {NEEDS_YEARS}")
        return
    for parameter, instead in REPLACED.items():
        for at in np.flatnonzero(np.isfinite(inputs.values[parameter]))[:1]:
            findings.error(
                inputs.place(at, parameter),
                f"{parameter} is for one period that repeats, and does not go with years. Use {instead}.",
            )
