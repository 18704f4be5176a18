"""The columns and rows of the taxpayers whose tax is no mere rate on their income.

In each period such a taxpayer has a column for its operating income. Tax never falls as income rises, so one row that
holds it above what is booked is enough, and that row's dual is the marginal rate. For each year of the horizon:

    gain − loss ≥ operating income − write-offs,    losses used ≤ loss_cap · gain,    tax = rate · (gain − losses used)

Only a loss that will be used need be claimed, and the oldest is used first, so two running totals say which can be.
Where it could pay to invent a gain and a loss in one year, a gate allows only one of the two.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from plantplan.model.arrays import Floats, Ints, Mask
from plantplan.model.features import taxpayers as rules
from plantplan.model.features.plant_life import room_to_grow
from plantplan.model.formulation.rows import Entries
from plantplan.model.formulation.rule import Rule
from plantplan.model.formulation.terms import Decision
from plantplan.model.ledger.tax import marginal_range
from plantplan.model.ledger.taxpayers import Taxpayers, account_names, carve_outs, is_proportional
from plantplan.model.ledger.value import perpetuity, planned_year, price_level
from plantplan.model.program.columns import Gates, Investments, Key
from plantplan.model.program.draft import Draft, Expressions, GainGates, IncomeRow, Row
from plantplan.model.program.incomes import Ceilings, Income, OnChoices, incomes, write_offs
from plantplan.model.program.links import Reach
from plantplan.model.program.program import Future, Program
from plantplan.model.timeline import Case, Timeline

ROOMY = 1.01
"""A ceiling is raised by this factor, so that it never binds, and takes no price from a row."""


class Books(NamedTuple):
    """One future's case, the numbers of its periods, and with years its actions in terms of the columns."""

    case: Case
    periods: list[int]
    actions: Expressions


def taxed_program(draft: Draft, futures: Sequence[Future], books: Sequence[Books]) -> Program:
    """The draft's program, with the tax of every taxpayer in full."""
    payers = [payer for future, one in enumerate(books) for payer in _payers(draft, future, one)]
    if not payers:
        return Program(draft, futures)
    for payer in payers:
        payer.widen_the_costs()
    plain = Program(draft, futures)
    with np.errstate(all="ignore"):
        reach = Reach(plain, plain.curves.most)
        invested = reach.of_investments()
        for payer in payers:
            payer.add_to_the_draft(
                plain, Ceilings(reach.lane, reach.pool, invested, *_growth(payer.books, len(invested)))
            )
    return Program(draft, futures)


def _growth(books: Books, investments: int) -> tuple[Ints, Floats]:
    """The plant that each investment adds to, and each plant's room. Without years, no room is known."""
    plant, count = np.full(investments, -1), len(books.case.plants.name)
    if not isinstance(books.case, Timeline):
        return plant, np.full(count, np.inf)
    additions = books.actions[Decision.ADDITION].investments[0].column
    plant[additions] = np.arange(len(additions)) % count
    return plant, room_to_grow(books.case)


def _payers(draft: Draft, future: int, books: Books) -> list["_Payer"]:
    if is_proportional(books.case):
        return []
    taxpayers = Taxpayers.of(books.case)
    differs = (taxpayers.keeps_losses & taxpayers.rate.any(axis=0)) | taxpayers.top_up_rate.any(axis=0)
    which = np.flatnonzero(taxpayers.exists & differs)
    by_taxpayer = zip(*(incomes(draft, number, taxpayers, which) for number in books.periods), strict=True)
    return [_Payer(draft, future, books, int(one), own) for one, own in zip(which, by_taxpayer, strict=True)]


class _Payer:
    """One taxpayer in one future. Arrays by year are for those of the horizon."""

    def __init__(self, draft: Draft, future: int, books: Books, number: int, own: Sequence[Income]) -> None:
        self.draft, self.future, self.books, self.number, self.incomes = draft, future, books, number, own
        self.taxpayers = taxpayers = Taxpayers.of(case := books.case)
        self.rate, self.top_up_rate = taxpayers.rate[:, number], taxpayers.top_up_rate[:, number]
        self.keeps_losses, self.years = bool(taxpayers.keeps_losses[number]), np.arange(len(self.rate))
        self.planned, self.level, self.worth, self.lasting = self.years, np.ones(1), np.ones(1), 0.0
        """`worth` is what a unit of tax at each year's end counts in the profit, and `lasting` is a perpetuity."""
        self.written_off = OnChoices.of([], 2)
        if isinstance(case, Timeline):
            self.planned, self.level = planned_year(case, self.years), price_level(case, self.years)
            self.worth, self.lasting = case.annuity * taxpayers.discount, perpetuity(case, case.discount_rate)
            self.written_off = write_offs(case, books.actions, number)

    def widen_the_costs(self) -> None:
        """Say how much less each lane could cost, and each pool keep more, at other marginal rates."""
        for income, rate in zip(self.incomes, self.rate, strict=False):
            period = self.draft.periods[income.period]
            least, most = (period.weight * (end[self.number] - rate) for end in marginal_range(period.network))
            period.cost_may_fall += np.maximum(least * income.per_unit, most * income.per_unit)
            period.kept_may_rise -= least * income.of_revenue

    def add_to_the_draft(self, plain: Program, ceilings: Ceilings) -> None:
        least, most = np.array([income.extremes(plain, ceilings) for income in self.incomes]).T
        fewest, greatest = self.written_off.extremes(plain, ceilings)
        self.size = max(max(income.size(plain) for income in self.incomes), plain.money)
        self.lowest, self.highest = (
            self.level * ends[self.planned] - deducted[:-1] for ends, deducted in ((least, greatest), (most, fewest))
        )
        self.in_hand = float(self.taxpayers.brought_forward[self.number])
        writes_off = fewest.any() or greatest.any()
        self.keeps_losses &= bool(self.rate.any() and (writes_off or self.in_hand or (least < 0).any()))
        if not (self.keeps_losses or (self.top_up_rate * self.highest > 0).any()):
            return
        self.earned, self.lost = self._columns("earned", most), self._columns("lost", -least)
        for at, income in enumerate(self.incomes):
            self._add_income(plain, at, income)
        if self.keeps_losses:
            self._add_losses()
        if self.keeps_losses and self.lasting:
            self._add_lasting_tax(most[-1], fewest[-1])
        self._add_top_up(most[-1])

    def _keys(self, count: int) -> list[Key]:
        name = account_names(self.draft.periods[self.books.periods[0]].network)[self.number]
        return [(name, year + 1) for year in range(count)]

    def _columns(self, name: str, most: Floats, cost: Floats | float = 0.0) -> Ints:
        count = len(most)
        amounts = Investments(
            np.zeros(count), ROOMY * most.clip(min=0), np.repeat(self.draft.always(), count), np.zeros(count)
        )
        columns = self.draft.add_investments(name, self._keys(count), amounts, self.future)
        self.draft.investing_costs.append(Entries(np.full(count, self.future), columns, cost + np.zeros(count)))
        self.draft.tax_investments.append(columns)
        return columns

    def _rows(self, rule: Rule, years: Ints, limit: Floats | float = 0.0, period: int | None = None) -> Ints:
        """By year, and one more for those after the horizon: the number of its new row, or −1."""
        draft, numbers, accounts = self.draft, np.full(len(self.years) + 1, -1), len(self.taxpayers.of_account)
        numbers[years] = len(draft.rows) + np.arange(len(years))
        period = self.books.periods[-1] if period is None else period
        draft.rows += [Row(rule.name, year * accounts + self.number, period) for year in years.tolist()]
        draft.limits.append(limit + np.zeros(len(years)))
        draft.tax_rows |= dict.fromkeys(numbers[years].tolist(), self.size)
        return numbers

    def _put(self, rows: Ints, columns: Ints, weight: ArrayLike, on_gates: bool = False) -> None:
        rows, columns, weights = np.broadcast_arrays(rows, columns, np.asarray(weight, dtype=np.float64))
        at = (rows >= 0) & (weights != 0)
        (self.draft.on_open if on_gates else self.draft.on_investment).append(
            Entries(rows[at], columns[at], weights[at])
        )

    def _put_choices(self, rows: Ints, choices: OnChoices, sign: float) -> None:
        """Into the rows just made, by the place of each sum."""
        self._put(rows[choices.gates.place], choices.gates.entry, sign * choices.gates.weight, on_gates=True)
        self._put(rows[choices.investments.place], choices.investments.entry, sign * choices.investments.weight)
        self.draft.limits[-1] -= sign * choices.constant[np.flatnonzero(rows >= 0)]

    def _put_operating(self, rows: Ints, planned: Ints, weight: Floats | float) -> None:
        self._put(rows, self.earned[planned], weight)
        self._put(rows, self.lost[planned], -weight)

    def _add_income(self, plain: Program, at: int, income: Income) -> None:
        """One who carries losses forward pays all its tax through the columns, so it comes off the ledger's rates."""
        draft, period = self.draft, self.draft.periods[income.period]
        row = self._rows(rules.OPERATING_INCOME, np.array([at]), period=income.period)[[at]]
        self._put_choices(row, income.choices, 1.0)
        self._put_operating(row, np.array([at]), -1.0)
        weight = income.on_lanes(plain)
        lanes, pools = np.flatnonzero(weight), np.flatnonzero(income.of_revenue)
        draft.on_quantity.append(Entries(row.repeat(len(lanes)), period.lanes.first + lanes, weight[lanes]))
        draft.on_revenue.append(Entries(row.repeat(len(pools)), period.pools.first + pools, income.of_revenue[pools]))
        rate = float(self.rate[at]) * self.keeps_losses
        accounts = self.taxpayers.of_account == self.number
        draft.income_rows.append(IncomeRow(int(row[0]), accounts, float(self.rate[at]) - rate))
        untaxed, (gates, investments, constant) = period.weight * rate, income.choices
        period.more_cost += untaxed * income.per_unit
        period.cost_may_fall += untaxed * income.per_unit
        period.more_kept += untaxed * income.of_revenue
        period.kept_may_rise -= untaxed * income.of_revenue
        for costs, part in ((draft.opening_costs, gates), (draft.investing_costs, investments)):
            costs.append(Entries(part.place + self.future, part.entry, -untaxed * part.weight))
        draft.constants[self.future] += untaxed * constant[0]

    def _add_losses(self) -> None:
        years, life, last = self.years, self.taxpayers.loss_years[self.number], len(self.years) - 1
        most_lost = (-self.lowest).clip(min=0) * (years < last if life else 0)
        most_lost = np.nan_to_num(most_lost, posinf=np.inf)
        gain = self._columns("gain", self.highest, self.worth * self.rate)
        rows = self._rows(rules.INCOME, years)
        self._put_choices(rows, self.written_off, -1.0)
        self._put_operating(rows[:-1], self.planned, self.level)
        self._put(rows[:-1], gain, -1.0)
        made = np.append(self.in_hand * (life > 0), most_lost[:-1])  # by the first year in which it can be used
        if not made.any():
            return
        loss, cap = self._columns("loss", made), self.taxpayers.loss_cap[:, self.number]
        self._put(rows[:last], loss[1:], 1.0)
        most_used = np.minimum(made.cumsum(), self.highest) * (self.rate > 0)
        used = self._columns("losses_used", np.nan_to_num(most_used, posinf=np.inf), -self.worth * self.rate)
        if self.in_hand:  # its column's ceiling is no rule
            self._put(self._rows(rules.LOSSES_MADE, np.array([last + 1]), self.in_hand)[-1], loss[:1], 1.0)
        usable = years[most_used > 0]
        rows = self._rows(rules.LOSS_CAP, usable)[:-1]
        self._put(rows, used, 1.0)
        self._put(rows, gain, -cap)
        rows = self._rows(rules.LOSSES_MADE, usable)[:-1, None]
        self._put(rows, used, years <= years[:, None])
        self._put(rows, loss, -1.0 * (years <= years[:, None]))
        expires = (made > 0) & (years + life <= last)
        rows = self._rows(rules.LOSSES_EXPIRE, years[expires])[:-1, None]
        self._put(rows, loss, years <= years[:, None])
        self._put(rows, used, -1.0 * (years < years[:, None] + life))
        self._allow_no_invented_loss(gain, loss, most_lost, expires)

    def _allow_no_invented_loss(self, gain: Ints, loss: Ints, most_lost: Floats, expires: Mask) -> None:
        """It could renew a loss that would expire, or save more later than it costs now. Where no ceiling can be
        proved there is no gate, so the bound still holds, and may be too high for a proof.
        """
        worth = self.worth * self.rate
        dearer_later = np.maximum.accumulate(worth[::-1])[::-1] > worth
        tempted = (dearer_later | (expires.cumsum() > 0)) & (most_lost > 0) & (self.highest > 0)
        years = self.years[tempted & np.isfinite(most_lost + self.highest)]
        if not len(years):
            return
        keys, free = self._keys(len(self.years)), np.ones(len(years), dtype=bool)
        gates = self.draft.add_gates(
            "has_a_gain", [keys[year] for year in years], Gates(~free, free, 0.0 * free), self.future
        )
        self.draft.gain_gates.append(
            GainGates(gates, self.future, self.number, years, gain[years], loss[years + 1], dearer_later[years].any())
        )
        rows = self._rows(rules.ONLY_A_GAIN, years)[years]
        self._put(rows, gain[years], 1.0)
        self._put(rows, gates, -ROOMY * self.highest[years], on_gates=True)
        rows = self._rows(rules.ONLY_A_LOSS, years, ROOMY * most_lost[years])[years]
        self._put(rows, loss[years + 1], 1.0)
        self._put(rows, gates, ROOMY * most_lost[years], on_gates=True)

    def _add_lasting_tax(self, most_earned: float, fewest_written_off: float) -> None:
        """On the income after the horizon less the later write-offs, both in present value, and never below 0."""
        after, lasting = np.array([len(self.years)]), self.lasting * self.level[-1]
        most = np.array([lasting * max(most_earned, 0.0) - fewest_written_off])
        taxed = self._columns("taxed_for_ever", most, self.worth[-1] * self.rate[-1])
        for rule, weight in ((rules.LASTING_TAX, lasting), (rules.LASTING_WRITE_OFFS, 0.0))[
            : 1 + (fewest_written_off < 0)
        ]:
            rows = self._rows(rule, after)
            self._put_choices(rows, self.written_off, -1.0)
            self._put_operating(rows[after], self.planned[-1:], weight)
            self._put(rows[after], taxed, -1.0)

    def _add_top_up(self, most_earned: float) -> None:
        """The year after the horizon's last has no write-offs, and stands for all that follow."""
        planned, level = np.append(self.planned, self.planned[-1]), np.append(self.level, self.level[-1])
        cost = self.worth * self.top_up_rate
        cost, most = np.append(cost, cost[-1] * self.lasting), np.append(self.highest, level[-1] * most_earned)
        if not (pays := (cost > 0) & (most > 0)).any():
            return
        topped_up, rows = (
            self._columns("topped_up", np.where(pays, most, 0.0), cost),
            self._rows(rules.TOP_UP, np.flatnonzero(pays)),
        )
        self._put_choices(rows, self.written_off.first(len(self.years)), -1.0)
        self._put_operating(rows, planned, level)
        self._put(rows, topped_up, -1.0)
        for year in np.flatnonzero(pays).tolist():
            period = self.draft.periods[self.books.periods[planned[year]]]
            plants = len(period.plant_gates)
            own = carve_outs(period.network, np.ones(plants, dtype=bool)) * (self.taxpayers.of_account == self.number)
            self._put(rows[year], period.plant_gates, -level[year] * own[-plants:], on_gates=True)
