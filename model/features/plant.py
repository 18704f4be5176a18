"""What a plant costs each period by being open, or closed. Without years, one-off costs are spread over the horizon."""

from collections.abc import Iterator

import numpy as np

from plantplan.model.formulation.cost import (
    Cost,
    Entry,
    Heading,
    StatementLine,
    plants_pay,
)
from plantplan.model.formulation.places import PLANTS
from plantplan.model.formulation.rows import NO_ROWS
from plantplan.model.formulation.rule import Rule
from plantplan.model.formulation.terms import Decision
from plantplan.model.money import Money
from plantplan.model.network import Network


def _entries(network: Network) -> Iterator[Entry]:
    plants, spread = network.plants, np.nan_to_num(network.annuity)
    yield plants_pay(network, StatementLine.FIXED, Money(plants.fixed_cost), Decision.OPEN)
    yield plants_pay(network, StatementLine.SPREAD, Money(spread * plants.opening_cost), Decision.OPEN)
    closing = plants_pay(network, StatementLine.SPREAD, Money(spread * plants.closing_cost), Decision.CLOSED)
    yield closing._replace(is_own_cost=False)


PLANT = Cost(name="plant", heading=Heading.FIXED, entries=_entries)

OPEN_OR_CLOSED, NOT_NEITHER = (
    Rule(name=name, title=title, places=PLANTS, rows=lambda network: NO_ROWS, phrase="{p} being either open or closed")
    for name, title in (("open_or_closed", "Not both open and closed"), ("not_neither", "Either open or closed"))
)
"""A program has rows of these where a variable needs a gate for a plant's being closed. No plan can break them."""
