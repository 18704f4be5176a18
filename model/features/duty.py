"""Duty on goods: a rate on the invoice, and under `cif` on the freight too; and an amount on each unit."""

from collections.abc import Iterator

from plantplan.model.exemptions import exempt, inside_quota
from plantplan.model.formulation.cost import (
    Cost,
    Entry,
    Exposure,
    Heading,
    StatementLine,
    markets_pay,
)
from plantplan.model.formulation.costing import dutiable_freight, invoice
from plantplan.model.formulation.terms import Decision
from plantplan.model.money import Driver, Money
from plantplan.model.network import Network
from plantplan.model.tables.customs import UNNAMED, paid_per_unit


def customs_value(network: Network) -> tuple[Money, Money]:
    """What a rate falls on, by lane: for each unit sold, and for each unit of overhead that it carries."""
    on_units, on_overhead = invoice(network)
    return (on_units + dutiable_freight(network) if network.countries.cif.any() else on_units), on_overhead


def _points(network: Network) -> Iterator[Driver]:
    """The lanes that each kind of rise reaches. A general one skips those that are duty-free inside a bloc."""
    lanes, customs, market = network.lanes, network.customs, network.lane_country
    abroad = market != network.plants.country[network.lane_plant]
    if customs is not None:
        abroad &= ~inside_quota(network)[UNNAMED]
        reached = customs.charges[:, lanes.customs_row] & ~exempt(network)
        yield from (Driver(MEASURES.name, measure, where) for measure, where in enumerate(reached))
    yield Driver(TARIFFS.name, market, lanes.dutiable)
    yield Driver(NEW_TARIFFS.name, market, abroad & ~lanes.dutiable)


def _per_unit(network: Network) -> Money:
    customs, row = network.customs, network.lanes.customs_row
    assert customs is not None
    paid, embedded = ~exempt(network), network.recipes.embedded[network.lane_recipe]
    typed = paid_per_unit(customs.per_unit[:, row], customs.per_unit_currency[:, row], paid)
    return typed if customs.border is None else typed + customs.border.charge(row, embedded, paid)


def _entries(network: Network) -> Iterator[Entry]:
    lanes = network.lanes
    on_units, on_overhead = (value.at_rate(lanes.tariff, lambda: _points(network)) for value in customs_value(network))
    if lanes.duty_per_unit.any():
        on_units += Money.explained(lanes.duty_per_unit, lambda: _per_unit(network))
    yield markets_pay(network, StatementLine.DUTY, on_units)
    yield markets_pay(network, StatementLine.DUTY, on_overhead, Decision.LOADED)


def _countries(network: Network) -> tuple[str, ...]:
    return network.countries.name


def _measures(network: Network) -> list[str]:
    """The unnamed measure, if it is the only one, is the tariff itself."""
    return [] if network.customs is None or len(network.customs.measures) == 1 else network.customs.shown_measures


DUTY = Cost(name="duty", heading=Heading.TARIFFS, entries=_entries)
TARIFFS = Exposure(name="tariff", change="Tariffs into {}, +1 point", places=_countries)
NEW_TARIFFS = Exposure(name="new_tariff", change="New tariff on duty-free trade into {}, +1 point", places=_countries)
MEASURES = Exposure(name="measure", change="{} duty, +1 point where it applies", places=_measures)
DUTY_ON_PARTS = Exposure(name="parts_duty", change="Duty on parts into {}, +1 point", places=_countries)
