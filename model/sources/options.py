"""What each line can be made from: the offers for each of its parts, and recipes that pick one of each."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints, ranks
from plantplan.model.formulation.costing import transfer_price
from plantplan.model.formulation.terms import Decision
from plantplan.model.ledger.rates import rates_as_written
from plantplan.model.money import Money
from plantplan.model.network import Network
from plantplan.model.tables.customs import BOUGHT
from plantplan.model.tables.recipes import Items, Recipes, bought_items, content_of, landed

MOST_COMPONENT_RECIPES = 50_000
"""For one line. A component's are all listed, since a dearer one may be the one that wins its user a waiver."""
MOST_OFFERS = 3_000_000
"""Over all lines. Each takes about a hundred bytes."""


class TooManyWays(ValueError):
    """The message says how many, and what to do. `sheet` and `column` are where."""

    def __init__(self, sheet: str, column: str, message: str, counts_lanes: bool = False) -> None:
        super().__init__(message)
        self.sheet, self.column, self.counts_lanes = sheet, column, counts_lanes


class Offers(NamedTuple):
    """For one part of one line. An item's `inner` counts within its maker's options."""

    items: Items
    quantity: Floats
    direct_cost: Floats
    """What the ledger charges after tax for one part, and for all that goes into it; apart from what it adds to v."""
    makers: Ints
    """A number from 0 for each way to have it made. Offers with the same one use the same capacity."""

    @property
    def ways(self) -> int:
        return int(self.makers.max(initial=-1)) + 1

    def short_of(self, contents: Floats) -> list[Floats]:
        """For each origin content that is asked: how far one part takes a recipe from it."""
        asked = np.unique(contents[np.isfinite(contents) & (contents > 0)])
        return [self.items.foreign - (1 - content) * self.items.adds for content in asked]


class Own(NamedTuple):
    """What making one unit at a line costs and emits, parts aside."""

    cost: float
    emissions: float


class RecipeOptions(NamedTuple):
    """Recipes of one line. `picks` is recipes × parts. Money is for one unit."""

    picks: Ints
    unit_cost: Floats
    foreign: Floats
    door_duty: Floats
    direct_cost: Floats
    embedded: Floats
    makers: Ints

    @staticmethod
    def of(own: Own, offers: list[Offers], picks: Ints) -> "RecipeOptions":
        sums, makers = np.zeros((5, len(picks))), np.zeros(len(picks), dtype=np.intp)
        for part, pick in zip(offers, picks.T, strict=True):
            items = part.items
            sums += (part.quantity * [items.adds, items.foreign, items.door_duty, part.direct_cost, items.embedded])[
                :, pick
            ]
            makers = makers * part.ways + part.makers[pick]
        adds, foreign, door_duty, direct_cost, embedded = sums
        return RecipeOptions(picks, own.cost + adds, foreign, door_duty, direct_cost, own.emissions + embedded, makers)

    @staticmethod
    def whole(own: Own, offers: list[Offers]) -> "RecipeOptions":
        sizes = [len(part.direct_cost) for part in offers]
        return RecipeOptions.of(own, offers, np.indices(sizes).reshape(len(sizes), math.prod(sizes)).T)

    @property
    def content(self) -> Floats:
        return content_of(self.unit_cost, self.foreign)


def own_items(network: Network, source: int, options: RecipeOptions) -> Items:
    """A component by each recipe of its maker: made in the same plant, or sold to this one as to a market."""
    assert network.customs is not None
    parts, count = network.customs.parts, len(options.picks)
    sources, content = np.full(count, source), options.content
    price = transfer_price(network, sources, Money(options.unit_cost))
    costs = landed(parts, sources, content, options.embedded, price, Money(parts.freight[sources]))
    stock, duty, adds, refundable = (one.amount for one in costs)
    at_home = network.lines.plant[parts.maker[source]] == network.lines.plant[parts.line[source]]
    foreign, door_duty = (
        adds if parts.outside[source] else options.foreign,
        options.door_duty if at_home else refundable,
    )
    return Items(
        sources,
        np.arange(count),
        content,
        price.amount,
        stock,
        duty,
        adds,
        foreign,
        door_duty,
        options.door_duty,
        options.embedded,
    )


def ledger_costs(network: Network, line: Ints, items: Items) -> tuple[Floats, Floats]:
    """What the ledger charges after tax: for one part of each of these items, each used by a line; and for making
    one unit at each line. It is asked with a made-up recipe for each item, and no lanes.
    """
    count, nothing = len(line), np.zeros(len(line))
    alone = Recipes(
        line,
        nothing,
        nothing,
        nothing,
        nothing,
        np.arange(count),
        nothing + 1,
        items._replace(inner=np.full(count, BOUGHT)),
    )
    rates = rates_as_written(replace(network, lanes=network.lanes.take(line[:0]), chosen_recipes=alone)).after_tax
    return rates.get(Decision.PARTS, nothing), rates[Decision.MADE]


class SourceCatalogue:
    """The sources of a network, in the order of their names, so that the order of rows breaks no tie."""

    def __init__(self, network: Network) -> None:
        assert network.customs is not None
        self.network, self.customs, parts = network, network.customs, network.customs.parts
        own = parts.maker != BOUGHT
        rank = np.where(
            own,
            ranks(network.plants.name)[network.lines.plant[parts.maker]],
            ranks(network.countries.name)[parts.origin],
        )
        usable = parts.live.copy()
        if network.legs is not None and not network.is_today:
            usable &= ~np.append(network.legs.too_far, False)[parts.leg]
        self.sources: list[dict[int, list[int]]] = [{} for _ in network.lines.plant]
        """By line and part."""
        for source in np.lexsort((rank, own, ranks(parts.names)[parts.part])).tolist():
            self.sources[parts.line[source]].setdefault(parts.part[source], []).extend([source] * bool(usable[source]))
        self.components = set(parts.maker.tolist())
        self._counts: dict[int, tuple[int, int]] = {}
        self._offers: dict[int, list[Offers]] = {}
        self.options_by_line: dict[int, RecipeOptions] = {}

    def counts(self, line: int) -> tuple[int, int]:
        """How many recipes it has, and how many sets of makers; without listing any."""
        if line not in self._counts:
            recipes = ways = 1
            for sources in self.sources[line].values():
                made = [self.counts(maker) for maker in self._makers(sources)]
                bought = len(sources) - len(made)
                recipes *= bought + sum(count for count, _ in made)
                ways *= min(bought, 1) + sum(count for _, count in made)
            self._counts[line] = recipes, ways
        return self._counts[line]

    def _makers(self, sources: list[int]) -> list[int]:
        return [maker for maker in self.customs.parts.maker[sources].tolist() if maker != BOUGHT]

    def refuse_too_many(self) -> None:
        makers = [maker for line in self.sources for sources in line.values() for maker in self._makers(sources)]
        counts = [self.counts(maker)[0] for maker in makers]
        if max(counts, default=0) > MOST_COMPONENT_RECIPES or sum(counts) > MOST_OFFERS:
            name = " at ".join(self.network.line_names(makers[counts.index(max(counts))]))
            raise TooManyWays(
                "Parts",
                "origin",
                f"the component {name} has {max(counts):,} recipes, and all components give their users "
                f"{sum(counts):,} choices; the limits are {MOST_COMPONENT_RECIPES:,} and {MOST_OFFERS:,}. Give a "
                "component's parts fewer sources, or join those that always come from one country into one part.",
            )

    def offers(self, line: int) -> list[Offers]:
        if line not in self._offers:
            offers = [self._for_a_part(sources) for sources in self.sources[line].values()]
            self._offers[line] = self._with_direct_costs(line, offers) if offers else []
        return self._offers[line]

    def _with_direct_costs(self, line: int, offers: list[Offers]) -> list[Offers]:
        """They come with the costs of what is within each part alone."""
        items = Items.joined([one.items for one in offers])
        of_parts, of_making = ledger_costs(self.network, np.full(len(items.source), line), items)
        maker = self.customs.parts.maker[items.source]
        costs = of_parts + of_making[maker] * (maker != BOUGHT)
        by_part = np.split(costs, np.cumsum([len(one.makers) for one in offers])[:-1])
        return [one._replace(direct_cost=one.direct_cost + own) for one, own in zip(offers, by_part, strict=True)]

    def _for_a_part(self, sources: list[int]) -> Offers:
        network, parts = self.network, self.customs.parts
        bought = np.array([source for source in sources if parts.maker[source] == BOUGHT], dtype=np.intp)
        items, within, makers = [bought_items(parts, bought)], [np.zeros(len(bought))], [0 * bought]
        ways = min(len(bought), 1)
        for source in sources[len(bought) :]:
            if self.counts(maker := int(parts.maker[source]))[0]:
                options = self.all_options(maker)
                items.append(own_items(network, source, options))
                within.append(options.direct_cost)
                makers.append(ways + options.makers)
                ways += self.counts(maker)[1]
        joined = Items.joined(items)
        return Offers(joined, parts.quantity[joined.source], np.concatenate(within), np.concatenate(makers))

    def own(self, line: int) -> Own:
        return Own(self.customs.own_cost[line], self.customs.own_emissions[line])

    def all_options(self, line: int) -> RecipeOptions:
        if line not in self.options_by_line:
            self.options_by_line[line] = RecipeOptions.whole(self.own(line), self.offers(line))
        return self.options_by_line[line]

    def recipes(self, wanted: dict[int, Ints]) -> tuple[Recipes, dict[int, Ints]]:
        """The recipes wanted of each line, and those that go into them; and the number of each, by line and pick."""
        parts, used = (
            self.customs.parts,
            {line: np.zeros(len(options.picks), dtype=bool) for line, options in self.options_by_line.items()},
        )
        for line, picks in wanted.items():
            used[line][picks] = True
        lines, outer, items = (
            [np.zeros(0, dtype=np.intp)],
            [np.zeros(0, dtype=np.intp)],
            [bought_items(parts, parts.line[:0])],
        )
        numbers, count = dict[int, Ints](), 0
        for line in reversed(self.options_by_line):  # a component's options are made before its user's
            picks = self.options_by_line[line].picks[used[line]]
            numbers[line] = count + np.cumsum(used[line]) - 1
            for offers, pick in zip(self.offers(line), picks.T, strict=True):
                items.append(taken := offers.items.take(pick))
                outer.append(count + np.arange(len(picks)))
                for maker in set(parts.maker[taken.source].tolist()) - {BOUGHT}:
                    used[maker][taken.inner[parts.maker[taken.source] == maker]] = True
            lines.append(np.full(len(picks), line))
            count += len(picks)
        joined = Items.joined(items)
        for maker in set(parts.maker[joined.source].tolist()) - {BOUGHT}:
            theirs = parts.maker[joined.source] == maker
            joined.inner[theirs] = numbers[maker][joined.inner[theirs]]
        return Recipes.of(self.customs, np.concatenate(lines), np.concatenate(outer), joined), numbers
