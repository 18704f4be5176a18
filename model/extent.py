"""How much each pool of the shared model is likely to buy, the most that it can, and whether there is a most at all."""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Mask, total
from plantplan.model.costs import burden, variable_cost
from plantplan.model.demand import pool_curves
from plantplan.model.network import Network
from plantplan.model.places import POOLS
from plantplan.model.rules import RULES
from plantplan.model.terms import Decision

FARTHEST = 1e3
"""With nothing better to go by, a pool is taken to buy within this factor of its stated demand."""


def least_by_pool(network: Network, by_lane: Floats) -> Floats:
    least = np.full(len(network.pools), np.inf)
    np.minimum.at(least, network.pools.of_lane, by_lane)
    return least


def cost_with_room(network: Network) -> Floats:
    """c + h·b by lane: what a unit costs after tax, with standard overhead, from capacity that is there."""
    return variable_cost(network) + burden(network) * network.standard_overhead[network.lanes.line]


def capacity_cost(network: Network) -> Floats:
    """By lane: what buying a unit's capacity costs after tax, at plants that have none of their own."""
    buys_all = (network.plants.capacity == 0) & ~network.is_fixed
    return (network.investment_use * (network.plant_kept * buys_all)[network.lines.plant])[network.lanes.line]


def _sales_at(network: Network, cost: Floats) -> Floats:
    """By pool: the best sales from the lane that is cheapest at these costs."""
    return pool_curves(network).best_quantity(least_by_pool(network, cost / network.kept))


def typical_sales(network: Network) -> Floats:
    """By pool, and never 0 or infinite: it sets the scale of the arithmetic."""
    curves, sales = pool_curves(network), _sales_at(network, cost_with_room(network) + capacity_cost(network))
    sales = np.where(curves.curved & (sales > 0) & np.isfinite(sales), sales, np.minimum(curves.demand, curves.most))
    return sales.clip(curves.demand / FARTHEST**2, curves.demand * FARTHEST**2)


class Ceilings(NamedTuple):
    """By lane. They cut off no optimum if they are `proved`, and are generous if not."""

    units: Floats
    proved: bool


def lane_ceilings(network: Network) -> Ceilings:
    """A lane sells no more than at the least that a unit can cost it, unless a rule asks for more of it."""
    curves, of_lane, line = pool_curves(network), network.pools.of_lane, network.lanes.line
    dearest = np.zeros(len(network.plants.name))
    np.maximum.at(dearest, network.lane_plant, burden(network))
    # λ is at most the plant's greatest h, so a lane with a lower h saves at most the difference on what it carries.
    spare = (network.overhead_range[1] - network.standard_overhead)[line]
    saved = (dearest[network.lane_plant] - burden(network)) * spare
    unloaded = burden(network) * (network.standard_overhead - network.overhead_range[0])[line]
    cost = cost_with_room(network) + capacity_cost(network) - np.maximum(saved, unloaded)
    wanted = _sales_at(network, cost)[of_lane]

    hard = np.minimum(curves.most[of_lane], _allowed_by_rules(network))
    guessed = np.where(np.isinf(wanted), FARTHEST * network.lanes.demand, wanted)
    units = np.where(np.isfinite(hard) & np.isinf(wanted), hard, np.minimum(guessed, hard))
    asked = _asked_by_rules(network, np.maximum(units, _asked_by_rules(network, units).clip(max=hard)))
    units = np.where((asked > 0) & np.isfinite(curves.most[of_lane]), hard, np.minimum(units + asked, hard))
    return Ceilings(units, proved=not (((asked > 0) | np.isinf(wanted)) & (units < hard)).any())


def _allowed_by_rules(network: Network) -> Floats:
    """By lane: the most that any one rule allows, among those that no other decision can ease without limit."""
    allowed = np.full(len(network.lanes.line), np.inf)
    greatest = {
        Decision.OPEN: np.ones(len(network.plants.name)),
        Decision.CARRIED: np.full(len(network.plants.name), np.inf),
        Decision.INVESTMENT: np.where(network.is_fixed, network.fixed_investment, greatest_investment(network)),
        Decision.QUANTITY: allowed.copy(),
    }
    for rows in (rule.on(network) for rule in RULES.values() if rule.places is not POOLS):
        room = rows.limit
        for decision, most in greatest.items():
            place, entry, weight = rows.entries(decision)
            room = room + total(place[weight < 0], -weight[weight < 0] * most[entry[weight < 0]], len(room))
        place, lane, weight = rows.entries(Decision.QUANTITY)
        np.minimum.at(allowed, lane[weight > 0], room[place[weight > 0]].clip(min=0) / weight[weight > 0])
    return allowed


def greatest_investment(network: Network) -> Floats:
    """By plant whose investment is free."""
    from_capital = network.capital_budget * network.annuity if np.isfinite(network.capital_budget) else np.inf
    return np.minimum(network.plants.max_investment, min(network.free_budget, from_capital))


def _asked_by_rules(network: Network, units: Floats) -> Floats:
    """By lane: the most that a floor or a share could ask of it, if the others sold these `units`."""
    asked, pools = np.zeros(len(units)), len(network.pools)
    for rows in (rule.on(network) for rule in RULES.values() if rule.places is not POOLS):
        place, lane, weight = rows.entries(Decision.QUANTITY)
        eases: Mask = weight < 0
        if eases.any():
            # A pool's lanes share its sales, so only its greatest counts.
            cells, cell = np.unique(place * pools + network.pools.of_lane[lane], return_inverse=True)
            strain = np.zeros(len(cells))
            np.maximum.at(strain, cell, weight * units[lane])
            need = total(cells // pools, strain, len(rows.exists)) - np.nan_to_num(rows.limit, posinf=0.0)
            np.maximum.at(asked, lane[eases], need[place[eases]] / -weight[eases])
    return asked
