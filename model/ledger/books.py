"""A timeline's ledger with a plan's figures in it: what is spent once, what is written off, and the cash flow."""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, total
from plantplan.model.formulation.cost import StatementLine
from plantplan.model.formulation.terms import Decision, Values
from plantplan.model.ledger.value import dated_entries, falling, planned_year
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
    """What is spent once, as planned years × plants, before tax."""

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


class Books:
    """The timeline's own entries, as years of the horizon × accounts. Index 0 is a year's start, and 1 its end."""

    def __init__(self, timeline: Timeline, decisions: Values) -> None:
        accounts = len(timeline.networks[0].countries.name) + timeline.shape[1]
        shape = (2, timeline.horizon, accounts)
        self.by_line = {line: np.zeros(shape) for line in (StatementLine.ONE_OFF, StatementLine.WRITE_OFF)}
        self.tax_saved = np.zeros(shape)
        for _, entry in dated_entries(timeline):
            (year, at_start, rate), amounts = falling(timeline, entry), entry.term().amounts(decisions)
            cell = ((not at_start) * timeline.horizon + year) * accounts + entry.account
            posted = total(cell, amounts, self.tax_saved.size).reshape(shape)
            self.by_line[entry.line] = self.by_line.get(entry.line, 0.0) + posted
            self.tax_saved += total(cell, amounts * rate * entry.line.is_taxed, self.tax_saved.size).reshape(shape)

    @property
    def paid(self) -> Floats:
        """In cash, before tax."""
        return np.asarray(sum(amounts for line, amounts in self.by_line.items() if line.is_cash))


class CashFlow(NamedTuple):
    """By year of the horizon. The first two fall at its start, and the others at its end."""

    one_off: Floats
    tax_saved_at_once: Floats
    operating: Floats
    tax_saved_by_depreciation: Floats

    @staticmethod
    def of(timeline: Timeline, books: Books, operating: Floats) -> "CashFlow":
        """`operating` is the profit after tax of each planned year."""
        paid, saved = books.paid.sum(axis=2), books.tax_saved.sum(axis=2)
        return CashFlow(
            paid[0], saved[0], operating[planned_year(timeline, np.arange(timeline.horizon))] - paid[1], saved[1]
        )

    @property
    def at_start(self) -> Floats:
        return self.tax_saved_at_once - self.one_off

    @property
    def at_end(self) -> Floats:
        return self.operating + self.tax_saved_by_depreciation

    def present_value(self, rate: float) -> Floats:
        """By year."""
        factor = (1 + rate) ** -np.arange(len(self.one_off) + 1.0)
        return self.at_start * factor[:-1] + self.at_end * factor[1:]
