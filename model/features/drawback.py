"""Drawback: a plant gets back a share of the duty on its parts, on goods that leave its bloc or its country."""

from collections.abc import Iterator

from plantplan.model.formulation.cost import (
    Cost,
    Entry,
    Heading,
    StatementLine,
    makers_earn,
    plants_pay,
)
from plantplan.model.formulation.costing import costing
from plantplan.model.formulation.terms import Decision
from plantplan.model.network import Network


def _entries(network: Network) -> Iterator[Entry]:
    if network.customs is None or not (share := network.plants.drawback).any():
        return
    parts, source, figures = network.customs.parts, network.recipes.items.source, costing(network)
    on_goods = share[network.lane_plant] * network.customs.leaves[network.lanes.customs_row]
    refund = figures.door_duty[network.lane_recipe] * on_goods
    yield plants_pay(network, StatementLine.DUTY, -refund, Decision.QUANTITY, network.lane_plant)._replace(
        is_own_cost=False
    )
    on_components = share[network.lines.plant[parts.maker[source]]] * parts.outside[source]
    yield makers_earn(network, StatementLine.DUTY, figures.door_duty_within * on_components)._replace(is_own_cost=False)


DRAWBACK = Cost(name="drawback", heading=Heading.TARIFFS, title="Drawback", entries=_entries)
