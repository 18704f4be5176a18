"""The one tree search: branch and bound over regions, whatever bounds them and however they are split.

Every region ends in one of three ways. It is shown to be empty; or it is set aside with its bound on record; or it is
replaced by parts that cover it. So no plan can beat the greatest bound on record or still waiting.
"""

import heapq
import itertools
from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from plantplan.model.program.columns import Region


@dataclass(order=True)
class Node:
    priority: tuple[float, int]
    region: Region = field(compare=False)
    bound: float = field(compare=False)


class Tree(ABC):
    dives = False
    """Whether to follow the first part of each region down to a plan, before going on from the highest bound."""

    def __init__(self) -> None:
        self.set_aside = -np.inf
        self.waiting: list[Node] = []
        self._numbers = itertools.count()

    @property
    @abstractmethod
    def to_beat(self) -> float:
        """A region whose bound is no higher is set aside."""

    @abstractmethod
    def explore(self, node: Node) -> list[Region]:
        """Lower the node's bound, and give the parts to search in its place, the more promising first."""

    @abstractmethod
    def gives_up(self, bound: float) -> bool:
        """Asked before each region, with what no plan can beat."""

    @property
    def highest_waiting(self) -> float:
        return self.waiting[0].bound if self.waiting else -np.inf

    @property
    def bound(self) -> float:
        """What no plan can beat; −∞ if there is no plan."""
        return max(self.set_aside, self.highest_waiting)

    def follows(self, parts: list[Node]) -> bool:
        return self.dives

    def put_aside(self, bound: float) -> None:
        self.set_aside = max(self.set_aside, bound)

    def search(self, region: Region) -> None:
        node: Node | None = self._node(region, np.inf)
        while node is not None:
            if self.gives_up(max(self.bound, node.bound)):
                heapq.heappush(self.waiting, node)
                return
            parts = self.explore(node) if node.bound > self.to_beat else []
            if not parts:
                self.put_aside(node.bound)
            node = self._next([self._node(part, node.bound) for part in parts])

    def _node(self, region: Region, bound: float) -> Node:
        return Node((-bound, next(self._numbers)), region, bound)

    def _next(self, parts: list[Node]) -> Node | None:
        followed = parts.pop(0) if parts and self.follows(parts) else None
        for part in parts:
            heapq.heappush(self.waiting, part)
        return followed or (heapq.heappop(self.waiting) if self.waiting else None)
