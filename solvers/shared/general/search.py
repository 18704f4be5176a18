"""Outer approximation: it solves and proves any program whose overhead is given.

1. HiGHS chooses the gates, with revenue under its tangents. Its bound holds for the true program too.
2. With those gates held, the flows are made exact. That is a plan, which is evaluated from its own numbers.
3. Tangents at that plan's sales make the next round's figure for those gates true. So a round either finds other
   gates, or brings the bound down to the best plan.

With fixed prices one round is enough. Gates that come back all the same, as when they leave an elastic pool with
nothing, are excluded, and keep their own bound.
"""

import contextlib
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.program.columns import Point, Region
from plantplan.model.program.links import Links, links_of
from plantplan.model.program.marginal import with_whole_gains
from plantplan.model.program.program import Program
from plantplan.solvers.aim import ONE_FUTURE, Aim
from plantplan.solvers.options import DEFAULT_GAP
from plantplan.solvers.shared.finish.usable_lanes import plain_reach, proved_reach
from plantplan.solvers.shared.found import FINEST, USED_OF_GAP, Found
from plantplan.solvers.shared.general.held import best_with
from plantplan.solvers.shared.general.outer import Outer
from plantplan.solvers.shared.general.plants_first import PlantsFirst, plants_first_suits
from plantplan.solvers.shared.general.tangents import GRID, WINDOW, Tangents
from plantplan.solvers.shared.general.ties import with_ties_broken
from plantplan.solvers.shared.linear import Searched, Stopped
from plantplan.solvers.watch import Progress, Watch

FIRST_GAP = 3e-3
"""The first tangents are too rough to prove much less than this, so the first round only looks for a good plan."""
FOR_HIGHS, FOR_TANGENTS = 0.7, 0.1
"""The shares of the gap that HiGHS's search, and the tangents of a plan's own flows, may leave."""
MOST_ROUNDS = 60
"""A few nearly always do."""
BRIEF_SECONDS = 5.0


class GeneralSearch:
    """After `run`: `best` is the best plan found, with `profits` by future, and `bound` what no plan can beat."""

    def __init__(
        self, program: Program, gap: float, watch: Watch, aim: Aim = ONE_FUTURE, scale: float | None = None
    ) -> None:
        """The gap is a share of `scale`; with none, of the plan's own."""
        self.program, self.gap, self.watch, self.aim, self.given_scale = program, max(gap, FINEST), watch, aim, scale
        self.best: Found | None = None
        self.profits = np.full(len(program.futures), -np.inf)
        self.tried: dict[bytes, float] = {}
        """The bound of each choice of gates that has been solved."""
        self.excluded: list[Mask] = []
        self.bound, self.progress, self.quietly = np.inf, Progress(watch), False
        self.rounds, self.starts_rough = 0, False
        """A start with no flows says little of the best plan's sales or of its scale."""
        self.was_exact = False
        """Whether the last round aimed for the gap asked."""
        self.takes_plants_first = plants_first_suits(program)
        self.whole_gains = np.zeros(program.gates, dtype=bool)
        """A taxpayer's gates of gain or loss are left partly open, until it invents a loss, or unless it is sure to."""
        for one in program.gain_gates:
            self.whole_gains[one.gates] = one.is_dearer_later

    @cached_property
    def tangents(self) -> Tangents:
        tangents = Tangents(self.program, np.ones(self.program.pools, dtype=bool))
        tangents.add_around(self.program.typical, GRID)
        return tangents

    @property
    def value(self) -> float:
        return self.aim.of(self.profits)

    @property
    def scale(self) -> float:
        """The empty plan has none, and so gets next to no allowance."""
        if self.best is None:
            return self.given_scale or self.program.money
        return self.given_scale or self.best.evaluation.scale or FINEST * self.program.money

    @property
    def allowance(self) -> float:
        return USED_OF_GAP * self.gap * self.scale

    def start_from(self, opened: Mask, quantity: Floats | None) -> None:
        self.starts_rough = quantity is None
        with contextlib.suppress(Stopped):
            self._try(opened, self.program.typical if quantity is None else self.program.per_pool(quantity))

    def run(self, region: Region) -> "GeneralSearch":
        with contextlib.suppress(Stopped):
            for _ in range(MOST_ROUNDS):
                if not self._one_round(region) or self.bound <= self.value + self.allowance:
                    break
        return self

    def run_briefly(self, region: Region) -> "GeneralSearch":
        other = self.another(DEFAULT_GAP, self.watch.within(BRIEF_SECONDS), self.aim)
        other.quietly = True
        return other.run(region)

    def another(self, gap: float, watch: Watch, aim: Aim) -> "GeneralSearch":
        """A search of the same program, which starts from what this one has learnt of its revenue."""
        other = type(self)(self.program, gap, watch, aim, self.given_scale)
        other.tangents = self.tangents
        return other

    def settled(self, point: Point) -> Point:
        return with_ties_broken(self.program, self.program.whole, point, self.watch)

    def _one_round(self, region: Region) -> bool:
        """Choose gates and make a plan of them. False if there is nothing more to try."""
        if self.best is not None and (self.has_stalled(self.value, self.bound) or self.watch.stopped) and self.rounds:
            return False
        links = self._links()
        outer = self._outer(region, links, self.aim)
        outer.exclude(self.excluded)
        took_plants_first, found = self.takes_plants_first, self._search(outer, region)
        if links.proved or (found.bound == -np.inf and self.best is None):
            self.bound = min(self.bound, max([found.bound, *(self.tried[one.tobytes()] for one in self.excluded)]))
        if found.columns is None:
            return took_plants_first and not self.takes_plants_first
        if self.bound <= self.value + self.allowance:
            return True
        columns = (
            found.columns
            if self.aim.weights is not None
            else self._each_future_at_its_best(outer, found.columns, links)
        )
        as_found = outer.point(columns, np.zeros(len(self.program.rows)))
        with_gains, invents = with_whole_gains(self.program, as_found.opened.astype(np.float64), as_found.investment)
        opened, was_whole = np.where(self.whole_gains, as_found.opened, with_gains > 0), self.whole_gains[invents].all()
        self.whole_gains |= invents
        if opened.tobytes() in self.tried and self.was_exact and links.proved and was_whole:
            self.excluded.append(opened)
        try:
            self._try(opened, self.program.per_pool(as_found.quantity))
        except Stopped:  # there is no time to make it exact, but HiGHS's own flows are a plan too
            self.offer(self.program.within_gates(as_found))
            raise
        if self.tried[opened.tobytes()] == -np.inf:
            self.excluded.append(opened)
        return True

    def _links(self) -> Links:
        """With no plan yet, ceilings that cannot be proved are guessed, and that round gives no bound."""
        if self.best is None:
            return links_of(self.program, guessing=True)
        weights, afresh = self.aim.weights, self.aim.afresh
        if weights is None:
            return links_of(self.program, known=afresh + self.value)
        # No future earns more than by itself, so each must earn this much for the others to make up the rest.
        at_least = afresh - (weights @ afresh - self.value) / weights if len(weights) > 1 else self.profits
        return links_of(self.program, known=at_least - self.allowance if np.isfinite(at_least).all() else None)

    def _outer(self, region: Region, links: Links, aim: Aim) -> Outer:
        program, reach = self.program, plain_reach(self.program, region)
        if self.best is not None:  # a pool that no plan can serve would be credited its first tangent in every round
            reach = proved_reach(program, region, reach, program.per_pool(self.best.point.quantity) == 0, self.watch)
        outer = Outer(program, region, reach.lanes, self.tangents, aim)
        (outer.link_through_switches if self.takes_plants_first else outer.link)(links)
        outer.add_implied_rows()
        outer.link_intercepts()
        return outer

    def _search(self, outer: Outer, region: Region) -> Searched:
        money, start = self.program.money, None if self.best is None else self.best.point.opened.astype(np.float64)
        is_tuned = self.best is not None and (self.rounds > 0 or not self.starts_rough)
        self.rounds, self.was_exact = self.rounds + 1, is_tuned or not self.tangents.curved.any()
        gap = FOR_HIGHS * USED_OF_GAP * self.gap if self.was_exact else max(FIRST_GAP, self.gap)
        scale_is_known = is_tuned or self.given_scale is not None
        gaps = (0.0, gap * self.scale / money) if scale_is_known else (gap, 0.0)

        def enough(value: float, bound: float) -> bool:
            return self.has_stalled(value * money, bound * money)

        if self.takes_plants_first:
            tree = PlantsFirst(
                outer,
                self.whole_gains,
                self.watch,
                self.value / money,
                lambda value: gaps[0] * abs(value) + gaps[1],
                enough,
            )
            found, self.takes_plants_first = tree.searched(region), not tree.is_in_vain
        else:
            whole = ~self.program.tax_gates | self.whole_gains
            found = outer.linear.search(
                outer.opened[whole], self.watch, *gaps, None if start is None else start[whole], enough
            )
        return found._replace(bound=found.bound * money)

    def has_stalled(self, value: float, bound: float) -> bool:
        value = max(value, self.value)
        gap = (min(bound, self.bound) - value) / max(self.scale, abs(value))
        if not self.quietly and np.isfinite(value):
            self.watch.report(f"Best so far {abs(value):,.0f}" + f"; gap {max(gap, 0.0):.1e}" * bool(np.isfinite(gap)))
        return self.progress.stalls_at(gap)

    def _each_future_at_its_best(self, outer: Outer, columns: Floats, links: Links) -> Floats:
        """Under the worst regret, a future that does not decide it is given any gates that will do. Choose its best."""
        program, common = self.program, self.program.common_gates
        if common.all():
            return columns
        opened, whole = columns[outer.opened] > 0.5, program.whole
        region = replace(
            whole, must_open=whole.must_open | (common & opened), may_open=whole.may_open & (~common | opened)
        )
        each = self._outer(region, links, self.aim._replace(weights=np.ones(len(program.futures))))
        invested = columns[outer.invested][program.common_investments]
        each.linear.set_bounds(each.invested[program.common_investments], invested, invested)
        allowed = FOR_HIGHS * self.allowance / program.money
        better = each.linear.search(
            each.opened, self.watch, absolute_gap=allowed, start=opened.astype(np.float64)
        ).columns
        if better is None:
            return columns
        self.tangents.add_around(program.per_pool(outer.quantity(columns)), np.ones(1))
        chosen = columns.copy()
        chosen[outer.opened], self.whole_gains = better[each.opened], program.tax_gates.copy()
        return chosen

    def _try(self, opened: Mask, near: Floats) -> None:
        """Make a plan of these gates, and offer it."""
        program = self.program
        point, bound = best_with(program, opened, near, self.aim, FOR_TANGENTS * self.allowance, self.watch)
        self.tried[opened.tobytes()] = bound
        if point is not None:
            self.tangents.add_around(program.per_pool(point.quantity), WINDOW if self.offer(point) else np.ones(1))

    def offer(self, point: Point, polished: bool = False) -> bool:
        """Check a plan from its own numbers, and keep it if it is the best so far."""
        evaluations: list[Any] = [self.program.evaluate(point, future=future) for future in range(len(self.profits))]
        profits = np.array([one.profit for one in evaluations])
        if better := self.aim.of(profits) > self.value and not any(one.broken for one in evaluations):
            self.best, self.profits = Found(point, evaluations[0], polished), profits
        return better
