"""Which plants can open and which lanes can carry anything, worked out before any solver runs.

Marginal revenue is infinite at zero, so a lane that the rules hold at zero would have an infinite dual.
"""

from dataclasses import dataclass

import numpy as np

from plantplan.model.arrays import Mask
from plantplan.model.network import Network


class Infeasible(Exception):
    """No plan meets the rules; the message names the one that cannot be met."""


def _trade(network: Network, lanes: Mask) -> tuple[Mask, Mask]:
    """The countries that can take imports, and which countries each can reach by a chain of exports.

    A sale in a country with local content calls for production there, which must itself be sold. That ends only in a
    country with no rule, or on a circuit through one that asks for less than 100%.
    """
    content = network.countries.local_content
    ruled = np.flatnonzero(content > 0)
    reaches = np.zeros((len(content), len(content)), dtype=bool)
    if len(ruled):
        reaches[network.plants.country[network.lane_plant[lanes]], network.lane_country[lanes]] = True
    for via in ruled:
        reaches |= reaches[:, [via]] & reaches[via]
    ends = (content == 0) | ((content < 1) & reaches.diagonal())
    return ends | reaches[:, ends].any(axis=1), reaches


def can_take_imports(network: Network, lanes: Mask) -> Mask:
    """By country: whether local content lets it buy more than it makes, with only these lanes at work."""
    return _trade(network, lanes)[0]


def _recovering(network: Network, lanes: Mask) -> Mask:
    """Drop the lanes of plants whose caps cannot recover the investment that production needs."""
    cover = (network.overhead_range[1] / network.investment_use)[network.lanes.line]
    spare = network.per_plant(lanes & (cover > 1 + 1e-9)) > 0
    return lanes & (spare[network.lane_plant] | (cover >= 1 - 1e-9))


def _offered(network: Network, plants: Mask) -> Mask:
    return plants[network.lane_plant] & (network.countries.market_size > 0)[network.lane_country]


def usable_lanes(network: Network, is_open: Mask) -> Mask:
    """The lanes that some feasible plan with these plants uses."""
    lanes = _offered(network, is_open)
    origin, market = network.plants.country[network.lane_plant], network.lane_country
    while True:
        importing, reaches = _trade(network, lanes)
        kept = lanes if importing.all() else lanes & (importing[market] | reaches[market, origin])
        kept = _recovering(network, kept)
        if kept.sum() == lanes.sum():
            return lanes
        lanes = kept


@dataclass(frozen=True, eq=False)
class Sites:
    """By plant: `required` must open, `free` opens whenever it can produce, and `choice` is for the solver."""

    required: Mask
    free: Mask
    choice: Mask
    lanes: Mask
    warnings: tuple[str, ...]

    @property
    def possible(self) -> Mask:
        return self.required | self.free | self.choice


def survey(network: Network) -> Sites:
    """Sort the plants. Raises Infeasible if one that must open cannot."""
    plants = network.plants
    if network.shared:
        allowed = plants.status != "closed"
        required = allowed & ((plants.status == "open") | (network.fixed_investment > 0))
        return Sites(required, np.zeros_like(allowed), allowed & ~required, allowed[network.lane_plant], ())
    funded = np.where(network.is_fixed, plants.investment > 0, (plants.max_investment > 0) & (network.free_budget > 0))
    allowed = funded & (plants.status != "closed")
    required = allowed & (network.is_fixed | (plants.status == "open"))
    lanes = usable_lanes(network, allowed)
    producing = network.per_plant(lanes) > 0
    offered = _offered(network, allowed)
    capped_out = (network.per_plant(offered) > 0) & (network.per_plant(_recovering(network, offered)) == 0)

    warnings = [
        f'Plant "{plants.name[plant]}" is closed although its status is open: nothing may be invested in it.'
        for plant in np.flatnonzero(~funded & (plants.status == "open"))
    ]
    if network.free_budget == 0 and (~network.is_fixed & (plants.status == "optional")).any():
        warnings.append("No budget is left for the plants without a fixed investment, so they are closed.")
    for plant in np.flatnonzero(allowed & ~producing):
        name = plants.name[plant]
        why = "it has no lane to a market that can buy from it"
        if capped_out[plant]:
            why = "its max_overhead_rate is too low to recover the investment that any product needs"
        if required[plant] and (capped_out[plant] or network.is_fixed[plant]):
            raise Infeasible(f'Overhead recovery cannot be met at plant "{name}", which must open: {why}.')
        state = "stands idle and still pays its fixed cost" if required[plant] else "is closed"
        warnings.append(f'Plant "{name}" {state}: {why}.')
    optional = producing & ~required
    costly = plants.fixed_cost > 0
    return Sites(required, optional & ~costly, optional & costly, lanes, tuple(warnings))
