"""The baseline: the model's account of exactly what the company shipped in its last period."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints, positions_in
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.features.capacity import AVAILABILITY, available
from plantplan.model.features.upkeep import UPKEEP
from plantplan.model.ledger.rates import cost_with_room
from plantplan.model.network import Network
from plantplan.model.plan import Plan


class LastPeriod(NamedTuple):
    """Today's plants, selling what was shipped at reference prices; the units on each way; and the books, by line."""

    network: Network
    quantity: Floats
    actuals: dict[str, Floats]

    def evaluated(self, network: Network | None = None) -> Evaluation:
        """No capacity or limit binds it. Another `network` must have the same lanes."""
        network = network or self.network
        existing = network.plants.existing
        return Evaluation(network, Plan(existing, np.zeros(len(existing)), network.standard_overhead, self.quantity))

    def free_to_ship(self) -> Network:
        """The same pools' totals, to be shipped as is best. Each plant has at least the capacity that it used.

        Upkeep is left out, lest it grow with that capacity: it is the same however the goods are shipped.
        """
        network, used = self.network, self.evaluated().rules["capacity"].used
        figures = {name: one for name, one in network.figures.items() if name not in (AVAILABILITY.name, UPKEEP.name)}
        roomy = replace(network, figures=figures).with_lanes(min_sales=np.ones(len(self.quantity)))
        return roomy.with_plants(capacity=np.maximum(network.plants.capacity * available(network), used))


def best_ways(network: Network, lane: Ints, via: Ints) -> Ints:
    """For each of these lanes and depots: its best way among existing plants, outside any quota; or −1."""
    lanes, width = network.lanes, len(network.plants.name) + 1
    usable = np.array(lanes.in_quota == 0)
    usable[network.passes.lane[~network.plants.existing[network.passes.plant]]] = False
    ways = np.flatnonzero(usable)
    ways = ways[np.argsort(cost_with_room(network)[ways], kind="stable")]
    routes, first = np.unique((lanes.customs_row * width + lanes.via + 1)[ways], return_index=True)
    return np.append(ways[first], -1)[positions_in(routes, lane * width + via + 1)]
