"""The limit on a model's size. Every way to ship counts once for each planned year."""

from plantplan.data.problems import InputError
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.years.calendar import calendar_of
from plantplan.data.schema import MOST_LANES


def planned_years(inputs: Inputs) -> int:
    calendar = calendar_of(inputs)
    return 1 if calendar is None else len(calendar.years)


def lanes_allowed(inputs: Inputs) -> int:
    """The most that one period may have."""
    return MOST_LANES // planned_years(inputs)


def refuse_too_many_lanes(inputs: Inputs, count: int) -> None:
    """`count` is of one period, the ways through depots included. Raises InputError."""
    if count <= lanes_allowed(inputs):
        return
    years, depots = planned_years(inputs), int(inputs.depot.sum())
    causes = [f"the ways through {depots:,} depots"] * (depots > 0) + [f"{years} planned years"] * (years > 1)
    cure = "Set an earlier last_year, or group" if years > 1 else "Group"
    raise InputError.at(
        inputs.tables["Plants"].heading("depot") if depots else inputs.place(0, "first_year"),
        f"with {' and '.join(causes)} there are {count * years:,} lanes; the limit is {MOST_LANES:,}. "
        f"{cure} the customers or the products"
        + ', or give a depot "no route" to the markets that it would never serve' * (depots > 0)
        + ".",
    )
