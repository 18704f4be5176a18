"""A recipe is one source for each part of a line. Each has its own unit cost and origin content.

v       = own cost + Σ quantity · what the part adds
content = 1 − Σ quantity · what is foreign in it / v
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints, matching, total
from plantplan.model.money import Driver, Money
from plantplan.model.tables.border import charging
from plantplan.model.tables.customs import BOUGHT, UNNAMED, Customs, Parts, paid_per_unit, wins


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
    """The duty on it, or in it, that the plant which uses it paid at its own door, and could draw back."""
    door_duty_within: Floats
    """The duty that an own part's maker paid at its own door."""
    embedded: Floats
    """The tonnes that were emitted to make it."""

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


class Landed(NamedTuple):
    """What one part costs its user beyond its price and freight, and all that it `adds` to v."""

    stock: Money
    duty: Money
    adds: Money
    refundable: Money
    """The duty but for the border's charge on carbon, which is never drawn back."""


def landed(parts: Parts, source: Ints, content: Floats, embedded: Floats, price: Money, freight: Money) -> Landed:
    """For a bought part or an own one. Within one plant there is no duty, freight or stock."""
    paid, importer = ~wins(content, parts.waived_at[:, source]), parts.importer[source]
    rate, per_unit = charged_on(parts, source, content)

    def points() -> Iterator[Driver]:
        dutiable = parts.dutiable[source] & paid[UNNAMED]
        yield from (Driver(kind, importer, dutiable) for kind in ("tariff", "parts_duty"))
        yield Driver("new_tariff", importer, parts.abroad[source] & ~dutiable)
        charges = charging(parts.rate, parts.per_unit, parts.border)[:, source] & paid
        yield from (Driver("measure", measure, reached) for measure, reached in enumerate(charges))

    def by_measure() -> Money:
        return paid_per_unit(parts.per_unit[:, source], parts.per_unit_currency[:, source], paid)

    refundable = (price + freight * parts.cif[source]).at_rate(rate, points) + Money.explained(per_unit, by_measure)
    duty = refundable if parts.border is None else refundable + parts.border.charge(source, embedded, paid)
    stock = price * parts.stock_rate[source]
    return Landed(stock, duty, price + freight + stock + duty, refundable)


def bought_items(parts: Parts, source: Ints) -> Items:
    content, price, embedded = np.ones(len(source)), parts.cost[source], parts.emissions[source]
    stock, duty, adds, refundable = (
        one.amount for one in landed(parts, source, content, embedded, Money(price), Money(parts.freight[source]))
    )
    inner, foreign = np.full(len(source), BOUGHT), adds * parts.outside[source]
    return Items(source, inner, content, price, stock, duty, adds, foreign, refundable, np.zeros(len(source)), embedded)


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
    embedded: Floats
    outer: Ints
    quantity: Floats
    items: Items

    @staticmethod
    def of(customs: Customs, line: Ints, outer: Ints, items: Items) -> "Recipes":
        quantity = customs.parts.quantity[items.source]
        adds, foreign, door_duty, within = (
            total(outer, quantity * amount, len(line))
            for amount in (items.adds, items.foreign, items.door_duty, items.embedded)
        )
        unit_cost, embedded = customs.own_cost[line] + adds, customs.own_emissions[line] + within
        return Recipes(line, unit_cost, content_of(unit_cost, foreign), door_duty, embedded, outer, quantity, items)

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

    @cached_property
    def depth(self) -> int:
        """The most levels of components that any recipe has."""
        levels, items = 0, self.own
        while len(items):
            levels, items = levels + 1, self.own[np.isin(self.outer[self.own], self.items.inner[items])]
        return levels

    def made(self, sold: Floats) -> Floats:
        """By recipe: the units sold, and those that go into them."""
        recipe, item, units = self.within
        return sold + total(self.items.inner[item], units * sold[recipe], len(sold))

    def at_every_level(self, by_recipe: Floats) -> Floats:
        """A figure of each recipe, with those of all the components in one unit of it."""
        recipe, item, units = self.within
        return by_recipe + total(recipe, units * by_recipe[self.items.inner[item]], len(by_recipe))

    @cached_property
    def duty_within(self) -> Floats:
        """The duty on the parts in one unit, at every level."""
        return self.at_every_level(self.per_recipe(self.items.duty))
