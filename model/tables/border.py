"""The border's charge on carbon: the tonnes in a unit above a measure's figure, at the difference of two prices."""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints, Mask
from plantplan.model.money import Driver, Money

CARBON_PRICE = "carbon_price"
"""The name of the Exposure."""


class Border(NamedTuple):
    """For lanes, or for the sources of parts. `above` is measures × those, and infinite where there is no charge."""

    above: Floats
    origin: Ints
    importer: Ints
    carbon_price: Floats
    """By country."""

    def price(self, at: Ints | slice = slice(None)) -> Floats:
        """For a tonne. The origin's own price is credited."""
        return (self.carbon_price[self.importer[at]] - self.carbon_price[self.origin[at]]).clip(min=0)

    def tonnes(self, at: Ints, embedded: Floats) -> Floats:
        """Measures × `at`: those in one unit that are charged for."""
        return (embedded - self.above[:, at]).clip(min=0)

    def charge(self, at: Ints, embedded: Floats, paid: Mask) -> Money:
        """On one unit, by the measures that are `paid`."""
        price = self.price(at)
        tonnes = (self.tonnes(at, embedded) * paid).sum(axis=0) * (price > 0)
        ends = ((self.importer[at], 1.0), (self.origin[at], -1.0))
        return Money(
            tonnes * price,
            lambda: [Driver(CARBON_PRICE, end, sign * tonnes * self.carbon_price[end]) for end, sign in ends],
        )


def charging(rate: Floats, per_unit: Floats, border: Border | None) -> Mask:
    """Where a measure would charge anything, if it were not waived."""
    charges: Mask = (rate != 0) | (per_unit != 0)
    return charges if border is None else charges | np.isfinite(border.above)
