"""The rules as a linear program in the flows themselves, with no objective yet.

A line's overhead enters as the amount that it carries, s·Σq, in which every rule is linear.
"""

from typing import Any

import numpy as np
from scipy import sparse

from plantplan.model.arrays import Floats, Ints
from plantplan.solvers.shared.fast.problem import Problem, Region
from plantplan.solvers.shared.linear import LinearProgram, Optimum, entries


class Polyhedron:
    """Only the given `lanes` have columns. Each pool's row reads `sales − whatever the caller adds`, in its `unit`."""

    def __init__(self, problem: Problem, region: Region, lanes: Ints, least: Floats, most: Floats) -> None:
        self.problem, self.lanes = problem, lanes
        self.program = program = LinearProgram()
        # Tolerances apply to both quantities and costs, so a pool far from the mean size splits the loss between them.
        self.unit = np.sqrt(problem.typical * (problem.typical.mean() if problem.pools else 1.0))
        self.lane_unit = self.unit[problem.pool[lanes]]

        self.joint_rows = program.add_rows(-np.inf, problem.limit)
        self.pool_rows = program.add_rows(least / self.unit, most / self.unit)
        nothing, unit = np.zeros(problem.plants), problem.investment_unit
        opening = (region.must_open.astype(np.float64), region.may_open.astype(np.float64))
        self.opened = program.add_columns(nothing, *opening, problem.on_open)
        investing = (problem.least_investment / unit, problem.most_investment / unit)
        self.invested = program.add_columns(nothing, *investing, problem.on_investment * unit)
        self.flows = program.add_columns(np.zeros(len(lanes)), 0.0, np.inf, self._flow_entries())
        self._add_overhead(region)

    def _flow_entries(self) -> Any:
        problem, count = self.problem, len(self.lanes)
        joint = problem.on_quantity[:, self.lanes] @ sparse.diags_array(self.lane_unit)
        return sparse.vstack([joint, entries(problem.pool[self.lanes], np.arange(count), 1.0, (problem.pools, count))])

    def _add_overhead(self, region: Region) -> None:
        """A column for what each ranged line carries, between two rows: low·made ≤ carried ≤ high·made."""
        problem, program, line = self.problem, self.program, self.problem.line[self.lanes]
        ranged = problem.whole.high > problem.whole.low
        self.loaded_flows = np.flatnonzero(ranged[line])
        self.lines, self.line_of_flow = np.unique(line[self.loaded_flows], return_inverse=True)
        count, top = len(self.lines), problem.whole.high[self.lines]
        made = np.bincount(self.line_of_flow, self.lane_unit[self.loaded_flows], count)
        self.carried_unit = top * made
        matrix = problem.on_carried[:, problem.line_plant[self.lines]] * self.carried_unit
        self.carried = program.add_columns(np.zeros(count), 0.0, np.inf, matrix)
        own = entries(np.arange(count), self.carried, 1.0, (count, program.columns))
        self.floor_rows = program.add_rows(0.0, np.full(count, np.inf), own)
        self.cap_rows = program.add_rows(-np.inf, np.zeros(count), own)
        self._low, self._high = np.zeros(problem.lines), np.zeros(problem.lines)
        self.limit_overhead(region.low, region.high)

    def limit_overhead(self, low: Floats, high: Floats) -> None:
        line = self.lines[self.line_of_flow]
        weight = -self.lane_unit[self.loaded_flows] / self.carried_unit[self.line_of_flow]
        for rows, now, before in ((self.floor_rows, low, self._low), (self.cap_rows, high, self._high)):
            moved = (now != before)[line]
            columns = self.flows[self.loaded_flows[moved]]
            self.program.set_entries(rows[self.line_of_flow[moved]], columns, (weight * now[line])[moved])
        self._low, self._high = low, high

    def add_sales(self, pools: Ints, gain: Floats, most: Floats | float) -> Ints:
        """Columns that each take sales off a pool's row, in that pool's unit."""
        matrix = entries(self.pool_rows[pools], np.arange(len(pools)), -1.0, (self.program.rows, len(pools)))
        return self.program.add_columns(gain, 0.0, most, matrix)

    def quantity(self, optimum: Optimum) -> Floats:
        quantity = np.zeros(self.problem.lanes)
        quantity[self.lanes] = optimum.columns[self.flows].clip(min=0) * self.lane_unit
        return quantity
