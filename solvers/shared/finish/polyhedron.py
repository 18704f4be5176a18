"""The rules as a linear program in the flows themselves, with no objective yet.

A line's overhead enters as the amount that it carries, s·Σq, in which every rule is linear.
"""

from typing import Any

import numpy as np
from scipy import sparse

from plantplan.model.arrays import Floats, Ints
from plantplan.model.program.columns import Region
from plantplan.model.program.links import Links
from plantplan.model.program.program import NOTHING, Program
from plantplan.solvers.shared.linear import LinearProgram, entries


class Polyhedron:
    """Only the given `lanes` have columns. Each pool's row reads `sales − whatever the caller adds`, in its `unit`."""

    def __init__(self, program: Program, region: Region, lanes: Ints, least: Floats, most: Floats) -> None:
        self.program, self.lanes = program, lanes
        self.linear = linear = LinearProgram()
        # Tolerances apply to both quantities and costs, so a pool far from the mean size splits the loss between them.
        self.unit = np.sqrt(program.typical * (program.typical.mean() if program.pools else 1.0))
        self.lane_unit = self.unit[program.pool[lanes]]

        sure = program.on_revenue @ program.curves.revenue(program.curves.least)
        self.joint_rows = linear.add_rows(-np.inf, program.limit - sure)
        self.pool_rows = linear.add_rows(least / self.unit, most / self.unit)
        opening = (region.must_open.astype(np.float64), region.may_open.astype(np.float64))
        self.opened = linear.add_columns(np.zeros(program.gates), *opening, program.on_open)
        (least_invested, most_invested), unit = program.investment_range(region), program.investment_unit
        self.invested = linear.add_columns(
            0 * unit, least_invested / unit, most_invested / unit, program.on_investment * unit
        )
        self.flows = linear.add_columns(np.zeros(len(lanes)), 0.0, np.inf, self._flow_entries())
        self._add_overhead(region)

    def _flow_entries(self) -> Any:
        program, count = self.program, len(self.lanes)
        joint = program.on_quantity[:, self.lanes] @ sparse.diags_array(self.lane_unit)
        return sparse.vstack([joint, entries(program.pool[self.lanes], np.arange(count), 1.0, (program.pools, count))])

    def _add_overhead(self, region: Region) -> None:
        """A column for what each ranged line carries, between two rows: low·made ≤ carried ≤ high·made."""
        program, linear, line = self.program, self.linear, self.program.line[self.lanes]
        ranged = program.whole.high > program.whole.low
        self.loaded_flows = np.flatnonzero(ranged[line])
        self.lines, self.line_of_flow = np.unique(line[self.loaded_flows], return_inverse=True)
        count, top = len(self.lines), program.whole.high[self.lines]
        made = np.bincount(self.line_of_flow, self.lane_unit[self.loaded_flows], count)
        self.carried_unit = top * made
        matrix = program.on_carried[:, program.line_plant[self.lines]] * self.carried_unit
        self.carried = linear.add_columns(np.zeros(count), 0.0, np.inf, matrix)
        own = entries(np.arange(count), self.carried, 1.0, (count, linear.columns))
        self.floor_rows = linear.add_rows(0.0, np.full(count, np.inf), own)
        self.cap_rows = linear.add_rows(-np.inf, np.zeros(count), own)
        self._low, self._high = np.zeros(program.lines), np.zeros(program.lines)
        self.limit_overhead(region.low, region.high)

    def limit_overhead(self, low: Floats, high: Floats) -> None:
        line = self.lines[self.line_of_flow]
        weight = -self.lane_unit[self.loaded_flows] / self.carried_unit[self.line_of_flow]
        for rows, now, before in ((self.floor_rows, low, self._low), (self.cap_rows, high, self._high)):
            moved = (now != before)[line]
            columns = self.flows[self.loaded_flows[moved]]
            self.linear.set_entries(rows[self.line_of_flow[moved]], columns, (weight * now[line])[moved])
        self._low, self._high = low, high

    def add_sales(self, pools: Ints, gain: Floats, most: Floats | float) -> Ints:
        """Columns that each take sales off a pool's row, in that pool's unit."""
        matrix = entries(self.pool_rows[pools], np.arange(len(pools)), -1.0, (self.linear.rows, len(pools)))
        return self.linear.add_columns(gain, 0.0, most, matrix)

    def book_revenue(self, columns: Ints, pools: Ints, revenue: Floats) -> None:
        """Each unit of these columns brings its pool this much, which the rows of taxpayers' incomes count."""
        if self.program.on_revenue.nnz:
            booked = sparse.coo_array(self.program.on_revenue[:, pools])
            self.linear.set_entries(self.joint_rows[booked.row], columns[booked.col], booked.data * revenue[booked.col])

    def link(self, links: Links) -> None:
        """Let nothing through a gate that is shut. A link with no finite ceiling is left out."""
        program, linear = self.program, self.linear
        column = np.full(program.lanes, -1)
        column[self.lanes] = np.arange(len(self.lanes))
        paired = (column[links.lane] >= 0) & np.isfinite(links.ceiling)[links.link]
        kept, row = np.unique(links.link[paired], return_inverse=True)
        flow, ceiling, shape = column[links.lane[paired]], links.ceiling[kept], (len(kept), linear.columns)
        size = np.where(ceiling > 0, ceiling, self.unit[links.pool[kept]])
        carried = entries(row, self.flows[flow], self.lane_unit[flow] / size[row], shape)
        allowed = entries(np.arange(len(kept)), self.opened[links.gate[kept]], ceiling / size, shape)
        linear.add_rows(np.where(links.floor[kept] >= ceiling, 0.0, -np.inf), np.zeros(len(kept)), carried - allowed)

        at = np.flatnonzero(program.whole.undecided[program.investment_gate] & np.isfinite(links.investment))
        row, shape, unit = np.arange(len(at)), (len(at), linear.columns), program.investment_unit[at]
        size = np.where(links.investment[at] > 0, links.investment[at], unit)
        allowed = entries(row, self.opened[program.investment_gate[at]], links.investment[at] / size, shape)
        linear.add_rows(-np.inf, np.zeros(len(at)), entries(row, self.invested[at], unit / size, shape) - allowed)

    def quantity(self, columns: Floats) -> Floats:
        quantity = np.zeros(self.program.lanes)
        quantity[self.lanes] = columns[self.flows].clip(min=0) * self.lane_unit
        return self.program.cleaned(quantity)

    def investment(self, columns: Floats) -> Floats:
        program, scaled = self.program, columns[self.invested]
        amounts = np.where(scaled > NOTHING, scaled * program.investment_unit, 0.0)
        return amounts.clip(program.least_investment, program.most_investment)
