"""Tax at the rates: which accounts book each entry of the ledger, and so the share of it that is borne after tax.

Losses that are carried forward, and the minimum tax, are in `taxpayers.py`.
"""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints
from plantplan.model.formulation.cost import Entry, StatementLine
from plantplan.model.network import Network
from plantplan.model.tables.tax import NO_PRINCIPAL


class Booked(NamedTuple):
    """For each of an entry's amounts: an account, and the share of the amount that it deducts from its income."""

    account: Ints
    share: Floats | float


def booked(network: Network, entry: Entry) -> list[Booked]:
    """With a principal, sales keep their margin on revenue, a plant earns its markup on its own costs, and the
    principal has all the rest, in its country's account.
    """
    if not entry.line.is_taxed:
        return []
    if (rules := network.tax) is None or rules.principal == NO_PRINCIPAL:
        return [Booked(entry.account, 1.0)]
    if entry.line is StatementLine.REVENUE:
        own = rules.sales_margin[entry.account]
    else:
        markup = np.append(np.zeros(len(rules.sales_margin)), network.plants.transfer_markup)[entry.account]
        own = -markup * (entry.is_own_cost & (entry.line is not StatementLine.INVOICE))
    return [Booked(entry.account, own), Booked(np.full(len(own), rules.principal), 1 - own)]


def tax_rates(network: Network) -> Floats:
    """By account: each country's sales, and then each plant."""
    return np.append(network.countries.tax_rate, 1 - network.plant_kept)


def borne(network: Network, entry: Entry) -> Floats:
    """For each of an entry's amounts: what one unit of it costs in cash, after tax."""
    rates = tax_rates(network)
    saved = sum((rates[account] * share for account, share in booked(network, entry)), np.zeros(len(entry.account)))
    return entry.line.cash_cost(network.discount_rate) - saved


def country_of(network: Network) -> Ints:
    """By account."""
    return np.append(np.arange(len(network.countries.name)), network.plants.country)


def loss_years(network: Network) -> Floats:
    """By account: NaN where a loss is credited at once."""
    country = country_of(network)
    return np.full(len(country), np.nan) if network.tax is None else network.tax.loss_years[country]


def top_up_rates(network: Network) -> Floats:
    """By account: how far its rate is below the minimum."""
    return ((0.0 if network.tax is None else network.tax.minimum_tax) - tax_rates(network)).clip(min=0)


def marginal_range(network: Network) -> tuple[Floats, Floats]:
    """By account: the least and the most that one more unit of income can cost in tax, whatever the plan."""
    rates, keeps_losses = tax_rates(network), ~np.isnan(loss_years(network))
    highest = 0.0 if network.tax is None else network.tax.highest_rate
    return rates * ~keeps_losses, np.where(keeps_losses, highest, rates + top_up_rates(network))
