"""The best flows and investments with the gates given, even partly open, by an interior-point method.

A lane has a share of its pool, up to its gate. Each lane meets one pool, so Newton's equations reduce to a small system
in the rows' prices alone. Any row or pool can be bought off at a penalty, so there is always a solution. Nothing here
is trusted: its prices go into cuts, and its flows to the evaluation of a plan.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from plantplan.model.arrays import Floats, Ints, Mask, total
from plantplan.solvers.shared.cuts.equations import Gram, factored
from plantplan.solvers.shared.cuts.periods import Given, Periods, whole_pool
from plantplan.solvers.shared.fast.exact import MET
from plantplan.solvers.shared.fast.interior import KEEP_PACE, MOST_CHANGE, MOST_STEPS, STUCK, TO_THE_EDGE

START = 0.02
"""Each amount times its price, at first. A pool's money is about 1, and its lanes differ by about this."""
PENALTY = 100.0
"""Breaking a row by its whole size costs this many times a period's money."""
STEADYING = 1e-14
"""The diagonal is raised by this share, for rows that repeat each other."""


class Task(NamedTuple):
    """The `lanes` that may be used, the range of each investment in its unit, and what each future counts."""

    given: Given
    lanes: Ints
    least: Floats
    most: Floats
    weights: Floats


class Operating:
    """Iterate over it to take steps. The amounts are the lanes' shares, what each pool leaves unserved, the
    investments, each row's slack and each row's excess, in that order. All but the last two have a ceiling.
    """

    def __init__(self, periods: Periods, task: Task, prices: Floats) -> None:
        program, lanes, self.periods, self.task = periods.program, task.lanes, periods, task
        self.pool = np.append(periods.pool[lanes], np.arange(periods.pools))
        self.weight = task.weights[periods.future[periods.pool_period]]
        self.curves, self.kept = (
            periods.curves.take(lanes),
            periods.kept[lanes] * self.weight[periods.pool[lanes]] / program.money,
        )
        self.cost = periods.cost[lanes] / periods.kept[lanes] * self.kept
        self.investing = np.flatnonzero(task.most > task.least)
        every = periods.rows
        by_lane, on_investing = periods.by_lane[lanes] @ every.on_own.T, every.on_investments[:, self.investing]
        used = np.bincount(by_lane.indices, minlength=every.count) > 0
        self.room = every.room(task.given.opened, task.least)
        could_bind = on_investing.maximum(0) @ (task.most - task.least)[self.investing] > self.room.clip(min=0)
        matters = used | (could_bind & every.are_rules) | (every.on_flows & (self.room < -MET))
        self.rows = rows = np.flatnonzero(matters & ~every.needless(task.given.opened))
        self.row_weight = task.weights[periods.future[periods.row_period[rows]]]
        self.flows, self.others = sparse.coo_array(by_lane[:, rows]), sparse.coo_array(on_investing[rows].T)
        self._lay_out_equations()
        spent = (task.weights @ periods.investing_by_future * program.investment_unit)[self.investing] / program.money
        penalty = (
            PENALTY * program.pools / periods.count * np.where(every.on_flows[rows], self.row_weight, periods.count)
        )
        self.sure_gain = np.concatenate([periods.unserved * self.weight, -spent, np.zeros(len(rows)), -penalty])
        self.ceiling = np.concatenate(
            [task.given.ceiling[lanes], np.full(periods.pools, 2.0), (task.most - task.least)[self.investing]]
        )
        self.shares, self.capped = len(self.pool), len(self.ceiling)
        self._start(np.minimum(np.pad(prices, (0, every.count - every.own))[rows] * self.row_weight, penalty / 2))

    def _lay_out_equations(self) -> None:
        rows, flows = len(self.rows), self.flows
        cells, self.cell = np.unique(self.pool[flows.row] * max(rows, 1) + flows.col, return_inverse=True)
        self.cell_pool, self.cell_row = np.divmod(cells, max(rows, 1))
        self.by_lane, self.by_investment = flows.tocsr(), self.others.tocsr()
        program, others = self.periods.program, self.others
        self.joins_futures = program.common_investments[self.investing] & (len(program.futures) > 1)
        """Such an investment would widen the band to all the rows, so it is kept apart."""
        self.across = self.by_investment[self.joins_futures].toarray()
        own = ~self.joins_futures[others.row]
        self.by_lanes = Gram(flows.row, flows.col.astype(np.intp), rows)
        self.by_others = Gram(others.row[own], others.col[own].astype(np.intp), rows)
        self.by_pools = Gram(self.cell_pool, self.cell_row, rows)
        self.of_lanes, self.of_others = self.by_lanes.products(flows.data), self.by_others.products(others.data[own])
        self.on_lanes, self.on_investments = self.by_lane.T, self.by_investment.T

    def _start(self, prices: Floats) -> None:
        self.prices, self.rents = prices, np.zeros(len(self.weight))
        self._offer()
        self.rents = np.full(len(self.weight), -np.inf)
        np.maximum.at(self.rents, self.pool, self.gain[: self.shares])
        self._offer()
        even = np.append(1 / np.bincount(self.pool)[self.pool], np.full(len(self.investing), 0.2))
        self.amount = np.append(np.minimum(even, self.ceiling / 2), np.full(2 * len(prices), 0.2))
        dear = self.gain < -1
        self.amount[dear] = np.minimum(self.amount[dear], -0.2 / self.gain[dear])
        self.headroom = self.ceiling - self.amount[: self.capped]
        self.below = (-self.gain).clip(min=0) + START / self.amount.clip(min=0.1)
        self.above = self.gain[: self.capped].clip(min=0) + START / self.headroom.clip(min=0.1)

    def _offer(self) -> None:
        """What one more of each amount would gain at the prices; and for each lane, Q and −dQ/du."""
        curves, self.unit_cost = self.curves, self.cost + self.by_lane @ self.prices
        self.quantity, earnings = whole_pool(curves, self.unit_cost / self.kept)
        self.gain = np.append(self.kept * earnings, self.sure_gain) - self._charge(
            self.prices, self.rents, 0 * earnings
        )
        self.give: Floats | None = None
        if curves.curved.any():
            self.on_curve = (self.quantity > np.maximum(curves.knee, curves.least)) & (self.quantity < curves.most)
            self.give = np.where(self.on_curve, -curves.elasticity * self.quantity / self.unit_cost, 0.0)

    def _charge(self, prices: Floats, rents: Floats, on_lanes: Floats) -> Floats:
        return np.concatenate(
            [on_lanes + rents[self.pool[: len(on_lanes)]], rents, self.by_investment @ prices, prices, -prices]
        )

    def _use(self, amount: Floats) -> tuple[Floats, Floats]:
        """What these amounts use of each row, and of each pool."""
        slack, excess = amount[self.capped :].reshape(2, -1)
        by_row = (
            self.on_lanes @ (self.quantity * amount[: len(self.quantity)])
            + self.on_investments @ amount[self.shares : self.capped]
        )
        return by_row + slack - excess, total(self.pool, amount[: self.shares], len(self.rents))

    def __iter__(self) -> Iterator["Operating"]:
        for _ in range(MOST_STEPS):
            by_row, by_pool = self._use(self.amount)
            self.row_residual, self.pool_residual = self.room[self.rows] - by_row, 1 - by_pool
            self.shortfall = max(np.abs(self.row_residual).max(initial=0.0), np.abs(self.pool_residual).max())
            self.products = float(self.amount @ self.below + self.headroom @ self.above)
            unexplained = self.gain + self.below
            unexplained[: self.capped] -= self.above
            residuals = np.abs(self.row_residual) @ np.abs(self.prices) + np.abs(self.pool_residual) @ np.abs(
                self.rents
            )
            self.gap = self.products + float(np.abs(unexplained) @ np.maximum(self.amount, 1e-3) + residuals)
            if not np.isfinite(self.gap):
                return
            yield self
            try:
                if not self._advance():
                    return
            except np.linalg.LinAlgError:
                return

    def _newton(self) -> Callable[[Floats | float, Floats | float], tuple[Floats, ...]]:
        """Reduce the equations once. The function gives the step that brings the products to these targets."""
        lanes, rows, capped, flows = len(self.quantity), len(self.rows), self.capped, self.flows
        low, high = self.below / self.amount, self.above / self.headroom
        ease = low.copy()
        ease[:capped] += high
        ease = 1 / ease
        pool_ease, units = total(self.pool, ease[: self.shares], len(self.rents)), ease[:lanes] * self.quantity
        coupling = total(self.cell, flows.data * units[flows.row], len(self.cell_pool))
        matrix = np.zeros((max(part.diagonals for part in (self.by_lanes, self.by_others, self.by_pools)), rows))
        matrix[0] = ease[capped:].reshape(2, -1).sum(axis=0)
        self.by_lanes.add_to(
            matrix,
            self.of_lanes,
            units * self.quantity + (0.0 if self.give is None else self.amount[:lanes] * self.give),
        )
        self.by_others.add_to(matrix, self.of_others, ease[self.shares : capped])
        matrix[0] *= 1 + STEADYING
        self.by_pools.add_to(matrix, self.by_pools.products(coupling), -1 / pool_ease)
        prices_for = factored(matrix, self.across * np.sqrt(ease[self.shares : capped][self.joins_futures, None]))

        def solve(at_floor: Floats | float, at_ceiling: Floats | float) -> tuple[Floats, ...]:
            push, press = at_floor / self.amount, at_ceiling / self.headroom
            pull = self.gain + push
            pull[:capped] -= press
            by_row, by_pool = self._use(ease * pull)
            pool_pull = (by_pool - self.pool_residual) / pool_ease
            row_pull = by_row - self.row_residual - total(self.cell_row, coupling * pool_pull[self.cell_pool], rows)
            dearer = prices_for(row_pull)
            rents = pool_pull - total(self.cell_pool, coupling * dearer[self.cell_row], len(pool_ease)) / pool_ease
            more = ease * (pull - self._charge(dearer, rents, self.quantity * (self.by_lane @ dearer)))
            return more, push - self.below - low * more, press - self.above + high * more[:capped], dearer, rents

        return solve

    def _lengths(self, step: tuple[Floats, ...], part: float) -> tuple[float, float]:
        more, below, above, dearer, _ = step
        primal = part / max(part, -(more / self.amount).min(), (more[: self.capped] / self.headroom).max())
        dual = part / max(part, -(below / self.below).min(), -(above / self.above).min())
        if self.give is None:
            return primal, dual
        change = np.abs(self.by_lane @ dearer / self.unit_cost)[self.on_curve].max(initial=0.0)
        return primal, min(dual, MOST_CHANGE / max(change, MOST_CHANGE))

    def _advance(self) -> bool:
        """Mehrotra's predictor and corrector. False if no step can be taken."""
        solve, capped = self._newton(), self.capped
        more, below, above, _, _ = guess = solve(0.0, 0.0)
        primal, dual = self._lengths(guess, 1.0)
        reached = (self.amount + primal * more) @ (self.below + dual * below) + (
            self.headroom - primal * more[:capped]
        ) @ (self.above + dual * above)
        floor = min(KEEP_PACE * self.shortfall * len(self.rents), self.products)
        target = max((reached / self.products) ** 2 * self.products, floor) / (len(more) + capped)
        trust = min(1.0, 4 * min(primal, dual))  # a guess that was cut short says little about the curvature
        more, below, above, dearer, rents = step = solve(
            target - trust * more * below, target + trust * more[:capped] * above
        )
        primal, dual = self._lengths(step, TO_THE_EDGE)
        self.amount, self.headroom = self.amount + primal * more, self.headroom - primal * more[:capped]
        self.below, self.above = self.below + dual * below, self.above + dual * above
        self.prices, self.rents = self.prices + dual * dearer, self.rents + dual * rents
        self._offer()
        return max(primal, dual) > STUCK

    def row_prices(self) -> Floats:
        """The rows' prices in the program's terms, as the next three results are too."""
        return total(self.rows, self.prices.clip(min=0) / self.row_weight, len(self.room))

    def is_short(self) -> Mask:
        """By period: whether a pool that must be served is bought off."""
        periods, unserved = self.periods, self.amount[len(self.quantity) : self.shares]
        bought_off = (periods.unserved < 0) & (unserved > self.below[len(self.quantity) : self.shares])
        return total(periods.pool_period, bought_off, periods.count) > 0

    def pool_rents(self) -> Floats:
        return self.rents / self.weight

    def invested(self) -> Floats:
        return self.task.least + total(self.investing, self.amount[self.shares : self.capped], len(self.task.least))

    def flows_by_lane(self) -> Floats:
        lanes = self.periods.lanes[self.task.lanes]
        return total(lanes, self.amount[: len(lanes)] * self.quantity, self.periods.program.lanes)

    def incomes(self) -> Floats:
        """By own row: what the flows use of it. Each lane earns as if it served its whole pool, for its share."""
        program, lanes = self.periods.program, self.periods.lanes[self.task.lanes]
        revenue = self.amount[: len(lanes)] * self.curves.revenue(self.quantity)
        by_pool = total(program.pool[lanes], revenue, program.pools)
        return np.asarray(program.on_quantity @ self.flows_by_lane() + program.on_revenue @ by_pool)

    def in_use(self) -> Task:
        """Without the lanes and investments that are on their way to 0, as they are where their price is the
        greater.
        """
        task, used = self.task, self.amount > self.below
        most = task.most.copy()
        idle = self.investing[~used[self.shares : self.capped]]
        most[idle] = task.least[idle]
        return task._replace(lanes=task.lanes[used[: len(task.lanes)]], most=most)
