"""Try one choice of plants in a group of scenarios: what it surely earns in each, and cuts for every other choice.

The group is tried together by the interior-point method. A scenario that this does not settle goes by columns, which
can also prove that it has no flows. A probe carries all that it needs and changes nothing, so it gives the same numbers
on any worker.
"""

import pickle
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.network import Network
from plantplan.model.survey import survey
from plantplan.solvers.hedge.cuts import Choice, Cut, barring_cut, plain_cut, sharp_cuts
from plantplan.solvers.hedge.stack import Stack
from plantplan.solvers.hedge.together import Several
from plantplan.solvers.shared.fast.exact import solved
from plantplan.solvers.shared.fast.interior import interior_suits
from plantplan.solvers.shared.fast.problem import Problem
from plantplan.solvers.shared.fast.relaxation import Columns, Relaxation
from plantplan.solvers.shared.fast.rounds import Rounds
from plantplan.solvers.shared.finish.usable_lanes import plain_reach
from plantplan.solvers.solution import Solution

CARRIED_PER_POOL = 10
"""The newest columns are handed on, so that the next probe starts near its answer."""
GROUPS_KEPT = 16
"""By a worker, unpacked. That is some 250 small scenarios."""


class Start(NamedTuple):
    prices: Floats
    columns: Columns


@dataclass(eq=False)
class Probed(Solution):
    """`profit` can surely be earned with the choice. It is −∞ if no flows were found that meet the rules."""

    cuts: list[Cut] = field(default_factory=list)
    start: Start | None = None


class Undecided:
    """A group of scenarios without the rules on choosing plants, which are the master's, and with every choice open."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        self.stack = Stack(problems)
        self.lanes = [_usable_lanes(problem) for problem in self.stack.parts]

    @cached_property
    def _packed(self) -> bytes:
        return pickle.dumps((self.stack, self.lanes))

    def __reduce__(self) -> tuple[Callable[[bytes], "Undecided"], tuple[bytes]]:
        """Packing and unpacking a group for every probe would take as long as a second worker saves."""
        return _unpacked, (self._packed,)


@lru_cache(GROUPS_KEPT)
def _unpacked(packed: bytes) -> Undecided:
    group = Undecided.__new__(Undecided)
    group.stack, group.lanes = pickle.loads(packed)
    return group


def without_choices(network: Network) -> Network:
    sites = survey(network)
    free = network.holding(sites.possible, np.zeros(len(sites.possible)))
    return free.with_plants(status=np.where(sites.choice, "optional", free.plants.status))


def _usable_lanes(problem: Problem) -> Mask:
    """Those that some choice of plants and investments could use."""
    investing = copy(problem)
    investing.most_investment = np.full(problem.plants, np.inf)
    return plain_reach(investing, problem.whole).lanes


@dataclass(frozen=True, eq=False)
class Probe:
    """A profit and its cut may differ by the `allowance`."""

    group: Undecided
    choice: Choice
    allowance: float
    starts: Sequence[Start | None]

    @np.errstate(all="ignore")
    def run(self) -> Several:
        scenarios = zip(self.together(), self.group.stack.parts, self.group.lanes, self.starts, strict=True)
        each: list[Solution] = [
            found or self._by_columns(problem, lanes, start) for found, problem, lanes, start in scenarios
        ]
        return Several("feasible", [], each=each)

    def together(self) -> list[Probed | None]:
        stack, count = copy(self.group.stack), len(self.starts)
        opened, investment = (np.tile(part, count) for part in self.choice)
        stack.least_investment = stack.most_investment = investment
        region = stack.whole.holding(opened > 0)
        lanes = np.concatenate(self.group.lanes) & region.must_open[stack.plant]
        point = solved(stack, region, lanes, held=opened, near=self.allowance) if interior_suits(stack) else None
        if point is None:
            return [None] * count
        margins, row_prices = stack.split(point.margins(), "lanes"), stack.split(point.row_prices(), "rows")
        return list(map(self._settled, stack.parts, self.group.lanes, margins, row_prices, self.starts))

    def _settled(
        self, problem: Problem, lanes: Mask, margins: Floats, prices: Floats, start: Start | None
    ) -> Probed | None:
        """None if the cuts do not come near enough to the profit."""
        spent = problem.opening @ self.choice.opened + problem.investing @ self.choice.investment
        profit, cuts = float(margins.sum() - spent + problem.constant), sharp_cuts(problem, lanes, prices, self.choice)
        near = any(cut.at(self.choice) - profit <= self.allowance for cut in cuts)
        return Probed("feasible", [], profit=profit, cuts=cuts, start=start) if near else None

    def _by_columns(self, problem: Problem, lanes: Mask, start: Start | None) -> Probed:
        choice, is_open, relaxation = self.choice, self.choice.opened > 0, Relaxation(problem)
        prices, columns = start or (None, None)
        region = problem.whole.holding(is_open)
        relaxation.enter(region, lanes & is_open[problem.plant], prices)
        relaxation.pin(*choice, columns)

        found, rounds = Probed("feasible", [], profit=-np.inf), Rounds(relaxation, None)
        for relaxed in rounds:
            prices = relaxed.bound.prices
            if not relaxed.short:
                found.profit = relaxed.value
                cut = plain_cut(problem, prices, relaxed.offers.earnings, choice)
                if cut.at(choice) - relaxed.value <= self.allowance:
                    break
        if rounds.proof is not None:
            found.cuts, found.start = [barring_cut(relaxation, lanes, rounds.proof, choice)], start
            return found
        if prices is not None and np.isfinite(found.profit):
            found.cuts = sharp_cuts(problem, lanes, prices, choice)
            newest = np.arange(len(relaxation.columns.lane))[-CARRIED_PER_POOL * problem.pools :]
            found.start = Start(prices, relaxation.columns.take(newest))
        return found
