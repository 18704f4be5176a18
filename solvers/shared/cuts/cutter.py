"""Run the periods at some gates, and give the master every cut that follows: on earnings, on tax, on shortfalls."""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Mask, total
from plantplan.model.program.columns import Point
from plantplan.model.program.program import Program
from plantplan.solvers.shared.branching import Branching
from plantplan.solvers.shared.cuts.master import Master
from plantplan.solvers.shared.cuts.operating import Operating, Task
from plantplan.solvers.shared.cuts.periods import Cuts, Periods, joined_cuts
from plantplan.solvers.shared.cuts.pricing import Pricer
from plantplan.solvers.shared.cuts.taxes import Assessed, Taxes
from plantplan.solvers.shared.linear import Refused
from plantplan.solvers.watch import Watch

LEAST_SHORTFALL = 1e-6
"""Cuts on shortfalls come within this share of a pool. Any less is within the tolerance of the rules."""
RATE_ROUNDS = 2
"""Whole gates are run so many times at the marginal rates that the last run gave. Rates that go on swinging are those
of an income that is held at a kink of its tax."""
DEARER = (0.5, 3.0)
"""Added to a marginal rate. The one moves income where that is cheap, and the other all but idles the plant."""
ROUGHER = 100.0
"""Cuts at such rates prove nothing to the last digit, and may be this many times as rough."""


class Trial(NamedTuple):
    """The periods as run at some gates; by future about the most that those can earn; and whether the marginal rates
    failed to settle.
    """

    solved: Operating
    profits: Floats
    is_at_a_kink: bool


class Cutter:
    """Searches of one program share it."""

    def __init__(self, program: Program, ceilings: Floats, watch: Watch) -> None:
        self.program, self.periods, self.branching = program, Periods(program), Branching(program)
        self.taxes = Taxes(program, self.periods.rows, ceilings) if program.tax_rows.any() else None
        self.future = np.append(self.periods.future, self.taxes.future) if self.taxes else self.periods.future
        self.in_full, self.cut_low = np.zeros((2, len(self.future) - self.periods.count), dtype=bool)
        """By payer: whether the master has its rows, and has had cuts on its low incomes."""
        self.master, self.pricer = Master(self.periods, ceilings, self.future), Pricer(self.periods, watch)
        self.shortfalls = Pricer(self.periods.without_money(), watch) if self.periods.can_cut_shortfalls else None
        if self.shortfalls is not None:
            self.master.require(self.shortfalls.periods.capacity_needed(), for_good=True)

    def report_to(self, watch: Watch) -> None:
        for pricer in filter(None, (self.pricer, self.shortfalls)):
            pricer.watch = watch

    def _range(self, opened: Floats, common: Floats | None) -> tuple[Floats, Floats]:
        least = self.master.least
        most = np.maximum(self.master.most * opened[self.program.investment_gate], least)
        if common is None:
            return least, most
        held, is_common = np.minimum(common, most), self.program.common_investments
        return np.where(is_common, held, least), np.where(is_common, held, most)

    def cut_at(self, opened: Floats, common: Floats | None, weights: Floats, near: float) -> Trial:
        """The cuts come within about `near`. The investments that futures share are held at `common`, if given."""
        program, (least, most) = self.program, self._range(opened, common)
        for _ in range(1 if (opened % 1).any() else RATE_ROUNDS):
            solved, cuts = self._run(opened, least, most, weights, near)
            profits, rates_move = self._profits(solved, cuts, near)
            if not rates_move or solved.is_short().any():
                break
        if solved.is_short().any():
            self._cut_shortfalls(solved)
        elif self.taxes is not None and not (opened % 1).any():
            claim_losses = total(
                self.taxes.column_payer[self.taxes.gates], 1 - opened[program.tax_gates], len(self.in_full)
            )
            self._cut_low_incomes(solved, self.in_full & (~self.cut_low | (claim_losses > 0)), near)
        return Trial(solved, profits, rates_move)

    def cut_at_rates(self, prices: Floats, weights: Floats, task: Task, near: float) -> None:
        """`prices` are by row and in money, from a program in which the futures have these `weights`."""
        assert self.taxes is not None
        periods = self.periods
        future = periods.future[periods.row_period[: len(prices)]]
        rates = prices * self.program.tax_rows / weights[future] / self.program.money
        self.pricer.turn_to(periods.at_marginal_rates(rates))
        self.master.store_if_new(self.taxes.cuts(rates, periods.count))
        self._run(task.given.opened, task.least, task.most, task.weights, near)

    def _run(self, opened: Floats, least: Floats, most: Floats, weights: Floats, near: float) -> tuple[Operating, Cuts]:
        cuts, solved = self.pricer.priced(opened, least, most, weights, near)
        if not cuts.are_finite.all():
            raise Refused("a cut is not finite")
        is_first = not len(self.master.limits)  # the master needs a cut on each payer, too, to have an optimum
        taxed = [self.taxes.cuts(solved.periods.tax_prices, self.periods.count)] if self.taxes and is_first else []
        self.master.store(joined_cuts([cuts, *taxed]), not (opened % 1).any())
        return solved, cuts.take(np.arange(self.periods.count))

    def _profits(self, solved: Operating, cuts: Cuts, near: float) -> tuple[Floats, bool]:
        """By future, about the most that its gates can earn; and whether to run them again, at other marginal rates."""
        program, point, opened = self.program, self._in_the_masters_terms(solved), solved.task.given.opened
        earned, rates_move = cuts.at(point), False
        if self.taxes is not None:
            assessed = self.taxes.assessed(point, self.pricer.watch)
            at_these_rates = self.taxes.cuts(solved.periods.tax_prices, len(earned), assessed and assessed.opened)
            earned = np.append(earned, at_these_rates.at(point))
            if assessed is not None:
                rates_move = self._take_up(assessed, point, at_these_rates, solved.task.weights, near)
        spent = program.opening_by_future @ opened
        spent += program.investing_by_future @ (solved.invested() * program.investment_unit)
        return total(self.future, earned, len(spent)) * program.money - spent + program.constants, rates_move

    def _in_the_masters_terms(self, solved: Operating) -> Floats:
        """Its gates, investments and uses: of each rule all that there is room for, and each taxpayer's income."""
        rows, opened, invested = self.periods.rows, solved.task.given.opened, solved.invested()
        uses = rows.most_used(rows.room(opened, invested))
        if self.taxes is not None:
            uses = np.where(self.program.tax_rows[rows.used], solved.incomes()[rows.used], uses)
        return np.concatenate([opened, invested, uses])

    def _take_up(self, assessed: Assessed, point: Floats, so_far: Cuts, weights: Floats, near: float) -> bool:
        """Cut the tax at its marginal rates. Turn to them, and say so, if those `so_far` miss it by over `near`."""
        assert self.taxes is not None
        first, weight = self.periods.count, weights[self.taxes.future]
        self.master.store_if_new(self.taxes.cuts(assessed.prices, first))
        for payer in np.flatnonzero((weight * assessed.saved > near) & ~self.in_full).tolist():
            self.master.take_in_full(first + payer, self.taxes.in_full(payer))
            self.in_full[payer] = True
        truly = self.taxes.cuts(assessed.prices, first, assessed.opened)
        if moves := bool(weight @ (so_far.at(point) - truly.at(point)) > near):
            self.pricer.turn_to(self.periods.at_marginal_rates(assessed.prices))
        return moves

    def _cut_low_incomes(self, solved: Operating, payers: Mask, near: float) -> None:
        """To the master, a payer's income can be lowered to a loss at no more than its marginal rate. Cuts at far
        higher rates show what that would really cost.
        """
        assert self.taxes is not None
        (given, _, least, most, weights), pricer = solved.task, self.pricer
        self.cut_low |= payers
        for rate in DEARER if payers.any() else ():
            dearer = self.periods.at_marginal_rates(self.taxes.dearer(pricer.periods.tax_prices, payers, rate))
            if (dearer.kept > 0).all():
                cuts = pricer.at(dearer).priced(given.opened, least, most, weights, ROUGHER * near).cuts
                self.master.store(cuts.take(np.flatnonzero(cuts.are_finite)), at_whole_gates=True)

    def _cut_shortfalls(self, short: Operating) -> None:
        """A slight shortfall is bought off cheaply, so the cuts on profit alone would never rule these gates out."""
        if self.shortfalls is not None:
            given, _, least, most, weights = short.task
            cuts, solved = self.shortfalls.priced(given.opened, least, most, np.ones(len(weights)), LEAST_SHORTFALL)
            self.master.require(cuts.take(np.flatnonzero(solved.is_short()[cuts.period] & cuts.are_finite)))

    def plan_of(self, solved: Operating) -> Point | None:
        """With whole gates."""
        if (point := self.pricer.exact(solved)) is None or self.taxes is None:
            return point
        program = self.program
        incomes = program.used_by_flows(point.quantity)[self.periods.rows.used]
        terms = np.concatenate([point.opened, point.investment / program.investment_unit, incomes], dtype=np.float64)
        assessed = self.taxes.assessed(terms, self.pricer.watch)
        return (
            point
            if assessed is None
            else point._replace(opened=assessed.opened > 0, investment=point.investment + assessed.amounts)
        )

    def rough_plan(self, opened: Mask, near: float) -> Point | None:
        """It leaves no cut and no prices behind: those of a simple plan would only mislead."""
        pricer, gates = Pricer(self.pricer.periods, self.pricer.watch), opened.astype(np.float64)
        solved = pricer.priced(gates, *self._range(gates, None), np.ones(len(self.program.futures)), near).solved
        return self.plan_of(solved)
