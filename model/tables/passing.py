"""What a lane needs besides its own plant: depots, and the plants that make its components."""

from typing import NamedTuple

from plantplan.model.arrays import Floats, Ints


class Passes(NamedTuple):
    lane: Ints
    plant: Ints


class Components(NamedTuple):
    """By lane and own item within it: the line that makes that, and the units of it in one that is sold."""

    lane: Ints
    item: Ints
    line: Ints
    units: Floats
