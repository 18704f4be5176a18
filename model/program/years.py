"""A timeline as a program: a copy of the period for each year, tied by the columns of the actions.

Each plant has two gates a year: whether it has been started by then, and whether it is open. An action is the change
in those from one year to the next. The objective is the equal yearly amount, a · present value.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints, total
from plantplan.model.evaluation.years import YearsEvaluation
from plantplan.model.features import YEARS_RULES
from plantplan.model.features.plant_life import YEARLY_BUDGET
from plantplan.model.formulation.terms import Decision
from plantplan.model.ledger.value import dated_entries, operating_weights, present_values, starting_weights
from plantplan.model.plan import Plan
from plantplan.model.program.columns import Gates, Investments, Key, Linear, Piece, Point
from plantplan.model.program.draft import Draft, Expressions
from plantplan.model.program.program import Program, ProgramDuals
from plantplan.model.program.taxes import Books, taxed_program
from plantplan.model.timeline import Choices, Schedule, Timeline, YearsPlan

STARTED, OPEN = 2.0, -1.0
"""The tie-break cost of a year of each. Between plans that tie, building and closing come as late as they can."""


class Years(NamedTuple):
    """One future's columns, as years × plants, and the numbers of its periods."""

    subject: Timeline
    started: Ints
    opened: Ints
    additions: Ints
    periods: list[int]

    def schedule(self, point: Point) -> Schedule:
        timeline, existing = self.subject, self.subject.plants.existing
        builds = np.diff(point.opened[self.started], axis=0, prepend=existing[None])
        there = existing | (timeline.when_ready(builds).cumsum(axis=0) > 0)
        closes = np.diff(there & ~point.opened[self.opened], axis=0, prepend=np.zeros_like(existing)[None])
        return Schedule(builds, closes, point.investment[self.additions])

    def evaluate(self, program: Program, point: Point, duals: ProgramDuals | None) -> YearsEvaluation:
        timeline, schedule = self.subject, self.schedule(point)
        is_open, running, added = timeline.is_open(schedule), timeline.running(schedule), timeline.added(schedule)
        installed = timeline.installed(schedule)
        plans = tuple(
            Plan(
                open=is_open[year],
                investment=np.zeros(timeline.shape[1]),
                overhead=program.periods[period].lines.by_network(point.overhead),
                quantity=program.periods[period].lanes.by_network(point.quantity),
                duals=None if duals is None else duals.periods[period],
                variables=program.periods[period].variables_at(point),
                running=running[year],
                added=added[year] * is_open[year],
                installed=installed[year],
            )
            for year, period in enumerate(self.periods)
        )
        return YearsEvaluation(timeline, YearsPlan(schedule, plans, duals and self._duals(program, duals.rows)))

    def _duals(self, program: Program, by_row: Floats) -> dict[str, Floats]:
        timeline = self.subject
        duals = {name: np.zeros(len(rule.on(timeline).exists)) for name, rule in YEARS_RULES.items()}
        for row, value in zip(program.rows, by_row, strict=True):
            if row.spans_years and row.period == self.periods[-1]:
                duals[YEARS_RULES[row.rule].part_of or row.rule][row.place] += value
        duals[YEARLY_BUDGET.name] /= timeline.annuity * starting_weights(timeline)  # in that year's money
        return duals


def years_program(futures: Sequence[Timeline]) -> Program:
    """The futures share the actions of their common years."""
    draft = Draft(len(futures))
    common = futures[0].common_years
    each = [_add_future(draft, timeline, future, common) for future, timeline in enumerate(futures)]
    return taxed_program(draft, each, [Books(one.subject, one.periods, _actions(one)) for one in each])


def _bounds(timeline: Timeline) -> Choices:
    existing, free = timeline.plants.existing, timeline.proposed or timeline.choices
    if timeline.held is None:
        return free
    schedule, given = timeline.held.schedule, np.arange(timeline.shape[0])[:, None] < timeline.held.years
    started, is_open = existing | (schedule.builds.cumsum(axis=0) > 0), timeline.is_open(schedule)
    held = Choices(started, started, is_open, is_open, schedule.additions, schedule.additions)
    return Choices(*(np.where(given, one, other) for one, other in zip(held, free, strict=True)))


def _add_columns(draft: Draft, timeline: Timeline, future: int, common: int) -> Years:
    bounds, started, opened, additions = _bounds(timeline), [], [], []
    planned, plants = timeline.shape
    for at, year in enumerate(timeline.years):
        keys, whose = list[Key]((year, name) for name in timeline.plants.name), None if at < common else future
        gates = Gates(bounds.must_be_started[at], bounds.may_be_started[at], np.full(plants, STARTED))
        started.append(draft.add_gates("started", keys, gates, whose))
        gates = Gates(bounds.must_open[at], bounds.may_open[at], np.full(plants, OPEN))
        opened.append(draft.add_gates("open", keys, gates, whose))
        amounts = Investments(
            bounds.least_added[at], bounds.most_added[at], started[-1], np.full(plants, planned - at + 0.0)
        )
        additions.append(draft.add_investments("capacity_added", keys, amounts, whose))
    return Years(timeline, np.array(started), np.array(opened), np.array(additions), [])


def _earlier(columns: Ints, by: Ints | int, weight: Floats | float = 1.0) -> Piece:
    """For each year and plant, the column of so many years before; and nothing, if that is before the first."""
    year = np.broadcast_to(np.arange(len(columns))[:, None] - by, columns.shape)
    return Piece(
        np.take_along_axis(columns, year.clip(min=0), axis=0).ravel(), np.where(year >= 0, weight, 0.0).ravel()
    )


def _actions(years: Years) -> Expressions:
    timeline = years.subject
    new = (~timeline.plants.existing).astype(np.float64)

    def change_in_started(by: Ints | int) -> tuple[Piece, Piece]:
        return _earlier(years.started, by, new), _earlier(years.started, by + 1, -new)

    ready, open_before = change_in_started(timeline.build_time), np.zeros(timeline.shape)
    open_before[0] = timeline.plants.existing
    closes = (_earlier(years.opened, 1), *ready, _earlier(years.opened, 0, -1.0))
    return {
        Decision.BUILDS: Linear(gates=change_in_started(0)),
        Decision.READY: Linear(gates=ready),
        Decision.CLOSES: Linear(gates=closes, constant=open_before.ravel()),
        Decision.OPEN_BY_YEAR: Linear(gates=(Piece(years.opened.ravel()),)),
        Decision.ADDITION: Linear(investments=(Piece(years.additions.ravel()),)),
    }


def _in_year(years: Years, ready: Linear, year: int) -> Expressions:
    timeline, is_open = years.subject, Piece(years.opened[year])
    here = slice(year * timeline.shape[1], (year + 1) * timeline.shape[1])
    ramping = (Piece(column[here], np.asarray(weight)[here] * (timeline.ramp_up - 1)) for column, weight in ready.gates)
    ages = [year - started - timeline.build_time for started in range(year + 1)]
    working = (np.where(age == 0, timeline.ramp_up, 1.0 * (age > 0)) for age in ages)
    return {
        Decision.OPEN: Linear(gates=(is_open,)),
        Decision.CLOSED: Linear(gates=(is_open._replace(weight=-1.0),), constant=1.0),
        Decision.RUNNING: Linear(gates=(is_open, *ramping)),
        Decision.INVESTMENT: Linear(),
        Decision.ADDED: Linear(investments=tuple(map(Piece, years.additions, working))),
        Decision.INSTALLED: Linear(
            investments=tuple(map(Piece, years.additions, (np.where(age >= 0, 1.0, 0.0) for age in ages)))
        ),
    }


def _add_future(draft: Draft, timeline: Timeline, future: int, common: int) -> Years:
    years = _add_columns(draft, timeline, future, common)
    actions, weights = _actions(years), timeline.annuity * operating_weights(timeline)
    for at, network in enumerate(timeline.networks):
        decisions = _in_year(years, actions[Decision.READY], at)
        years.periods.append(draft.add_period(network, decisions, float(weights[at]), timeline.years[at], future))

    for _, entry in dated_entries(timeline):
        cash, tax_saved = present_values(timeline, entry)
        rate = total(entry.term().entry, timeline.annuity * (cash - tax_saved), timeline.in_time.size)
        draft.add_cost(actions[entry.decision], rate, future)
    for rule in YEARS_RULES.values():
        draft.add_rule(rule, timeline, actions, years.periods)
    return years
