"""Which gate to branch on: the one whose two halves are likely to lower the bound most, by how far they have so far."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.program.columns import Region
from plantplan.model.program.program import Program

WHOLE = 1e-7
"""A gate this near 0 or 1 is that."""
NOISE = 0.03
"""A gate is not branched on if it is nearer whole than this share of the farthest: rough cuts alone move it so far."""
TRIED_BRANCHES = 6
"""So many gates that have never been branched on are tried both ways, in each region."""


class Proposal(NamedTuple):
    """The optimum of a region's relaxation. No plan of the region beats `value`. Investments are in their units."""

    value: float
    opened: Floats
    invested: Floats
    gate_gains: Floats
    """What opening each gate further would add, at least as a bound."""


def snapped(opened: Floats) -> Floats:
    """Gates without what a solver's tolerance leaves on them."""
    opened = opened.clip(0, 1)
    return np.where(np.abs(opened - opened.round()) < WHOLE, np.abs(opened.round()), opened)


def narrowed(region: Region, proposal: Proposal, to_beat: float) -> tuple[Region, float]:
    """The region with the gates fixed that the bound's own terms decide; and the bound of all that is left out."""
    opened, loss = proposal.opened, np.abs(proposal.gate_gains)
    decided = region.undecided & (loss >= proposal.value - to_beat) & (opened % 1 == 0)
    must_open, may_open = region.must_open | (decided & (opened == 1)), region.may_open & ~(decided & (opened == 0))
    return replace(region, must_open=must_open, may_open=may_open), proposal.value - loss[decided].min(initial=np.inf)


@dataclass(frozen=True, eq=False)
class _Half(Region):
    """It was made by shutting a gate (way 0) or opening it (1), which moved it so far from a proposal of this value."""

    way: int
    gate: int
    moved: float
    before: float


class Branching:
    def __init__(self, program: Program) -> None:
        self.common_gates = program.common_gates
        self.drops, self.branchings = np.zeros((2, program.gates)), np.zeros((2, program.gates))
        """Shutting and opening × gates: the sum of the bound's falls per unit moved, and how many are in it."""

    def note(self, region: Region, value: float) -> None:
        """Of the first bound that a region gets."""
        if isinstance(region, _Half):
            self._note(region.way, region.gate, region.moved, region.before - value)

    def _note(self, way: int, gate: int, moved: float, fall: float) -> None:
        self.drops[way, gate] += max(fall, 0.0) / moved
        self.branchings[way, gate] += 1

    def halves(
        self, region: Region, proposal: Proposal, among: Mask, fall_if: Callable[[int, int], float], least_fall: float
    ) -> list[Region]:
        """The nearer to the proposal first. `fall_if` estimates the bound's fall if a gate is shut (0) or open (1)."""
        moved = np.array([proposal.opened, 1 - proposal.opened])
        off = moved.min(axis=0) * among
        partly = np.flatnonzero(off >= NOISE * off.max())
        if self.common_gates[partly].any():  # once they are whole, the futures all but fall apart
            partly = partly[self.common_gates[partly]]
        new = partly[self.branchings[:, partly].min(axis=0) == 0]
        for gate in new[np.argsort(-moved.prod(axis=0)[new], kind="stable")][:TRIED_BRANCHES].tolist():
            for way in (0, 1):
                self._note(way, gate, moved[way, gate], fall_if(gate, way))
        known = self.branchings > 0
        usual = np.median(self.drops[known] / self.branchings[known])
        falls = np.where(known, self.drops / self.branchings.clip(min=1), usual / 10) * moved
        gate = int(partly[np.argmax(falls.clip(min=least_fall).prod(axis=0)[partly])])
        halves: list[Region] = [
            _Half(half.must_open, half.may_open, half.low, half.high, way, gate, moved[way, gate], proposal.value)
            for way, half in enumerate(region.halves(gate, open_first=False))
        ]
        return halves if proposal.opened[gate] < 0.5 else halves[::-1]
