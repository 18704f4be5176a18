"""Branch and cut in the gates alone: the master proposes, the periods are cut there, and it proposes again."""

from collections import Counter
from dataclasses import replace

import numpy as np

from plantplan.model.arrays import Floats
from plantplan.model.program.columns import Point, Region
from plantplan.solvers.shared.branching import Proposal, narrowed
from plantplan.solvers.shared.cuts.cutter import Cutter, Trial
from plantplan.solvers.shared.cuts.operating import Operating
from plantplan.solvers.shared.finish.polish import ALL_LANES
from plantplan.solvers.shared.found import USED_OF_GAP
from plantplan.solvers.shared.general.held import best_with
from plantplan.solvers.shared.general.search import FOR_HIGHS, FOR_TANGENTS, GeneralSearch
from plantplan.solvers.shared.linear import Stopped
from plantplan.solvers.shared.tree import Node, Tree

ROOT_ROUNDS, NODE_ROUNDS, WHOLE_ROUNDS = 40, 1, 60
"""Rounds of cuts for the first region, for another whose gates are not whole, and for one set of whole gates."""
TAILING, TAILING_FOR_HIGHS = 5e-4, 5e-3
"""The first region's rounds stop once three have lowered its bound by less than this share of the profit. Where HiGHS
branches, the best whole gates are far from that bound anyway."""
ROUGH, OF_LEAD = 2e-5, 0.03
"""Cuts at gates that are not whole come within the one share of the profit, or the other of the region's lead."""
NEARLY = 0.02
"""Gates that are all this near whole are tried as whole. Branching would take a region for each to get there."""
SLIGHT = 1e-3
"""A future that counts for less than this is given as much, so that it is still run well."""
AT_ONCE = 3
"""Of the whole gates that HiGHS meets in one search, so many are tried. A search takes as long as ten tries."""
MOST_EXACT = 20
"""If more choices of plants than this need the general engine, it had better do the whole search."""


class CutTree(Tree):
    def __init__(self, search: GeneralSearch, cutter: Cutter, in_reserve: float) -> None:
        """`in_reserve` is the value of a plan to fall back on, or −∞."""
        super().__init__()
        self.in_reserve = in_reserve
        self.owner, self.cutter, self.program, self.master = search, cutter, search.program, cutter.master
        self.is_stuck, self.explored, self.exact_solves = False, 0, 0
        self.rounded: set[bytes] = set()
        weights = search.aim.weights
        self.holds_common = weights is None or weights.min() < SLIGHT
        """Unless every future counts, what they share is the master's to choose, and each is then run at its best."""
        self.weights = (
            np.ones(len(self.program.futures)) if weights is None or self.holds_common else weights / weights.mean()
        )
        self.master.aim_at(search.aim)
        cutter.report_to(search.watch)

    @property
    def to_beat(self) -> float:
        return self.owner.value + self.owner.allowance

    def follows(self, parts: list[Node]) -> bool:
        """A region that comes back whole waits its turn."""
        return len(parts) > 1

    def gives_up(self, bound: float) -> bool:
        owner = self.owner
        if (value := max(owner.value, self.in_reserve)) == -np.inf:
            return self.is_stuck or owner.watch.remaining_with_grace == 0
        has_a_bound = self.explored > 0
        return self.is_stuck or owner.has_stalled(value, bound) or (owner.watch.stopped and has_a_bound)

    def _scale(self, value: float) -> float:
        """What a gap is a share of. With no plan yet, a proposal's value stands in."""
        owner = self.owner
        return owner.scale if owner.best or owner.given_scale else max(abs(value), owner.scale)

    def _share(self, share: float, value: float) -> float:
        """That share of the profit, in the pricer's money."""
        return share * self._scale(value) / self.program.money * self.weights.sum()

    def _cut_at(self, opened: Floats, invested: Floats | None, near: float) -> Trial:
        return self.cutter.cut_at(opened, invested if self.holds_common else None, self.weights, near)

    def _first_cuts(self, region: Region) -> None:
        """From all gates open, half way to the master's point each time, so as not to follow its wild first swings."""
        within, values = region.may_open.astype(np.float64), list[float]()
        self._cut_at(within, None, 10 * ROUGH * self.program.pools)
        while len(values) < ROOT_ROUNDS and not self.owner.watch.stopped:
            if (proposal := self.master.propose(region, self.owner.watch)) is None:
                return
            values.append(proposal.value)
            tailing = TAILING_FOR_HIGHS if self.leaves_branching_to_highs else TAILING
            if len(values) > 3 and values[-4] - values[-1] <= tailing * self._scale(values[-1]):
                return
            within = (within + proposal.opened) / 2
            within = np.where(np.abs(within - proposal.opened) < 0.01, proposal.opened, within)
            self._cut_at(within, proposal.invested, self._share(10 * ROUGH, proposal.value))

    def explore(self, node: Node) -> list[Region]:
        self.explored += 1
        try:
            return self._explore(node)
        except Stopped:
            return [node.region]

    def _explore(self, node: Node) -> list[Region]:
        region, watch, rounds, tried = node.region, self.owner.watch, 0, Counter[bytes]()
        if not len(self.master.limits):
            if region.undecided.any():
                self._first_cuts(region)
            else:
                self._try(region.must_open.astype(np.float64), None, 0.0)
        self.master.drop_idle_cuts()
        while (proposal := self.master.propose(region, watch)) is not None:
            node.bound = min(node.bound, proposal.value)
            if not (rounds or tried):
                self.cutter.branching.note(region, proposal.value)
            if node.bound <= self.to_beat:
                return []
            if (proposal.opened % 1).any():
                if self._tried_rounded(proposal):
                    continue
                is_first = self.explored == 1 and not rounds
                if is_first and self.leaves_branching_to_highs and self._settled_by_highs(node):
                    return []
                if rounds >= (NODE_ROUNDS if self.explored > 1 else 5 * NODE_ROUNDS) or watch.stopped:
                    return self._split(region, proposal)
                rounds += 1
                lead = min((proposal.value - self.to_beat) / max(abs(proposal.value), self.owner.scale), 0.01)
                self._cut_at(
                    proposal.opened, proposal.invested, self._share(max(ROUGH, OF_LEAD * lead), proposal.value)
                )
                continue
            tried[proposal.opened.tobytes()] += 1
            if tried[proposal.opened.tobytes()] > (WHOLE_ROUNDS if self.holds_common else 2):
                if self._solved_exactly(proposal.opened, node.bound):
                    continue
                # A plan from elsewhere may yet beat their bound.
                self.is_stuck = node.bound >= self.highest_waiting
                return [region]
            if watch.stopped and self.owner.best is not None:
                return [region]
            self._try(proposal.opened, proposal.invested, proposal.value)
        node.bound = -np.inf
        return []

    @property
    def leaves_branching_to_highs(self) -> bool:
        """Plants of limited size, or a payer taken in full, make the master take thousands of regions but few cuts."""
        return (self.cutter.periods.rows.has_implied or bool(self.cutter.in_full.any())) and not self.holds_common

    def _settled_by_highs(self, node: Node) -> bool:
        """Cut at the master's best whole gates until they are no better than a plan. False if that does not end."""
        owner, tried = self.owner, set[bytes]()
        while not owner.watch.stopped and len(tried) < WHOLE_ROUNDS:
            start = owner.best and owner.best.point.opened
            proposals = self.master.propose_whole(node.region, owner.watch, FOR_HIGHS * owner.allowance, start)
            node.bound = min(node.bound, proposals[0].value) if proposals else -np.inf
            if node.bound <= self.to_beat:
                return True
            if proposals[0].opened.tobytes() in tried and not self._solved_exactly(proposals[0].opened, node.bound):
                return False
            for proposal in proposals[:AT_ONCE]:
                if proposal.value > self.to_beat and proposal.opened.tobytes() not in tried and not owner.watch.stopped:
                    tried.add(proposal.opened.tobytes())
                    self._try(proposal.opened, proposal.invested, proposal.value)
            if node.bound <= self.to_beat:
                return True
            owner.has_stalled(owner.value, node.bound)
        return False

    def _tried_rounded(self, proposal: Proposal) -> bool:
        """False if its gates are not nearly whole, or have been tried."""
        rounded = np.abs(proposal.opened.round())  # with no −0, which has other bytes
        if np.abs(proposal.opened - rounded).max() > NEARLY or rounded.tobytes() in self.rounded:
            return False
        self.rounded.add(rounded.tobytes())
        self._try(rounded, proposal.invested, proposal.value)
        return True

    def _try(self, opened: Floats, invested: Floats | None, value: float) -> None:
        """Cut at whole gates, and make a plan of them if that could be the best so far."""
        owner = self.owner
        near = self._share(FOR_TANGENTS * USED_OF_GAP * owner.gap, value)
        solved, profits, is_at_a_kink = self._cut_at(opened, invested, near)
        may_be_best = not solved.is_short().any() and owner.aim.of(profits) > owner.value + owner.allowance / 2
        if may_be_best and (point := self.cutter.plan_of(solved)) is not None:
            owner.offer(point, polished=len(point.quantity) > ALL_LANES and self.cutter.taxes is None)
            if is_at_a_kink and owner.aim.of(profits) > self.to_beat and not self.holds_common:
                self._cut_at_the_kink(point, solved, near)

    def _cut_at_the_kink(self, point: Point, solved: Operating, near: float) -> None:
        """The simplex method finds the plan there, among the lanes in play, and the marginal rates that fit."""
        owner, program = self.owner, self.program
        assert owner.aim.weights is not None
        among = np.isin(np.arange(program.lanes), solved.periods.lanes[solved.task.lanes])
        sales, allowance = program.per_pool(point.quantity), FOR_TANGENTS * owner.allowance
        best = best_with(program, point.opened, sales, owner.aim, allowance, owner.watch, among).point
        if best is not None:
            owner.offer(best)
            self.cutter.cut_at_rates(best.prices, owner.aim.weights, solved.task, near)

    def _solved_exactly(self, gates: Floats, bound: float) -> bool:
        """Whole gates that the cuts cannot prove go to the general engine, and are then out of the search."""
        owner, program, opened = self.owner, self.program, gates > 0.5
        if self.exact_solves == MOST_EXACT or owner.watch.stopped:
            return False
        held = replace(program.whole, must_open=opened & ~program.tax_gates, may_open=opened | program.tax_gates)
        exact = GeneralSearch(program, owner.gap / 2, owner.watch, owner.aim, owner.scale if owner.best else None)
        exact.whole_gains |= ~self.master.idle_gates & program.tax_gates
        exact.quietly, self.exact_solves = True, self.exact_solves + 1
        if (found := exact.run(held).best) is not None:
            owner.offer(found.point)
        self.put_aside(min(exact.bound, max(bound, self.highest_waiting)))
        self.master.exclude(opened)
        return True

    def _split(self, region: Region, proposal: Proposal) -> list[Region]:
        def fall_if(gate: int, way: int) -> float:
            return min(proposal.value - self.master.value_if(gate, way), self.owner.scale)

        region, left_out = narrowed(region, proposal, self.to_beat)
        self.put_aside(left_out)
        return self.cutter.branching.halves(region, proposal, region.undecided, fall_if, self.owner.allowance)
