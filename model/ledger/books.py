"""A timeline's ledger with a plan's figures in it: what is spent once, what is written off, and the cash flow."""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, total
from plantplan.model.formulation.cost import StatementLine
from plantplan.model.formulation.terms import Decision, Values
from plantplan.model.ledger.value import dated_entries, dated_fallings, perpetuity, planned_year, price_level
from plantplan.model.timeline import Schedule, Timeline


def decisions_of(timeline: Timeline, schedule: Schedule) -> Values:
    """The timeline's own decisions, by year and then plant."""
    tables = {
        Decision.BUILDS: schedule.builds,
        Decision.READY: timeline.when_ready(schedule.builds),
        Decision.CLOSES: schedule.closes,
        Decision.OPEN_BY_YEAR: timeline.is_open(schedule),
        Decision.ADDITION: schedule.additions,
    }
    return {decision: np.ravel(table).astype(np.float64) for decision, table in tables.items()}


class Spent(NamedTuple):
    """What is spent once, as planned years × plants, before tax and in the first year's prices."""

    opening: Floats
    adding: Floats
    closing: Floats

    @staticmethod
    def on(timeline: Timeline, schedule: Schedule) -> "Spent":
        decisions, spent = decisions_of(timeline, schedule), Spent(*np.zeros((3, *timeline.shape)))
        for cost, entry in dated_entries(timeline):
            if entry.line is StatementLine.ONE_OFF and cost.name in Spent._fields:
                getattr(spent, cost.name).flat[entry.only] += entry.term().amounts(decisions)
        return spent

    @property
    def total(self) -> Floats:
        return self.opening + self.adding + self.closing

    def as_paid(self, timeline: Timeline) -> "Spent":
        """The same in each year's own prices."""
        level = price_level(timeline, np.arange(timeline.shape[0]))[:, None]
        return Spent(*(amounts * level for amounts in self))

    def grants(self, timeline: Timeline) -> "Spent":
        """What others pay on top of it."""
        share = timeline.by_year(lambda network: network.plants.grant)
        return Spent(self.opening * share / (1 - share), self.adding * share / (1 - share), 0 * self.closing)


class Books:
    """The timeline's own entries in each year's own prices, as (start, end) × years × accounts.

    The years are those of the horizon, and where the company goes on, as many more as its write-offs take.
    """

    def __init__(self, timeline: Timeline, decisions: Values) -> None:
        accounts = len(timeline.networks[0].countries.name) + timeline.shape[1]
        entries = dated_fallings(timeline)
        years = max([timeline.horizon, *(int(when.year.max(initial=0)) + 1 for _, when in entries)])
        shape = (2, years, accounts)
        self.by_line = {line: np.zeros(shape) for line in (StatementLine.ONE_OFF, StatementLine.WRITE_OFF)}
        self.tax_saved, self.paid = np.zeros(shape), np.zeros(shape)
        """The second is in cash, before tax."""
        self.deducted = np.zeros(shape[1:])
        """Years × the accounts that book it."""
        for entry, (year, at_start, level, booked, rate) in entries:
            amounts, cell = entry.term().amounts(decisions) * level, ((not at_start) * years + year) * accounts
            posted = total(cell + entry.account, amounts, self.paid.size).reshape(shape)
            self.by_line[entry.line] = self.by_line.get(entry.line, 0.0) + posted
            self.paid += posted * entry.line.cash_cost(timeline.discount_rate)
            self.tax_saved += total(cell + entry.account, amounts * rate, self.paid.size).reshape(shape)
            for account, share in booked:
                self.deducted += total(year * accounts + account, amounts * share, years * accounts).reshape(shape[1:])


class AfterTheHorizon(NamedTuple):
    """What the terminal value is made of. The first two are of the horizon's last year, and then grow."""

    operating: float
    tied_up: float
    tax_saved: Floats
    """By write-offs, at the end of each later year."""

    def value(self, timeline: Timeline, rate: float) -> float:
        """At the horizon's end."""
        by_write_offs = self.tax_saved @ (1 + rate) ** -np.arange(1.0, len(self.tax_saved) + 1)
        return float((self.operating - rate * self.tied_up) * perpetuity(timeline, rate) + by_write_offs)


class CashFlow(NamedTuple):
    """By year of the horizon, in its own prices. The first two fall at its start, and the next two at its end."""

    one_off: Floats
    tax_saved_at_once: Floats
    operating: Floats
    tax_saved_by_depreciation: Floats
    tied_up: Floats
    """The working capital that is held through the year."""
    after: AfterTheHorizon

    @staticmethod
    def of(timeline: Timeline, books: Books, profit: Floats, tied_up: Floats) -> "CashFlow":
        """The last two are by planned year. The profit is after tax, and after the return on what is tied up."""
        horizon, paid, saved = timeline.horizon, books.paid.sum(axis=2), books.tax_saved.sum(axis=2)
        year, level = planned_year(timeline, np.arange(horizon)), price_level(timeline, np.arange(horizon))
        operating, tied_up = (profit + timeline.discount_rate * tied_up)[year] * level, tied_up[year] * level
        after = AfterTheHorizon(float(operating[-1]), float(tied_up[-1]), saved[1, horizon:])
        paid, saved = paid[:, :horizon], saved[:, :horizon]
        return CashFlow(paid[0], saved[0], operating - paid[1], saved[1], tied_up, after)

    def less(self, tax: Floats, lasting_tax: float, later_credits: Floats) -> "CashFlow":
        """With more tax at each year's end and in the year that goes on, and more saved by the later write-offs."""
        after = AfterTheHorizon(
            self.after.operating - lasting_tax, self.after.tied_up, self.after.tax_saved + later_credits
        )
        return self._replace(operating=self.operating - tax, after=after)

    @property
    def working_capital(self) -> Floats:
        """What is newly tied up at each year's start."""
        return np.diff(self.tied_up, prepend=0.0)

    @property
    def returned(self) -> Floats:
        """All of the working capital comes back at the horizon's end."""
        return np.append(np.zeros(len(self.tied_up) - 1), self.tied_up[-1])

    @property
    def at_start(self) -> Floats:
        return self.tax_saved_at_once - self.one_off - self.working_capital

    @property
    def at_end(self) -> Floats:
        return self.operating + self.tax_saved_by_depreciation + self.returned

    def present_value(self, rate: float) -> Floats:
        """By year."""
        factor = (1 + rate) ** -np.arange(len(self.one_off) + 1.0)
        return self.at_start * factor[:-1] + self.at_end * factor[1:]
