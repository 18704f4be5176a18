"""Production: a plant pays for its own work and for its parts, and invoices a market for the unit cost v."""

from collections.abc import Iterator

from plantplan.model.formulation.cost import (
    Cost,
    Entry,
    Exposure,
    Heading,
    StatementLine,
    makers_earn,
    markets_pay,
    plants_pay,
    users_pay,
)
from plantplan.model.formulation.costing import costing, lane_unit_cost, own_cost
from plantplan.model.formulation.terms import Decision
from plantplan.model.network import Network
from plantplan.model.tables.customs import BOUGHT


def _entries(network: Network) -> Iterator[Entry]:
    yield plants_pay(network, StatementLine.PRODUCTION, own_cost(network), Decision.MADE, network.lines.plant)
    if network.customs is not None and len(network.recipes.outer):
        parts, is_own = costing(network), network.customs.parts.maker[network.recipes.items.source] != BOUGHT
        yield users_pay(network, StatementLine.PRODUCTION, parts.price * ~is_own)
        yield users_pay(network, StatementLine.FREIGHT, parts.freight)._replace(is_own_cost=~is_own)
        yield users_pay(network, StatementLine.DUTY, parts.duty)._replace(is_own_cost=~is_own)
        if is_own.any():
            yield users_pay(network, StatementLine.STOCK, parts.stock)._replace(is_own_cost=False)
            yield users_pay(network, StatementLine.INVOICE, parts.price * is_own)
            yield makers_earn(network, StatementLine.INVOICE, parts.price)
    unit_cost = lane_unit_cost(network)
    yield markets_pay(network, StatementLine.INVOICE, unit_cost)
    yield plants_pay(network, StatementLine.INVOICE, -unit_cost, Decision.QUANTITY, network.lane_plant)


def _plants(network: Network) -> tuple[str, ...]:
    return network.plants.name


PRODUCTION = Cost(name="production", heading=Heading.PRODUCTION, entries=_entries)
OWN_COSTS = Exposure(name="unit_cost", change="Costs at {}, +1%", places=_plants)
PARTS_BY_PLANT = Exposure(name="part_cost", change="Parts bought by {}, +1%", places=_plants)
PART_PRICES = Exposure(
    name="part_price",
    change="The price of {}, +1%",
    places=lambda network: () if network.customs is None else network.customs.parts.names,
)
