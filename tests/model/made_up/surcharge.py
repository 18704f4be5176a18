"""A surcharge on goods with any part from a country. It does not add up part by part, as pruning assumes costs do."""

from plantplan.model.formulation.columns import REPORTING, Column
from plantplan.model.formulation.cost import Cost, Heading, StatementLine, markets_pay
from plantplan.model.formulation.declarations import Figure
from plantplan.model.formulation.terms import Decision, per_unit_sold
from plantplan.model.money import Money

SURCHARGE = Figure("Countries", Column("surcharge", "money", "On a unit.", "0", REPORTING, 0.0, since=3))


def entries(network):
    if (surcharge := SURCHARGE.of(network)) is not None:
        origin = network.customs.parts.origin[network.recipes.items.source]
        tainted = per_unit_sold(network, Decision.PARTS, 1.0 * (surcharge[origin] > 0)) > 0
        yield markets_pay(network, StatementLine.DUTY, Money(surcharge.max() * tainted))


COST = Cost(name="surcharge", heading=Heading.TARIFFS, title="Surcharge", entries=entries)
