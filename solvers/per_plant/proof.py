"""The one proof: for a given set of plants, find the best plan and a bound that meets it.

At any prices the plants separate, and `prices·limits + Σ z` bounds the profit. In each box of overheads:

1. Price the plants. That gives a bound, and names the best overhead pattern at those prices.
2. Run a local solver from that pattern, for a plan and new prices.
3. Stop when the bound meets the best plan. If instead the plans stop improving, a limit binds just where a plant's best
   pattern changes: split the box there.

The set's bound is the greatest among the boxes that were finished with and those still waiting.
"""

import heapq
from dataclasses import dataclass, field, replace

import numpy as np

from plantplan.model.arrays import Floats
from plantplan.model.evaluation.period import Evaluation, relative_gap
from plantplan.model.plan import Plan, Prices
from plantplan.solvers.per_plant.branching import branch, hold_pattern
from plantplan.solvers.per_plant.feasibility import unrecoverable
from plantplan.solvers.per_plant.local.allocation import cheapest_overhead, tidy
from plantplan.solvers.per_plant.pricing.plants import price_plants
from plantplan.solvers.per_plant.pricing.worth import Worth
from plantplan.solvers.per_plant.subproblem import Engine, Subproblem
from plantplan.solvers.per_plant.table import Box, Priced
from plantplan.solvers.watch import Progress, Watch

ROUNDS = 12
"""Two usually suffice. A box that needs more than this is circling, and is split."""
MOST_NODES = 300
"""Past this many boxes, what is left open is reported as the gap."""
FINEST = 1e-12
"""The closest that pricing is asked to get; rounding swamps anything finer."""
ROUGH = 3e-5
"""Close enough for a first pattern."""
USED_OF_GAP = 0.9
"""The search aims this far within the gap asked for, so that rounding and a change of scale cannot push it outside."""
PRICING_SHARE = 5
"""Pricing may use one part in this many of the gap. The rest is for the plan and the prices to be inexact."""
STALLED = 100
"""A round that gains less than one part in this many of pricing's tolerance has found the same plan again."""
WORTH_A_SOLVE = 1e-9
"""A pattern that promises this share of profit is tried even within the gap, so the carriers shown are the best."""
ROUNDING = 1e-10
"""The same optimum, solved twice, differs by less than this share of profit."""
DUALS_WORTH = 1e-8
"""The share of profit that a plan without duals must gain to displace one that has them."""


@dataclass(order=True)
class Node:
    """A box of overheads, and the point to start from in it."""

    priority: float
    """Minus its parent's bound, since the heap gives the least first."""
    bound: float = field(compare=False)
    box: Box = field(compare=False)
    prices: Prices = field(compare=False)
    s: Floats = field(compare=False)


def to_beat(best: Evaluation | None, gap: float) -> float:
    """The bound at or below which nothing need be searched, given the best plan known."""
    return -np.inf if best is None else best.profit + USED_OF_GAP * max(gap, 10 * FINEST) * best.scale


def pricing_tolerance(gap: float) -> float:
    return max(gap / PRICING_SHARE, FINEST)


class Proof:
    """After `run`: `best` is the set's best plan found, and `bound` what no plan of the set can beat.

    The search ends as soon as the set is shown to be no better than `rival`; `best` may then be None. A `bound` of −∞
    means that the set has no plan. `prices` are those that gave the lowest bound before any branching.
    """

    def __init__(self, problem: Subproblem, engine: Engine, gap: float, watch: Watch, rival: Evaluation | None) -> None:
        self.problem, self.engine, self.gap, self.watch, self.rival = problem, engine, gap, watch, rival
        self.best: Evaluation | None = None
        self.bound = -np.inf
        self.prices = Prices.zero(problem.network)
        self._best_box, self._progress = problem.table.box, Progress(watch)

    def run(self) -> "Proof":
        problem, table = self.problem, self.problem.table
        if not problem.can_recover(table.box):
            return self
        if not len(table):
            self._offer(problem.plan(table.by_lane(table.c), table.by_line(table.b), self.prices), table.box)
            self.bound = -problem.fixed_cost
            return self
        self.prices = problem.dual.prices(problem.opening.x)
        waiting = [Node(0, np.inf, table.box, self.prices, problem.opening.s)]
        for explored in range(MOST_NODES):
            if not waiting or self._closed(waiting[0]) or (explored and self.watch.stopped):
                break
            if self._stalled(waiting[0]):
                break
            node = heapq.heappop(waiting)
            boxes = self._explore(node)
            if not boxes:
                self.bound = max(self.bound, node.bound)
            for box in filter(problem.can_recover, boxes):
                heapq.heappush(waiting, replace(node, priority=-node.bound, box=box))
        self.bound = max([self.bound, *(node.bound for node in waiting)])
        self._leave_branch()
        return self

    def _target(self) -> float:
        known = [plan for plan in (self.best, self.rival) if plan is not None]
        return to_beat(max(known, key=lambda plan: plan.profit, default=None), self.gap)

    def _offer(self, plan: Plan | None, box: Box, margin: float = 0.0) -> Evaluation | None:
        """Check a solver's plan from its own numbers, and keep it if it is the best so far."""
        if plan is None:
            return None
        checked = Evaluation(self.problem.network, tidy(self.problem.network, plan))
        if checked.broken:
            return None
        if plan.prices is not None and not checked.duals_fit:
            checked = Evaluation(checked.network, replace(checked.plan, prices=None))
        if self.best is None or _merit(checked) > _merit(self.best) - margin:
            self.best, self._best_box = checked, box
        return checked

    def _price(self, node: Node, tolerance: float) -> tuple[Priced, Worth]:
        """Price the plants at the node's prices, which may lower its bound."""
        problem, dual = self.problem, self.problem.dual
        priced = Priced(problem.table, node.prices)
        worth = price_plants(
            priced, node.box, tolerance, self.watch, node.prices.lam if node.prices.lam.any() else None
        )
        joint_prices = dual.vector(node.prices)
        joint_prices[dual.lam] = 0  # λ is each plant's own, and is within its z
        bound = float(joint_prices @ dual.limits + worth.upper.sum()) - problem.fixed_cost
        if bound < node.bound:
            node.bound = bound
            if node.box is problem.table.box:
                self.prices = node.prices
        return priced, worth

    def _explore(self, node: Node) -> list[Box]:
        """Alternate pricing and solving. Returns the boxes to branch into, or none if the node is finished with."""
        table, fine = self.problem.table, pricing_tolerance(self.gap)
        latest: Evaluation | None = None
        tolerance = max(fine, ROUGH) if node.box is table.box else fine
        for _ in range(ROUNDS):
            priced, worth = self._price(node, tolerance)
            if self.best is not None and self.rival is None:
                self.watch.report(f"Proving a plan: gap {relative_gap(node.bound, self.best):.1e}")
            if latest and (self.watch.stopped or self._stalled(node)):
                return []
            if self._closed(node) and not (latest is self.best and self._improvable(priced, worth, node)):
                return []

            found = self._offer(self.engine(self.problem, node.box, *self._start(node, worth)), node.box)
            if found is None and latest is None:
                return self._without_plan(node)
            if self._closed(node) or found is None or found.plan.prices is None:
                return []
            if latest and found.profit <= latest.profit + fine * latest.scale / STALLED:
                return branch(priced, worth, node.box, node.s, node.prices.lam)

            latest, node.prices, node.s = found, found.plan.prices, found.plan.overhead[table.line]
            tolerance = self._tolerance_for(found, worth)
        return branch(*self._price(node, tolerance), node.box, node.s, node.prices.lam)

    def _closed(self, node: Node) -> bool:
        return node.bound <= self._target()

    def _stalled(self, node: Node) -> bool:
        return self.best is not None and self._progress.stalls_at(relative_gap(node.bound, self.best))

    def _tolerance_for(self, plan: Evaluation, worth: Worth) -> float:
        """Pricing's tolerance is a share of what the plants earn, which can be far more than the profit left."""
        earned = np.nansum(np.abs(worth.lower[np.isfinite(worth.lower)])) + worth.lam @ self.problem.table.fixed
        return max(pricing_tolerance(self.gap) * min(1.0, plan.scale / earned if earned else 1.0), FINEST)

    def _improvable(self, priced: Priced, worth: Worth, node: Node) -> bool:
        """Whether pricing knows a better pattern for the leading plan. Within the gap it is still worth one solve."""
        if self.best is None or (self.rival is not None and self.rival.profit > self.best.profit):
            return False
        promised = (worth.lower - hold_pattern(priced, node.s, node.prices.lam).value).clip(min=0).sum()
        return bool(promised > WORTH_A_SOLVE * self.best.scale)

    def _start(self, node: Node, worth: Worth) -> tuple[Floats, Prices]:
        """The pattern from pricing; for a plant that pricing has none for, the cheapest at the opening quantities."""
        table = self.problem.table
        s, lost = worth.s, np.isinf(worth.lower)
        if lost.any():
            s = np.where(lost[table.plant], cheapest_overhead(table, node.box, self.problem.opening.q), s)
        lam = np.where(lost, table.plant_max(table.h_max).clip(min=0), worth.lam)
        return np.clip(s, node.box.low, node.box.high), replace(node.prices, lam=lam)

    def _without_plan(self, node: Node) -> list[Box]:
        if not self.watch.stopped and unrecoverable(self.problem, node.box):
            node.bound = -np.inf
        return []

    def _leave_branch(self) -> None:
        """A branch's plan may lean on that branch's limits, and its duals with it: solve once more without them."""
        table, best = self.problem.table, self.best
        if best is None or best.plan.prices is None or self._best_box is table.box:
            return
        s, box = best.plan.overhead[table.line], self._best_box
        on_branch_floor = (s <= box.low) & (box.low > table.box.low)
        on_branch_cap = (s >= box.high) & (box.high < table.box.high) & (s > 0)
        if (on_branch_floor | on_branch_cap).any():
            s = cheapest_overhead(table, table.box, best.plan.quantity[table.lane] * table.real)
            self._offer(self.engine(self.problem, table.box, s, best.plan.prices), table.box, ROUNDING * best.scale)


def _merit(plan: Evaluation) -> float:
    return plan.profit - (DUALS_WORTH * plan.scale if plan.plan.prices is None else 0.0)
