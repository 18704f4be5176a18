"""Branch on which plants open, and cut wherever the master's choice is whole. Cuts hold for any probabilities."""

import heapq
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.evaluation import Evaluation
from plantplan.model.network import Network
from plantplan.solvers.hedge.cuts import Choice
from plantplan.solvers.hedge.master import Aim, Master, Proposal
from plantplan.solvers.hedge.probe import Probe, Probed, Start, Undecided
from plantplan.solvers.hedge.stack import in_groups
from plantplan.solvers.hedge.together import RunAll, one_each
from plantplan.solvers.options import NoPlan
from plantplan.solvers.shared.fast.problem import Problem
from plantplan.solvers.shared.fast.search import WHOLE
from plantplan.solvers.shared.linear import TOLERANCE
from plantplan.solvers.solution import Solution
from plantplan.solvers.watch import Progress, Watch

ROUGHLY, AT_FIRST = 0.05, 1e-3
"""A probe is solved to this share of the gap that is left; or with no plan yet, of the profit."""
FRACTIONAL_ROUNDS = 6
"""Cuts at the first fractional choices see every plant at work, which saves many branches."""
MOST_IDLE_ROUNDS = 200
"""After so many cuts that neither narrow the gap nor settle a branch, rounding has won, and the search stops."""
FINEST = 10 * TOLERANCE
"""The master resolves no finer gap than this."""


class Tried(NamedTuple):
    """A whole choice, and what it surely earns in each scenario."""

    choice: Choice
    profits: Floats


class Outcome(NamedTuple):
    """No choice beats `bound`, which is −∞ if none suits every scenario."""

    best: Tried | None
    bound: float


class Branch(NamedTuple):
    priority: tuple[float, int]
    must_open: Mask
    may_open: Mask


class Hedger:
    """`afresh` holds each scenario's own optimum. The scenarios agree on all that is decided first."""

    @np.errstate(all="ignore")
    def __init__(self, networks: Sequence[Network], afresh: Sequence[Solution], run_all: RunAll, watch: Watch) -> None:
        self.run_all, self.watch = run_all, watch
        self.groups = [(group, Undecided(networks[group])) for group in in_groups(networks)]
        self.base = Problem(networks[0])
        self.afresh = np.array([solution.profit for solution in afresh])
        scales = [
            Evaluation(network, own.plan).scale for network, own in zip(networks, afresh, strict=True) if own.plan
        ]
        self.scale = float(np.mean(scales)) or self.base.money
        """What a gap is a share of."""
        ceilings = np.array([solution.bound for solution in afresh])
        self.master = Master(self.base, self.afresh, ceilings, self.scale)
        self.starts: list[Start | None] = [None] * len(networks)
        self.tried: list[Tried] = []
        self.barring: set[int] = set()
        """The scenarios that have ruled out some choice."""
        self.rounds, self.fractional_rounds = 0, FRACTIONAL_ROUNDS

    def _choice(self, is_open: Mask, investment: Floats) -> Choice:
        """From the network's order."""
        return Choice(is_open[self.base.network_plant].astype(np.float64), investment[self.base.network_plant])

    def start_from(self, is_open: Mask, investment: Floats) -> None:
        self._probe(self._choice(is_open, investment), AT_FIRST * self.scale, None)

    def take_note(self, is_open: Mask, investment: Floats, profits: Floats) -> None:
        """Of a choice that meets the rules on choosing plants, and has been solved in every scenario."""
        if np.isfinite(profits).all():
            self.tried.append(Tried(self._choice(is_open, investment), profits))

    def plants_of(self, tried: Tried) -> tuple[Mask, Floats]:
        """θ and F in the network's order."""
        opened, investment = (self.base.by_network(self.base.network_plant, part) for part in tried.choice)
        return opened > 0, investment

    def _probe(self, choice: Choice, allowance: float, promised: Floats | None) -> bool:
        """Try the choice in every scenario. False if nothing new is learnt."""
        self.rounds += 1
        probes = [Probe(scenarios, choice, allowance, self.starts[group]) for group, scenarios in self.groups]
        cuts, profits = [], []
        for scenario, found in enumerate(one_each(self.run_all(probes), [len(probe.starts) for probe in probes])):
            if not isinstance(found, Probed):
                raise NoPlan("failed", found.reason)
            self.starts[scenario] = found.start
            profits.append(found.profit)
            ceiling = np.inf if promised is None else promised[scenario] - 2 * TOLERANCE * self.scale
            cuts += [
                (scenario, cut)
                for cut in found.cuts
                if cut.at(choice) < (-2 * TOLERANCE if cut.on_feasibility else ceiling)
            ]
        self.barring |= {scenario for scenario, cut in cuts if cut.on_feasibility}
        self.master.add(cuts)
        if np.isin(choice.opened, (0, 1)).all() and np.isfinite(profits).all():
            self.tried.append(Tried(choice, np.array(profits)))
        return bool(cuts)

    @np.errstate(all="ignore")
    def best(self, weights: Floats | None, gap: float) -> Outcome:
        """For the expected profit under these weights; with none, for the worst regret."""
        aim, slack, numbers = Aim(self.afresh, weights), max(gap, FINEST) * self.scale, itertools.count()
        self.master.aim_at(aim)
        waiting = [Branch((-np.inf, next(numbers)), self.base.whole.must_open, self.base.whole.may_open)]
        set_aside, progress = -np.inf, Progress(self.watch)
        least_gap, narrowed_at = np.inf, self.rounds
        while True:
            best = max(self.tried, key=lambda tried: aim.of(tried.profits), default=None)
            earned = -np.inf if best is None else aim.of(best.profits)
            highest = -waiting[0].priority[0] if waiting else -np.inf
            if highest - earned < least_gap - TOLERANCE * self.scale:
                least_gap, narrowed_at = highest - earned, self.rounds
            spent = self.watch.stopped or progress.stalls_at((highest - earned) / self.scale)
            spent |= self.rounds > narrowed_at + MOST_IDLE_ROUNDS
            if not waiting or (best is not None and (highest <= earned + slack or spent)):
                return Outcome(best, max(set_aside, highest))
            left = f"; gap {(highest - earned) / self.scale:.1e}" if np.isfinite(highest - earned) else ""
            self.watch.report(f"{self.rounds} choices of plants tried{left}")
            branch = heapq.heappop(waiting)
            if (proposal := self.master.propose(branch.must_open, branch.may_open)) is None:
                set_aside = set_aside if self.master.program.infeasible else max(set_aside, highest)
                continue
            bound = min(highest, proposal.value)
            overtaken = bound <= earned + slack or (bool(waiting) and bound < -waiting[0].priority[0])
            parts = (
                [(branch.must_open, branch.may_open)]
                if overtaken
                else self._explore(branch, proposal, aim, earned, slack)
            )
            set_aside = set_aside if parts else max(set_aside, bound)
            narrowed_at = narrowed_at if len(parts) == 1 else self.rounds
            for part in parts:
                heapq.heappush(waiting, Branch((-bound, next(numbers)), *part))

    def _explore(
        self, branch: Branch, proposal: Proposal, aim: Aim, earned: float, slack: float
    ) -> list[tuple[Mask, Mask]]:
        """What to search in the branch's place: itself again if it was cut, or its halves, or nothing."""
        must_open, may_open = branch.must_open, branch.may_open
        opened, investment = proposal.choice
        whole = np.where(opened < WHOLE, 0.0, np.where(opened > 1 - WHOLE, 1.0, opened))
        doubt = whole * (1 - whole) + WHOLE * ((whole == 0) & (investment > TOLERANCE * self.scale))
        allowance = ROUGHLY * (max(proposal.value - earned, slack) if self.tried else AT_FIRST * self.scale)

        if not doubt.any() or self.fractional_rounds > 0:
            self.fractional_rounds -= bool(doubt.any())
            choice, known = Choice(whole, np.where(whole > 0, investment, 0.0)), len(self.tried)
            cut = self._probe(choice, min(allowance, AT_FIRST * self.scale), proposal.profits)
            improved = len(self.tried) > known and aim.of(self.tried[-1].profits) > earned
            # A θ that is whole only by rounding may slip past its own cut for ever.
            slipped = bool((np.abs(whole - opened) > TOLERANCE).any())
            if (cut or improved) and not slipped:
                return [(must_open, may_open)]
            doubt = doubt + np.abs(whole - opened)
        if not (free := may_open & ~must_open).any():
            return []
        this = np.arange(len(free)) == np.argmax(np.where(free, doubt, -1.0))
        return [(must_open | this, may_open), (must_open, may_open & ~this)]
