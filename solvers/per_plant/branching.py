"""Split a box of overheads where the local solver and pricing disagree. The parts always cover the box's optima."""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints
from plantplan.solvers.per_plant.pricing.worth import Worth
from plantplan.solvers.per_plant.table import Box, Priced

FAR = 4
"""Where pricing found no finite value, its pattern is taken as this many times the plan's s + b, if that is further."""
LEAST_DIFFERENCE = 1e-7
"""Patterns that differ by less than this share of s + b are the same to the evaluation, so no split could part them."""


class OwnPattern(NamedTuple):
    """A plan's own pattern at its own prices: what each plant is worth, and what each row makes."""

    value: Floats
    made: Floats


def hold_pattern(priced: Priced, s: Floats, lam: Floats) -> OwnPattern:
    sums = priced.whole(s, lam)
    return OwnPattern(priced.table.per_plant(sums.value) - lam * priced.table.fixed, sums.quantity)


def branch(priced: Priced, worth: Worth, box: Box, s: Floats, lam: Floats) -> list[Box]:
    """Split at the plant where pricing's pattern beats the plan's by most. Nothing, if they cannot be told apart."""
    table, held = priced.table, hold_pattern(priced, s, lam)
    surplus = np.where(table.present, worth.upper - held.value, -np.inf)
    plant = int(np.argmax(surplus))
    rows = np.arange(table.start[plant], table.start[plant] + table.count[plant])
    if np.isinf(box.high[rows]).sum() > 1:
        return _on_carrier(box, rows, carrier=rows[np.argmax((s * held.made)[rows])])

    other = worth.s
    if np.isinf(surplus[plant]):
        far = np.minimum(box.high, FAR * (s + table.b))
        other = np.where(far - s > s - box.low, far, box.low)
    row = rows[np.argmax((np.abs(other - s) * held.made)[rows])]
    if not abs(other[row] - s[row]) > LEAST_DIFFERENCE * (s[row] + table.b[row]):
        return []
    return _on_overhead(box, row, cut=(other[row] + s[row]) / 2)


def _on_carrier(box: Box, rows: Ints, carrier: int) -> list[Box]:
    """With no caps one product carries all: this one, or another."""
    alone, barred = box.high.copy(), box.high.copy()
    alone[rows[rows != carrier]] = barred[carrier] = 0
    return [Box(box.low, alone), Box(box.low, barred)]


def _on_overhead(box: Box, row: int, cut: float) -> list[Box]:
    low, high = box.low.copy(), box.high.copy()
    low[row] = high[row] = cut
    return [Box(box.low, high), Box(low, box.high)]
