"""The linear program in the gates and investments: their own rules, and what each period earns, below its cuts."""

import itertools
import sys
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from plantplan.model.arrays import Floats, Ints, Mask
from plantplan.model.program.columns import Region
from plantplan.solvers.aim import Aim
from plantplan.solvers.shared.branching import Proposal, snapped
from plantplan.solvers.shared.cuts.periods import Cuts, Periods
from plantplan.solvers.shared.linear import (
    PRESOLVED,
    QUICK_TO_RESUME,
    TOLERANCE,
    LinearProgram,
    Optimum,
    Refused,
    Stopped,
    entries,
    other_than,
)
from plantplan.solvers.watch import Watch

GLANCE = 30
"""Pivots. A quarter of what a whole solve takes shows well enough which gate matters."""
FINER = 30.0
"""A period earns about this much, so that HiGHS's tolerance leaves room for gaps of 1e-8."""
VIOLATED = 10 * TOLERANCE
"""A cut that is missed by less may be in the program already."""
FAINT = 1e-6
"""Weights below this share of a row's greatest are what is left of an interior point, and would trouble HiGHS."""
MOST_STORED = 3000
"""Beyond this many cuts, or fifty for each period, the oldest are forgotten. Looking through them takes time."""
MOST_ENTRIES = 50
"""Rounds of stored cuts for one proposal. Its bound holds wherever they stop."""
IDLE_SOLVES = 10
"""A cut that has not counted in this many solves leaves the program, and waits among the stored ones."""
DIGITS = 10
"""Cuts that agree to so many decimals of a pool's money are the same."""
FOR_GOOD, FOR_THIS_AIM = sys.maxsize // 2, sys.maxsize // 4
"""When a row last counted, if it is never to be idle."""


class InFull(NamedTuple):
    """A payer's rows on tax; and its gates and investments as the master's columns, with their costs and ceilings."""

    rows: Ints
    columns: Ints
    cost: Floats
    most: Floats


class Master:
    """Its money is in units of a part of a mean period's."""

    def __init__(self, periods: Periods, ceilings: Floats, future: Ints) -> None:
        """`future` has that of each period, and then of each payer of tax."""
        self.count = len(future)
        program, self.periods, self.linear = periods.program, periods, LinearProgram(QUICK_TO_RESUME)
        self.per_period, unit, rows = program.pools / periods.count / FINER, program.investment_unit, periods.rows
        self.unit, self.least, self.most = (
            program.money * self.per_period,
            program.least_investment / unit,
            ceilings / unit * ~program.tax_investments,
        )
        self.opened = self.linear.add_columns(np.zeros(program.gates), 0.0, 1.0)
        self.invested = self.linear.add_columns(0 * unit, self.least, self.most)
        self.uses = self.linear.add_columns(np.zeros(len(rows.used)), -np.inf, np.inf)
        most_room = rows.limit - rows.on_choices.minimum(0) @ np.append(np.ones(program.gates), self.most)
        self.tops = np.concatenate([np.ones(program.gates), self.most, rows.most_used(most_room)])
        """The most that each gate, investment and use can be."""
        own = sparse.hstack([rows.on_choices, rows.on_uses], "csr")[np.flatnonzero(rows.in_master)]
        self.linear.add_rows(-np.inf, rows.limit[rows.in_master], own)
        self.earned = self.linear.add_columns(np.zeros(self.count), -np.inf, np.inf)
        self.lead = self.linear.add_columns(np.zeros(1), -np.inf, np.inf)
        linked = np.flatnonzero(program.whole.undecided[program.investment_gate] & (self.most > self.least))
        row, shape = np.arange(len(linked)), (len(linked), self.linear.columns)
        gates = entries(row, program.investment_gate[linked], 1.0, shape)
        self.linear.add_rows(
            -np.inf, np.zeros(len(row)), entries(row, self.invested[linked], 1 / self.most[linked], shape) - gates
        )
        of_future = future == np.arange(len(program.futures))[:, None]
        spent = (
            np.hstack([program.opening_by_future, program.investing_by_future * unit * ~program.tax_investments])
            / self.unit
        )
        self.profits = np.hstack(
            [-spent, np.zeros((len(spent), len(self.uses))), of_future, np.zeros((len(of_future), 1))]
        )
        """Futures × columns."""
        self.known = set[bytes]()
        self.has_leads, self.idle_gates = False, program.tax_gates.copy()
        """The gates of gain or loss are in no row, until their payer is taken in full."""
        self.first_cut, self.solves, self.last_counted = self.linear.rows, 0, np.zeros(0, dtype=np.intp)
        self.stored, self.limits = sparse.csr_array((0, self.linear.columns)), np.zeros(0)
        self.stored_period, self.is_at_whole_gates = np.zeros(0, dtype=np.intp), np.zeros(0, dtype=bool)

    def aim_at(self, aim: Aim) -> None:
        program, everything = self.periods.program, np.arange(self.linear.columns)
        self._drop(self.last_counted == FOR_THIS_AIM)
        if aim.weights is not None:
            self.gains = aim.weights @ self.profits
            self.linear.set_gains(everything, self.gains)
            self.linear.set_constant(float(aim.weights @ program.constants / self.unit))
            return
        self.gains = is_lead = (everything == self.lead).astype(np.float64)
        self.linear.set_gains(everything, is_lead)
        self.linear.set_constant(0.0)
        if not self.has_leads:
            self._enter(
                sparse.csr_array(is_lead - self.profits), (program.constants - aim.afresh) / self.unit, for_good=True
            )
            self.has_leads = True

    def _enter(self, rows: Any, limits: Floats, for_good: bool = False) -> None:
        self.linear.add_rows(-np.inf, limits, rows)
        self.last_counted = np.append(self.last_counted, np.full(len(limits), FOR_GOOD if for_good else self.solves))

    def take_in_full(self, period: int, payer: InFull) -> None:
        """`period` is the number that the payer counts as."""
        rows, count = self.periods.rows, len(payer.columns)
        own = sparse.hstack([rows.on_choices, rows.on_uses], "csr")[payer.rows]
        self._enter(own, rows.limit[payer.rows], for_good=True)
        columns, weights = np.append(payer.columns, self.earned[period]), np.append(payer.cost / self.per_period, 1.0)
        self._enter(
            entries(np.zeros(count + 1, dtype=np.intp), columns, weights, (1, self.linear.columns)),
            np.zeros(1),
            for_good=True,
        )
        self.linear.set_bounds(payer.columns, 0.0, payer.most)
        self.idle_gates[payer.columns[payer.columns < len(self.opened)]] = False

    def _in_play(self, opened: Mask) -> Floats:
        return (opened | self.idle_gates).astype(np.float64)

    def _narrow_to(self, region: Region) -> None:
        self.linear.set_bounds(self.opened, self._in_play(region.must_open), self._in_play(region.may_open))

    def exclude(self, opened: Mask) -> None:
        """These gates have been solved exactly, and are not to be proposed again in this search."""
        gates = self.opened[self.periods.program.whole.undecided & ~self.periods.program.tax_gates]
        self._enter(*other_than(gates, opened[gates], self.linear.columns))
        self.last_counted[-1] = FOR_THIS_AIM

    def store(self, cuts: Cuts, at_whole_gates: bool) -> None:
        """The first stay in the program, so that it always has an optimum."""
        count = len(cuts.period)
        earned = entries(np.arange(count), self.earned[cuts.period], 1.0, (count, self.linear.columns))
        rows = sparse.csr_array(earned - self._in_columns(cuts.slopes) / self.per_period)
        limits = cuts.constant / self.per_period
        if not len(self.limits):
            first = np.unique(cuts.period, return_index=True)[1]
            self._enter(rows[first], limits[first], for_good=True)
        self._keep(rows, limits, cuts.period, at_whole_gates)

    def store_if_new(self, cuts: Cuts) -> None:
        """A taxpayer has few sets of marginal rates, so most of its cuts come again."""
        figures = np.column_stack([cuts.period, cuts.constant, cuts.slopes.toarray()]).round(DIGITS) + 0.0
        is_new = [row.tobytes() not in self.known for row in figures]
        self.known.update(row.tobytes() for row in figures)
        self.store(cuts.take(np.flatnonzero(is_new)), at_whole_gates=True)

    def _in_columns(self, slopes: Any) -> Any:
        return sparse.hstack([sparse.csr_array(slopes), sparse.csr_array((slopes.shape[0], self.count + 1))], "csr")

    def require(self, cuts: Cuts, for_good: bool = False) -> None:
        """Cuts that must not fall below 0: they are on what a period would earn if nothing but shortfalls counted."""
        size = abs(cuts.slopes).max(axis=1).toarray().ravel()
        cuts = cuts.take(at := np.flatnonzero(size > 0))
        slopes = cuts.slopes.toarray() / size[at, None]  # none is below 0
        faint = slopes * (slopes < FAINT)
        rows, limits = -self._in_columns(slopes - faint), cuts.constant / size[at] + faint @ self.tops
        if for_good:
            self._enter(rows, limits, for_good=True)
        else:
            self._keep(rows, limits, cuts.period + self.count)

    def adopt(self, rows: Any, limits: Floats, groups: Ints, at_whole_gates: Mask) -> None:
        """Another master's cuts, as its first. One for each period stays in the program, if each has one."""
        periods, first = np.unique(groups, return_index=True)
        if len(first := first[periods < self.count]) == self.count:
            self._enter(rows[first], limits[first], for_good=True)
            self._keep(rows, limits, groups)
            self.is_at_whole_gates = at_whole_gates

    def _keep(self, rows: Any, limits: Floats, group: Ints, at_whole_gates: bool = False) -> None:
        newest = slice(-max(MOST_STORED, 50 * self.count), None)
        if len(self.limits) + len(limits) > -newest.start:
            self.known.clear()  # one that is forgotten must be taken again
        self.stored, self.limits = (
            sparse.vstack([self.stored, rows], "csr")[newest],
            np.append(self.limits, limits)[newest],
        )
        self.is_at_whole_gates = np.append(self.is_at_whole_gates, np.full(len(limits), at_whole_gates))[newest]
        self.stored_period = np.append(self.stored_period, group)[newest]

    def _most_violated(self, columns: Floats) -> Ints:
        """For each period, at most one on what it earns and one on its shortfalls."""
        excess = self.stored @ columns - self.limits
        violated = np.flatnonzero(excess > VIOLATED)
        violated = violated[np.argsort(-excess[violated], kind="stable")]
        return violated[np.unique(self.stored_period[violated], return_index=True)[1]]

    def propose(self, region: Region, watch: Watch) -> Proposal | None:
        """None if the region has no such point. Raises Refused if HiGHS fails."""
        self._narrow_to(region)
        for entered in itertools.count():
            if (optimum := self.linear.solve(watch)) is None:
                if self.linear.infeasible:
                    return None
                raise Refused("HiGHS could not solve the program of the gates")
            if entered == MOST_ENTRIES or not len(violated := self._most_violated(optimum.columns)):
                return self._read(optimum)
            self._enter(self.stored[violated], self.limits[violated])
        return None

    def propose_whole(self, region: Region, watch: Watch, slack: float, start: Mask | None) -> list[Proposal]:
        """The best whole gates, by HiGHS's own search, to within `slack`; and then some that it met on the way.

        The first one's `value` is the bound. There are none if no gates meet the rows. Raises Stopped.
        """
        self._narrow_to(region)
        whole = self.linear.copy(PRESOLVED)
        kept = np.flatnonzero((self.stored_period >= self.count) | self.is_at_whole_gates)
        whole.add_rows(-np.inf, self.limits[kept], self.stored[kept])
        gates = None if start is None else self._in_play(start)
        found = whole.search(self.opened, watch, absolute_gap=slack / self.unit, start=gates, lean=True)
        if found.columns is None:
            if found.bound == -np.inf:
                return []
            raise Stopped
        proposals = []
        for columns in (found.columns, *found.earlier):
            opened, invested = np.abs(columns[self.opened].round()), columns[self.invested].clip(self.least, self.most)
            value = found.bound + float(self.gains @ (columns - found.columns))
            proposals.append(Proposal(value * self.unit, opened, invested, 0 * opened))
        return proposals

    def _read(self, optimum: Optimum) -> Proposal:
        counts = np.flatnonzero(optimum.duals[self.first_cut :] != 0)
        self.solves += 1
        self.last_counted[counts] = np.maximum(self.last_counted[counts], self.solves)
        opened = snapped(optimum.columns[self.opened])
        invested = optimum.columns[self.invested].clip(self.least, self.most)
        return Proposal(optimum.value * self.unit, opened, invested, optimum.reduced_costs[self.opened] * self.unit)

    def value_if(self, gate: int, opened: int) -> float:
        """An estimate, just after a proposal in which that gate is undecided."""
        return self.linear.glance(int(self.opened[gate]), opened, (0.0, 1.0), GLANCE) * self.unit

    def drop_idle_cuts(self) -> None:
        idle = self.last_counted < self.solves - IDLE_SOLVES
        if idle.sum() > len(idle) / 3:
            self._drop(idle)

    def _drop(self, cuts: Mask) -> None:
        self.linear.delete_rows(self.first_cut + np.flatnonzero(cuts))
        self.last_counted = self.last_counted[~cuts]
