"""Upkeep: an open plant pays for keeping up its own capacity, and each addition in full from the year it is ready.

With years, what was added costs upkeep only until the plant closes. So it is split into what is in service and what
is retired, and nothing can be retired while the plant is open.
"""

from collections.abc import Iterator

import numpy as np

from plantplan.model.arrays import Mask
from plantplan.model.features.capacity import needs_a_capacity
from plantplan.model.formulation.columns import REPORTING, of_format_4
from plantplan.model.formulation.cost import Cost, Entry, Heading, StatementLine, plants_pay
from plantplan.model.formulation.declarations import Figure
from plantplan.model.formulation.places import PLANTS
from plantplan.model.formulation.rows import NO_ROWS, Rows
from plantplan.model.formulation.rule import Rule
from plantplan.model.formulation.terms import Decision, Variable, each, sum_of
from plantplan.model.money import Money
from plantplan.model.network import Network

UPKEEP = Figure(
    "Plants",
    of_format_4(
        "upkeep",
        "money",
        "The cost, in each period that it is open, of keeping up one unit of capacity, own or added.",
        "0",
        REPORTING,
        0.0,
        aliases=("maintenance", "maintenance capex", "sustaining capex"),
    ),
)
UPKEEP_NEEDS_A_CAPACITY = needs_a_capacity(UPKEEP)


def _has_additions_to_keep_up(network: Network) -> Mask:
    upkeep = UPKEEP.of(network)
    return network.plants.grows & (False if upkeep is None else upkeep > 0)


IN_SERVICE = Variable(
    name="in_service",
    places=PLANTS,
    exists=_has_additions_to_keep_up,
    implied=lambda network, decisions: decisions[Decision.INSTALLED] * decisions[Decision.OPEN],
)
RETIRED = Variable(
    name="retired",
    places=PLANTS,
    exists=_has_additions_to_keep_up,
    needs=Decision.CLOSED,
    implied=lambda network, decisions: decisions[Decision.INSTALLED] * decisions[Decision.CLOSED],
)


def _rows(network: Network) -> Rows:
    if not (exists := _has_additions_to_keep_up(network)).any():
        return NO_ROWS
    installed, in_service, retired = (
        each(one, len(exists), exists.astype(np.float64)) for one in (Decision.INSTALLED, IN_SERVICE, RETIRED)
    )
    return Rows(sum_of(installed), sum_of(in_service, retired), exists)


def _entries(network: Network) -> Iterator[Entry]:
    if (upkeep := UPKEEP.of(network)) is not None:
        own, added = (
            np.nan_to_num(network.plants.capacity, posinf=0.0),
            IN_SERVICE if network.is_a_year else Decision.ADDED,
        )
        yield plants_pay(network, StatementLine.FIXED, Money(upkeep * own), Decision.OPEN)
        yield plants_pay(network, StatementLine.FIXED, Money(upkeep), added)


KEPT_UP = Rule(
    name="kept_up",
    title="Added capacity is kept up",
    places=PLANTS,
    rows=_rows,
    phrase="keeping up what is added at {p}",
    shared_only=True,
)
COST = Cost(name="upkeep", heading=Heading.FIXED, title="Upkeep", entries=_entries)
