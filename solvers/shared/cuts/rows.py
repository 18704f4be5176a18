"""A program's rows as the engine by cuts takes them: its own, and after them the implied ones.

Flows meet the gates and investments only through what they use of a row, such as a plant's capacity. Each such **use**
is a column of the master, which the row and any implied one both limit. A cut on uses is short, and holds for
whichever of the two binds.
"""

import numpy as np
from scipy import sparse

from plantplan.model.arrays import Floats, Mask
from plantplan.model.program.implied import implied_rows
from plantplan.model.program.program import Program


class Rows:
    """on_choices·(θ, F) + on_own·(what the flows use of the program's own rows) ≤ limit. F is in its units."""

    def __init__(self, program: Program) -> None:
        implied, unit, own = implied_rows(program), program.investment_unit, len(program.rows)
        self.own, self.count, self.has_implied = own, own + len(implied.rows), bool(implied.rows)
        self.limit = np.append(program.limit, np.zeros(len(implied.rows)))
        self.period = np.array([row.period for row in program.rows + implied.rows], dtype=np.intp)
        blocks = [[part.on_open, part.on_investment * unit] for part in (program, implied)]
        self.on_choices = sparse.csr_array(sparse.vstack([sparse.hstack(block) for block in blocks]))
        self.on_gates, self.on_investments = self.on_choices[:, : program.gates], self.on_choices[:, program.gates :]
        has_flows = np.bincount(np.append(program.on_quantity.indices, program.on_revenue.indices), minlength=own) > 0
        self.on_own = sparse.csr_array(
            sparse.vstack([sparse.eye_array(own), implied.on_uses]) @ sparse.diags_array(1.0 * has_flows)
        )
        self.on_own.eliminate_zeros()
        self.are_rules = ~np.pad(program.tax_rows, (0, len(implied.rows)))
        """The others only work out a tax. What the flows use of such a row is a taxpayer's income."""
        self.on_flows = self.are_rules & (np.diff(self.on_own.indptr) > 0)
        """The other rules are on gates and investments alone."""
        has_choices = np.diff(self.on_choices.indptr) > 0
        self.used = np.flatnonzero(has_choices @ self.on_own)
        """The own rows whose use is a column of the master."""
        self.on_uses = self.on_own[:, self.used]
        self.in_master = self.are_rules & (~self.on_flows | (np.diff(self.on_uses.indptr) > 0))

    def room(self, opened: Floats, invested: Floats) -> Floats:
        """By row: what is left for the flows."""
        return self.limit - self.on_choices @ np.append(opened, invested)

    def most_used(self, room: Floats) -> Floats:
        """By use: as much as its rows leave room for."""
        on_uses, most = sparse.coo_array(self.on_uses), np.full(len(self.used), np.inf)
        np.minimum.at(most, on_uses.col, room[on_uses.row] / on_uses.data)
        return most

    def needless(self, opened: Floats) -> Mask:
        """The implied rows whose gates are all whole."""
        return (np.arange(self.count) >= self.own) & ~(abs(self.on_gates) @ (opened % 1) > 0)
