"""At what odds other plants are best: one probability moves from 0 to 1, and the others keep their proportions.

Each plan's expected profit is a straight line in that probability, and the best of them is convex. Solving where two
lines cross either finds a higher line or proves the crossing.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats
from plantplan.solvers.hedge.hedger import Hedger, Tried

TIPPING_GAP = 1e-5
"""Tipping points are shown to a whole per cent, which this gap leaves alone unless two plans all but tie throughout."""
DEEPEST = 12
NARROWEST = 1e-4
"""A range narrower than this is a tie at one probability."""


class Range(NamedTuple):
    """From one probability to another, the plants of this plan are best. Their sizes may vary."""

    start: float
    end: float
    plan: Tried


def same_plants(one: Tried, other: Tried) -> bool:
    return np.array_equal(one.open, other.open)


class _Odds:
    def __init__(self, hedger: Hedger, weights: Floats, scenario: int) -> None:
        self.hedger, self.slack = hedger, TIPPING_GAP * hedger.scale
        self.alone = (np.arange(len(weights)) == scenario).astype(np.float64)
        others = weights * (1 - self.alone) if weights[scenario] < 1 else 1 - self.alone
        self.others = others / others.sum()

    def weights(self, probability: float) -> Floats:
        return probability * self.alone + (1 - probability) * self.others

    def earns(self, plan: Tried, probability: float) -> float:
        return float(self.weights(probability) @ plan.profits)

    def best_at(self, probability: float, near: Tried) -> Tried:
        """Among those that tie, one with the plants of `near`."""
        hedger, weights, earns = self.hedger, self.weights(probability), partial(self.earns, probability=probability)
        if max(map(earns, hedger.tried)) < weights @ hedger.afresh - self.slack and not hedger.watch.stopped:
            hedger.best(weights, TIPPING_GAP)
        return max([near, *hedger.tried], key=lambda plan: earns(plan) + self.slack * same_plants(plan, near))

    def between(self, start: float, near: Tried, end: float, far: Tried, depth: int = 0) -> list[Range]:
        """Each of the two plans is best at its own end."""
        lead_at_start, lead_at_end = (self.earns(near, at) - self.earns(far, at) for at in (start, end))
        if lead_at_end >= -self.slack or (same_plants(near, far) and depth > 0):
            return [Range(start, end, near)]
        crossing = start + (end - start) * max(lead_at_start, 0.0) / (max(lead_at_start, 0.0) - lead_at_end)
        found = self.best_at(crossing, near)
        if self.earns(found, crossing) <= self.earns(near, crossing) + self.slack or depth == DEEPEST:
            return [Range(start, crossing, near), Range(crossing, end, far)]
        return self.between(start, near, crossing, found, depth + 1) + self.between(
            crossing, found, end, far, depth + 1
        )


def ranges_of(hedger: Hedger, chosen: Tried, weights: Floats, scenario: int) -> list[Range]:
    """From 0 to 1. `chosen` is best under the weights as they are."""
    odds, given = _Odds(hedger, weights, scenario), float(weights[scenario])
    below, above = (odds.between(given, chosen, end, odds.best_at(end, chosen)) for end in (0.0, 1.0))
    ranges: list[Range] = []
    for one in [*(Range(end, start, plan) for start, end, plan in reversed(below)), *above]:
        is_a_tie = one.end - one.start < NARROWEST and not same_plants(one.plan, chosen)
        if ranges and (same_plants(ranges[-1].plan, one.plan) or is_a_tie):
            ranges[-1] = ranges[-1]._replace(end=one.end)
        elif not is_a_tie:
            ranges.append(one if ranges else one._replace(start=0.0))
    return ranges
