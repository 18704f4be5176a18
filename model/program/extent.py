"""How much each pool of the shared model is likely to buy."""

import numpy as np

from plantplan.model.arrays import Floats
from plantplan.model.demand import pool_curves
from plantplan.model.features.capacity import available
from plantplan.model.ledger.rates import cost_of_investing, cost_with_room, revenue_kept
from plantplan.model.network import Network

FARTHEST = 1e6
"""A pool is taken to buy within this factor of its stated demand, however its costs were typed."""


def least_by_pool(network: Network, by_lane: Floats) -> Floats:
    least = np.full(len(network.pools), np.inf)
    np.minimum.at(least, network.pools.of_lane, by_lane)
    return least


def capacity_cost(network: Network) -> Floats:
    """By lane: what buying a unit's capacity costs after tax, at plants that have none of their own."""
    buys_all = (network.plants.capacity == 0) & ~network.is_fixed
    usable = np.where(available(network) > 0, available(network), 1.0)
    per_investment = cost_of_investing(network) * buys_all / usable
    return (network.investment_use * per_investment[network.lines.plant])[network.lanes.line]


def _sales_at(network: Network, cost: Floats) -> Floats:
    """By pool: the best sales from the lane that is cheapest at these costs."""
    return pool_curves(network).best_quantity(least_by_pool(network, cost / revenue_kept(network)))


def typical_sales(network: Network) -> Floats:
    """By pool, and never 0 or infinite: it sets the scale of the arithmetic."""
    curves, sales = pool_curves(network), _sales_at(network, cost_with_room(network) + capacity_cost(network))
    sales = np.where(curves.curved & (sales > 0) & np.isfinite(sales), sales, np.minimum(curves.demand, curves.most))
    return sales.clip(curves.demand / FARTHEST, curves.demand * FARTHEST)
