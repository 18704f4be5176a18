"""Duty as customs charges it: measures that add up, on lanes and on parts, with their waivers and quotas."""

from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints, Mask
from plantplan.model.money import Money
from plantplan.model.tables.border import Border, charging

UNNAMED = 0
"""The measure of the rows of Tariffs that name none."""
ROUNDING = 1e-12
"""A content of exactly 75%, worked out from typed costs, wins a waiver at 75%."""
NO_QUOTA = BOUGHT = -1


class Quota(NamedTuple):
    name: str
    units: float


@dataclass(frozen=True, eq=False)
class Parts:
    """One entry for each source of each part of each line. Arrays of the measures are measures × sources."""

    names: tuple[str, ...]
    part: Ints
    line: Ints
    origin: Ints
    importer: Ints
    """The country of the plant that uses it."""
    maker: Ints
    """The line that makes it, if it is the company's own; else BOUGHT."""
    live: Mask
    """Whether it can be had: it has not ended, and if it is transferred, it is made and has a route."""
    quantity: Floats
    cost: Floats
    currency: Ints
    freight: Floats
    """For one part: as typed if it is bought, and that of its `leg` if it is transferred."""
    freight_currency: Ints
    leg: Ints
    stock_rate: Floats
    cif: Mask
    rate: Floats
    per_unit: Floats
    per_unit_currency: Ints
    waived_at: Floats
    outside: Mask
    """Whether it comes from outside the plant's bloc, or its country if it has none."""
    dutiable: Mask
    """Whether a general change of tariff reaches it, waivers aside."""
    abroad: Mask
    emissions: Floats
    """The tonnes in one bought part."""
    border: Border | None

    @cached_property
    def is_a_choice(self) -> bool:
        """Whether any line has more to it than one bought source for each part."""
        live = (self.line * len(self.names) + self.part)[self.live]
        return bool((self.maker != BOUGHT).any() or len(np.unique(live)) < len(live))


@dataclass(frozen=True, eq=False)
class Customs:
    """Arrays of the measures are measures × lanes, before any waiver. A lane's `customs_row` is its column in them."""

    measures: tuple[str, ...]
    lane_line: Ints
    leaves: Mask
    """By lane: whether it leaves its plant's bloc, or its country if it has none."""
    rate: Floats
    per_unit: Floats
    per_unit_currency: Ints
    waived_at: Floats
    quotas: tuple[Quota, ...]
    quota: Ints
    """The one that its units may use."""
    own_cost: Floats
    """By line: its unit cost without parts."""
    own_emissions: Floats
    """By line: the tonnes from making a unit, parts aside."""
    parts: Parts
    border: Border | None

    @property
    def shown_measures(self) -> list[str]:
        return [name or "Unnamed" for name in self.measures]

    @cached_property
    def charges(self) -> Mask:
        """Where a measure would charge anything, if it were not waived."""
        return charging(self.rate, self.per_unit, self.border)

    @cached_property
    def quota_measures(self) -> list[int]:
        """Those that have a quota, in the order of their names."""
        having = np.flatnonzero((self.quota != NO_QUOTA).any(axis=1)).tolist() if self.quotas else []
        return sorted(having, key=self.measures.__getitem__)

    def totals(self, exempt: Mask, rows: Ints | slice = slice(None)) -> tuple[Floats, Floats]:
        """The rate and the typed duty per unit of these lanes. A scenario's cut can be more than a waiver leaves."""
        rate, per_unit = ((amount[:, rows] * ~exempt).sum(axis=0).clip(min=0) for amount in (self.rate, self.per_unit))
        return rate, per_unit


def wins(content: Floats, waived_at: Floats) -> Mask:
    return content >= waived_at - ROUNDING


def paid_per_unit(per_unit: Floats, currency: Ints, paid: Mask) -> Money:
    """The duty per unit of all the measures that are paid, each in its own currency. Arrays are by measure."""
    measures = (Money.typed(amount * due, own) for amount, own, due in zip(per_unit, currency, paid, strict=True))
    return reduce(Money.__add__, measures).at_least_nothing()
