"""What a cost says of itself. The program, the evaluation, the bridge and the taxes know no more of it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum

import numpy as np

from plantplan.model.arrays import Floats, Ints
from plantplan.model.formulation.terms import Decision, Switch, Term
from plantplan.model.network import Network


class Heading(Enum):
    """The steps from revenue to profit. Each has a row of the Summary sheet, which never moves."""

    PRODUCTION = "Production"
    OVERHEAD = "Overhead"
    TRANSPORT = "Transport"
    TARIFFS = "Tariffs"
    TAX = "Tax"
    FIXED = "Fixed costs"


@dataclass(frozen=True, eq=False, kw_only=True)
class Cost:
    """The place of each of its terms is the account that pays. A negative amount is an earning."""

    name: str
    heading: Heading
    terms: Callable[[Network], Iterable[Term]]
    title: str = ""
    """With one, it is a step of its own in the bridge, wherever it has terms."""


def markets_pay(network: Network, by_lane: Floats, decision: Decision = Decision.QUANTITY) -> Term:
    """So much on each unit, out of the margin that is taxed where the goods are sold."""
    return Term(decision, network.lane_country, by_lane)


def plants_pay(
    network: Network,
    decision: Decision | Switch,
    amount: Floats | float,
    plant: Ints | None = None,
    only: Ints | None = None,
) -> Term:
    """`plant` says which pays for each entry, unless the decision is one by plant."""
    plant = np.arange(len(network.plants.name)) if plant is None else plant
    return Term(decision, len(network.countries.name) + plant, amount, only)


def share_of_invoice(network: Network, share: Floats) -> tuple[Term, Term]:
    """Markets pay this share, by lane, of the invoice x = (v + s)(1 + m)."""
    marked_up = share * (1 + network.lane_markup)
    return markets_pay(network, marked_up * network.lane_unit_cost), markets_pay(network, marked_up, Decision.LOADED)
