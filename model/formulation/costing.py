"""The figures that several costs rest on, as Money: what a unit and its parts cost, its invoice, and its freight."""

from functools import partial
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Ints
from plantplan.model.money import Money
from plantplan.model.network import Network
from plantplan.model.tables.customs import BOUGHT
from plantplan.model.tables.network import DIRECT
from plantplan.model.tables.recipes import Recipes, landed


class Costing(NamedTuple):
    """By recipe, or by line in format 1: v, and the duty paid at the plant's own door. Then by item, for one part."""

    unit_cost: Money
    door_duty: Money
    price: Money
    freight: Money
    stock: Money
    duty: Money
    adds: Money
    item_door_duty: Money
    door_duty_within: Money
    """What an own component's maker paid at its own door."""


def own_cost(network: Network) -> Money:
    """By line: its unit cost without parts."""
    amount = network.lines.unit_cost if network.customs is None else network.customs.own_cost
    return Money.typed(amount, network.lines.currency).moving_with("unit_cost", network.lines.plant)


def leg_freight(network: Network, leg: Ints) -> Money:
    """The cost of one freight unit on each of these legs. DIRECT stands for none."""
    legs = network.legs
    assert legs is not None
    if not len(legs.days):
        return Money(np.zeros(len(leg)))
    cost = Money.typed(legs.flat_cost, legs.flat_currency) + Money.typed(legs.distance_cost, legs.distance_currency)
    return cost[leg] * (leg != DIRECT)


def transfer_price(network: Network, source: Ints, unit_cost: Money) -> Money:
    """What an own component is charged at, given its v. It bears its maker's markup only if it leaves the plant."""
    assert network.customs is not None
    parts = network.customs.parts
    maker, plant = parts.maker[source], network.lines.plant[parts.maker[source]]
    markup = network.plants.transfer_markup[plant] * (plant != network.lines.plant[parts.line[source]])
    return (unit_cost + Money(network.standard_overhead[maker])) * (1 + markup)


def worked_out(network: Network, recipes: Recipes) -> Costing:
    """The costing of these recipes from what was typed, level by level. Their origin contents are taken as they are."""
    assert network.customs is not None
    parts, (source, inner, content), count = network.customs.parts, recipes.items[:3], len(recipes.line)
    is_own, user = inner != BOUGHT, network.lines.plant[parts.line[source]]
    at_home = is_own & (network.lines.plant[parts.maker[source]] == user)
    bought = Money.typed(parts.cost[source], parts.currency[source])
    bought = bought.moving_with("part_cost", user).moving_with("part_price", parts.part[source])
    freight = Money.typed(parts.freight[source] * ~is_own, parts.freight_currency[source])
    if is_own.any():
        freight += leg_freight(network, parts.leg[source]) * network.lines.freight_units[parts.maker[source]]
    own, within = own_cost(network)[recipes.line], Money(np.zeros(len(source)))
    unit_cost, door_duty, price = own, Money(np.zeros(count)), bought
    for level in range(1 + recipes.depth):  # each pass makes one more level true
        if level:
            price = bought + transfer_price(network, source, unit_cost[inner]) * is_own
            within = door_duty[inner] * is_own
        stock, duty, adds, refundable = landed(parts, source, content, recipes.items.embedded, price, freight)
        item_door_duty = refundable + within * at_home
        unit_cost = own + (adds * recipes.quantity).summed(recipes.outer, count)
        door_duty = (item_door_duty * recipes.quantity).summed(recipes.outer, count)
    return Costing(unit_cost, door_duty, price, freight, stock, duty, adds, item_door_duty, within)


def costing(network: Network) -> Costing:
    """The network's own figures. They are worked out again only to find the exposures."""
    if network.customs is None:
        none = Money(np.zeros(0))
        return Costing(own_cost(network), *[none] * (len(Costing._fields) - 1))
    recipes, items = network.recipes, network.recipes.items
    amounts = (
        (network.chosen_recipes or network.lines).unit_cost,
        recipes.door_duty,
        items.price,
        network.customs.parts.freight[items.source],
        *(items.stock, items.duty, items.adds, items.door_duty, items.door_duty_within),
    )

    def explanation(field: int) -> Money:
        if "costing" not in network.memo:
            network.memo["costing"] = worked_out(network, recipes)
        found: Money = network.memo["costing"][field]
        return found

    return Costing(*(Money.explained(amount, partial(explanation, field)) for field, amount in enumerate(amounts)))


def lane_unit_cost(network: Network) -> Money:
    """v by lane."""
    return costing(network).unit_cost[network.lane_recipe]


def invoice(network: Network) -> tuple[Money, Money]:
    """x = (v + s)(1 + m) by lane, in two parts: for each unit sold, and for each unit of overhead that it carries."""
    marked_up = 1 + network.lane_markup
    return lane_unit_cost(network) * marked_up, Money(marked_up)


def lane_freight(network: Network) -> Money:
    """T by lane."""
    lanes = network.lanes
    if network.legs is None:
        return Money.typed(lanes.transport_cost, lanes.transport_currency)
    return Money.explained(
        lanes.transport_cost,
        lambda: (
            (leg_freight(network, lanes.first_leg) + leg_freight(network, lanes.last_leg))
            * network.lines.freight_units[lanes.line]
        ),
    )


def dutiable_freight(network: Network) -> Money:
    """By lane: the freight that its market charges duty on. Goods that clear customs at a depot pay it on one leg."""
    lanes, freight = network.lanes, lane_freight(network)
    if len(network.through_depots):
        to_depot = leg_freight(network, lanes.first_leg) * network.lines.freight_units[lanes.line]
        freight = to_depot * lanes.cleared_at_depot + (freight + Money(network.handling)) * ~lanes.cleared_at_depot
    return freight * network.countries.cif[network.lane_country]
