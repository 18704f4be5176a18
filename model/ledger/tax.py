"""Tax: the rate that each account pays, and so the share of each entry of the ledger that is borne after tax."""

import numpy as np

from plantplan.model.arrays import Floats
from plantplan.model.formulation.cost import Entry
from plantplan.model.network import Network


def tax_rates(network: Network) -> Floats:
    """By account: each country's sales, and then each plant."""
    return np.append(network.countries.tax_rate, 1 - network.plant_kept)


def tax_saved(network: Network, entry: Entry) -> Floats:
    """For each of an entry's amounts: the tax that one unit of it saves the group."""
    return tax_rates(network)[entry.account] * entry.line.is_taxed


def borne(network: Network, entry: Entry) -> Floats:
    """For each of an entry's amounts: what one unit of it costs in cash, after tax."""
    return entry.line.cash_cost(network.discount_rate) - tax_saved(network, entry)
