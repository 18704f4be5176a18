"""Amounts of money that know what they are made of, so that every exposure follows from the ledger by itself.

A `Money` is an array in the reporting currency. It is typed in some currency, or is linear in other Money: a sum, a
multiple, a selection. `slopes` walks back through those steps once, which is reverse-mode differentiation. None of that
is worked out until it is asked for.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints, total

EXCHANGE_RATE = "exchange_rate"


class Driver(NamedTuple):
    """Something in the data that an amount moves with: by `per_unit` for each unit that it changes at `place`.

    A unit is 100% of a figure, or 100 points of a rate. `kind` is the name of an Exposure.
    """

    kind: str
    place: Ints | int
    per_unit: Any


class Part(NamedTuple):
    """Other Money that an amount is made of. `back` turns the amount's worth, entry by entry, into that Money's."""

    money: "Money"
    back: Callable[[Floats], Floats] = lambda worth: worth


class Money:
    __array_ufunc__ = None
    """An array times Money is then Money's own product."""

    def __init__(self, amount: Floats, made_of: Callable[[], Iterable[Part | Driver]] = tuple) -> None:
        """With nothing that it is `made_of`, it is in the reporting currency and has no exposure."""
        self.amount, self.made_of = amount, made_of

    @staticmethod
    def typed(amount: Floats, currency: Ints) -> "Money":
        """An amount that was given in a currency. It falls as that weakens."""
        return Money(amount, lambda: [Driver(EXCHANGE_RATE, currency, -amount)])

    @staticmethod
    def explained(amount: Floats, by: Callable[[], "Money"]) -> "Money":
        """An amount that the network has already, with the way to work it out from what was typed."""
        return Money(amount, lambda: [Part(by())])

    def moving_with(self, kind: str, place: Ints | int) -> "Money":
        """The same, exposed to a change of all such amounts at a place."""
        return Money(self.amount, lambda: [Part(self), Driver(kind, place, self.amount)])

    def at_rate(self, rate: Floats, points: Callable[[], Iterable[Driver]]) -> "Money":
        """The amount times a rate. Each of its `points` says where a change of that rate reaches it."""
        charged = self * rate
        return Money(
            charged.amount,
            lambda: [Part(charged), *(one._replace(per_unit=one.per_unit * self.amount) for one in points())],
        )

    def __add__(self, other: "Money") -> "Money":
        return Money(self.amount + other.amount, lambda: [Part(self), Part(other)])

    def __mul__(self, factor: Any) -> "Money":
        return Money(self.amount * factor, lambda: [Part(self, lambda worth: worth * factor)])

    __rmul__ = __mul__

    def __neg__(self) -> "Money":
        return self * -1.0

    def __sub__(self, other: "Money") -> "Money":
        return self + -other

    def __getitem__(self, which: Ints) -> "Money":
        """The entries at these positions. As in an array, −1 is the last."""
        count = len(self.amount)
        return Money(self.amount[which], lambda: [Part(self, lambda worth: total(which % count, worth, count))])

    def summed(self, groups: Ints, count: int) -> "Money":
        return Money(total(groups, self.amount, count), lambda: [Part(self, lambda worth: worth[groups])])

    def at_least_nothing(self) -> "Money":
        return self * (self.amount > 0)


def slopes(worths: Iterable[tuple[Money, Floats]]) -> Iterator[Driver]:
    """What each driver adds to a sum, entry by entry, given what one more unit of each of these amounts adds to it."""
    worth: dict[Money, Floats] = {}
    made_of: dict[Money, list[Part | Driver]] = {}
    order: list[Money] = []

    def visit(money: Money) -> None:
        if money not in made_of:
            made_of[money] = list(money.made_of())
            for part in made_of[money]:
                if isinstance(part, Part):
                    visit(part.money)
            order.append(money)

    for money, own in worths:
        visit(money)
        worth[money] = worth.get(money, 0.0) + own
    for money in reversed(order):  # each comes before all that it is made of
        own = worth.pop(money)
        for part in made_of.pop(money):
            if isinstance(part, Part):
                worth[part.money] = worth.get(part.money, 0.0) + part.back(own)
            else:
                yield part._replace(place=np.broadcast_to(part.place, own.shape), per_unit=own * part.per_unit)
