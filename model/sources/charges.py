"""What a recipe would cost each lane, as a few figures that the ledger gives."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints
from plantplan.model.exemptions import inside_quota, with_duties
from plantplan.model.formulation.cost import StatementLine, markets_pay
from plantplan.model.ledger.rates import cost_with_room
from plantplan.model.ledger.tax import borne
from plantplan.model.money import Money
from plantplan.model.network import Network
from plantplan.model.sources.options import RecipeOptions
from plantplan.model.tables.customs import wins
from plantplan.model.tables.recipes import Recipes, bought_items


class Charges(NamedTuple):
    """The first four are levels × lanes: what a unit costs after tax, with the content of a level and not of the next.

    That is `flat` + `per_cost`·v + `per_duty`·door duty, and what the ledger charges on its parts. The others are by
    lane, for each measure that charges for carbon.
    """

    content: Floats
    flat: Floats
    per_cost: Floats
    per_duty: Floats
    per_tonne: Floats
    carbon_above: Floats
    waived_at: Floats

    def take(self, lanes: Ints) -> "Charges":
        return Charges(*(values[:, lanes] for values in self))

    def on(self, options: RecipeOptions) -> Floats:
        """Lanes × recipes."""
        level = wins(options.content, self.content[1:, :, None]).sum(axis=0)
        flat, per_cost, per_duty = (values[level, np.arange(len(level))[:, None]] for values in self[1:4])
        cost = flat + per_cost * options.unit_cost + per_duty * options.door_duty + options.direct_cost
        for price, above, waived_at in zip(*(values[:, :, None] for values in self[4:]), strict=True):
            cost += price * (options.embedded - above).clip(min=0) * ~wins(options.content, waived_at)
        return np.asarray(cost)


def cost_of_made_up_recipes(
    network: Network, content: Floats, unit_cost: float, door_duty: float, embedded: Floats | float = 0.0
) -> Floats:
    """By lane, with a made-up recipe for each: so the modules of the costs alone say what a recipe costs."""
    assert network.customs is not None
    line, each = network.lanes.line, np.ones(len(content))
    no_items = bought_items(network.customs.parts, line[:0])
    recipes = Recipes(line, unit_cost * each, content, door_duty * each, embedded * each, line[:0], each[:0], no_items)
    return cost_with_room(with_duties(replace(network.with_lanes(recipe=np.arange(len(line))), chosen_recipes=recipes)))


def _on_carbon(network: Network) -> tuple[Floats, Floats, Floats]:
    customs, row = network.customs, network.lanes.customs_row
    assert customs is not None
    if (border := customs.border) is None:
        return (none := np.zeros((0, len(row)))), none, none
    measures = np.isfinite(border.above).any(axis=1)
    after_tax = borne(network, markets_pay(network, StatementLine.DUTY, Money(np.ones(len(row)))))
    per_tonne = after_tax * border.price(row) * (np.isfinite(border.above[:, row]) & ~inside_quota(network))
    return per_tonne[measures], border.above[measures][:, row], customs.waived_at[measures][:, row]


def contents_asked(network: Network) -> Floats:
    """Levels × lanes: no content, and then each that wins a waiver. Infinity stands where a lane has no more."""
    assert network.customs is not None
    customs, row = network.customs, network.lanes.customs_row
    asked = np.sort(np.where(customs.charges & (customs.waived_at > 0), customs.waived_at, np.inf)[:, row], axis=0)
    return np.vstack([np.zeros(len(row)), asked[np.isfinite(asked).any(axis=1)]])


def charges_of(network: Network) -> Charges:
    contents = contents_asked(network)
    size = float(network.lines.unit_cost.max(initial=1.0))  # a step of the costs' own size loses no digits
    flat, dearer, dutied = (
        np.array([cost_of_made_up_recipes(network, content.clip(max=1), *steps) for content in contents])
        for steps in ((0.0, 0.0), (size, 0.0), (0.0, size))
    )
    return Charges(contents, flat - flat[0], (dearer - flat) / size, (dutied - flat) / size, *_on_carbon(network))
