"""Warn of a forecast of demand that is legal, but surely not meant."""

import itertools

import numpy as np

from plantplan.data.problems import Findings
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.years.calendar import Calendar
from plantplan.model.arrays import positions_in

A_RATE, A_DEMAND = 2.0, 100.0
"""A figure below the one, in the year after one above the other, is a rate or a factor of growth."""


def _empty_years(years: list[Inputs], calendar: Calendar, findings: Findings) -> None:
    sells = [bool((inputs.values["demand"] > 0).any()) for inputs in years]
    # Where no plant exists yet, a market that opens later is an ordinary thing to plan for.
    if any(sells) and not sells[0] and years[0].existing.any():
        first = calendar.first + sells.index(True)
        findings.alarm(
            years[0].tables["Demand"].heading(),
            (
                f"there is no demand in {calendar.first}, since the figures start in {first}, so today's "
                "plants sell nothing "
                f"until then. Give the demand from {calendar.first} on, or set first_year to {first} in Settings."
            ),
        )


def _growth_for_demand(years: list[Inputs], findings: Findings) -> None:
    for before, after in itertools.pairwise(dict.fromkeys(years)):
        now = after.values["demand"]
        if not ((now > 0) & (now < A_RATE)).any():
            continue
        ours, theirs = (one.pool_product * len(one.market_country) + one.pool_market for one in (after, before))
        earlier = np.append(before.values["demand"], 0.0)[positions_in(theirs, ours)]
        for pool in np.flatnonzero((now > 0) & (now < A_RATE) & (earlier > A_DEMAND))[:1].tolist():
            findings.alarm(
                after.place(pool, "demand"),
                (
                    f"the demand for {after.pool_name(pool)} falls from {earlier[pool]:,.6g} to {now[pool]:g}. If "
                    "that is its "
                    "growth, type the units instead, or clear it and add a Base row of Scenarios with the "
                    "operation grow."
                ),
            )
            return


def _milestones(inputs: Inputs, calendar: Calendar, findings: Findings) -> None:
    table = inputs.tables["Demand"]
    given = table.numbers("year")[~np.isnan(table.numbers("demand"))]
    if np.isnan(given).any():  # a dated row beside an undated one is a step that is meant
        return
    for early, late in itertools.pairwise(np.unique(given[given <= calendar.last]).tolist()):
        if late - max(early, calendar.first) > 1:
            findings.warn(
                table.place(int(np.flatnonzero(table.numbers("year") == late)[0]), "year"),
                (
                    f"demand is given for {early:g} and {late:g}, but for no year between. Nothing is "
                    "interpolated: that of "
                    f"{early:g} holds until {late - 1:g}. For a steady rise, give each year, or use grow in Scenarios."
                ),
            )
            return


def warn_of_doubtful_forecasts(years: list[Inputs], calendar: Calendar, findings: Findings) -> None:
    _empty_years(years, calendar, findings)
    _growth_for_demand(years, findings)
    _milestones(years[0], calendar, findings)
