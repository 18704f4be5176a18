"""Each taxpayer's tax, year by year: with its losses carried forward, and topped up to the minimum.

Taxpayers are numbered as the accounts are. One that is part of its country's has nothing under its own number.
"""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints, Mask, total
from plantplan.model.ledger.tax import country_of, loss_years, tax_rates, top_up_rates
from plantplan.model.ledger.value import discount, perpetuity, planned_year
from plantplan.model.network import Network
from plantplan.model.timeline import Case, Timeline, periods_of

SAME_RATE = 1e-12
"""A plant's rate is its country's if it differs by no more than 1 − (1 − t) does from t."""


class Assessment(NamedTuple):
    """Years of the horizon × taxpayers, in each year's own prices. `tax` is without the `top_up`."""

    income: Floats
    losses_used: Floats
    tax: Floats
    top_up: Floats
    topped_up: Floats
    """The income that the minimum tax falls on."""


class Taxpayers(NamedTuple):
    """Tables are years of the horizon × taxpayers. One period that repeats is one year."""

    of_account: Ints
    rate: Floats
    top_up_rate: Floats
    loss_years: Floats
    loss_cap: Floats
    brought_forward: Floats
    discount: Floats
    """By year, at its end."""

    @staticmethod
    def of(case: Case) -> "Taxpayers":
        if "taxpayers" not in case.memo:
            networks, country = periods_of(case), country_of(periods_of(case)[0])
            year, factor = np.zeros(1, dtype=np.intp), np.ones(1)
            if isinstance(case, Timeline):
                year, factor = planned_year(case, np.arange(case.horizon)), discount(case)[1:]
            rate, top_up = (np.array(list(map(rates, networks)))[year] for rates in (tax_rates, top_up_rates))
            stands_alone = (np.abs(rate - rate[:, country]) > SAME_RATE).any(axis=0)
            accounts, rules = np.arange(len(country)), networks[0].tax
            cap = np.array(
                [np.ones(len(country)) if one.tax is None else one.tax.loss_cap[country] for one in networks]
            )
            in_hand = np.zeros(len(country)) if rules is None else rules.losses_brought_forward[country]
            case.memo["taxpayers"] = Taxpayers(
                np.where(stands_alone, accounts, country),
                rate,
                top_up,
                loss_years(networks[0]),
                cap[year],
                in_hand * (country == accounts),
                factor,
            )
        found: Taxpayers = case.memo["taxpayers"]
        return found

    @property
    def exists(self) -> Mask:
        return np.asarray(self.of_account == np.arange(len(self.of_account)))

    @property
    def keeps_losses(self) -> Mask:
        return ~np.isnan(self.loss_years)

    def summed(self, by_account: Floats) -> Floats:
        """Each row of a table, by taxpayer."""
        return np.array([total(self.of_account, row, len(row)) for row in by_account]).reshape(by_account.shape)

    def assess(self, income: Floats, carve_out: Floats) -> Assessment:
        used = np.zeros(income.shape)
        has_losses = (income[:-1] < 0).any(axis=0) | (self.brought_forward > 0)
        for one in np.flatnonzero(self.keeps_losses & has_losses).tolist():
            used[:, one] = self._best_use_of_losses(one, income[:, one])
        taxed = np.where(self.keeps_losses, income.clip(min=0) - used, income)
        topped_up = (income - carve_out).clip(min=0) * (self.top_up_rate > 0)
        return Assessment(income, used, self.rate * taxed, self.top_up_rate * topped_up, topped_up)

    def _best_use_of_losses(self, taxpayer: int, income: Floats) -> Floats:
        """The year in which a loss is worth most takes all that it can, and then the next.

        That is best, since what a loss saves depends only on when it is used. Any run of years can use no more than
        the losses that reach into it, and those limits are all that there are.
        """
        years, worth = np.arange(len(income)), self.rate[:, taxpayer] * self.discount
        made = np.concatenate([[0.0, self.brought_forward[taxpayer]], (-income).clip(min=0)]).cumsum()
        oldest = (years + 1 - min(self.loss_years[taxpayer], len(income) + 1)).clip(min=0).astype(np.intp)
        room, used = made[years + 1] - made[oldest, None], np.zeros(len(income))  # by a run's first and last year
        for year in np.argsort(-worth, kind="stable").tolist():
            if worth[year] > 0 and income[year] > 0:
                used[year] = max(min(self.loss_cap[year, taxpayer] * income[year], room[: year + 1, year:].min()), 0.0)
                room[: year + 1, year:] -= used[year]
        return used

    def beyond_the_rates(self, found: Assessment, operating: Floats) -> Floats:
        """What each pays beyond its rate on its `operating` income, less the write-offs credited at their dates."""
        return np.where(self.keeps_losses, found.tax - self.rate * operating, 0.0) + found.top_up

    def lasting(self, timeline: Timeline, operating: Floats, carve_out: Floats, later: Floats) -> tuple[Floats, Floats]:
        """After the horizon, by taxpayer: that same difference in the year that goes on; and for each `later` year's
        write-offs, the credit of those who carry their losses forward, which is at most their tax.
        """
        rate = self.rate[-1] * self.keeps_losses
        more = rate * (-operating).clip(min=0) + self.top_up_rate[-1] * (operating - carve_out).clip(min=0)
        credit = (1 + timeline.discount_rate) ** -np.arange(1.0, len(later) + 1) @ later * rate
        tax = rate * operating.clip(min=0) * perpetuity(timeline, timeline.discount_rate)
        return more, later * rate * np.divide(tax, credit, out=np.ones(len(tax)), where=credit > tax)


def carve_outs(network: Network, is_open: Mask) -> Floats:
    """By account."""
    by_plant = np.zeros(len(is_open)) if network.tax is None else network.tax.carve_out * is_open
    return np.append(np.zeros(len(network.countries.name)), by_plant)


def is_proportional(case: Case) -> bool:
    """Whether every tax is a rate times an income, so that the ledger's rates are the whole of it."""
    return all(network.tax is None or network.tax.is_proportional for network in periods_of(case))


def account_names(network: Network) -> tuple[str, ...]:
    """A plant that has the name of a country is told from it."""
    countries = network.countries.name
    return (*countries, *(f"{name} (plant)" if name in countries else name for name in network.plants.name))
