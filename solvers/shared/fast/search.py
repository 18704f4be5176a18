"""The search by columns. It branches on which plants open, and then on the overhead of a line."""

from dataclasses import replace

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.evaluation.period import relative_gap
from plantplan.model.program.columns import Point, Region
from plantplan.solvers.options import DEFAULT_GAP
from plantplan.solvers.shared.fast.bound import HIGH, LOW, Bound
from plantplan.solvers.shared.fast.problem import Problem
from plantplan.solvers.shared.fast.relaxation import Relaxation, Relaxed
from plantplan.solvers.shared.fast.rounds import Rounds
from plantplan.solvers.shared.finish.usable_lanes import plain_reach, proved_reach
from plantplan.solvers.shared.found import FINEST, NEXT_TO_NOTHING, USED_OF_GAP, Found
from plantplan.solvers.shared.linear import Stopped
from plantplan.solvers.shared.tree import Node, Tree
from plantplan.solvers.watch import Progress, Watch

SETTLED = 0.1
"""A relaxation is solved once its bound is within this share of the gap from its value."""
ROUGHLY, FIRST_DIVE = 0.2, 1e-3
"""A region that must be split anyway is solved to this share of its lead; or with no plan yet, of its value."""
ENDLESS_ROUND = 2
"""A lane that is still free by this round is of a plant that is barely open and ships much, which is branched on."""
LEVEL_ROUNDS = 2
"""So many rounds in a row that add nothing to the value are no chance."""
WHOLE = 1e-7
"""A θ this near 0 or 1 is that, unless its plant ships anything."""
SLIVER = 0.1
"""A cut leaves at least this share of a range on each side."""
NARROWEST = 1e-9
"""A range of overhead this narrow, as a share of its cap, is a point."""
EXPLAINED_LANES, EXPLAINING_NODES = 5000, 300
"""Up to this size, a brief search takes this many branches. Beyond it, it takes one."""
DESPERATE_NODES = 500
"""Once time is up, this many more regions are searched for a first plan."""


def as_plan(
    problem: Problem, is_open: Mask, quantity: Floats, prices: Floats, polished: bool, forced: Mask | None = None
) -> Found:
    """The evaluation says whether these flows meet the rules."""
    point = problem.point_of(is_open, problem.cleaned(quantity * is_open[problem.plant]), prices, forced)
    return Found(point, problem.evaluate(point), polished)


def settled(problem: Problem, point: Point) -> Point:
    """An idle new plant closes, and an existing one stays open where closing it saves nothing."""
    point = problem.point_of(point.opened, point.quantity, point.prices)
    for plant in np.flatnonzero(problem.whole.may_open & ~point.opened & problem.existing & (problem.opening <= 0)):
        kept = point._replace(opened=point.opened | (np.arange(problem.plants) == plant))
        if not problem.evaluate(kept).broken:
            point = kept
    return point


class Search(Tree):
    """After `run`: `best` is the best plan found, and `bound` what no plan can beat."""

    dives = True

    def __init__(self, relaxation: Relaxation, gap: float, watch: Watch, forced: Mask | None = None) -> None:
        """`forced` are the plants that stay open even if idle, if more than the network itself says."""
        super().__init__()
        self.forced = forced
        self.relaxation, self.problem, self.gap, self.watch = relaxation, relaxation.problem, max(gap, FINEST), watch
        self.best: Found | None = None
        self.explored = self.overtime = 0

    @property
    def to_beat(self) -> float:
        if self.best is None:
            return -np.inf
        return self.best.evaluation.profit + USED_OF_GAP * self.gap * self._scale(0.0)

    def _scale(self, value: float) -> float:
        """What the gap is a share of. The empty plan has no scale, and so gets next to no allowance."""
        if self.best is None:
            return max(abs(value), self.problem.money)
        return self.best.evaluation.scale or FINEST * self.problem.money

    def run(self, region: Region, most_nodes: float = np.inf, quietly: bool = False) -> "Search":
        self.most_nodes, self.quietly, self.progress = most_nodes, quietly, Progress(self.watch)
        self.search(region)
        return self

    @property
    def program(self) -> Problem:
        return self.problem

    def start_from(self, opened: Mask, quantity: Floats | None) -> None:
        if quantity is not None:
            self.offer(opened, quantity, self.relaxation.prices)
        # Whatever the flows were worth, the plants are a good guess.
        trial = Search(self.relaxation, self.gap, self.watch)
        trial.best = self.best
        self.best = trial.run(self.problem.whole.holding(opened), most_nodes=1).best

    def run_briefly(self, region: Region) -> "Search":
        other = type(self)(self.relaxation, DEFAULT_GAP, self.watch, forced=region.must_open)
        return other.run(region, EXPLAINING_NODES if self.problem.lanes <= EXPLAINED_LANES else 1, quietly=True)

    def settled(self, point: Point) -> Point:
        return settled(self.problem, point)

    def gives_up(self, bound: float) -> bool:
        self.overtime += self.watch.stopped
        if self.best is None or not self.explored:  # a plan from elsewhere comes with no bound
            desperate = self.overtime <= DESPERATE_NODES and self.watch.remaining_with_grace > 0
            return self.explored >= self.most_nodes or not desperate
        gap = relative_gap(bound, self.best.evaluation)
        if not self.quietly:
            self.watch.report(f"{self.explored} branches searched; gap {gap:.1e}")
        return self.progress.stalls_at(gap) or self.explored >= self.most_nodes or self.overtime > 0

    def explore(self, node: Node) -> list[Region]:
        self.explored += 1
        try:
            relaxed = self._relax(node)
        except Stopped:
            return [node.region]
        if node.bound <= self.to_beat:
            return []
        region = node.region if relaxed is None else self._narrowed(node.region, relaxed.bound)
        if relaxed is not None and (parts := self._split(region, relaxed)):
            return parts
        if not _same(region, node.region):
            return [region]
        return region.halves(np.argmax(region.undecided)) if region.undecided.any() else []

    def _relax(self, node: Node) -> Relaxed | None:
        """Lower the node's bound by rounds of columns, until it is beaten, or it is clear that it must be split."""
        region, relaxation = node.region, self.relaxation
        self.reach = plain_reach(self.problem, region)
        relaxation.enter(region, self.reach.lanes)
        rounds = Rounds(
            relaxation,
            self.watch,
            near_enough=lambda relaxed: self._near_enough(region, relaxed, gap_left=node.bound - relaxed.value),
            bars_lanes=lambda relaxed: self._bar_idle_pools(region, relaxed),
        )
        relaxed, values, lowest = None, list[float](), None
        for done, relaxed in enumerate(rounds):
            node.bound = min(node.bound, relaxed.bound.value)
            self._offer_if_whole(region, relaxed)
            if node.bound <= self.to_beat or (self.best is not None and self.watch.stopped):
                break
            values.append(relaxed.value)
            lowest = relaxed.bound if lowest is None or relaxed.bound.value < lowest.value else lowest
            if region.undecided.any() and not relaxed.short and self._has_levelled_off(values):
                return replace(relaxed, bound=lowest)
            if done >= ENDLESS_ROUND and np.isinf(relaxed.bound.value) and self._fractional(region, relaxed).any():
                break
        if rounds.proof is not None:
            node.bound = -np.inf
        return None if rounds.failed else relaxed

    def _bar_idle_pools(self, region: Region, relaxed: Relaxed) -> bool:
        """Pools that still buy next to nothing may be held at nothing. False if none is."""
        problem, before = self.problem, self.relaxation.usable
        idle = problem.per_pool(relaxed.quantity) < NEXT_TO_NOTHING * problem.typical
        self.reach = proved_reach(problem, region, self.reach, idle, self.watch)
        self.relaxation.enter(region, self.reach.lanes)
        return not np.array_equal(self.reach.lanes, before)

    def _has_levelled_off(self, values: list[float]) -> bool:
        """What is then left is to price closed plants, which can take columns without end. Deciding them is quicker."""
        enough = SETTLED * self.gap * self._scale(values[-1])
        return len(values) > LEVEL_ROUNDS and values[-1] - values[-1 - LEVEL_ROUNDS] <= enough

    def _near_enough(self, region: Region, relaxed: Relaxed, gap_left: float) -> bool:
        scale = self._scale(relaxed.value)
        if gap_left <= SETTLED * self.gap * scale:
            return True
        rough = FIRST_DIVE * scale if self.best is None else ROUGHLY * (relaxed.value - self.to_beat)
        return gap_left <= rough and (relaxed.short or bool(self._split(region, relaxed)))

    def _fractional(self, region: Region, relaxed: Relaxed) -> Mask:
        problem, opened = self.problem, relaxed.opened
        ships = problem.per_plant(problem.per_line(problem.cleaned(relaxed.quantity))) > 0
        return region.undecided & (opened < 1 - WHOLE) & ((opened > WHOLE) | ships)

    def _offer_if_whole(self, region: Region, relaxed: Relaxed) -> None:
        promising = self.best is None or relaxed.value > self.best.evaluation.profit - self.gap * self._scale(0.0)
        if promising and not relaxed.short and not self._fractional(region, relaxed).any():
            self.offer(relaxed.opened > 0.5, relaxed.quantity, relaxed.bound.prices)

    def offer(self, is_open: Mask, quantity: Floats, prices: Floats, polished: bool = False) -> None:
        """Make a plan of these flows, check it from its own numbers, and keep it if it is the best so far."""
        found = as_plan(self.problem, is_open, quantity, prices, polished, self.forced)
        better = self.best is None or found.evaluation.profit > self.best.evaluation.profit
        if better and not found.evaluation.broken:
            self.best = found

    def _narrowed(self, region: Region, bound: Bound) -> Region:
        """The region less the parts that the bound's own terms show to be beaten."""
        lead, problem = bound.value - self.to_beat, self.problem
        if not np.isfinite(lead):
            return region
        decided = region.undecided & (np.abs(bound.plants) >= lead)
        self.put_aside(bound.value - np.abs(bound.plants[decided]).min(initial=np.inf))
        must_open = region.must_open | (decided & (bound.plants > 0))
        may_open = region.may_open & ~(decided & (bound.plants < 0))
        if len(bound.lines) == 1:
            return replace(region, must_open=must_open, may_open=may_open)

        # A line's worth is convex in s, so it lies below the chord from its better end.
        slope, width = bound.lines[HIGH] - bound.lines[LOW], region.high - region.low
        cut = (
            must_open[problem.line_plant]
            & (np.abs(slope) > lead / (1 - SLIVER))
            & (width > NARROWEST * problem.whole.high)
        )
        self.put_aside(self.to_beat if cut.any() else -np.inf)
        kept = width * lead / np.abs(slope)
        low = np.where(cut & (slope > 0), region.high - kept, region.low)
        return Region(must_open, may_open, low, np.where(cut & (slope < 0), region.low + kept, region.high))

    def _split(self, region: Region, relaxed: Relaxed) -> list[Region]:
        """Nothing, if the relaxation's solution is a plan."""
        problem, fractional = self.problem, self._fractional(region, relaxed)
        if fractional.any():
            at_stake = np.abs(problem.opening) + problem.money
            plant = np.argmax(np.where(fractional, relaxed.opened * (1 - relaxed.opened) * at_stake, -np.inf))
            return region.halves(plant, relaxed.opened[plant] >= 0.5)

        # What a line gains by loading its lanes unevenly, as no plan may.
        mean = np.nan_to_num(problem.per_line(relaxed.carried) / problem.per_line(relaxed.quantity))
        gain = problem.per_line(problem.burden * (mean[problem.line] * relaxed.quantity - relaxed.carried))
        width = region.high - region.low
        gain = np.where(width > NARROWEST * problem.whole.high, gain, 0.0)
        if gain.clip(min=0).sum() <= SETTLED * self.gap * self._scale(relaxed.value):
            return []
        line = np.argmax(gain)
        share = (mean[line] - region.low[line]) / width[line]
        below, above = region.high.copy(), region.low.copy()
        below[line] = above[line] = region.low[line] + width[line] * np.clip(share, SLIVER, 1 - SLIVER)
        parts = [replace(region, high=below), replace(region, low=above)]
        return parts if share < 0.5 else parts[::-1]


def _same(one: Region, other: Region) -> bool:
    return all(
        np.array_equal(mine, theirs) for mine, theirs in zip(vars(one).values(), vars(other).values(), strict=True)
    )
