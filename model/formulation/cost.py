"""How a feature writes money into the ledger: each amount once, before tax, in the account that bears it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints, Mask
from plantplan.model.formulation.terms import AnyDecision, Decision, Term
from plantplan.model.money import Money
from plantplan.model.network import Network
from plantplan.model.tables.customs import BOUGHT


class StatementLine(Enum):
    """Where an amount stands in the profit and loss statement. Unless said, it is cash, and counts for tax."""

    REVENUE = "revenue"
    PRODUCTION = "production"
    FREIGHT = "freight"
    DUTY = "duty"
    STOCK = "stock"
    CARBON = "carbon"
    SHORTAGE = "shortage"
    FIXED = "fixed"
    WORKING_CAPITAL = "working_capital"
    """Tied up from the start of a year to its end. It costs the return on it meanwhile, and no tax."""
    INVOICE = "invoice"
    """Between two of the group's own accounts. Its two entries cancel, so it only moves tax."""
    ONE_OFF = "one_off"
    """Spent once. It is cash, and counts for tax only as it is written off."""
    WRITE_OFF = "write_offs"
    """Counts for tax, and is no cash."""
    SPREAD = "spread"
    """Without years: a period's share of what is spent once. It is both of the last two."""

    def cash_cost(self, discount_rate: float) -> float:
        """What one unit on this line costs in cash, at its date."""
        return {StatementLine.WRITE_OFF: 0.0, StatementLine.WORKING_CAPITAL: discount_rate}.get(self, 1.0)

    @property
    def is_taxed(self) -> bool:
        return self not in (StatementLine.ONE_OFF, StatementLine.WORKING_CAPITAL)


class Heading(Enum):
    """The steps of the bridge from revenue to profit. Each has a row of the Summary sheet, which never moves."""

    REVENUE = "Revenue"
    PRODUCTION = "Production"
    OVERHEAD = "Overhead"
    TRANSPORT = "Transport"
    TARIFFS = "Tariffs"
    TAX = "Tax"
    FIXED = "Fixed costs"


class Dates(NamedTuple):
    """When the amounts of an entry of a timeline fall, in years from the first. That may be after the horizon."""

    year: Ints
    at_start: bool
    priced_in: Ints
    """The year whose prices they have: a write-off keeps those at which its cost was paid."""


class Entry(NamedTuple):
    """Each `account` pays this `money` for one unit of a decision. A negative amount is an earning.

    There is an account for each country's sales, and after those one for each plant. `only` picks the decision's
    entries; None is all. A period's amounts fall at its end, and those of a timeline at their `dates`.
    """

    line: StatementLine
    decision: AnyDecision
    account: Ints
    money: Money
    only: Ints | None = None
    dates: Dates | None = None
    is_own_cost: Mask | bool = True
    """Where a plant pays: whether it is among the costs on which a principal pays it a markup."""

    def term(self, weight: Floats | None = None) -> Term:
        return Term(self.decision, self.account, self.money.amount if weight is None else weight, self.only)


@dataclass(frozen=True, eq=False, kw_only=True)
class Cost:
    """Some entries of the ledger, and their step in the bridge. They are of a Network, or if it `spans_years` of a
    Timeline.
    """

    name: str
    heading: Heading
    entries: Callable[[Any], Iterable[Entry]]
    title: str = ""
    """With one, it is a step of its own in the bridge, wherever it has entries."""
    spans_years: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Exposure:
    """A change in the data that Money can move with. `change` says it in words, with {} for one of the `places`."""

    name: str
    change: str
    places: Callable[[Network], Iterable[str]]


def markets_pay(network: Network, line: StatementLine, money: Money, decision: Decision = Decision.QUANTITY) -> Entry:
    """So much on each unit, by lane, out of the margin that is taxed where the goods are sold."""
    return Entry(line, decision, network.lane_country, money)


def plants_pay(
    network: Network,
    line: StatementLine,
    money: Money,
    decision: AnyDecision,
    plant: Ints | None = None,
    only: Ints | None = None,
) -> Entry:
    """`plant` says which pays for each entry, unless the decision is one by plant."""
    plant = np.arange(len(network.plants.name)) if plant is None else plant
    return Entry(line, decision, len(network.countries.name) + plant, money, only)


def users_pay(network: Network, line: StatementLine, by_item: Money) -> Entry:
    """So much on each part, by item of the recipes, in the plant that uses it."""
    return plants_pay(
        network, line, by_item, Decision.PARTS, network.lines.plant[network.recipes.line[network.recipes.outer]]
    )


def makers_earn(network: Network, line: StatementLine, by_item: Money) -> Entry:
    """So much on each own component, by item of the recipes, in the plant that makes it."""
    assert network.customs is not None
    maker = network.customs.parts.maker[network.recipes.items.source]
    own = np.flatnonzero(maker != BOUGHT)
    return plants_pay(network, line, -by_item[own], Decision.PARTS, network.lines.plant[maker[own]], own)
