"""The search on large networks, which relaxes regions by the interior-point method, and by columns if that fails."""

import numpy as np

from plantplan.model.arrays import Mask
from plantplan.solvers.shared.fast.bound import Bound
from plantplan.solvers.shared.fast.exact import bound_of, exact_plan, servable
from plantplan.solvers.shared.fast.interior import Interior, interior_suits
from plantplan.solvers.shared.fast.problem import Problem
from plantplan.solvers.shared.fast.relaxation import Relaxation, Relaxed
from plantplan.solvers.shared.fast.search import FIRST_DIVE, SETTLED, Search
from plantplan.solvers.shared.finish.usable_lanes import plain_reach
from plantplan.solvers.shared.linear import Stopped
from plantplan.solvers.shared.tree import Node
from plantplan.solvers.watch import Watch

LARGE_LANES = 1500
"""Columns handle every option. They are the quicker up to a few hundred elastic lanes, or thousands at fixed prices."""
ROUGHLY = 0.3
"""A region that must be split anyway is solved to this share of its lead."""
PARTLY = 0.02
"""A θ this far from whole is not merely on its way there."""


def fast_search(problem: Problem, gap: float, watch: Watch) -> Search:
    is_large = problem.lanes >= LARGE_LANES and interior_suits(problem)
    return (LargeSearch if is_large else Search)(Relaxation(problem), gap, watch)


class LargeSearch(Search):
    def __init__(self, relaxation: Relaxation, gap: float, watch: Watch, forced: Mask | None = None) -> None:
        super().__init__(relaxation, gap, watch, forced)
        self.rounded: dict[bytes, Bound | None] = {}

    def _try(self, is_open: Mask) -> Bound | None:
        """Offer the best plan with these plants, if it can beat the best so far. Its bound holds for them alone."""
        if is_open.tobytes() not in self.rounded:
            problem, region = self.problem, self.problem.whole.holding(is_open)
            found = exact_plan(problem, region, plain_reach(problem, region).lanes, self.to_beat)
            if found is not None:
                self.offer(is_open, found.quantity, found.bound.prices, polished=True)
            self.rounded[is_open.tobytes()] = None if found is None else found.bound
        return self.rounded[is_open.tobytes()]

    def _round(self, point: Interior) -> None:
        """Open the plants that are most open: as many as their θ add up to, rounded to the nearest and up."""
        opened = point.opened()
        rank = np.argsort(np.argsort(-opened, kind="stable"))
        for count in sorted({np.ceil(opened.sum() - PARTLY), np.round(opened.sum())}):
            self._try(point.region.must_open | (point.region.may_open & (rank < count)))

    def _relax(self, node: Node) -> Relaxed | None:
        problem, region = self.problem, node.region
        if not region.undecided.any() and (known := self._try(region.must_open)) is not None:
            node.bound = min(node.bound, known.value)
            if node.bound <= self.to_beat:
                return None
        lanes = plain_reach(problem, region).lanes
        for point in Interior(problem, region, lanes) if servable(problem, lanes) else ():
            if (self.best is not None and self.watch.stopped) or self.watch.remaining_with_grace == 0:
                raise Stopped
            scale, opened = self._scale(point.value), point.opened()
            rough = min(FIRST_DIVE * scale, ROUGHLY * (point.value - self.to_beat))
            partly = bool((np.minimum(opened, 1 - opened) > PARTLY).any())
            settled = point.gap <= max(SETTLED * self.gap * scale, rough * partly)
            if not (settled or point.value < self.to_beat):
                continue
            bound = bound_of(point, lanes)
            node.bound = min(node.bound, bound.value)
            if settled and node.bound > self.to_beat:
                self._round(point)
            if node.bound <= self.to_beat:
                return None
            if settled and not region.undecided.any():
                break
            if settled:
                flows = point.flows()
                return Relaxed(point.value, bound, False, opened, flows, flows * region.low[problem.line])
        return super()._relax(node)
