"""A levy on each part that comes from a country, in that country's currency. The plant that uses the part pays it."""

import numpy as np

from plantplan.model.formulation.columns import OWN_CURRENCY, Column
from plantplan.model.formulation.cost import Cost, Exposure, Heading, StatementLine, users_pay
from plantplan.model.formulation.declarations import Figure, ResultTable
from plantplan.model.formulation.terms import Decision

LEVY = Figure("Countries", Column("levy", "money", "On each part from here.", "0", OWN_CURRENCY, 0.0, since=3))


def origin(network):
    return network.customs.parts.origin[network.recipes.items.source]


def entries(network):
    if (levy := LEVY.money(network)) is not None:
        yield users_pay(network, StatementLine.DUTY, levy[origin(network)].moving_with("levy", origin(network)))


def table(evaluation):
    network = evaluation.network
    if (levy := LEVY.of(network)) is not None:
        parts = np.bincount(origin(network), evaluation.decisions[Decision.PARTS], len(levy))
        return {"origin": network.countries.name, "paid": levy * parts}


COST = Cost(name="levy", heading=Heading.TARIFFS, title="Levy", entries=entries)
EXPOSURE = Exposure(name="levy", change="The levy of {}, +1%", places=lambda network: network.countries.name)
TABLE = ResultTable(name="levies", title="Levies", headers={"origin": "From", "paid": "Paid ({c})"}, columns=table)
