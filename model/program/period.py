"""One network's place in a program.

Plants, lines, lanes and pools are in the order of their names there, so that the order of a workbook's rows cannot
decide a tie.
"""

from typing import Any, NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints, ranks
from plantplan.model.network import Network
from plantplan.model.program.columns import Key, Linear, Point
from plantplan.model.sharing import shared


class Span(NamedTuple):
    """Some of a program's lanes, lines, plants or pools, from `first` on, and the network's number for each."""

    first: int
    numbers: Ints

    @property
    def here(self) -> slice:
        return slice(self.first, self.first + len(self.numbers))

    @property
    def position(self) -> Ints:
        """The program's number for each of the network's."""
        position = np.empty_like(self.numbers)
        position[self.numbers] = np.arange(self.first, self.first + len(self.numbers))
        return position

    def by_network(self, values: Any) -> Any:
        """Its part of the program's values, in the network's order."""
        placed = np.empty_like(values[self.here])
        placed[self.numbers] = values[self.here]
        return placed


class Period:
    """Its profit counts `weight` times towards that of its `future`. `plant_gates` is in the network's order."""

    def __init__(
        self, network: Network, plant_gates: Ints, weight: float, year: int | None, future: int, before: "Period | None"
    ) -> None:
        self.network, self.plant_gates, self.weight, self.year, self.future = network, plant_gates, weight, year, future
        self.variables: dict[str, Linear] = {}
        """The features' own, in terms of the program's columns."""
        plant_rank, product_rank, market_rank = map(
            ranks, (network.plants.name, network.products, network.markets.name)
        )
        pool_key = product_rank[network.lane_product] * len(market_rank) + market_rank[network.lanes.market]
        lanes = np.argsort(pool_key * len(plant_rank) + plant_rank[network.lane_plant], kind="stable")
        leading = np.diff(pool_key[lanes], prepend=-1) > 0
        lines = np.lexsort((product_rank[network.lines.product], plant_rank[network.lines.plant]))

        self.lanes: Span = Span(before.lanes.here.stop if before else 0, shared(lanes))
        self.lines: Span = Span(before.lines.here.stop if before else 0, lines)
        self.plants: Span = Span(before.plants.here.stop if before else 0, np.argsort(plant_rank))
        self.pools: Span = Span(before.pools.here.stop if before else 0, network.pools.of_lane[lanes[leading]])

        self.more_cost, self.cost_may_fall = np.zeros((2, len(lanes)))
        self.more_kept, self.kept_may_rise = np.zeros((2, len(self.pools.numbers)))
        """By lane and by pool, weighted: the tax that taxpayers' own columns take over from the ledger's rates; and
        how far the marginal rates can then lower a lane's cost, or raise what a pool keeps.
        """

    def key(self, names: str | tuple[str, ...]) -> Key:
        """The index of something of this period, among all the program's."""
        names = (names,) if isinstance(names, str) else names
        return names if self.year is None else (self.year, *names)

    def variables_at(self, point: Point) -> dict[str, Floats]:
        return {name: variable.at(point) for name, variable in self.variables.items()}
