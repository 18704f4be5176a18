"""The two networks that a plan is compared with: the company as it is, and the same plants with prices set afresh."""

from dataclasses import replace

import numpy as np

from plantplan.model.network import Network


def repriced(network: Network) -> Network:
    """The existing plants open and no others, whatever their status, with no investment."""
    existing = network.plants.existing
    return replace(network.holding(existing, np.zeros(len(existing))), is_today=True)


def as_is(network: Network) -> Network:
    """The same at reference prices, with overhead by capacity."""
    return replace(repriced(network), by_capacity=True).with_lanes(elasticity=np.zeros(len(network.lanes.line)))
