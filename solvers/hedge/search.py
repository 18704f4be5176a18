"""Branch on which plants open, and cut wherever the master's choice is whole. Cuts hold for any probabilities."""

from collections.abc import Sequence

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.network import Network
from plantplan.model.program.columns import Region
from plantplan.model.program.static import static_program
from plantplan.solvers.aim import Aim
from plantplan.solvers.hedge.cuts import Choice
from plantplan.solvers.hedge.hedger import Hedger, Outcome
from plantplan.solvers.hedge.master import Master, Proposal, choosing_rows
from plantplan.solvers.hedge.probe import Probe, Probed, Start, Undecided, without_choices
from plantplan.solvers.hedge.stack import in_groups
from plantplan.solvers.hedge.together import RunAll, one_each
from plantplan.solvers.options import NoPlan
from plantplan.solvers.shared.fast.problem import Problem, suits
from plantplan.solvers.shared.fast.search import WHOLE
from plantplan.solvers.shared.linear import TOLERANCE
from plantplan.solvers.shared.tree import Node, Tree
from plantplan.solvers.solution import Solution
from plantplan.solvers.watch import Progress, Watch

ROUGHLY, AT_FIRST = 0.05, 1e-3
"""A probe is solved to this share of the gap that is left; or with no plan yet, of the profit."""
FRACTIONAL_ROUNDS = 3
"""Cuts at the first fractional choices see every plant at work, which saves many branches."""
MOST_IDLE_ROUNDS = 200
"""After so many cuts that neither narrow the gap nor settle a branch, rounding has won, and the search stops."""
FINEST = 10 * TOLERANCE
"""The master resolves no finer gap than this."""


Groups = list[tuple[slice, Undecided]]


@np.errstate(all="ignore")
def groups_if_suited(networks: Sequence[Network]) -> Groups | None:
    """The fast engines must suit each scenario, and only the master's own rules may count plants or investments.

    A plant can then only help a scenario, which the cut that bars a choice rests on.
    """
    programs = [static_program([without_choices(network)]) for network in networks]
    if not all(map(suits, [static_program(networks[:1]), *programs])):
        return None
    problems = list(map(Problem, programs))
    if any(choosing_rows(problem).any() for problem in problems):
        return None
    return [(group, Undecided(problems[group])) for group in in_groups(networks)]


class CutHedger(Hedger):
    @np.errstate(all="ignore")
    def __init__(
        self, networks: Sequence[Network], afresh: Sequence[Solution], run_all: RunAll, watch: Watch, groups: Groups
    ) -> None:
        self.groups, self.base = groups, Problem(static_program(networks[:1]))
        super().__init__(networks, afresh, run_all, watch, self.base.money)
        ceilings = np.array([solution.bound for solution in afresh])
        self.master = Master(self.base, self.afresh, ceilings, self.scale)
        self.starts: list[Start | None] = [None] * len(networks)
        self.rounds, self.fractional_rounds = 0, FRACTIONAL_ROUNDS

    def start_from(self, is_open: Mask, investment: Floats) -> None:
        order = self.base.period.plants.numbers
        self.probe(Choice(is_open[order].astype(np.float64), investment[order]), AT_FIRST * self.scale, None)

    def probe(self, choice: Choice, allowance: float, promised: Floats | None) -> bool:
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
        if np.isin(choice.opened, (0, 1)).all():
            opened, investment = map(self.base.period.plants.by_network, choice)
            self.take_note(opened > 0, investment, np.array(profits))
        return bool(cuts)

    @np.errstate(all="ignore")
    def best(self, weights: Floats | None, gap: float) -> Outcome:
        choosing = _Choosing(self, Aim(self.afresh, weights), max(gap, FINEST) * self.scale)
        self.master.aim_at(choosing.aim)
        choosing.search(self.base.whole)
        return Outcome(choosing.best, choosing.bound)


class _Choosing(Tree):
    """One search of the master's choices, for one aim, to within `slack`."""

    def __init__(self, hedger: CutHedger, aim: Aim, slack: float) -> None:
        super().__init__()
        self.hedger, self.aim, self.slack, self.progress = hedger, aim, slack, Progress(hedger.watch)
        self.least_gap, self.narrowed_at = np.inf, hedger.rounds
        self.best = max(hedger.tried, key=lambda tried: aim.of(tried.profits), default=None)

    @property
    def earned(self) -> float:
        return -np.inf if self.best is None else self.aim.of(self.best.profits)

    @property
    def to_beat(self) -> float:
        return self.earned + self.slack

    def gives_up(self, bound: float) -> bool:
        hedger = self.hedger
        gap = (bound - self.earned) / hedger.scale
        if gap < self.least_gap - TOLERANCE:
            self.least_gap, self.narrowed_at = gap, hedger.rounds
        hedger.watch.report(f"{hedger.rounds} choices of plants tried" + f"; gap {gap:.1e}" * bool(np.isfinite(gap)))
        if self.best is None:
            return hedger.watch.remaining_with_grace == 0
        idle = hedger.rounds > self.narrowed_at + MOST_IDLE_ROUNDS
        return hedger.watch.stopped or self.progress.stalls_at(gap) or idle

    def explore(self, node: Node) -> list[Region]:
        master, region = self.hedger.master, node.region
        if (proposal := master.propose(region.must_open, region.may_open)) is None:
            node.bound = -np.inf if master.program.infeasible else node.bound
            return []
        node.bound = min(node.bound, proposal.value)
        if node.bound <= self.to_beat or node.bound < self.highest_waiting:
            return [region]  # it has been overtaken, and waits its turn again
        parts = self._cut_or_split(region, proposal)
        if len(parts) != 1:
            self.narrowed_at = self.hedger.rounds
        return parts

    def _cut_or_split(self, region: Region, proposal: Proposal) -> list[Region]:
        """What to search in the region's place: itself again if it was cut, or its halves, or nothing."""
        hedger, (opened, investment) = self.hedger, proposal.choice
        whole = np.where(opened < WHOLE, 0.0, np.where(opened > 1 - WHOLE, 1.0, opened))
        doubt = whole * (1 - whole) + WHOLE * ((whole == 0) & (investment > TOLERANCE * hedger.scale))
        if not doubt.any() or hedger.fractional_rounds > 0:
            hedger.fractional_rounds -= bool(doubt.any())
            learnt = self._try(Choice(whole, np.where(whole > 0, investment, 0.0)), proposal)
            # A θ that is whole only by rounding may slip past its own cut for ever.
            slipped = bool((np.abs(whole - opened) > TOLERANCE).any())
            if learnt and not slipped:
                return [region]
            doubt = doubt + np.abs(whole - opened)
        return region.halves(np.argmax(np.where(region.undecided, doubt, -1.0))) if region.undecided.any() else []

    def _try(self, choice: Choice, proposal: Proposal) -> bool:
        """Whether the choice gave a cut, or a better plan."""
        hedger, known = self.hedger, len(self.hedger.tried)
        at_first = AT_FIRST * hedger.scale
        allowance = ROUGHLY * (max(proposal.value - self.earned, self.slack) if hedger.tried else at_first)
        cut = hedger.probe(choice, min(allowance, at_first), proposal.profits)
        improved = len(hedger.tried) > known and self.aim.of(hedger.tried[-1].profits) > self.earned
        if improved:
            self.best = hedger.tried[-1]
        return cut or improved
