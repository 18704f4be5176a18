"""The demand curve q = a·pⁿ of each lane, equation (7), written about its reference point so that a never overflows."""

import numpy as np

from plantplan.model.network import Floats, Network


def price_at(network: Network, quantity: Floats) -> Floats:
    """The price at which each lane sells `quantity`; NaN where it sells nothing."""
    lanes = network.lanes
    sold = np.where(quantity > 0, quantity, np.nan)
    return lanes.reference_price * (sold / lanes.demand) ** (1 / lanes.elasticity)


def marginal_share(network: Network) -> Floats:
    """εα by lane: marginal revenue after tax, as a share of the price."""
    return network.kept * (1 + 1 / network.lanes.elasticity)


def log_scale(network: Network) -> Floats:
    """log K by lane, where a lane that faces the effective unit cost u sells K·uⁿ. Equation (27)."""
    lanes = network.lanes
    return np.log(lanes.demand) - lanes.elasticity * np.log(marginal_share(network) * lanes.reference_price)


def quantity_at(network: Network, effective_cost: Floats) -> Floats:
    """What each lane sells when a unit costs it `effective_cost`; NaN where that is not positive."""
    cost = np.where(effective_cost > 0, effective_cost, np.nan)
    return np.exp(log_scale(network) + network.lanes.elasticity * np.log(cost))
