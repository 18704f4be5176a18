"""Prices for the cuts at given gates, and with whole gates the exact plan."""

import copy
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.program.columns import Point
from plantplan.solvers.shared.branching import WHOLE
from plantplan.solvers.shared.cuts.operating import Operating, Task
from plantplan.solvers.shared.cuts.periods import Cuts, Given, Periods
from plantplan.solvers.shared.fast.exact import CLOSE_ENOUGH, EXACT, MET, PASSES
from plantplan.solvers.shared.linear import Stopped
from plantplan.solvers.watch import Watch

FEW_LANES = 3000
"""Up to this many, leaving some out saves less than having to solve again may cost."""
NEAR, GATES_KEPT = 0.02, 2.0
"""A lane is solved for if at the last prices its cost is within this share of the best, or it is among so many
gates.
"""
SIFTS = 4
PARTLY = 0.03
"""A lane left out of a partly open gate counts this share, so that only prices far off are worked out again."""
IDLE = 1e-4
"""A row with less slack than this share has none but what is left of an interior point."""


class CutsAtGates(NamedTuple):
    cuts: Cuts
    solved: Operating


class Pricer:
    """It remembers each row's last price: to pick the lanes that matter, and for plants that are shut."""

    def __init__(self, periods: Periods, watch: Watch) -> None:
        self.watch, self.prices = watch, np.zeros(len(periods.program.rows))
        self.turn_to(periods)

    def turn_to(self, periods: Periods) -> None:
        """They may differ from the last only in their marginal rates of tax."""
        self.periods = periods
        self.earnings, self.spent = periods.earnings(self.prices)

    def at(self, periods: Periods) -> "Pricer":
        """One that starts from these prices, and leaves them as they are."""
        other = copy.copy(self)
        other.prices = self.prices.copy()
        other.turn_to(periods)
        return other

    def _solved(self, periods: Periods, task: Task, near: float, exactly: bool = False) -> Operating:
        """The task solved as near as the method came. Raises Stopped."""
        point, before, turnover = Operating(periods, task, self.prices), np.inf, periods.program.pools
        for _ in point:
            if self.watch.remaining_with_grace == 0:
                raise Stopped
            stalled = before / 2 < point.gap <= CLOSE_ENOUGH * turnover
            if (stalled or point.gap <= near) and (point.shortfall <= MET or not exactly):
                break
            before = point.gap
        return point

    def _promising(self, given: Given) -> Mask:
        periods, usable = self.periods, given.ceiling > 0
        best = periods.best_by_gate(given, self.earnings)
        # A gate that is partly open limits all its lanes together, which a ceiling on each does not.
        usable &= (given.ceiling >= 1) | (self.earnings >= best.ravel()[given.slot])
        if usable.sum() <= max(FEW_LANES, GATES_KEPT * 3 * periods.pools):
            return usable
        rents, rivals = (level[periods.pool] for level in periods.levels(given, best, (1 - WHOLE, GATES_KEPT)))
        leads_its_gate = self.earnings >= best.ravel()[given.slot]
        return usable & ((leads_its_gate & (self.earnings >= rivals)) | (self.earnings >= rents - NEAR * self.spent))

    def _missed(self, given: Given, lanes: Mask, rents: Floats) -> Floats:
        """By lane: how far it raises the cuts for having been left out."""
        of_those_in = self.periods.best_by_gate(given, np.where(lanes, self.earnings, -np.inf)).ravel()[given.slot]
        to_beat = np.maximum(rents[self.periods.pool], of_those_in)
        return (self.earnings - to_beat).clip(min=0) * np.where(given.ceiling >= 1, 1.0, PARTLY * given.ceiling)

    def priced(self, opened: Floats, least: Floats, most: Floats, weights: Floats, near: float) -> CutsAtGates:
        """The cuts come within about `near` of the best that these gates can earn."""
        periods, given = self.periods, self.periods.given(opened)
        lanes = self._promising(given)
        for _ in range(SIFTS):
            point = self._solved(periods, Task(given, np.flatnonzero(lanes), least, most, weights), near)
            prices = self._with_idle_rows(point)
            self.earnings, self.spent = periods.earnings(prices)
            missed = self._missed(given, lanes, point.pool_rents())
            if missed.sum() <= near:
                break
            lanes |= (missed > 0) | self._promising(given)
        return CutsAtGates(periods.cuts(given, prices, self.earnings), point)

    def _with_idle_rows(self, point: Operating) -> Floats:
        """A shut plant's capacity keeps its last price, where that changes nothing at these gates."""
        periods, program, task, rows = self.periods, self.periods.program, point.task, self.periods.rows
        prices, solved_for = point.row_prices(), np.isin(np.arange(rows.count), point.rows) @ rows.on_own > 0
        own = (prices * rows.on_flows) @ rows.on_own
        is_full = rows.room(task.given.opened, point.invested()) <= IDLE
        is_implied = np.arange(rows.count) >= rows.own
        shut = ~solved_for & ((is_full & is_implied) @ rows.on_own > 0)  # whatever is invested
        idle = ~solved_for & ~shut & (is_full & rows.on_flows)[: rows.own]
        prices[: rows.own][idle] = self.prices[idle]
        weights = task.weights[periods.future[periods.row_period]]
        cost = task.weights @ periods.investing_by_future * program.investment_unit / program.money
        tempted = (-(prices * weights) @ rows.on_investments > cost) & (task.most > task.least)
        idle &= ~(abs(program.on_investment) @ tempted > 0)
        self.prices[solved_for] = own[solved_for]
        return np.where(shut | idle, self.prices, own)

    def exact(self, solved: Operating) -> Point | None:
        """With whole gates. Lanes on their way to 0 are taken out and the rest solved again, until none is left."""
        program, task = self.periods.program, solved.task
        # The ceilings of shares and investments are no rules, so they are moved away, lest they take a rule's price.
        most = np.where(task.most > task.least, 2 * task.most, task.most)
        task = task._replace(given=task.given._replace(ceiling=2 * task.given.ceiling), most=most)
        first = point = self._solved(solved.periods, task, EXACT * program.pools, exactly=True)
        for _ in range(PASSES):
            task = point.in_use()
            if len(task.lanes) == len(point.task.lanes) and np.array_equal(task.most, point.task.most):
                investment = (point.invested() * program.investment_unit).clip(
                    program.least_investment, program.most_investment
                )
                prices = (first.row_prices()[: len(program.rows)] + first.periods.tax_prices) * program.money
                return Point(task.given.opened > 0, investment, point.flows_by_lane(), program.whole.low, prices)
            point = self._solved(solved.periods, task, EXACT * program.pools, exactly=True)
        return None
