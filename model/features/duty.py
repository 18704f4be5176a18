"""Duty on goods: a rate on the invoice, and under `cif` on the freight too; and an amount on each unit."""

from collections.abc import Iterator

from plantplan.model.formulation.cost import Cost, Heading, markets_pay, share_of_invoice
from plantplan.model.formulation.terms import Term
from plantplan.model.network import Network


def _terms(network: Network) -> Iterator[Term]:
    lanes = network.lanes
    yield from share_of_invoice(network, lanes.tariff)
    if network.countries.cif.any() or lanes.duty_per_unit.any():
        yield markets_pay(network, lanes.tariff * network.dutiable_freight + lanes.duty_per_unit)


DUTY = Cost(name="duty", heading=Heading.TARIFFS, terms=_terms)
