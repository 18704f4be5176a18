"""The ways along a lane: direct or through each depot, with each set of quotas and of own sources.

Each way is an entry of Lanes, with a constant cost, so rules, costs and engines need know nothing of them.
"""

from dataclasses import replace

import numpy as np

from plantplan.model.arrays import Mask
from plantplan.model.exemptions import inside_quota, waived, with_duties
from plantplan.model.network import Network
from plantplan.model.sources.choice import with_recipes
from plantplan.model.sources.options import TooManyWays
from plantplan.model.tables.customs import NO_QUOTA
from plantplan.model.tables.network import Lanes

MOST_QUOTA_MEASURES = 62
"""Each has a bit of a whole number."""


def with_ways(network: Network, most: float = np.inf) -> Network:
    """Made anew from its customs. Raises TooManyWays before the memory for more than `most` is spent."""
    if network.customs is None:
        return network
    routes = network.routes or network.lanes
    too_far = _too_far(network, routes)
    within_reach = routes.take(~too_far) if too_far.any() else routes
    lanes_alone = replace(network, lanes=within_reach, chosen_recipes=None)
    made = _with_quotas(lanes_alone, most)
    if network.customs.parts.is_a_choice:
        made = with_recipes(made, most)
        needless = (waived(made) & inside_quota(made)).any(axis=0)  # a quota, for goods that are free anyway
        made = replace(made, lanes=made.lanes.take(np.flatnonzero(~needless)))
    return replace(with_duties(made), routes=None if made.lanes is routes else routes)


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
    could_use = ((customs.quota != NO_QUOTA) & customs.charges)[:, lanes.customs_row]
    if not customs.parts.is_a_choice:  # else it depends on the recipe, which comes later
        could_use &= ~waived(network)
    count = (2.0 ** could_use.sum(axis=0)).sum()
    if count > most or len(customs.quota_measures) > MOST_QUOTA_MEASURES:
        said = f"the quotas of {len(customs.quota_measures)} measures give {count:,.0f} ways to ship"
        limits = f"the limits are {MOST_QUOTA_MEASURES} and {most:,.0f}"
        raise TooManyWays("Tariffs", "quota", f"{said}; {limits}. Give fewer measures a quota on the same lanes.", True)
    lane, bits = np.arange(len(lanes.line)), np.zeros(len(lanes.line), dtype=np.intp)
    for bit, measure in enumerate(customs.quota_measures):
        twins = could_use[measure, lane]
        lane, bits = np.append(lane, lane[twins]), np.append(bits, bits[twins] | 1 << bit)
    order = np.argsort(lane, kind="stable")
    return replace(network, lanes=replace(lanes.take(lane[order]), in_quota=bits[order]))
