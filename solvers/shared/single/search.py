"""Branch on the plants under the knapsacks' bound, which also rules out most ways. HiGHS assigns the orders that are
left.
"""

import contextlib
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.program.columns import Point, Region
from plantplan.solvers.shared.general.search import FOR_HIGHS, GeneralSearch
from plantplan.solvers.shared.linear import Stopped
from plantplan.solvers.shared.single.assignment import WHOLE_MARGIN, Asked, Assigned, Assignment
from plantplan.solvers.shared.single.knapsacks import ROUNDING, Knapsacks, Relaxed
from plantplan.solvers.shared.single.loads import loads_within
from plantplan.solvers.shared.tree import Node, Tree

FIRST_STEPS, LATER_STEPS = 400, 40
"""Of the ascent, in the first region and in each other, which starts from the prices of the one that it is part of."""
EARLY_STEPS = 30
"""After this many the prices are good enough to start a plan from."""
PATIENCE, SHORTEST = 10, 2e-3
"""After this many steps with no gain the step is shortened, down to this share of the way to the target."""
MEMORY = 0.15
"""The share of each new solution in the running mean, from which the direction comes."""
GUESS = 0.02
"""Until there is a plan, the ascent aims this share above its bound."""
SURE = 0.02
"""A plant whose running mean is about this near 0 or 1 is branched on with no new ascent for its likelier half."""
FIRST_GAP, FIRST_WAYS = 0.01, 3
"""A first plan is sought to this gap, at first among so many ways for each order."""
FIRST_LEEWAYS = np.geomspace(2e-4, 2e-2, 12)
"""Before that, among the loads within these shares of the bound. The steps are small, since loads multiply fast."""
FIRST_REACH, GROWTH = 1e-3, 2.0
"""With the plants decided, a plan is sought within this share of the bound, and then so many times as far."""
FEW_WAYS = 2.0
"""With no more than this many for each order, HiGHS is so quick that a region need not wait its turn."""


class SingleSearch(GeneralSearch):
    def run(self, region: Region) -> "SingleSearch":
        tree, plants = _Tree(self), slice(self.program.plants)
        cost = tree.assignment.cost
        two = np.sort(cost, axis=0)[:2]
        prices = np.where(np.isfinite(two[-1]), two[-1], two[0])  # each order then gains only its cheapest plant
        tree.search(
            _Part(region.must_open[plants], region.may_open[plants], region.low, region.high, prices, np.isfinite(cost))
        )
        self.bound = min(self.bound, tree.bound)
        return self

    def settled(self, point: Point) -> Point:
        """An assignment turns on only the switches that it needs, so only plants can tie."""
        return super().settled(point) if self.program.whole.undecided[: self.program.plants].any() else point


class _Ascent(NamedTuple):
    best: Relaxed
    opened: Floats
    """A running mean."""


@dataclass(frozen=True, eq=False)
class _Part(Region):
    """A region in the plants' gates alone, with what it starts from."""

    prices: Floats
    ways: Mask
    steps: int = FIRST_STEPS
    ascent: _Ascent | None = None
    """The region's ascent, if it is known already."""
    reach: float = FIRST_REACH


class _Tree(Tree):
    def __init__(self, owner: SingleSearch) -> None:
        super().__init__()
        self.owner, self.assignment = owner, Assignment(owner.program)
        self.knapsacks = Knapsacks(self.assignment)

    def follows(self, parts: list[Node]) -> bool:
        """A region that comes back whole waits its turn."""
        return self.owner.best is None or len(parts) > 1

    @property
    def to_beat(self) -> float:
        return self.owner.value + max(self.owner.allowance, self.assignment.is_whole * (1 - WHOLE_MARGIN))

    @property
    def ceiling(self) -> float:
        """What a plan may cost, to be worth finding."""
        return self.assignment.constant - self.to_beat

    def put_aside(self, bound: float) -> None:
        cost = self.assignment.constant - bound
        super().put_aside(
            self.assignment.constant - np.ceil(cost - WHOLE_MARGIN / 2) if self.assignment.is_whole else bound
        )

    def gives_up(self, bound: float) -> bool:
        owner = self.owner
        if owner.best is None:
            return owner.watch.remaining_with_grace == 0
        return owner.has_stalled(owner.value, bound) or owner.watch.stopped

    def _ascend(self, part: _Part) -> _Ascent:
        """The volume method: step from the best prices so far, against what the mean solution leaves unassigned."""
        cost, prices = np.where(part.ways, self.assignment.cost, np.inf), part.prices
        at = partial(self.knapsacks.at, cost=cost, must_open=part.must_open, may_open=part.may_open)
        best, length, idle = at(prices), 0.3, 0
        opened, taken = best.opened.astype(np.float64), best.taken.astype(np.float64)
        for step in range(part.steps):
            if step == EARLY_STEPS and self.owner.best is None:
                self._try_exchanges(best.opened, taken, best.least_cost)
            direction = 1 - taken.sum(axis=0)
            if best.least_cost >= self.ceiling or length < SHORTEST or not direction.any() or self.owner.watch.stopped:
                break
            size = abs(best.least_cost)
            ahead = min(self.ceiling - best.least_cost, GUESS * size) + GUESS / 10 * size
            tried = at(best.prices + length * ahead / (direction @ direction) * direction)
            now = 1.0 - tried.taken.sum(axis=0)
            turn = direction - now
            share = np.clip(direction @ turn / (turn @ turn or 1.0), MEMORY / 5, MEMORY)  # for the shortest direction
            opened, taken = opened + share * (tried.opened - opened), taken + share * (tried.taken - taken)
            if tried.least_cost > best.least_cost:
                best, idle, length = tried, 0, min(length * (1.3 if now @ direction >= 0 else 1.0), 2.0)
            elif (idle := idle + 1) >= PATIENCE:
                length, idle = length / 2, 0
        return _Ascent(best, opened)

    def _try_exchanges(self, is_open: Mask, shares: Floats, least_cost: float) -> None:
        """A quick plan. The ascent then knows how far it has to go."""
        if (point := self.assignment.by_exchanges(is_open, shares, least_cost)) is not None:
            self.owner.offer(point, polished=True)

    def _split_orders(self, node: Node, part: _Part) -> None:
        """With the plants decided, the linear program's bound often proves a quick plan, and spares the ascent."""
        with contextlib.suppress(Stopped):
            if (split := self.assignment.with_orders_split(part, part.ways, self.owner.watch)) is not None:
                least_cost, shares = split
                node.bound = min(node.bound, self.assignment.constant - least_cost)
                if node.bound > self.to_beat:
                    self._try_exchanges(part.must_open, shares, self.assignment.constant - node.bound)

    def _offered(self, assigned: Assigned) -> float:
        """What no plan that it was chosen from can beat."""
        if assigned.point is not None:
            self.owner.offer(assigned.point, polished=True)
        return self.assignment.constant - assigned.least_cost

    def _assign(self, node: Node, part: _Part, relaxed: Relaxed) -> list[Region]:
        """With the plants decided. A low ceiling leaves few ways, so it is raised only as the region's turn comes."""
        assignment, ways, least = self.assignment, part.ways, self.assignment.constant - node.bound
        by_way = relaxed.least_cost + self.knapsacks.if_taken(relaxed, np.where(ways, assignment.cost, np.inf))
        if self.owner.best is None and not self._may_have_a_plan(part, relaxed, by_way):
            node.bound = -np.inf
            return []
        reach = part.reach * abs(least)
        ceiling = least + reach if 0 < GROWTH * reach < self.ceiling - least else self.ceiling
        within = ways & (by_way <= ceiling)
        if node.bound < self.highest_waiting and within.sum() > FEW_WAYS * ways.shape[1]:
            return [part]
        asked = Asked(ceiling, FOR_HIGHS * self.owner.allowance, self.owner.watch)
        loads = loads_within(self.knapsacks, relaxed, within, ceiling)
        assigned = assignment.best_among(part, within, asked) if loads is None else assignment.best_of(loads, asked)
        node.bound = min(node.bound, self._offered(assigned))
        return [] if ceiling >= self.ceiling else [replace(part, reach=GROWTH * part.reach)]

    def _may_have_a_plan(self, part: _Part, relaxed: Relaxed, by_way: Floats) -> bool:
        """Looks for a first one among the likeliest loads; then among each order's likeliest ways, and more of them."""
        size, ways = abs(relaxed.least_cost), part.ways
        asked = Asked(np.inf, FIRST_GAP * size, self.owner.watch)
        for share in FIRST_LEEWAYS:
            if (loads := loads_within(self.knapsacks, relaxed, ways, relaxed.least_cost + share * size)) is None:
                break
            if self._offered(self.assignment.best_of(loads, asked)) > -np.inf:
                return True
        rank, kept = np.argsort(np.argsort(by_way, axis=0, kind="stable"), axis=0), FIRST_WAYS
        while self._offered(self.assignment.best_among(part, ways & (rank < kept), asked)) == -np.inf:
            if kept >= len(ways):
                return False
            kept *= 2
        return True

    def _narrowed(self, region: _Part, relaxed: Relaxed) -> _Part:
        """Without the choices of plants and ways that the bound's own terms show to be beaten."""
        knapsacks, ways, bounds = self.knapsacks, region.ways, np.full((2, len(region.ways)), relaxed.least_cost)
        for plant in np.flatnonzero(region.undecided).tolist():
            other = region.halves(plant)[int(relaxed.opened[plant])]
            opened = knapsacks.plants(relaxed.net, other.must_open, other.may_open)
            bounds[int(not relaxed.opened[plant]), plant] = (
                np.inf if opened is None else relaxed.prices.sum() + relaxed.net[opened].sum()
            )
        by_way = bounds[1, :, None] + knapsacks.if_taken(relaxed, np.where(ways, self.assignment.cost, np.inf))
        if np.isfinite(self.ceiling):
            self.put_aside(self.to_beat)
        (needed, barred), ways = bounds >= self.ceiling, ways & (by_way < self.ceiling)
        return replace(
            region,
            must_open=region.must_open | needed,
            may_open=region.may_open & ~barred,
            ways=ways,
            prices=relaxed.prices,
        )

    def explore(self, node: Node) -> list[Region]:
        assert isinstance(node.region, _Part)
        part = replace(node.region, ways=node.region.ways & node.region.may_open[:, None])
        if not part.ways.any(axis=0).all():
            node.bound = -np.inf
            return []
        if not part.undecided.any() and part.ascent is None:
            self._split_orders(node, part)
            if node.bound <= self.to_beat:
                return []
        relaxed, opened = ascent = part.ascent or self._ascend(part)
        node.bound = min(node.bound, self.assignment.constant - relaxed.least_cost)
        if node.bound <= self.to_beat:
            return []
        narrowed = self._narrowed(part, relaxed)
        if not part.undecided.any():
            return self._assign(node, replace(narrowed, ascent=ascent), relaxed)
        if not narrowed.undecided.any():
            return [replace(narrowed, steps=FIRST_STEPS, ascent=None)]
        fraction, is_last = opened * (1 - opened), narrowed.undecided.sum() == 1
        plant = np.argmax(
            np.where(narrowed.undecided, (fraction + ROUNDING) * (np.abs(self.assignment.opening) + 1), -1.0)
        )
        likelier, other = replace(narrowed, steps=FIRST_STEPS if is_last else LATER_STEPS, ascent=None).halves(
            plant, opened[plant] >= 0.5
        )
        return [replace(likelier, ascent=ascent) if fraction[plant] < SURE and not is_last else likelier, other]
