"""The duty on goods, and the invoice that it falls on: at cost plus a markup, or at what leaves sales their margin."""

from collections.abc import Iterator

import numpy as np

from plantplan.model.exemptions import exempt, inside_quota
from plantplan.model.formulation.costing import dutiable_freight, invoice, lane_freight
from plantplan.model.money import Driver, Money
from plantplan.model.network import Network
from plantplan.model.tables.customs import UNNAMED, paid_per_unit


def tariff_points(network: Network) -> Iterator[Driver]:
    """The lanes that each kind of rise reaches. A general one skips those that are duty-free inside a bloc."""
    lanes, customs, market = network.lanes, network.customs, network.lane_country
    abroad = market != network.plants.country[network.lane_plant]
    if customs is not None:
        abroad &= ~inside_quota(network)[UNNAMED]
        reached = customs.charges[:, lanes.customs_row] & ~exempt(network)
        yield from (Driver("measure", measure, where) for measure, where in enumerate(reached))
    yield Driver("tariff", market, lanes.dutiable)
    yield Driver("new_tariff", market, abroad & ~lanes.dutiable)


def duty_per_unit(network: Network) -> Money:
    """By lane, the border's charge on carbon included."""

    def by_measure() -> Money:
        customs, row = network.customs, network.lanes.customs_row
        assert customs is not None
        paid, embedded = ~exempt(network), network.recipes.embedded[network.lane_recipe]
        typed = paid_per_unit(customs.per_unit[:, row], customs.per_unit_currency[:, row], paid)
        return typed if customs.border is None else typed + customs.border.charge(row, embedded, paid)

    return Money.explained(network.lanes.duty_per_unit, by_measure)


def uplift(network: Network) -> Money | None:
    """By lane: how far the invoice is above cost plus the markup. None where no country's sales have a margin."""
    if network.tax is None or not network.tax.resells.any():
        return None
    lanes, country, (on_units, on_overhead) = network.lanes, network.lane_country, invoice(network)
    at_cost = on_units + on_overhead * network.standard_overhead[lanes.line]
    duty = (at_cost + dutiable_freight(network)).at_rate(lanes.tariff, lambda: tariff_points(network))
    landed = at_cost * (1 + lanes.stock_rate) + lane_freight(network) + Money(network.handling)
    resold = (1 - np.nan_to_num(network.tax.sales_margin[country])) * lanes.reference_price
    room = Money.typed(resold, lanes.price_currency) - landed - duty - duty_per_unit(network)
    after_duty = 1 / (1 + lanes.tariff)  # duty falls on the uplift too, and takes the rest of that room

    def points() -> Iterator[Driver]:
        return (one._replace(per_unit=one.per_unit * -(after_duty**2)) for one in tariff_points(network))

    return room.at_rate(after_duty, points).at_least_nothing() * network.tax.resells[country]


def customs_value(network: Network) -> tuple[Money, Money]:
    """What a rate falls on, by lane: for each unit sold, and for each unit of overhead that it carries."""
    (on_units, on_overhead), beyond_cost = invoice(network), uplift(network)
    on_units = on_units if beyond_cost is None else on_units + beyond_cost
    return (on_units + dutiable_freight(network) if network.countries.cif.any() else on_units), on_overhead
