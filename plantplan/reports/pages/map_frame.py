"""What part of the world a map shows, and where a place falls on it, in pixels."""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats

FLATTEST, TALLEST = 2.35, 1.5
"""Width over height. The inhabited world fits the first."""
NARROWEST, MARGIN = 6.0, 0.09
"""A map spans this many degrees at least, and leaves this share on each side for labels."""
TRUE_SHAPES_UP_TO = 60.0
"""The latitude beyond which east and west are squeezed no further."""


class Frame(NamedTuple):
    """`west` and `north` are its corner, and `across` and `down` the pixels in a degree."""

    west: float
    north: float
    across: float
    down: float
    width: int
    height: int

    def points(self, latitude: Floats, longitude: Floats) -> Floats:
        return np.column_stack([(longitude - self.west) % 360 * self.across, (self.north - latitude) * self.down])

    @property
    def once_round(self) -> float:
        return 360 * self.across

    def outlines(self) -> list[str]:
        """Where to lay `land.svg`, which is in tenths of a degree: twice, if the frame takes in the date line."""
        turns = [
            turn
            for turn in (-360, 0, 360)
            if -180 + turn < self.west + self.width / self.across and 180 + turn > self.west
        ]
        scale = f"{self.across / 10:.5f} 0 0 {self.down / 10:.5f}"
        return [
            f"matrix({scale} {(turn - self.west) * self.across:.1f} {self.north * self.down:.1f})" for turn in turns
        ]


def eastward(start: Floats, end: Floats) -> Floats:
    """From one longitude to another, the short way round."""
    return (end - start + 180) % 360 - 180


def _edge(longitude: Floats, start: Floats, end: Floats, units: Floats) -> tuple[float, float, bool]:
    """Cut the globe in the gap between places that the fewest units cross; of those, in the widest.

    Returns the longitudes that remain, as the first and their span, and whether any flow is cut.
    """
    places = np.unique(longitude.round(1))
    gaps = np.diff(places, append=places[0] + 360)
    middle, step = places + gaps / 2, eastward(start, end)
    crossing = ((middle[:, None] - np.minimum(start, start + step)) % 360 < np.abs(step)) @ units
    roomy = gaps >= min(gaps.max(), 360 * MARGIN)
    best = np.lexsort((-gaps, crossing, ~roomy))[0]
    return float(places[best] + gaps[best]), float(360 - gaps[best]), bool(crossing[best] > 0)


def frame_for(latitude: Floats, longitude: Floats, flows: tuple[Floats, Floats, Floats], width: int) -> Frame:
    """`flows` are the longitudes at which each starts and ends, and its units."""
    first, span, is_cut = _edge(longitude, *flows)
    middle, tall = (latitude.max() + latitude.min()) / 2, max(np.ptp(latitude), NARROWEST / TALLEST) / (1 - 2 * MARGIN)
    squeeze = np.cos(np.radians(min(abs(middle), TRUE_SHAPES_UP_TO)))
    wide = 360.0 if is_cut else min(max(span / (1 - 2 * MARGIN), NARROWEST, tall * TALLEST / squeeze), 360.0)
    across = width / wide
    height = round(max(tall * across / squeeze, width / FLATTEST))
    west = (first + span / 2 - wide / 2 + 180) % 360 - 180
    return Frame(west, middle + height / 2 * squeeze / across, across, across / squeeze, width, height)
