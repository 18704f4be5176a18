"""The rules that span years: the order of a plant's life, the capital budgets, and how large a plant may grow."""

from dataclasses import replace
from typing import Any

import numpy as np

from plantplan.model.arrays import Floats, Ints
from plantplan.model.features.budget import CAPITAL_BUDGET
from plantplan.model.features.max_capacity import MAX_CAPACITY
from plantplan.model.features.one_off import ADDING, OPENING
from plantplan.model.formulation.cost import StatementLine
from plantplan.model.formulation.places import Places
from plantplan.model.formulation.rows import Rows
from plantplan.model.formulation.rule import Rule, Setting
from plantplan.model.formulation.terms import Decision, Side, Term, amount, each, sum_of
from plantplan.model.timeline import Timeline

OVER_THE_HORIZON = " a year, over the horizon"
"""It ends the sentence of a dual that is in `profit`. Where the company goes on, that is told as a present value."""


def _year_and_plant(timeline: Timeline, at: int) -> tuple[int, str]:
    year, plant = divmod(at, timeline.shape[1])
    return timeline.years[year], timeline.plants.name[plant]


def _ever_open(timeline: Timeline, plan: Any) -> Any:
    return np.tile(timeline.is_open(plan.schedule).any(axis=0), timeline.shape[0])


PLANT_YEARS = Places(_year_and_plant, lambda timeline, at: _year_and_plant(timeline, at)[1], _ever_open)
YEARS = Places(lambda timeline, at: (timeline.years[at],), lambda timeline, at: "All plants")


def _all(timeline: Timeline, decision: Decision) -> Side:
    return sum_of(each(decision, timeline.in_time.size))


def _of_new_plants(timeline: Timeline, used: Side, allowed: Side, where: Any = True) -> Rows:
    return Rows(used, allowed, np.broadcast_to(~timeline.plants.existing & where, timeline.shape).ravel())


def _order(name: str, phrase: str, rows: Any) -> Rule:
    return Rule(
        name=name,
        title=phrase.format(p="a plant").capitalize(),
        places=PLANT_YEARS,
        rows=rows,
        phrase=phrase,
        spans_years=True,
    )


BUILT_ONCE = _order(
    "built_once",
    "building {p} once",
    lambda timeline: _of_new_plants(timeline, Side(), _all(timeline, Decision.BUILDS)),
)
BUILT_IN_TIME = _order(
    "built_in_time",
    "the build_time of {p}",
    lambda timeline: _of_new_plants(timeline, _all(timeline, Decision.BUILDS), Side(), ~timeline.in_time),
)
OPENS_WHEN_READY = _order(
    "opens_when_ready",
    "opening {p} when it is ready",
    lambda timeline: _of_new_plants(timeline, _all(timeline, Decision.READY), _all(timeline, Decision.OPEN_BY_YEAR)),
)
EARLIEST_CLOSE = _order(
    "earliest_close",
    "the earliest_close of {p}",
    lambda timeline: Rows(
        _all(timeline, Decision.CLOSES), Side(), (np.arange(timeline.shape[0])[:, None] < timeline.first_close).ravel()
    ),
)
NEVER_REOPENS = _order(
    "never_reopens",
    "never reopening {p}",
    lambda timeline: Rows(Side(), _all(timeline, Decision.CLOSES), np.ones(timeline.in_time.size, dtype=bool)),
)


def _spent(timeline: Timeline, place_of_year: Ints) -> Side:
    """What the ledger pays to open plants and add capacity."""
    paid = (one for cost in (OPENING, ADDING) for one in cost.entries(timeline) if one.line is StatementLine.ONE_OFF)
    return sum_of(*(one.term()._replace(place=place_of_year[one.dates.year]) for one in paid if one.dates))


def _in_all_years(timeline: Timeline) -> Rows:
    spent = _spent(timeline, np.zeros(timeline.shape[0], dtype=np.intp))
    return Rows(spent, amount(timeline.capital_budget), np.isfinite([timeline.capital_budget]))


def _in_each_year(timeline: Timeline) -> Rows:
    most = timeline.yearly_capital_budget
    return Rows(_spent(timeline, np.arange(len(most))), amount(most), np.isfinite(most))


def _sizes(timeline: Timeline) -> Rows:
    """Additions only grow, so a year needs a row only if the plant's own capacity is lower in every later one."""
    years, plants = timeline.shape
    own = timeline.by_year(lambda network: network.plants.capacity)
    later = np.vstack([np.maximum.accumulate(own[::-1])[::-1][1:], np.full(plants, -np.inf)])
    exists = np.isfinite(timeline.max_capacity) & (own > later) & ~np.isnan(timeline.capacity_cost).all(axis=0)
    year, plant = np.nonzero(exists)
    row, started = np.nonzero(np.arange(years) <= (year - timeline.build_time[plant])[:, None])
    added = Term(Decision.ADDITION, (year * plants + plant)[row], only=started * plants + plant[row])
    own = np.where(exists, own, 0.0)
    most = np.where(exists, np.maximum(timeline.max_capacity, own), np.inf)
    return Rows(Side((added,), own.ravel()), amount(most.ravel()), exists.ravel())


def _with_sizes(timeline: Timeline, sizes: Any) -> Timeline:
    return replace(timeline, max_capacity=sizes.reshape(timeline.shape).max(axis=0))


TOTAL_BUDGET = replace(
    CAPITAL_BUDGET,
    rows=_in_all_years,
    spans_years=True,
    sentence="One more {c} of capital budget would {gain}" + f"{OVER_THE_HORIZON}.",
)
YEARLY_BUDGET = Rule(
    name="yearly_capital_budget",
    title="yearly_capital_budget",
    places=YEARS,
    rows=_in_each_year,
    spans_years=True,
    phrase="yearly_capital_budget",
    symbol="Ψ",
    per="{c} of budget",
    slack_unit="{c}",
    sentence="One more {c} to spend in that year would {gain}, in that year's money, once it is repaid.",
    limit=Setting(
        lambda timeline: timeline.yearly_capital_budget,
        lambda timeline, new: replace(timeline, yearly_capital_budget=new),
    ),
)
LARGEST_SIZE = replace(
    MAX_CAPACITY,
    places=PLANT_YEARS,
    rows=_sizes,
    spans_years=True,
    sentence="Room for one more unit of capacity at {p} would {gain}" + f"{OVER_THE_HORIZON}.",
    limit=Setting(lambda timeline: np.tile(timeline.max_capacity, timeline.shape[0]), _with_sizes),
)


def room_to_grow(timeline: Timeline) -> Floats:
    """By plant: the most that it may add in all the years, or infinity."""
    is_limited = LARGEST_SIZE.on(timeline).exists
    if not is_limited.any():
        return np.full(timeline.shape[1], np.inf)
    own = np.nan_to_num(timeline.networks[-1].plants.capacity, posinf=0.0)
    return np.where(is_limited.reshape(timeline.shape)[-1], (timeline.max_capacity - own).clip(min=0), np.inf)
