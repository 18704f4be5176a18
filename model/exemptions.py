"""Where a lane is free of a measure: by its origin content, or inside a quota."""

import numpy as np

from plantplan.model.arrays import Mask
from plantplan.model.network import Network
from plantplan.model.tables.customs import UNNAMED, wins


def waived(network: Network) -> Mask:
    """Measures × lanes: where the goods have the origin content to be free of it."""
    assert network.customs is not None
    return wins(network.recipes.content[network.lane_recipe], network.customs.waived_at[:, network.lanes.customs_row])


def inside_quota(network: Network) -> Mask:
    """Measures × lanes."""
    assert network.customs is not None
    inside = np.zeros((len(network.customs.measures), len(network.lanes.line)), dtype=bool)
    for bit, measure in enumerate(network.customs.quota_measures):
        inside[measure] = network.lanes.in_quota >> bit & 1
    return inside


def exempt(network: Network) -> Mask:
    """Measures × lanes: where it is not paid."""
    return waived(network) | inside_quota(network)


def with_duties(network: Network) -> Network:
    assert network.customs is not None
    free = exempt(network)
    rate, per_unit = network.customs.totals(free, network.lanes.customs_row)
    if (border := network.customs.border) is not None:
        per_unit += border.charge(
            network.lanes.customs_row, network.recipes.embedded[network.lane_recipe], ~free
        ).amount
    return network.with_lanes(tariff=rate, duty_per_unit=per_unit, dutiable=network.lanes.dutiable & ~free[UNNAMED])
