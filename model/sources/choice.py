"""The recipes of each lane: for each set of makers, the one that costs it least.

Recipes with the same makers use the same capacity and need the same plants, so no plan can want a dearer one.
`audit.py` checks that against the ledger and the rows.
"""

from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints
from plantplan.model.exemptions import with_duties
from plantplan.model.ledger.rates import cost_with_room
from plantplan.model.network import Network
from plantplan.model.sources.knapsack import cheapest_picks
from plantplan.model.sources.options import RecipeOptions, SourceCatalogue, TooManyWays
from plantplan.model.tables.customs import wins
from plantplan.model.tables.recipes import Recipes, bought_items

LISTED = 2000
"""Up to this many recipes, comparing them all is quicker than a search."""
CELLS = 2_000_000
"""Lanes are compared with recipes in batches of this many pairs."""


class Charges(NamedTuple):
    """Levels × lanes: what a unit costs after tax, if it has the content of a level and not of the next.

    That is `flat` + `per_cost`·v + `per_duty`·door duty, and what the ledger charges on its parts.
    """

    content: Floats
    flat: Floats
    per_cost: Floats
    per_duty: Floats

    def take(self, lanes: Ints) -> "Charges":
        return Charges(*(values[:, lanes] for values in self))


def cost_of_made_up_recipes(network: Network, content: Floats, unit_cost: float, door_duty: float) -> Floats:
    """By lane, with a made-up recipe for each: so the modules of the costs alone say what a recipe costs."""
    assert network.customs is not None
    line, each = network.lanes.line, np.ones(len(content))
    no_items = bought_items(network.customs.parts, line[:0])
    recipes = Recipes(line, unit_cost * each, content, door_duty * each, line[:0], each[:0], no_items)
    return cost_with_room(with_duties(replace(network.with_lanes(recipe=np.arange(len(line))), chosen_recipes=recipes)))


def charges_of(network: Network) -> Charges:
    assert network.customs is not None
    customs, row = network.customs, network.lanes.customs_row
    asked = np.sort(np.where(customs.charges & (customs.waived_at > 0), customs.waived_at, np.inf)[:, row], axis=0)
    contents = np.vstack([np.zeros(len(row)), asked[np.isfinite(asked).any(axis=1)]])
    size = float(network.lines.unit_cost.max(initial=1.0))  # a step of the costs' own size loses no digits
    flat, dearer, dutied = (
        np.array([cost_of_made_up_recipes(network, content.clip(max=1), *steps) for content in contents])
        for steps in ((0.0, 0.0), (size, 0.0), (0.0, size))
    )
    return Charges(contents, flat - flat[0], (dearer - flat) / size, (dutied - flat) / size)


def _cheapest(charges: Charges, options: RecipeOptions) -> Ints:
    """Lanes × sets of makers."""
    order = np.argsort(options.makers, kind="stable")
    first = np.diff(options.makers[order], prepend=-1) > 0
    level = wins(options.content[order], charges.content[1:, :, None]).sum(axis=0)
    flat, per_cost, per_duty = (values[level, np.arange(len(level))[:, None]] for values in charges[1:])
    cost = flat + per_cost * options.unit_cost[order] + per_duty * options.door_duty[order] + options.direct_cost[order]
    least = np.minimum.reduceat(cost, np.flatnonzero(first), axis=1)[:, np.cumsum(first) - 1]
    return order[
        np.minimum.reduceat(np.where(cost == least, np.arange(len(order)), len(order)), np.flatnonzero(first), axis=1)
    ]


def _from_all_options(catalogue: SourceCatalogue, line: int, charges: Charges) -> Ints:
    options, lanes = catalogue.all_options(line), np.arange(charges.flat.shape[1])
    batches = np.array_split(lanes, min(len(lanes), 1 + len(lanes) * len(options.picks) // CELLS))
    return np.concatenate([_cheapest(charges.take(batch), options) for batch in batches])


def _by_search(catalogue: SourceCatalogue, line: int, charges: Charges) -> Ints:
    own_cost, offers = catalogue.customs.own_cost[line], catalogue.offers(line)
    search, best = cache(partial(cheapest_picks, own_cost, offers)), []
    for lane in range(charges.flat.shape[1]):
        levels = zip(charges.per_cost[:, lane], charges.per_duty[:, lane], charges.content[:, lane], strict=True)
        rivals = RecipeOptions.of(
            own_cost, offers, np.concatenate([search(*level) for level in levels if np.isfinite(level[-1])])
        )
        best.append(rivals.picks[_cheapest(charges.take(np.array([lane])), rivals)[0]])
    picks, which = np.unique(np.concatenate(best), axis=0, return_inverse=True)
    catalogue.options_by_line[line] = RecipeOptions.of(own_cost, offers, picks)
    return which.reshape(len(best), -1)


def with_recipes(network: Network, most: float) -> Network:
    """Each lane once for each set of makers. Raises TooManyWays before the memory for more than `most` is spent."""
    catalogue, lanes = SourceCatalogue(network), network.lanes
    catalogue.refuse_too_many()
    lines, first, count = np.unique(lanes.line, return_index=True, return_counts=True)
    if (
        ways := sum(
            catalogue.counts(line)[0 if network.lists_all_recipes else 1] * times
            for line, times in zip(lines.tolist(), count.tolist(), strict=True)
        )
    ) > most:
        said = f"with each choice of plants for the own components there are {ways:,} lanes; the limit is {most:,.0f}."
        raise TooManyWays(
            "Parts", "origin", f"{said} Make each component at fewer plants, or group the products or markets.", True
        )
    charges, chosen, components = charges_of(network), {}, set(catalogue.customs.parts.maker.tolist())
    lane = [lanes.line[:0]]
    for line, start, times in zip(lines.tolist(), first.tolist(), count.tolist(), strict=True):
        if recipes := catalogue.counts(line)[0]:
            own = np.arange(start, start + times)
            if network.lists_all_recipes:
                chosen[line] = np.tile(np.arange(len(catalogue.all_options(line).picks)), times)
            else:
                _, distinct, alike = np.unique(np.vstack(charges.take(own)), True, True, axis=1)
                choose = _from_all_options if recipes <= LISTED or line in components else _by_search
                chosen[line] = choose(catalogue, line, charges.take(own[distinct]))[alike.ravel()].ravel()
            lane.append(np.repeat(own, len(chosen[line]) // times))
    found, numbers = catalogue.recipes(chosen)
    recipe = np.concatenate([lane[0], *(numbers[line][picks] for line, picks in chosen.items())])
    return replace(network, lanes=replace(lanes.take(np.concatenate(lane)), recipe=recipe), chosen_recipes=found)
