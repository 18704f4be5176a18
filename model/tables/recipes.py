"""A recipe is one source for each part of a line. Each has its own unit cost and origin content.

v       = own cost + Σ quantity · what the part adds
content = 1 − Σ quantity · what is foreign in it / v
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints, matching, total
from plantplan.model.tables.customs import BOUGHT, Customs, Parts, wins


class Items(NamedTuple):
    """Ways to get a part. Money is for one part."""

    source: Ints
    inner: Ints
    """The recipe that it is made by, or BOUGHT."""
    content: Floats
    """A bought part is wholly from its origin, so it wins every waiver."""
    price: Floats
    """The cost of a bought part, or the invoice of an own one."""
    stock: Floats
    duty: Floats
    adds: Floats
    foreign: Floats
    door_duty: Floats
    """The duty on it, or in it, that the plant which uses it paid at its own door."""
    earned: Floats
    """What its maker earns on it: the price less its own v."""
    refund: Floats
    """The duty that its maker draws back."""

    def take(self, which: Ints) -> "Items":
        return Items(*(values[which] for values in self))  # type: ignore[arg-type]

    @staticmethod
    def joined(parts: Sequence["Items"]) -> "Items":
        return Items(*map(np.concatenate, zip(*parts, strict=True)))


def dutiable_value(parts: Parts, source: Ints, price: Floats) -> Floats:
    return price + (parts.freight * parts.cif)[source]


def charged_on(parts: Parts, source: Ints, content: Floats) -> tuple[Floats, Floats]:
    """The rate and the duty per unit that are left after waivers. A scenario's cut can be larger than that."""
    paid = ~wins(content, parts.waived_at[:, source])
    rate, per_unit = ((amount[:, source] * paid).sum(axis=0).clip(min=0) for amount in (parts.rate, parts.per_unit))
    return rate, per_unit


def bought_items(parts: Parts, source: Ints) -> Items:
    nothing, content, price = np.zeros(len(source)), np.ones(len(source)), parts.cost[source]
    duty = charged_on(parts, source, content)[0] * dutiable_value(parts, source, price)
    adds = price + parts.freight[source] + duty
    inner, foreign = np.full(len(source), BOUGHT), adds * parts.outside[source]
    return Items(source, inner, content, price, nothing, duty, adds, foreign, duty, nothing, nothing)


def content_of(unit_cost: Floats, foreign: Floats) -> Floats:
    return 1 - foreign / np.where(unit_cost > 0, unit_cost, 1.0)


class Within(NamedTuple):
    """Each own item that a recipe has at any level, and how many of it go into one unit."""

    recipe: Ints
    item: Ints
    units: Floats


@dataclass(frozen=True, eq=False)
class Recipes:
    """Entries from `outer` on are by item: the recipe that it goes into, and how many of it go into one unit."""

    line: Ints
    unit_cost: Floats
    content: Floats
    door_duty: Floats
    outer: Ints
    quantity: Floats
    items: Items

    @staticmethod
    def of(customs: Customs, line: Ints, outer: Ints, items: Items) -> "Recipes":
        quantity = customs.parts.quantity[items.source]
        adds, foreign, door_duty = (
            total(outer, quantity * amount, len(line)) for amount in (items.adds, items.foreign, items.door_duty)
        )
        unit_cost = customs.own_cost[line] + adds
        return Recipes(line, unit_cost, content_of(unit_cost, foreign), door_duty, outer, quantity, items)

    @staticmethod
    def of_bought_parts(customs: Customs) -> "Recipes":
        """One for each line, where there is no choice."""
        parts = customs.parts
        source = np.flatnonzero(parts.live & (parts.maker == BOUGHT))
        return Recipes.of(customs, np.arange(len(customs.own_cost)), parts.line[source], bought_items(parts, source))

    def per_recipe(self, by_part: Floats) -> Floats:
        """By recipe: the sum over the parts in one unit."""
        return total(self.outer, self.quantity * by_part, len(self.line))

    @cached_property
    def own(self) -> Ints:
        """The items that the company makes."""
        return np.flatnonzero(self.items.inner != BOUGHT)

    @cached_property
    def within(self) -> Within:
        levels = [Within(self.outer[self.own], self.own, self.quantity[self.own])]
        while len((last := levels[-1]).item):
            above, below = matching(self.items.inner[last.item], self.outer[self.own])
            item = self.own[below]
            levels.append(Within(last.recipe[above], item, last.units[above] * self.quantity[item]))
        return Within(*map(np.concatenate, zip(*levels, strict=True)))

    def made(self, sold: Floats) -> Floats:
        """By recipe: the units sold, and those that go into them."""
        recipe, item, units = self.within
        return sold + total(self.items.inner[item], units * sold[recipe], len(sold))

    @cached_property
    def duty_within(self) -> Floats:
        """The duty on the parts in one unit, at every level."""
        own, (recipe, item, units) = self.per_recipe(self.items.duty), self.within
        return own + total(recipe, units * own[self.items.inner[item]], len(own))
