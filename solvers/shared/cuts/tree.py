"""Branch and cut in the gates alone: the master proposes, the periods are cut there, and it proposes again."""

from collections import Counter

import numpy as np

from plantplan.model.arrays import Floats, total
from plantplan.model.program.columns import Region
from plantplan.model.program.program import Program
from plantplan.solvers.shared.branching import Branching, Proposal, narrowed
from plantplan.solvers.shared.cuts.master import Master
from plantplan.solvers.shared.cuts.periods import Periods
from plantplan.solvers.shared.cuts.pricing import CutsAtGates, Pricer
from plantplan.solvers.shared.finish.polish import ALL_LANES
from plantplan.solvers.shared.found import USED_OF_GAP
from plantplan.solvers.shared.general.search import FOR_HIGHS, FOR_TANGENTS, GeneralSearch
from plantplan.solvers.shared.linear import Refused, Stopped
from plantplan.solvers.shared.tree import Node, Tree
from plantplan.solvers.watch import Watch

ROOT_ROUNDS, NODE_ROUNDS, WHOLE_ROUNDS = 40, 1, 60
"""Rounds of cuts for the first region, for another whose gates are not whole, and for one set of whole gates."""
TAILING = 0.05
"""The first region's rounds stop once three have lowered its bound by less than this share of 1% of the profit."""
ROUGH, OF_LEAD = 2e-5, 0.03
"""Cuts at gates that are not whole come within the one share of the profit, or the other of the region's lead."""
NEARLY = 0.02
"""Gates that are all this near whole are tried as whole. Branching would take a region for each to get there."""
SLIGHT = 1e-3
"""A future that counts for less than this is given as much, so that it is still run well."""
LEAST_SHORTFALL = 1e-6
"""Cuts on shortfalls come within this share of a pool. Any less is within the tolerance of the rules."""


class SharedSearchState:
    """What searches of one program share."""

    def __init__(self, program: Program, ceilings: Floats, watch: Watch) -> None:
        self.periods = Periods(program)
        self.master, self.pricer = Master(self.periods, ceilings), Pricer(self.periods, watch)
        rules = Periods(program.without_tax) if program.tax_rows.any() else self.periods
        self.shortfalls = Pricer(rules.without_money(), watch) if rules.can_cut_shortfalls else None
        if self.shortfalls is not None:
            self.master.require(self.shortfalls.periods.capacity_needed(), for_good=True)
        self.branching = Branching(program)


class CutTree(Tree):
    def __init__(self, search: GeneralSearch, state: SharedSearchState, in_reserve: float) -> None:
        """`in_reserve` is the value of a plan to fall back on, or −∞."""
        super().__init__()
        self.in_reserve = in_reserve
        self.owner, self.state, self.program, self.master = search, state, search.program, state.master
        self.is_stuck, self.explored = False, 0
        self.rounded: set[bytes] = set()
        weights = search.aim.weights
        self.holds_common = weights is None or weights.min() < SLIGHT
        """Unless every future counts, what they share is the master's to choose, and each is then run at its best."""
        self.weights = (
            np.ones(len(self.program.futures)) if weights is None or self.holds_common else weights / weights.mean()
        )
        self.master.aim_at(search.aim)
        state.pricer.watch = search.watch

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

    def _share(self, share: float, value: float) -> float:
        """That share of the profit, in the pricer's money."""
        owner = self.owner
        scale = owner.scale if owner.best or owner.given_scale else max(abs(value), owner.scale)
        return share * scale / self.program.money * self.weights.sum()

    def _cut_at(self, opened: Floats, invested: Floats | None, near: float) -> CutsAtGates:
        least, most = (
            self.master.least,
            np.maximum(self.master.most * opened[self.program.investment_gate], self.master.least),
        )
        if self.holds_common and invested is not None:
            held = np.minimum(invested, most)
            least, most = (np.where(self.program.common_investments, held, end) for end in (least, most))
        priced = self.state.pricer.priced(opened, least, most, self.weights, near)
        if not np.isfinite(priced.cuts.constant.sum() + priced.cuts.slopes.sum()):
            raise Refused("a cut is not finite")
        self.master.store(priced.cuts, at_whole_gates=not (opened % 1).any())
        if self.state.shortfalls is not None and priced.solved.is_short().any():
            # A slight shortfall is bought off cheaply, so the cuts on profit alone would never rule these gates out.
            self.state.shortfalls.watch = self.owner.watch
            cuts, solved = self.state.shortfalls.priced(
                opened, least, most, np.ones(len(self.weights)), LEAST_SHORTFALL
            )
            at = np.flatnonzero(solved.is_short()[cuts.period] & np.isfinite(cuts.constant + cuts.slopes.sum(axis=1)))
            self.master.require(cuts.take(at))
        return priced

    def _first_cuts(self, region: Region) -> None:
        """From all gates open, half way to the master's point each time, so as not to follow its wild first swings."""
        within, values = region.may_open.astype(np.float64), list[float]()
        self._cut_at(within, None, 10 * ROUGH * self.program.pools)
        while len(values) < ROOT_ROUNDS and not self.owner.watch.stopped:
            if (proposal := self.master.propose(region, self.owner.watch)) is None:
                return
            values.append(proposal.value)
            if (
                len(values) > 3
                and values[-4] - values[-1]
                <= self._share(TAILING / 100, values[-1]) * self.program.money / self.weights.sum()
            ):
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
                self.state.branching.note(region, proposal.value)
            if node.bound <= self.to_beat:
                return []
            if (proposal.opened % 1).any():
                if self._tried_rounded(proposal):
                    continue
                if rounds >= (NODE_ROUNDS if self.explored > 1 else 5 * NODE_ROUNDS) or watch.stopped:
                    if self.explored == 1 and self.leaves_branching_to_highs and self._settled_by_highs(node):
                        return []
                    return self._split(region, proposal)
                rounds += 1
                lead = min((proposal.value - self.to_beat) / max(abs(proposal.value), self.owner.scale), 0.01)
                self._cut_at(
                    proposal.opened, proposal.invested, self._share(max(ROUGH, OF_LEAD * lead), proposal.value)
                )
                continue
            tried[proposal.opened.tobytes()] += 1
            if tried[proposal.opened.tobytes()] > (WHOLE_ROUNDS if self.holds_common else 2):
                # These gates have no plan, or none that cuts can prove. A plan from elsewhere may yet beat their bound.
                self.is_stuck = node.bound >= self.highest_waiting
                return [region]
            if watch.stopped and self.owner.best is not None:
                return [region]
            self._try(proposal.opened, proposal.invested, proposal.value)
        node.bound = -np.inf
        return []

    @property
    def leaves_branching_to_highs(self) -> bool:
        """Plants of limited size make the master a knapsack, which takes thousands of regions but few cuts."""
        return self.state.periods.rows.has_implied and not self.holds_common

    def _settled_by_highs(self, node: Node) -> bool:
        """Cut at the master's best whole gates until they are no better than a plan. False if that does not end."""
        owner, tried = self.owner, set[bytes]()
        while not owner.watch.stopped and len(tried) < WHOLE_ROUNDS:
            slack = FOR_HIGHS * owner.allowance
            proposal = self.master.propose_whole(
                node.region, owner.watch, slack, owner.best and owner.best.point.opened
            )
            node.bound = -np.inf if proposal is None else min(node.bound, proposal.value)
            if proposal is None or node.bound <= self.to_beat:
                return True
            if proposal.opened.tobytes() in tried:
                return False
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
        owner, program = self.owner, self.program
        near = self._share(FOR_TANGENTS * USED_OF_GAP * owner.gap, value)
        cuts, solved = self._cut_at(opened, invested, near)
        if solved.is_short().any():
            return
        periods = self.state.periods
        choices = np.append(opened, periods.rows.most_used(periods.rows.room(opened, solved.invested())))
        earned = (cuts.constant + cuts.slopes @ choices)[: periods.count] * program.money
        spent = program.opening_by_future @ opened + program.investing_by_future @ (
            solved.invested() * program.investment_unit
        )
        profits = total(periods.future, earned, len(spent)) - spent + program.constants
        if (
            owner.aim.of(profits) > owner.value + owner.allowance / 2
            and (point := self.state.pricer.exact(solved)) is not None
        ):
            owner.offer(point, polished=len(point.quantity) > ALL_LANES)

    def _split(self, region: Region, proposal: Proposal) -> list[Region]:
        def fall_if(gate: int, way: int) -> float:
            return min(proposal.value - self.master.value_if(gate, way), self.owner.scale)

        region, left_out = narrowed(region, proposal, self.to_beat)
        self.put_aside(left_out)
        return self.state.branching.halves(region, proposal, region.undecided, fall_if, self.owner.allowance)
