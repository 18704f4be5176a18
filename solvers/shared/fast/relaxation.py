"""A linear program that relaxes a region, grown by column generation. Its duals are the prices for the bound.

A column is one way to serve a whole pool: a lane, a quantity, and one end of its line's range of overhead. Its weight x
is the lane's share of the pool. The rows are:

    the problem's own    which are linear in quantity·x
    each pool            Σ x ≤ 1, or = 1 if it must be served
    each lane and end    Σ x ≤ z at the high end, and Σ x ≤ θ − z at the low, where z is how far its line is loaded

Every row can be bought off at a penalty, so the program always has a solution.
"""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from scipy import sparse

from plantplan.model.arrays import Floats, Ints, Mask, total
from plantplan.model.program.columns import Region
from plantplan.solvers.shared.fast.bound import (
    HIGH,
    LOW,
    Bound,
    Offers,
    bound_at,
    ends_of,
    offers_at,
    opening_prices,
)
from plantplan.solvers.shared.fast.problem import Problem
from plantplan.solvers.shared.linear import TOLERANCE, LinearProgram, Optimum, entries
from plantplan.solvers.watch import Watch

NEW_PER_POOL = 3
"""Columns added for a pool in one round. More would save few rounds, and make each slower."""
KEPT_PER_POOL, KEPT_ANYWAY = 6, 1500
"""Idle columns are dropped when there are twice this many in all."""
NEARLY_SOLVED = 1e-4
"""Within this share of the turnover, none is dropped: idle columns are what keeps degenerate prices from straying."""
GROWTH = 10.0
"""Where prices make a lane free, its column sells this many times the pool's largest so far, and not without end."""
VAST = 1e9
"""No column sells more than this many times its pool's typical sales: past that, rows lose all their digits."""
FIRST_PENALTY, PENALTY_GROWTH, GREATEST_PENALTY = 10.0, 100.0, 1e9
"""Breaking a row by its whole size costs this many times all the money in play. It rises while that still pays."""
SHORT = 10 * TOLERANCE
"""A row bought off by less than this is met."""
FEASIBILITY_ROUNDS = 100
NO_LINK = -1


@dataclass(frozen=True, eq=False)
class Columns:
    lane: Ints
    end: Ints
    quantity: Floats

    def take(self, which: Mask | Ints) -> "Columns":
        return Columns(*(getattr(self, field.name)[which] for field in fields(self)))

    def join(self, more: "Columns") -> "Columns":
        return Columns(*(np.append(getattr(self, field.name), getattr(more, field.name)) for field in fields(self)))


@dataclass(frozen=True, eq=False)
class Relaxed:
    """The program's solution. No plan of the region beats `bound`; more columns can lift `value` as far as that."""

    value: float
    bound: Bound
    short: bool
    """Whether it pays a penalty, in place of meeting a row."""
    opened: Floats
    quantity: Floats
    carried: Floats
    """s·q by lane. Lanes of one line may carry different overheads here, which no plan can."""


@dataclass(frozen=True, eq=False)
class RelaxedWithOffers(Relaxed):
    """A solved relaxation, with the columns that could be added."""

    offers: Offers
    gains: Floats
    """Ends × lanes: what the best column would add."""


class Relaxation:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.program = problem, LinearProgram()
        self.region, self.usable = problem.whole, np.ones(problem.lanes, dtype=bool)
        self.overhead = ends_of(problem, problem.whole)
        self.ranged = problem.whole.high > problem.whole.low
        self.columns = Columns(np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp), np.zeros(0))
        self.link = np.full((len(self.overhead), problem.lanes), NO_LINK)
        self.largest, self.least_bound = problem.typical.copy(), np.inf
        self.prices, self.penalty = opening_prices(problem), FIRST_PENALTY
        self._lay_out()

    def _lay_out(self) -> None:
        problem, program = self.problem, self.program
        self.joint_rows = program.add_rows(-np.inf, problem.limit)
        must_serve = problem.curves.least > 0
        self.pool_rows = program.add_rows(np.where(must_serve, 1.0, -np.inf), np.ones(problem.pools))

        unit = problem.investment_unit
        self.opened = program.add_columns(np.zeros(problem.plants), 0.0, 1.0, problem.on_open)
        invested = (problem.least_investment / unit, problem.most_investment / unit)
        self.invested = program.add_columns(np.zeros(problem.plants), *invested, problem.on_investment * unit)
        self.loaded = np.full(problem.lines, NO_LINK)
        self.loaded[self.ranged] = program.add_columns(np.zeros(self.ranged.sum()), 0.0, 1.0)

        excused = np.concatenate([self.joint_rows, self.pool_rows[must_serve]])
        sign = np.where(excused < len(self.joint_rows), -1.0, 1.0)
        matrix = entries(excused, np.arange(len(excused)), sign, (program.rows, len(excused)))
        self.excuses = program.add_columns(np.zeros(len(excused)), 0.0, np.inf, matrix)
        dearest = problem.most_in_pool(np.abs(problem.cost) + problem.burden * problem.whole.high[problem.line])
        one_pool = (dearest * problem.curves.least + np.abs(problem.opening).max()) / problem.money + 1
        self.at_stake = np.concatenate([np.full(len(self.joint_rows), problem.pools + 1.0), one_pool[must_serve]])
        self.first_column = program.columns
        self._set_objective()

    @property
    def _numbers(self) -> Ints:
        return np.arange(self.first_column, self.program.columns)

    def _set_objective(self) -> None:
        problem, program = self.problem, self.program
        program.set_gains(self.opened, -problem.opening / problem.money)
        program.set_gains(self.invested, -problem.investing * problem.investment_unit / problem.money)
        program.set_gains(self.excuses, -self.penalty * self.at_stake)
        program.set_gains(self._numbers, self._gain(self.columns))

    def _carried(self, columns: Columns) -> Floats:
        return columns.quantity * self.overhead[columns.end, self.problem.line[columns.lane]]

    def _gain(self, columns: Columns) -> Floats:
        problem, lane = self.problem, columns.lane
        revenue = problem.kept[problem.pool[lane]] * problem.lane_curves.take(lane).revenue(columns.quantity)
        cost = problem.cost[lane] * columns.quantity + problem.burden[lane] * self._carried(columns)
        return (revenue - cost) / problem.money

    def _joint_entries(self, columns: Columns) -> Any:
        problem = self.problem
        matrix = problem.on_quantity[:, columns.lane]
        matrix.data = matrix.data * np.repeat(columns.quantity, np.diff(matrix.indptr))
        if not self.ranged.any():
            return matrix
        return matrix + sparse.csc_array(problem.on_carried[:, problem.plant[columns.lane]] * self._carried(columns))

    def enter(self, region: Region, usable: Mask, prices: Floats | None = None) -> None:
        """Turn to another region. Each pool gets the columns that are best there at `prices`, or at the last ones."""
        problem, program = self.problem, self.program
        self.region, self.usable, self.least_bound = region, usable, np.inf
        # A column held at 0 can still stray by HiGHS's tolerance, which a large enough quantity turns into real units.
        large = self.columns.quantity > GROWTH * problem.typical[problem.pool[self.columns.lane]]
        self._drop(large & ~usable[self.columns.lane])
        program.set_bounds(self.opened, region.must_open.astype(np.float64), region.may_open.astype(np.float64))
        program.set_bounds(self._numbers, 0.0, np.where(usable[self.columns.lane], np.inf, 0.0))
        self._move_overhead(ends_of(problem, region))

        offers = offers_at(problem, region, usable, self.prices if prices is None else prices)
        served = problem.per_pool(usable & (self._count(self.columns) > 0)) > 0
        wanted = (offers.quantity > 0) & (offers.earnings > -np.inf) & (~served | (prices is not None))[problem.pool]
        self._add(self._best_columns(offers.quantity, np.where(wanted, offers.earnings, -np.inf)))

    def _count(self, columns: Columns) -> Ints:
        return np.bincount(columns.lane, minlength=self.problem.lanes)

    def _move_overhead(self, overhead: Floats) -> None:
        problem, columns = self.problem, self.columns
        moved = np.flatnonzero((overhead != self.overhead)[columns.end, problem.line[columns.lane]])
        self.overhead = overhead
        if len(moved):
            some = columns.take(moved)
            recovery = problem.on_carried.argmin(axis=0)[problem.plant[some.lane]]
            values = self._joint_entries(some).toarray()[recovery, np.arange(len(moved))]
            self.program.set_entries(recovery, self.first_column + moved, values)
            self.program.set_gains(self.first_column + moved, self._gain(some))

    def _best_columns(self, quantity: Floats, score: Floats) -> Columns:
        """For each pool, the few lanes that score highest, each at its better end."""
        problem = self.problem
        end, best, chosen = score.argmax(axis=0), score.max(axis=0), []
        for _ in range(NEW_PER_POOL):
            leaders = np.flatnonzero((best == problem.most_in_pool(best)[problem.pool]) & (best > -np.inf))
            chosen.append(leaders[np.diff(problem.pool[leaders], prepend=-1) > 0])
            best[chosen[-1]] = -np.inf
        lane = np.sort(np.concatenate(chosen))
        pool = problem.pool[lane]
        ceiling = np.maximum(np.minimum(GROWTH * self.largest, VAST * problem.typical), problem.curves.least)
        return Columns(lane, end[lane], np.minimum(quantity[end[lane], lane], ceiling[pool]))

    def _add(self, columns: Columns, gain: Floats | None = None) -> None:
        problem, count = self.problem, len(columns.lane)
        if not count:
            return
        self._add_links(columns)
        link, number = self.link[columns.end, columns.lane], np.arange(count)
        joint = self._joint_entries(columns).tocoo()
        matrix = entries(
            np.concatenate([joint.row, self.pool_rows[problem.pool[columns.lane]], link[link != NO_LINK]]),
            np.concatenate([joint.col, number, number[link != NO_LINK]]),
            np.concatenate([joint.data, np.ones(count + (link != NO_LINK).sum())]),
            (self.program.rows, count),
        )
        self.program.add_columns(self._gain(columns) if gain is None else gain, 0.0, np.inf, matrix)
        self.columns = self.columns.join(columns)
        np.maximum.at(self.largest, problem.pool[columns.lane], columns.quantity)

    def _add_links(self, columns: Columns) -> None:
        """A lane needs none where its plant is always open and its overhead is given."""
        problem = self.problem
        free = problem.whole.must_open[problem.plant[columns.lane]] & ~self.ranged[problem.line[columns.lane]]
        new = columns.take((self.link[columns.end, columns.lane] == NO_LINK) & ~free)
        line, row = problem.line[new.lane], np.arange(len(new.lane))
        low, ranged = new.end == LOW, self.ranged[line]
        matrix = entries(
            np.concatenate([row[low], row[ranged]]),
            np.concatenate([self.opened[problem.line_plant[line[low]]], self.loaded[line[ranged]]]),
            np.concatenate([-np.ones(low.sum()), np.where(low[ranged], 1.0, -1.0)]),
            (len(row), self.program.columns),
        )
        self.link[new.end, new.lane] = self.program.add_rows(-np.inf, np.zeros(len(row)), matrix)

    def _gains(self, optimum: Optimum, earnings: Floats, unit: float) -> Floats:
        """Ends × lanes: the reduced cost of the best column."""
        duals = np.append(optimum.duals * unit, 0.0)  # NO_LINK picks the last
        gains = earnings - duals[self.pool_rows][self.problem.pool] - duals[self.link].clip(min=0)
        gains[HIGH:, ~self.ranged[self.problem.line]] = -np.inf
        return gains

    def solve(self, watch: Watch | None) -> RelaxedWithOffers | None:
        """The relaxation solved with its present columns; None if HiGHS fails."""
        problem, region, optimum = self.problem, self.region, self.program.solve(watch)
        if optimum is None:
            return None
        self.prices = problem.admissible(optimum.duals[self.joint_rows] * problem.money)
        offers = offers_at(problem, region, self.usable, self.prices)
        rents, opened = optimum.duals[self.pool_rows] * problem.money, optimum.columns[self.opened]
        gains = self._gains(optimum, offers.earnings, problem.money)
        bound = bound_at(problem, region, self.prices, rents, offers.earnings)
        # A closed plant that would not pay with all its lanes needs no columns to show it.
        gains[:, (region.undecided & (opened <= 0) & (bound.plants <= 0))[problem.plant]] = -np.inf
        # With each rent raised by its pool's greatest gain, the bound is at most the value plus those gains.
        raised = rents + problem.most_in_pool(gains.max(axis=0)).clip(min=0)
        bound = min(bound, bound_at(problem, region, self.prices, raised, offers.earnings), key=lambda one: one.value)

        columns, weight = self.columns, optimum.columns[self.first_column :].clip(min=0)
        value = optimum.value * problem.money + problem.constant
        self.least_bound = min(self.least_bound, bound.value)
        if self.least_bound - value > NEARLY_SOLVED * problem.money * problem.pools:
            self._drop_idle(optimum)
        return RelaxedWithOffers(
            value=value,
            bound=bound,
            short=bool((optimum.columns[self.excuses] > SHORT).any()),
            opened=opened,
            quantity=total(columns.lane, weight * columns.quantity, problem.lanes),
            carried=total(columns.lane, weight * self._carried(columns), problem.lanes),
            offers=offers,
            gains=gains,
        )

    def grow(self, relaxed: RelaxedWithOffers) -> bool:
        """Add the columns that gain most. False if none gains more than HiGHS can see."""
        worth_adding = (relaxed.gains > 2 * TOLERANCE * self.problem.money) & (relaxed.offers.quantity > 0)
        self._add(self._best_columns(relaxed.offers.quantity, np.where(worth_adding, relaxed.gains, -np.inf)))
        return bool(worth_adding.any())

    def _drop_idle(self, optimum: Optimum) -> None:
        kept = KEPT_PER_POOL * self.problem.pools + KEPT_ANYWAY
        if len(self.columns.lane) > 2 * kept:
            loss = np.where(self.usable[self.columns.lane], -optimum.reduced_costs[self.first_column :], np.inf)
            idle = (loss > max(np.partition(loss, kept)[kept], TOLERANCE)) & (
                optimum.reduced_costs[self.first_column :] != 0
            )
            self._drop(idle)

    def _drop(self, which: Mask) -> None:
        if which.any():
            self.program.delete_columns(self.first_column + np.flatnonzero(which))
            self.columns = self.columns.take(~which)

    def raise_penalty(self) -> bool:
        """Raise the penalty. False if it is as high as arithmetic allows."""
        if self.penalty >= GREATEST_PENALTY:
            return False
        self.penalty *= PENALTY_GROWTH
        self.program.set_gains(self.excuses, -self.penalty * self.at_stake)
        return True

    def shortfall_offers(self, prices: Floats, usable: Mask) -> Offers:
        """What each lane would do to ease rows with these prices, with profit set aside."""
        problem, curves = self.problem, self.problem.lane_curves
        strain = problem.unit_costs(prices, self.overhead, weight=0.0)
        eases = strain * problem.typical[problem.pool] < -TOLERANCE
        quantity = np.where(eases, np.minimum(curves.most, VAST * problem.typical[problem.pool]), curves.least)
        return Offers(quantity, np.where(usable, -strain * quantity, -np.inf))

    def proof_of_no_plan(self, watch: Watch | None) -> Floats | None:
        """Prices which show that no plan of the region can meet the rows, found by minimising the shortfall."""
        problem, program = self.problem, self.program
        program.set_gains(np.arange(program.columns), 0.0)
        program.set_gains(self.excuses, -1.0)
        try:
            for _ in range(FEASIBILITY_ROUNDS):
                optimum = program.solve(watch)
                if optimum is None or optimum.value > -SHORT:
                    return None
                prices = optimum.duals[self.joint_rows].clip(min=0)
                offers = self.shortfall_offers(prices, self.usable)
                gains = self._gains(optimum, offers.earnings, 1.0)
                if optimum.value + problem.most_in_pool(gains.max(axis=0)).clip(min=0).sum() < -SHORT:
                    return prices
                columns = self._best_columns(offers.quantity, np.where(gains > TOLERANCE, gains, -np.inf))
                self._add(columns, np.zeros(len(columns.lane)))
            return None
        finally:
            self._set_objective()
