"""Duty as customs charges it: measures that add up, duty on parts, and waivers for goods with enough origin content.

v              = own cost + Σ part cost · (1 + its duty)
origin content = 1 − (parts from outside the plant's bloc or country, with their duty) / v
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints, Mask, total

UNNAMED = 0
"""The measure of the rows of Tariffs that name none."""
ROUNDING = 1e-12
"""A content of exactly 75%, worked out from typed costs, wins a waiver at 75%."""
NO_QUOTA = -1


class Quota(NamedTuple):
    name: str
    units: float


@dataclass(frozen=True, eq=False)
class Parts:
    """One entry for each part of each line. `rate` is measures × entries."""

    names: tuple[str, ...]
    part: Ints
    line: Ints
    origin: Ints
    cost: Floats
    currency: Ints
    rate: Floats
    """What it pays. A part is wholly from its origin, so it wins every waiver."""
    outside: Mask
    """Whether it counts against origin content."""
    dutiable: Mask
    """Whether a general change of tariff reaches it."""
    abroad: Mask

    @cached_property
    def duty(self) -> Floats:
        return self.cost * self.rate.sum(axis=0).clip(min=0)


@dataclass(frozen=True, eq=False)
class Customs:
    """Arrays of the measures are measures × lanes, before any waiver. A lane's `customs_row` is its column in them."""

    measures: tuple[str, ...]
    lane_line: Ints
    rate: Floats
    per_unit: Floats
    per_unit_currency: Ints
    waived_at: Floats
    quotas: tuple[Quota, ...]
    quota: Ints
    """The one that its units may use."""
    own_cost: Floats
    """By line: its unit cost without parts."""
    parts: Parts

    def per_line(self, by_part: Floats) -> Floats:
        return total(self.parts.line, by_part, len(self.own_cost))

    @cached_property
    def unit_cost(self) -> Floats:
        """v by line."""
        return self.own_cost + self.per_line(self.parts.cost + self.parts.duty)

    @cached_property
    def content(self) -> Floats:
        """By line."""
        foreign = self.per_line((self.parts.cost + self.parts.duty) * self.parts.outside)
        return 1 - foreign / np.where(self.unit_cost > 0, self.unit_cost, 1.0)

    @cached_property
    def waived(self) -> Mask:
        return self.content[self.lane_line] >= self.waived_at - ROUNDING

    @cached_property
    def charges(self) -> Mask:
        """Where a measure would charge anything, if it were not waived."""
        return (self.rate != 0) | (self.per_unit != 0)

    @cached_property
    def quota_measures(self) -> list[int]:
        """Those that have a quota, in the order of their names."""
        having = np.flatnonzero((self.quota != NO_QUOTA).any(axis=1)).tolist() if self.quotas else []
        return sorted(having, key=self.measures.__getitem__)

    def totals(self, exempt: Mask, rows: Ints | slice = slice(None)) -> tuple[Floats, Floats]:
        """The rate and the duty per unit of these lanes. A scenario's cut can be larger than what a waiver leaves."""
        rate, per_unit = ((amount[:, rows] * ~exempt).sum(axis=0).clip(min=0) for amount in (self.rate, self.per_unit))
        return rate, per_unit
