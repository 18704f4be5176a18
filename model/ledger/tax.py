"""Tax: the rate that each account pays, and so the share of each entry of the ledger that is borne after tax."""

import numpy as np

from plantplan.model.arrays import Floats
from plantplan.model.formulation.cost import Entry
from plantplan.model.network import Network


def tax_rates(network: Network) -> Floats:
    """By account: each country's sales, and then each plant."""
    return np.append(network.countries.tax_rate, 1 - network.plant_kept)


def borne(entry: Entry, rates: Floats) -> Floats:
    """By account, from their tax rates: what one unit of this entry's money costs in cash after tax."""
    return entry.line.is_cash - entry.line.is_taxed * rates
