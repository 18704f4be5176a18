"""What every engine gives: its best plan, and what no plan can beat."""

from typing import Any, NamedTuple, Protocol

from plantplan.model.arrays import Floats, Mask
from plantplan.model.program.columns import Point, Region
from plantplan.model.program.program import Program

USED_OF_GAP = 0.5
"""A search aims this far within the gap asked for, so that rounding and a change of scale cannot push it outside."""
FINEST = 1e-10
"""The linear programs resolve no finer gap than this."""
NEXT_TO_NOTHING = 1e-2
"""A pool that buys less than this share of its typical sales may be one that the rules hold at nothing."""


class Found(NamedTuple):
    """A plan, in the program's order and as evaluated. It is `polished` if its flows and prices are exact."""

    point: Point
    evaluation: Any
    polished: bool = False


class Engine(Protocol):
    best: Found | None

    @property
    def program(self) -> Program: ...

    @property
    def bound(self) -> float:
        """What no plan can beat; −∞ if there is no plan."""

    def start_from(self, opened: Mask, quantity: Floats | None) -> None:
        """Try these gates first, and these flows if there are any."""

    def run(self, region: Region) -> object: ...

    def run_briefly(self, region: Region) -> "Engine":
        """Another search, of a region whose gates that must open stay so even if idle. It may stop short."""

    def settled(self, point: Point) -> Point:
        """The point with its ties broken: among gates and investments that earn the same, the least change."""
