"""The small records that Inputs are made of."""

from typing import NamedTuple

import numpy as np

from plantplan.data.problems import Place, Problem
from plantplan.model.arrays import Floats, Ints, Mask


class Picked(NamedTuple):
    """A row of Limits: the number of its name, and what its keys pick."""

    name: int
    products: Mask
    plants: Mask
    markets: Mask
    via: int
    plan_only: bool = False


class Stretches(NamedTuple):
    """The legs that Transport's values are for. First come the lanes, and then those from and to depots, and the
    transfers.
    """

    product: Ints
    plant: Ints
    market: Ints
    """−1 where it ends at a plant or depot, which is then `to`."""
    to: Ints


class Located(NamedTuple):
    """Plants or markets: rows of latitude and longitude, and how each was come by."""

    position: Floats
    taken_for: list[str]
    unplaced: dict[int, Problem]
    """For those that have only their country's position, or none: why, and the cure."""
    will_do: Mask
    """Where that position may be used for a distance all the same, with a warning."""


NOWHERE = Located(np.zeros((0, 2)), [], {}, np.zeros(0, dtype=bool))


class Shipments(NamedTuple):
    goods: Ints
    line: Ints
    origin: Ints
    market: Ints
    abroad: Mask
    inside_bloc: Mask
    is_part: Mask

    def reached(self, charged: Mask) -> Mask:
        """Those that a general change of a measure reaches: all that cross a border, unless duty-free inside a bloc."""
        return self.abroad & (charged | ~self.inside_bloc)


class RowUse(NamedTuple):
    """By row: whether its figure `counts` for something, `applies` to anything, and `wins` anywhere."""

    counts: Mask
    applies: Mask
    wins: Mask


class Skipped(NamedTuple):
    """The shipments that a scenario's change of a measure passed over, as duty-free inside a bloc."""

    place: Place
    measure: int
    shipments: Mask


class Shipped(NamedTuple):
    """The rows of Shipments added up: one entry for each product, plant, market and depot, all with some quantity."""

    product: Ints
    plant: Ints
    market: Ints
    via: Ints
    quantity: Floats
    row: Ints
    """The first of its rows."""
    revenue: Floats
    """Entries × currencies."""
    priced: Floats
    """The quantity of its rows that give a revenue."""
    exchange_rate: Floats
    """Base's first, at which revenues in several currencies are added up."""
