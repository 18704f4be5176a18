"""What a timeline spends once, to open plants, add capacity and close them; and how that is written off."""

from collections.abc import Iterator

import numpy as np

from plantplan.model.arrays import Floats
from plantplan.model.formulation.cost import (
    Cost,
    Dates,
    Entry,
    Heading,
    StatementLine,
    plants_pay,
)
from plantplan.model.formulation.terms import Decision
from plantplan.model.money import Money
from plantplan.model.timeline import Timeline


def _spent(timeline: Timeline, decision: Decision, cost: Floats, written_off_over: int) -> Iterator[Entry]:
    """`cost` is years × plants. It is paid at the start of its year, and written off then, or from when it is ready."""
    at = np.flatnonzero(cost)
    (year, plant), money = np.divmod(at, timeline.shape[1]), Money(cost.ravel()[at])
    paid = plants_pay(timeline.networks[0], StatementLine.ONE_OFF, money, decision, plant, at)
    yield (paid := paid._replace(dates=Dates(year, at_start=True, priced_in=year)))
    if not written_off_over:
        yield paid._replace(line=StatementLine.WRITE_OFF)
        return
    each, age = np.divmod(np.arange(len(at) * written_off_over), written_off_over)
    dates = Dates((year + timeline.build_time[plant])[each] + age, at_start=False, priced_in=year[each])
    yield Entry(
        StatementLine.WRITE_OFF, decision, paid.account[each], money[each] * (1 / written_off_over), at[each], dates
    )


def _opening(timeline: Timeline) -> Iterator[Entry]:
    return _spent(timeline, Decision.BUILDS, timeline.opening_cost, timeline.depreciation_years)


def _adding(timeline: Timeline) -> Iterator[Entry]:
    return _spent(timeline, Decision.ADDITION, np.nan_to_num(timeline.capacity_cost), timeline.depreciation_years)


def _closing(timeline: Timeline) -> Iterator[Entry]:
    return (one._replace(is_own_cost=False) for one in _spent(timeline, Decision.CLOSES, timeline.closing_cost, 0))


OPENING = Cost(name="opening", heading=Heading.FIXED, entries=_opening, spans_years=True)
ADDING = Cost(name="adding", heading=Heading.OVERHEAD, entries=_adding, spans_years=True)
"""Capacity counts as overhead in the bridge, as it does in one period."""
CLOSING = Cost(name="closing", heading=Heading.FIXED, entries=_closing, spans_years=True)
