"""Duty on goods: a rate on the invoice, and under `cif` on the freight too; and an amount on each unit."""

from collections.abc import Iterator

from plantplan.model.formulation.cost import (
    Cost,
    Entry,
    Exposure,
    Heading,
    StatementLine,
    markets_pay,
)
from plantplan.model.formulation.invoicing import customs_value, duty_per_unit, tariff_points
from plantplan.model.formulation.terms import Decision
from plantplan.model.network import Network


def _entries(network: Network) -> Iterator[Entry]:
    lanes = network.lanes
    on_units, on_overhead = (
        value.at_rate(lanes.tariff, lambda: tariff_points(network)) for value in customs_value(network)
    )
    if lanes.duty_per_unit.any():
        on_units += duty_per_unit(network)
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
