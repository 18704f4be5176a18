"""What each taxpayer books in each period and writes off in each year, in terms of a program's columns."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints, greatest, total
from plantplan.model.formulation.rows import NO_ENTRIES, Entries, joined
from plantplan.model.formulation.terms import Decision
from plantplan.model.ledger.rates import deductions
from plantplan.model.ledger.taxpayers import Taxpayers
from plantplan.model.ledger.value import dated_fallings
from plantplan.model.program.columns import Linear
from plantplan.model.program.draft import Draft, Expressions, at_entries, in_columns
from plantplan.model.program.program import Program
from plantplan.model.timeline import Timeline

CANCELLED = 1e-12
"""What is left of an invoice that is paid and earned within one taxpayer is nothing, up to this share of the largest.
"""
OVERSTATED = 2.0
"""Tangents overstate a pool's revenue by far less than this factor."""


class Ceilings(NamedTuple):
    """What some best plan keeps within: by lane, by pool and by investment. An investment that adds to a plant has that
    `plant`, and any other has −1. By plant, `room` is the most that can be added in all.
    """

    lane: Floats
    pool: Floats
    invested: Floats
    plant: Ints
    room: Floats


class OnChoices(NamedTuple):
    """Sums of gates and investments. The `place` of an entry says which sum, and `constant` has one for each."""

    gates: Entries
    investments: Entries
    constant: Floats

    @staticmethod
    def of(parts: list[tuple[Linear, Entries]], count: int) -> "OnChoices":
        """Each part is a decision, and what its entries add to which sum."""
        gates, investments, constant = [NO_ENTRIES], [NO_ENTRIES], np.zeros(count)
        for linear, part in parts:
            gates += in_columns(part, linear.gates)
            investments += in_columns(part, linear.investments)
            constant += total(part.place, part.weight * at_entries(linear.constant, part.entry), count)
        return OnChoices(joined(gates), joined(investments), constant)

    def first(self, count: int) -> "OnChoices":
        """With nothing in all but so many of the sums."""
        gates, investments = (part._replace(weight=part.weight * (part.place < count)) for part in self[:2])
        return OnChoices(gates, investments, self.constant * (np.arange(len(self.constant)) < count))

    def extremes(self, program: Program, ceilings: Ceilings) -> tuple[Floats, Floats]:
        """The least and the most that each sum can be."""
        count, whole, plants = len(self.constant), program.whole, len(ceilings.room) + 1
        ends = np.array([self.constant, self.constant])
        place, gate, weight = _summed(self.gates, program.gates)
        ends += [
            total(place, one, count) for one in np.sort(weight * [whole.must_open[gate], whole.may_open[gate]], axis=0)
        ]
        place, column, weight = _summed(self.investments, len(ceilings.invested))
        least, group = program.least_investment[column], place * plants + ceilings.plant[column] % plants
        ends += total(place, weight * least, count)
        for end, sign in enumerate((-1.0, 1.0)):
            at = np.flatnonzero(sign * weight > 0)
            each = total(group[at], sign * weight[at] * (ceilings.invested[column] - least)[at], count * plants)
            heaviest = greatest(group[at], sign * weight[at], count * plants).reshape(count, plants)
            together = np.where(heaviest > 0, heaviest * np.append(ceilings.room, np.inf), 0.0)
            ends[end] += sign * np.minimum(each.reshape(count, plants), together).sum(axis=1)
        return ends[0], ends[1]


def _summed(part: Entries, width: int) -> tuple[Ints, Ints, Floats]:
    """With one entry for each place and column, and none of no weight."""
    cells, cell = np.unique(part.place * width + part.entry, return_inverse=True)
    weight = total(cell, part.weight, len(cells))
    place, column = np.divmod(cells[weight != 0], width)
    return place, column, weight[weight != 0]


class Income(NamedTuple):
    """One taxpayer's in one period: so much of each pool's revenue, less so much for each unit on each lane, and its
    choices. Lanes and pools are the period's own, in the program's order.
    """

    period: int
    of_revenue: Floats
    per_unit: Floats
    choices: OnChoices

    def on_lanes(self, program: Program) -> Floats:
        """With the revenue of the pools whose price is fixed."""
        period = program.periods[self.period]
        price = np.where(program.curves.curved, 0.0, program.curves.top_price)[period.pools.here]
        return (self.of_revenue * price)[program.pool[period.lanes.here] - period.pools.first] - self.per_unit

    def extremes(self, program: Program, ceilings: Ceilings) -> tuple[float, float]:
        """The least and the most that it can be, within these ceilings."""
        period, weight = program.periods[self.period], self.on_lanes(program)
        pool, ends, by_lane, by_pool = program.pool[period.lanes.here], [], ceilings.lane, ceilings.pool
        network, lanes = period.network, period.lanes.numbers
        plant, use = network.lane_plant[lanes], network.lines.capacity_use[network.lanes.line[lanes]]
        largest = network.plants.capacity + ceilings.room
        for sign in (-1.0, 1.0):
            at = np.flatnonzero(sign * weight > 0)
            heaviest = greatest(pool[at], sign * weight[at], program.pools)
            each = total(pool[at], sign * weight[at] * by_lane[period.lanes.here][at], program.pools)
            richest = greatest(plant[at], sign * weight[at] / use[at], len(largest))  # for a unit of capacity
            by_plants = np.nan_to_num(np.where(richest > 0, richest * largest, 0.0), nan=np.inf, posinf=np.inf).sum()
            ends.append(sign * min(np.minimum(each, np.where(heaviest > 0, heaviest * by_pool, 0.0)).sum(), by_plants))
        curved = program.curves.curved[period.pools.here] & (self.of_revenue > 0)
        revenue = program.curves.revenue(np.maximum(by_pool, program.typical))[period.pools.here]
        ends[1] += OVERSTATED * self.of_revenue[curved] @ np.nan_to_num(revenue[curved], nan=np.inf)
        least, most = self.choices.extremes(program, ceilings)
        return float(ends[0] + least[0]), float(ends[1] + most[0])

    def size(self, program: Program) -> float:
        """About what passes through its books."""
        period = program.periods[self.period]
        pool, typical = program.pool[period.lanes.here], program.typical
        lanes = np.bincount(pool, minlength=program.pools)[pool]
        revenue = self.of_revenue @ program.curves.revenue(typical)[period.pools.here]
        return float(
            revenue + np.abs(self.per_unit) @ (typical[pool] / lanes) + np.abs(self.choices.gates.weight).sum()
        )


def incomes(draft: Draft, number: int, taxpayers: Taxpayers, which: Ints) -> Iterator[Income]:
    """For each of those taxpayers, in the period of this number."""
    period, expressions = draft.periods[number], draft.expressions[number]
    network, lanes = period.network, period.lanes.numbers
    for rates in deductions(network, (taxpayers.of_account == one for one in which)):
        per_unit, of_revenue = rates.pop(Decision.QUANTITY)[lanes], -rates.pop(Decision.REVENUE)
        per_unit[np.abs(per_unit) <= CANCELLED * network.lane_unit_cost[lanes]] = 0
        parts = [
            (expressions[decision], Entries(np.zeros(len(rate), dtype=np.intp), np.arange(len(rate)), -rate))
            for decision, rate in rates.items()
            if rate.any()
        ]
        yield Income(number, of_revenue[network.pools.lane[period.pools.numbers]], per_unit, OnChoices.of(parts, 1))


def write_offs(timeline: Timeline, actions: Expressions, taxpayer: int) -> OnChoices:
    """By year of the horizon, in its own prices; and last, all later ones, in present value at the horizon's end."""
    of_account, parts, horizon = Taxpayers.of(timeline).of_account, [], timeline.horizon
    for entry, (year, _, level, booked, _) in dated_fallings(timeline):
        amount = entry.money.amount * level * (1 + timeline.discount_rate) ** -(year + 1.0 - horizon).clip(min=0)
        for account, share in booked:
            at = np.flatnonzero((of_account[account] == taxpayer) & (amount * share != 0))
            part = Entries(year[at].clip(max=horizon), entry.term().entry[at], (amount * share)[at])
            parts.append((actions[entry.decision], part))
    return OnChoices.of(parts, horizon + 1)
