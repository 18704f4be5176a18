"""Branch on the plants alone, with the switches partly on; and choose the switches only where the plants are decided.

A switch moves the bound by little and a plant by much, but there are a hundred switches to a plant. HiGHS cannot be
told which to branch on first, and spends its time among the switches of plants that will never open.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from plantplan.model.arrays import Floats, Mask, total
from plantplan.model.program.columns import Region
from plantplan.model.program.program import Program
from plantplan.solvers.shared.branching import Branching, Proposal, narrowed, snapped
from plantplan.solvers.shared.general.assigned import Assigner
from plantplan.solvers.shared.general.outer import Outer
from plantplan.solvers.shared.general.switches import Switches
from plantplan.solvers.shared.linear import PRESOLVED, Arrays, LinearProgram, Optimum, Searched, Stopped
from plantplan.solvers.shared.tree import Node, Tree
from plantplan.solvers.watch import Watch

MANY_SWITCHES = 500
"""With fewer, or with one period, HiGHS's own search and its cuts do as well."""
GLANCE = 100
"""Pivots, which show well enough which plant matters."""
ROUNDED_UP_FROM = (0.5, 0.05)
"""The second is for demand that the plants which are mostly open cannot meet."""
OF_THE_REST = 0.25
"""The switches are chosen to within this share of what other plants might still gain. Their turn then comes again."""
WIDEST = 0.02
"""That is taken as no more than this share of the profit, so that the first plans are good ones."""
MOST_CHOICES = 25
"""If the switches must be searched for more choices of plants, they move the bound as much as the plants do."""


def plants_first_suits(program: Program) -> bool:
    return len(program.periods) > 1 and (program.is_switch & program.whole.undecided).sum() > MANY_SWITCHES


@dataclass(frozen=True, eq=False)
class _Decided(Region):
    """Its plants are decided, and have this optimum with the switches partly on."""

    relaxed: Optimum
    has_dived: bool = False


class PlantsFirst(Tree):
    """Its money is the `outer` program's. It looks only for what beats `known`, and ends within `allowance(value)`.

    Gates of gain or loss are chosen with the switches if they are among the `whole_gains`, or else left partly open.
    """

    def __init__(
        self,
        outer: Outer,
        whole_gains: Mask,
        watch: Watch,
        known: float,
        allowance: Callable[[float], float],
        enough: Callable[[float, float], bool],
    ) -> None:
        super().__init__()
        program = self.program = outer.program
        self.outer, self.watch, self.allowance, self.enough = outer, watch, allowance, enough
        self.value, self.is_first = known, True
        self.columns: Floats | None = None
        self.branching, self.arrays = Branching(program), outer.linear.arrays()
        self.assigner, self.searched_plants = Assigner(program), set[bytes]()
        self.bases = WeakKeyDictionary[Region, Any]()
        """For each region that waits: the basis of the one that it is part of."""
        self.of_plants = ~program.is_switch & ~program.tax_gates
        self.period = np.full(outer.linear.columns, -1)
        self.are_whole = ~program.tax_gates | whole_gains
        self.period[outer.opened[whole_gains]] = len(program.periods)
        for need in program.needs:
            switched = program.is_switch[need.gate]
            self.period[outer.opened[need.gate[switched]]] = program.pool_period[program.pool[need.lane[switched]]]

    def searched(self, region: Region) -> Searched:
        self.search(region)
        return Searched(self.columns, max(self.bound, self.value))

    @property
    def to_beat(self) -> float:
        return self.value + self.allowance(self.value) if np.isfinite(self.value) else -np.inf

    def follows(self, parts: list[Node]) -> bool:
        """A region that comes back whole waits its turn."""
        return len(parts) > 1

    @property
    def is_in_vain(self) -> bool:
        return len(self.searched_plants) > MOST_CHOICES

    def gives_up(self, bound: float) -> bool:
        if self.is_in_vain:
            return True
        if self.value == -np.inf:
            return self.watch.remaining_with_grace == 0
        return self.enough(self.value, bound) or self.watch.stopped

    def explore(self, node: Node) -> list[Region]:
        try:
            return self._choose_switches(node) if isinstance(node.region, _Decided) else self._relax(node)
        except Stopped:
            return [node.region]

    def _relax(self, node: Node) -> list[Region]:
        region, outer, linear = node.region, self.outer, self.outer.linear
        linear.set_bounds(outer.opened, region.must_open.astype(np.float64), region.may_open.astype(np.float64))
        if (basis := self.bases.pop(region, None)) is not None:
            linear.resume_from(basis)
        if (optimum := linear.solve(self.watch, self.to_beat)) is None:
            if linear.infeasible:  # otherwise HiGHS has failed, and the region is left with the bound that it had
                self.branching.note(region, max(self.to_beat, node.bound - self.program.pools))
                node.bound = self.to_beat
            return []
        node.bound = min(node.bound, optimum.value)
        self.branching.note(region, optimum.value)
        if node.bound <= self.to_beat:
            return []
        opened = snapped(optimum.columns[outer.opened])
        if not (opened[self.are_whole] % 1).any():
            self._offer(optimum.columns, optimum)
            return []
        proposal = Proposal(optimum.value, opened, optimum.columns[outer.invested], optimum.reduced_costs[outer.opened])
        region, left_out = narrowed(region, proposal, self.to_beat)
        self.put_aside(left_out)
        if self.is_first:
            self.is_first = False
            linear.will_be_resumed()
            self._try_rounded(region, opened, optimum)
        basis = linear.basis()
        parts = self._halves(region, proposal) if (opened[self.of_plants] % 1).any() else self._decided(region, optimum)
        self.bases |= dict.fromkeys(parts[1:], basis)
        return parts

    def _halves(self, region: Region, proposal: Proposal) -> list[Region]:
        def fall_if(gate: int, way: int) -> float:
            if self.watch.stopped:
                raise Stopped
            fall = proposal.value - self.outer.linear.glance(int(self.outer.opened[gate]), way, (0.0, 1.0), GLANCE)
            return min(fall, self.program.pools)  # which is all the money in play

        return self.branching.halves(region, proposal, self.of_plants, fall_if, self.allowance(proposal.value))

    def _decided(self, region: Region, optimum: Optimum) -> list[Region]:
        """The optimum's plants; and the rest of the region, from which a new row keeps them out."""
        opened, ranges = optimum.columns[self.outer.opened] > 0.5, (region.low, region.high)
        held = self._with_plants(region, opened)
        self.outer.exclude([opened], among=self.of_plants & self.program.whole.undecided)
        return [
            _Decided(held.must_open, held.may_open, *ranges, optimum),
            Region(region.must_open, region.may_open, *ranges),
        ]

    def _with_plants(self, region: Region, opened: Mask) -> Region:
        must_open, may_open = region.must_open | (self.of_plants & opened), region.may_open & (opened | ~self.of_plants)
        return Region(must_open, may_open, region.low, region.high)

    def _within(self, region: Region) -> Arrays:
        outer, low, high = self.outer, self.arrays.low.copy(), self.arrays.high.copy()
        low[outer.opened], high[outer.opened] = region.must_open, region.may_open
        high[outer.flows[~self.program.usable(region)[outer.lanes]]] = 0.0
        return self.arrays._replace(low=low, high=high)

    def _try_rounded(self, region: Region, opened: Floats, root: Optimum) -> None:
        """A good plan at once, since on a large network the way down to whole plants can take a minute."""
        for threshold in ROUNDED_UP_FROM if (opened[self.of_plants] % 1).any() else ():
            arrays = self._within(self._with_plants(region, opened >= threshold))
            if (held := LinearProgram.of(arrays, PRESOLVED).solve(self.watch)) is not None:
                switches = Switches(arrays, held.columns, self._value_of(held.columns, root), self.period)
                return self._offer(switches.dive(self.to_beat, self.watch), root)

    def _value_of(self, columns: Floats, relaxed: Optimum) -> float:
        return relaxed.value + float(self.arrays.gain @ (columns - relaxed.columns))

    def _choose_switches(self, node: Node) -> list[Region]:
        region = node.region
        assert isinstance(region, _Decided)
        optimum = region.relaxed
        switches = Switches(self._within(region), optimum.columns, optimum.value, self.period)
        if switches.is_large and not region.has_dived:
            self._offer(switches.dive(self.to_beat, self.watch), optimum)
            return [replace(region, has_dived=True)]
        allowance = self.allowance(optimum.value)
        rest = min(min(self.highest_waiting, node.bound) - self.to_beat, WIDEST * abs(optimum.value))
        gap = max(allowance / 2, OF_THE_REST * rest)
        self.searched_plants.add(region.must_open[self.of_plants].tobytes())
        found = switches.search(self.to_beat, gap, self.watch, partial(self._start, region))
        node.bound = min(node.bound, found.bound)
        self._offer(found.columns, optimum)
        has_more_to_show = self.watch.stopped or (gap > allowance / 2 and found.columns is not None)
        return [region] if has_more_to_show and node.bound > self.to_beat else []

    def _start(self, region: _Decided, period: int) -> Floats | None:
        outer, quantity = self.outer, self.outer.quantity(region.relaxed.columns)
        if (
            period == len(self.program.periods)
            or (on := self.assigner.switches(period, region.must_open, quantity)) is None
        ):
            return None
        return total(outer.opened, on, outer.linear.columns)

    def _offer(self, columns: Floats | None, relaxed: Optimum) -> None:
        if columns is not None and (value := self._value_of(columns, relaxed)) > self.value:
            self.value, self.columns = value, columns
