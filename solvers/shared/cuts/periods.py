"""A program as its periods see it, and a cut on what each can earn.

Put a price y ≥ 0 on each row of a period, and a rent r on each pool. A lane would then earn π by serving its whole
pool. Give each lane to one of the gates that it needs. A pool earns no more than r, and for each open gate, what the
best of its lanes has beyond r:

    what the period earns  ≤  y·(what it may use of the rows) + Σ r + Σ θ·max(0, π − r)

That holds at any prices and rents, and however the lanes are given out. Money is in units of `program.money`.
"""

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from plantplan.model.arrays import Floats, Ints, Mask, greatest, total
from plantplan.model.demand import Curves
from plantplan.model.features.capacity import CAPACITY
from plantplan.model.program.program import Program
from plantplan.solvers.shared.branching import WHOLE
from plantplan.solvers.shared.cuts.rows import Rows
from plantplan.solvers.shared.finish.usable_lanes import plain_reach

UNSERVED = 10.0
"""A pool that must be served can be bought off at this many times what serving it could cost, a new plant included."""


def _needs_of_lanes(program: Program) -> Ints:
    return np.asarray(sum(np.bincount(need.lane, minlength=program.lanes) for need in program.needs))


def undominated(program: Program) -> Mask:
    """A lane is never needed if another of its line and pool needs only their plant, and costs and uses no more."""
    kept, all_costs, all_needs = np.ones(program.lanes, dtype=bool), cost_of_lanes(program), _needs_of_lanes(program)
    for lanes in program.batches() if all_needs.max(initial=1) > 1 else ():
        cost, needs, uses = all_costs[lanes], all_needs[lanes], program.on_quantity[:, lanes]
        starts = (np.diff(program.pool[lanes], prepend=-1) != 0) | (np.diff(program.line[lanes], prepend=-1) != 0)
        group = np.cumsum(starts) - 1
        order = np.lexsort((cost, needs, group))
        plainest = order[np.diff(group[order], prepend=-1) > 0][group]
        doubtful = np.flatnonzero((needs > 1) & (needs[plainest] == 1) & (cost[plainest] <= cost))
        more = sparse.coo_array(uses[:, plainest[doubtful]] - uses[:, doubtful])
        kept[lanes.start + np.delete(doubtful, more.col[more.data > 0])] = False
    return kept


def cost_of_lanes(program: Program) -> Floats:
    return program.cost + program.burden * program.whole.low[program.line]


def has_a_floor_within(curves: Curves) -> Mask:
    """By pool: whether it must buy some, but not all, of what it would buy at its top price."""
    return (curves.least > 0) & (curves.least < curves.knee)


def _in_two_parts(curves: Curves, split: Ints) -> Curves:
    """The pools that are `split` have a fixed price."""
    both = curves.take(np.append(np.arange(len(curves.least)), split))
    most, least, rest = both.most.copy(), both.least.copy(), slice(len(curves.least), None)
    most[split], most[rest], least[rest] = least[split], most[rest] - least[rest], 0.0
    return replace(both, least=least, most=most, knee=np.minimum(both.knee, most))


class Given(NamedTuple):
    """Gates that may be partly open, and the lanes given out to them."""

    opened: Floats
    slot: Ints
    """By lane: its place in a table of pools × their gates."""
    ceiling: Floats
    """By lane: the greatest share of its pool that it can have."""


class Cuts(NamedTuple):
    """Each period earns at most `constant` + `slopes`·(θ, F, uses). A payer of tax counts as one more period."""

    period: Ints
    constant: Floats
    slopes: Any

    @property
    def are_finite(self) -> Mask:
        return np.isfinite(self.constant + self.slopes.sum(axis=1))

    def at(self, point: Floats) -> Floats:
        return np.asarray(self.constant + self.slopes @ point)

    def take(self, at: Ints) -> "Cuts":
        return Cuts(self.period[at], self.constant[at], self.slopes[at])


class Periods:
    """Arrays by lane are for `lanes` alone: those that some best plan could use. Prices are by own row.

    A pool that must buy a part of its demand would put a kink in a lane's earnings. So it is two pools here, each with
    all its lanes: the part that must be sold, and after all the others, the rest.
    """

    def __init__(self, program: Program) -> None:
        usable = np.flatnonzero(plain_reach(program, program.whole).lanes & undominated(program))
        self.program, self.rows, self.count = program, Rows(program), len(program.periods)
        split = np.flatnonzero(has_a_floor_within(program.curves))
        again = usable[np.isin(program.pool[usable], split)]
        self.lanes = lanes = np.append(usable, again)
        self.pools, curves = program.pools + len(split), _in_two_parts(program.curves, split)
        self.pool = np.append(program.pool[usable], program.pools + np.searchsorted(split, program.pool[again]))
        self.curves, self.kept, self.cost = (
            curves.by_lane(self.pool),
            program.kept[program.pool[lanes]],
            cost_of_lanes(program)[lanes],
        )
        self.by_lane = sparse.csr_array(program.without_tax.on_quantity[:, lanes].T)
        self.row_period = self.rows.period
        self.pool_period = np.append(program.pool_period, program.pool_period[split])
        self.future = np.array([period.future for period in program.periods])
        if any(program.rows[row].spans_years for row in np.flatnonzero(self.rows.on_flows[: self.rows.own]).tolist()):
            # A row on several years' flows leaves no year a profit of its own, so each future is cut as one period.
            self.row_period, self.pool_period = self.future[self.row_period], self.future[self.pool_period]
            self.count, self.future = len(program.futures), np.arange(len(program.futures))
        dearest = (
            greatest(self.pool, np.abs(self.cost), self.pools) * curves.least + np.abs(program.opening_by_future).max()
        )
        self.unserved = np.where(curves.least > 0, -UNSERVED * (dearest / program.money + 1), 0.0)
        """By pool: what it earns if no lane serves it."""
        self.investing_by_future, self.tax_prices = program.investing_by_future, np.zeros(len(program.rows))
        self._lay_out_gates()

    def at_marginal_rates(self, prices: Floats) -> "Periods":
        """With the rows on tax at these prices, which all costs and revenues then include."""
        other, program = copy.copy(self), self.program
        charged, future = prices * program.money, self.future[self.row_period[: self.rows.own]]
        other.cost = self.cost + (charged @ program.on_quantity)[self.lanes]
        other.kept = self.kept - (charged @ program.on_revenue)[program.pool[self.lanes]]
        by_future = charged * (future == np.arange(len(program.futures))[:, None])
        other.investing_by_future = self.investing_by_future + by_future @ program.on_investment
        other.tax_prices = prices
        return other

    def without_money(self) -> "Periods":
        """Nothing is earned or paid, but 1 for each pool that goes unserved. A plan that meets the rules earns 0."""
        other, curves = copy.copy(self), self.curves
        eases = (self.by_lane < 0).sum(axis=1) > 0
        sold = np.where(eases, curves.most, curves.least)
        other.curves = replace(curves.take(np.arange(len(sold))), top_price=0 * sold, least=sold, knee=sold, most=sold)
        other.cost, other.unserved = 0 * self.cost, np.where(self.unserved < 0, -1.0, 0.0)
        other.investing_by_future = 0 * self.investing_by_future
        return other

    @cached_property
    def can_cut_shortfalls(self) -> bool:
        """Whether each lane has one amount that suits the rules best. One that eases a row has, if its pool's is fixed
        or may be nothing.
        """
        curves, eases = self.curves, (self.by_lane < 0).sum(axis=1) > 0
        return bool((self.unserved < 0).any() and not (eases & curves.curved).any())

    def capacity_needed(self) -> Cuts:
        """Of periods `without_money`: that the plants together have room for what must be sold."""
        program, prices = self.program, np.zeros(self.rows.own)
        for at, row in enumerate(program.rows):
            if row.rule == CAPACITY.name and not program.periods[row.period].network.plants.depot[row.place]:
                prices[at] = program.size[at]
        prices /= 2 * (-self.earnings(prices)[0]).max(initial=0.0) or 1.0  # so that no pool had rather go unserved
        cuts = self.cuts(self.given(np.ones(program.gates)), prices, self.earnings(prices)[0])
        return cuts.take(np.arange(self.count))

    def _lay_out_gates(self) -> None:
        program, kept = self.program, np.zeros(self.program.lanes, dtype=bool)
        kept[self.lanes] = True
        gates = np.full((np.max(_needs_of_lanes(program), initial=1), program.lanes), -1, dtype=np.int32)
        for need in program.needs:
            lane, gate = need.lane[kept[need.lane]], need.gate[kept[need.lane]]
            while len(lane):  # each round places one more gate of every lane
                own, first = np.unique(lane, return_index=True)
                gates[(gates[:, own] >= 0).sum(axis=0), own] = gate[first]
                lane, gate = np.delete(lane, first), np.delete(gate, first)
        gates = gates[:, self.lanes]
        for before, row in pairwise(gates):
            row[row < 0] = before[row < 0]
        pairs = np.unique(np.concatenate([np.unique(self.pool * program.gates + row) for row in gates]))
        pool = pairs // program.gates
        place = np.arange(len(pairs)) - np.searchsorted(pool, pool)
        self.gate_of_slot = np.full((self.pools, place.max(initial=0) + 1), program.gates)
        """Pools × their gates. An empty place has a gate after the last, which is shut."""
        self.gate_of_slot[pool, place] = pairs % program.gates
        slot = pool * self.gate_of_slot.shape[1] + place
        self.slots = [slot[np.searchsorted(pairs, self.pool * program.gates + row)] for row in gates]
        """Needs × lanes. A lane with fewer needs repeats its last."""

    def given(self, opened: Floats) -> Given:
        """Each lane goes to the gate that is least open: of those that are shut, its plant; of others, the last."""
        by_slot = np.append(opened + self.program.whole.must_open, 0.0)[self.gate_of_slot].ravel()
        slot = self.slots[0]
        for other in self.slots[1:]:
            slot = np.where((by_slot[other] <= by_slot[slot]) & (by_slot[slot] > 0), other, slot)
        return Given(opened, slot, by_slot[slot])

    def earnings(self, prices: Floats) -> tuple[Floats, Floats]:
        """By lane: π, and what its units cost in all."""
        cost = (self.cost + self.by_lane @ (prices * self.program.money)) / self.kept
        quantity, earnings = whole_pool(self.curves, cost)
        return self.kept * earnings / self.program.money, np.abs(self.kept * cost) * quantity / self.program.money

    def best_by_gate(self, given: Given, earnings: Floats) -> Floats:
        best = np.full(self.gate_of_slot.size, -np.inf)
        np.maximum.at(best, given.slot, earnings)
        return best.reshape(self.gate_of_slot.shape)

    def levels(self, given: Given, best: Floats, shares: Sequence[float]) -> list[Floats]:
        """By pool: what the lane earns at which its gates, the best first, add up to each share."""
        order, pools = np.argsort(-best, axis=1), np.arange(len(best))
        reached = np.take_along_axis(np.append(given.opened, 0.0)[self.gate_of_slot], order, axis=1).cumsum(axis=1)
        places = (np.argmax(reached >= share, axis=1) for share in shares)
        return [
            np.maximum(np.where(reached[:, -1] >= share, best[pools, order[pools, place]], -np.inf), self.unserved)
            for share, place in zip(shares, places, strict=True)
        ]

    def cuts(self, given: Given, prices: Floats, earnings: Floats) -> Cuts:
        """Those that are lowest at these gates. Where a range of rents is, there is one for each end of it."""
        program, best, own, used = self.program, self.best_by_gate(given, earnings), self.rows.own, self.rows.used
        on_uses = sparse.csr_array(
            ((prices + self.tax_prices)[used], (self.row_period[used], np.arange(len(used)))),
            shape=(self.count, len(used)),
        )
        limits = prices * program.limit * (self.rows.on_flows & ~self.rows.in_master)[:own]
        found = []
        for rents in (ends := self.levels(given, best, (1 - WHOLE, 1 + WHOLE))):
            pool, place = np.nonzero(best > rents[:, None])
            beyond = best[pool, place] - rents[pool], (self.pool_period[pool], self.gate_of_slot[pool, place])
            constant = total(self.row_period[:own], limits, self.count) + total(self.pool_period, rents, self.count)
            slopes = sparse.hstack(
                [sparse.csr_array(beyond, shape=(self.count, self.rows.on_choices.shape[1])), on_uses], "csr"
            )
            found.append(Cuts(np.arange(self.count), constant, slopes))
        differ = total(self.pool_period, ends[0] != ends[1], self.count) > 0
        return joined_cuts([found[0], found[1].take(np.flatnonzero(differ))])


def joined_cuts(parts: Sequence[Cuts]) -> Cuts:
    period, constant, slopes = zip(*parts, strict=True)
    return Cuts(np.concatenate(period), np.concatenate(constant), sparse.vstack(slopes, "csr"))


def whole_pool(curves: Curves, cost: Floats) -> tuple[Floats, Floats]:
    """What a lane sells if it serves its pool at this cost, and earns before tax. At a loss, it still offers to."""
    if not curves.curved.any():
        return curves.most, (curves.top_price - cost) * curves.most
    quantity = curves.best_quantity(np.minimum(cost, np.nextafter(curves.top_price, -np.inf)))
    return quantity, curves.earnings(quantity, cost)
