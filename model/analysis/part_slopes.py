"""What one more unit of money on a recipe or on a part would add to the profit, through all that they go into."""

from typing import NamedTuple

import numpy as np

from plantplan.model.analysis.duties import parts_used
from plantplan.model.arrays import Floats, total
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.features.drawback import refunded_share
from plantplan.model.tables.recipes import charged_on


class Slopes(NamedTuple):
    unit_cost: Floats
    """By recipe."""
    adds: Floats
    """By item: of a cost on each such part that draws no duty."""
    duty: Floats
    """By item: of duty on each, which may be drawn back."""


def slopes_of(evaluation: Evaluation, on_sales: Floats) -> Slopes:
    """`on_sales` is by recipe: the slope of its v, through the lanes that sell it."""
    network, recipes, quantity = evaluation.network, evaluation.network.recipes, evaluation.plan.quantity
    assert network.customs is not None
    parts, plants, count = network.customs.parts, network.plants, len(recipes.line)
    refunded = total(
        network.lane_recipe, network.plant_kept[network.lane_plant] * refunded_share(network) * quantity, count
    )
    items, outer, each = recipes.items.take(recipes.own), recipes.outer[recipes.own], recipes.quantity[recipes.own]
    maker = network.lines.plant[parts.maker[items.source]]
    at_home = maker == network.lines.plant[recipes.line[outer]]
    markup, rate = plants.transfer_markup[maker] * ~at_home, charged_on(parts, items.source, items.content)[0]
    kept_units = network.plant_kept[maker] * parts_used(evaluation)[recipes.own]
    unit_cost, door_duty = on_sales, refunded
    for _ in range(len(np.unique(parts.part[items.source]))):  # no chain has more levels than there are components
        landed = unit_cost[outer] * (1 + rate + parts.stock_rate[items.source]) + door_duty[outer] * rate
        drawn_back = kept_units * plants.drawback[maker] * parts.outside[items.source]
        unit_cost = on_sales + total(items.inner, each * (1 + markup) * landed + kept_units * markup, count)
        door_duty = refunded + total(items.inner, np.where(at_home, each * door_duty[outer], drawn_back), count)
    return Slopes(unit_cost, *(recipes.quantity * slope[recipes.outer] for slope in (unit_cost, unit_cost + door_duty)))
