"""The tax of those who carry losses forward or pay a top-up, as the engine by cuts takes it.

Its rows and columns are many, and tie all the years together. So the periods never see them, and are run at given
prices of those rows: the marginal rates. At any prices y ≥ 0, a taxpayer's rows give a cut of their own:

    − its tax  ≤  y·(limit − its incomes from flows − on_choices·(θ, F)) + what its own columns could gain at y

The gates of gain or loss count as partly open there, so the cuts are too high where it pays to invent a loss. The
master is then given that taxpayer's rows in full.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from plantplan.model.arrays import Floats, Mask, total
from plantplan.model.program.marginal import with_whole_gains
from plantplan.model.program.program import Program
from plantplan.solvers.shared.cuts.master import InFull
from plantplan.solvers.shared.cuts.periods import Cuts
from plantplan.solvers.shared.cuts.rows import Rows
from plantplan.solvers.shared.linear import LinearProgram, Optimum
from plantplan.solvers.watch import Watch


class Assessed(NamedTuple):
    """The tax on a plan: its `prices` by row, its gates, and the `amounts` of the investments that only work it out."""

    prices: Floats
    opened: Floats
    amounts: Floats
    saved: Floats
    """By payer: what inventing losses would save."""


class Taxes:
    """A **payer** here is a set of rows that shares no column of tax with another: at most one taxpayer's."""

    def __init__(self, program: Program, rows: Rows, ceilings: Floats) -> None:
        self.program, self.rows = program, np.flatnonzero(program.tax_rows)
        is_own, unit = np.append(program.tax_gates, program.tax_investments), program.investment_unit
        on_choices, self.columns = rows.on_choices[self.rows], np.flatnonzero(is_own)
        self.gates = np.flatnonzero(self.columns < program.gates)
        self.on_own = on_choices[:, self.columns]
        self.on_others = sparse.hstack([on_choices @ sparse.diags_array(1.0 * ~is_own), rows.on_uses[self.rows]], "csr")
        self.cost = np.append(program.opening, program.investing * unit)[is_own] / program.money
        self.most = np.append(np.ones(program.gates), ceilings / unit)[is_own]

        graph = sparse.block_array([[None, self.on_own], [self.on_own.T, None]])
        of_row, of_column = np.split(connected_components(graph, directed=False)[1], [len(self.rows)])
        labels, first, self.payer = np.unique(of_row, return_index=True, return_inverse=True)
        self.column_payer = np.searchsorted(labels, of_column).clip(max=len(labels) - 1)  # one with no row is idle
        self.future = np.array([program.periods[program.rows[row].period].future for row in self.rows[first]])
        self.linear = LinearProgram()
        self.linear.add_rows(-np.inf, program.limit[self.rows])
        self.linear.add_columns(-self.cost, 0.0, self.most, self.on_own)

    def _solved(self, low: Floats | float, high: Floats | float, watch: Watch) -> tuple[Optimum, Floats] | None:
        """With the gates within these bounds. Also gives the investments."""
        self.linear.set_bounds(self.gates, low, high)
        if (optimum := self.linear.solve(watch)) is None:
            return None
        amounts = total(self.columns, optimum.columns, self.program.gates + len(self.program.investing))
        return optimum, amounts[self.program.gates :] * self.program.investment_unit

    def assessed(self, point: Floats, watch: Watch) -> Assessed | None:
        """`point` is the gates, investments and uses. None if that is beyond the ceilings of any best plan."""
        program, every = self.program, np.arange(len(self.rows))
        self.linear.set_row_bounds(every, -np.inf, program.limit[self.rows] - self.on_others @ point)
        if (found := self._solved(0.0, 1.0, watch)) is None:
            return None
        relaxed, (opened, invents) = found[0], with_whole_gains(program, point[: program.gates], found[1])
        if invents.any():
            found = self._solved(opened[program.tax_gates], opened[program.tax_gates], watch) or found
        (optimum, amounts), payers = found, len(self.future)
        saved = total(self.column_payer, self.cost * (optimum.columns - relaxed.columns), payers)
        return Assessed(total(self.rows, optimum.duals.clip(min=0), len(program.rows)), opened, amounts, saved)

    def cuts(self, prices: Floats, first: int, opened: Floats | None = None) -> Cuts:
        """The payers are numbered on from `first`. With `opened`, they hold only for those gates of gain or loss."""
        own, payers = prices[self.rows], len(self.future)
        worth = -self.cost - own @ self.on_own
        gain = worth.clip(min=0) * self.most
        if opened is not None:
            gain[self.gates] = worth[self.gates] * opened[self.program.tax_gates]
        limits = total(self.payer, own * self.program.limit[self.rows], payers)
        priced = sparse.csr_array((own, (self.payer, np.arange(len(own)))), shape=(payers, len(own)))
        return Cuts(
            first + np.arange(payers), limits + total(self.column_payer, gain, payers), -priced @ self.on_others
        )

    def in_full(self, payer: int) -> InFull:
        own = self.column_payer == payer
        return InFull(self.rows[self.payer == payer], self.columns[own], self.cost[own], self.most[own])

    def dearer(self, prices: Floats, payers: Mask, rate: float) -> Floats:
        """The prices with so much more of a marginal rate on all the incomes of these payers."""
        program, prices = self.program, prices.copy()
        for row, _, _ in program.income_rows:
            if payers[self.payer[np.searchsorted(self.rows, row)]]:
                prices[row] += (
                    rate * program.periods[program.rows[row].period].weight * program.size[row] / program.money
                )
        return prices
