"""The ways along a lane: direct or through each depot, with each set of quotas that its units could use.

Each way is an entry of Lanes, with a constant cost, so rules, costs and engines need know nothing of them.
"""

from dataclasses import replace

import numpy as np

from plantplan.model.arrays import Mask
from plantplan.model.customs import NO_QUOTA, UNNAMED
from plantplan.model.network import Network
from plantplan.model.tables import Lanes

MOST_QUOTA_MEASURES = 62
"""Each has a bit of a whole number."""


class TooManyWays(ValueError):
    """The message says how many, and what to do. `sheet` and `column` are where."""

    def __init__(self, sheet: str, column: str, message: str) -> None:
        super().__init__(message)
        self.sheet, self.column = sheet, column


def waived(network: Network) -> Mask:
    """Measures × lanes: where the goods have the origin content to be free of it."""
    assert network.customs is not None
    return network.customs.waived[:, network.lanes.customs_row]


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


def with_ways(network: Network, most: float = np.inf) -> Network:
    """Made anew from its customs. Raises TooManyWays before the memory for more than `most` is spent."""
    if network.customs is None:
        return network
    routes = network.routes or network.lanes
    too_far = _too_far(network, routes)
    within_reach = routes.take(~too_far) if too_far.any() else routes
    made = _with_duties(_with_quotas(replace(network, lanes=within_reach), most))
    return replace(made, routes=routes) if too_far.any() or network.customs.quotas else made


def _too_far(network: Network, routes: Lanes) -> Mask:
    """Today's plants may ship as far as they do."""
    if network.legs is None or not network.legs.too_far.any():
        return np.zeros(len(routes.line), dtype=bool)
    too_far = np.append(network.legs.too_far, False)  # DIRECT picks the last
    return np.asarray((too_far[routes.last_leg] | too_far[routes.first_leg]) & (not network.is_today))


def is_shortened(network: Network) -> bool:
    """Whether max_distance has taken any way from it."""
    return network.legs is not None and bool(network.legs.too_far.any())


def _with_quotas(network: Network, most: float) -> Network:
    assert network.customs is not None
    customs, lanes = network.customs, network.lanes
    if not customs.quotas:
        return network
    could_use = ((customs.quota != NO_QUOTA) & customs.charges)[:, lanes.customs_row] & ~waived(network)
    count = (2.0 ** could_use.sum(axis=0)).sum()
    if count > most or len(customs.quota_measures) > MOST_QUOTA_MEASURES:
        said = f"the quotas of {len(customs.quota_measures)} measures give {count:,.0f} ways to ship"
        limits = f"the limits are {MOST_QUOTA_MEASURES} and {most:,.0f}"
        raise TooManyWays("Tariffs", "quota", f"{said}; {limits}. Give fewer measures a quota on the same lanes.")
    lane, bits = np.arange(len(lanes.line)), np.zeros(len(lanes.line), dtype=np.intp)
    for bit, measure in enumerate(customs.quota_measures):
        twins = could_use[measure, lane]
        lane, bits = np.append(lane, lane[twins]), np.append(bits, bits[twins] | 1 << bit)
    order = np.argsort(lane, kind="stable")
    return replace(network, lanes=replace(lanes.take(lane[order]), in_quota=bits[order]))


def _with_duties(network: Network) -> Network:
    assert network.customs is not None
    free = exempt(network)
    rate, per_unit = network.customs.totals(free, network.lanes.customs_row)
    return network.with_lanes(tariff=rate, duty_per_unit=per_unit, dutiable=network.lanes.dutiable & ~free[UNNAMED])
