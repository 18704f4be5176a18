"""The linear program that proposes choices: the rules on choosing plants, and each scenario's profit below its cuts."""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.solvers.aim import Aim
from plantplan.solvers.hedge.cuts import Choice, Cut
from plantplan.solvers.shared.fast.problem import Problem
from plantplan.solvers.shared.linear import LinearProgram

RUINOUS = 1e4
"""No plant is charged more than this many times the profit, lest HiGHS gain by a θ just below 0. Cuts still hold."""


class Proposal(NamedTuple):
    """No choice in the region beats `value`. `profits` are what the cuts so far allow this one."""

    value: float
    choice: Choice
    profits: Floats


def choosing_rows(problem: Problem) -> Mask:
    """Those that opening a plant, or investing in it, uses up."""
    return np.asarray(((problem.on_open > 0) | (problem.on_investment > 0)).any(axis=1))


class Master:
    """Money is in units of `unit`, so that HiGHS's tolerances are shares of the profit."""

    def __init__(self, base: Problem, afresh: Floats, ceilings: Floats, unit: float) -> None:
        self.base, self.unit, self.program = base, unit, LinearProgram()
        program, nothing, count = self.program, np.zeros(base.plants), len(afresh)
        own = np.flatnonzero(choosing_rows(base))
        program.add_rows(-np.inf, base.limit[own])
        self.opened = program.add_columns(nothing, 0.0, 1.0, base.on_open[own])
        self.invested = program.add_columns(nothing, 0.0, np.inf, base.on_investment[own] * unit)
        self.profits = program.add_columns(np.zeros(count), -np.inf, ceilings / unit)
        self.least_lead = program.add_columns(np.zeros(1), -np.inf, np.inf)

        leads = np.zeros((count, program.columns))
        leads[:, self.least_lead], leads[np.arange(count), self.profits] = 1.0, -1.0
        program.add_rows(-np.inf, -afresh / unit, leads)

        most = np.fmin.reduce(base.limit[own, None] / base.on_investment[own], axis=0, initial=np.inf)
        linked = np.flatnonzero(np.isfinite(most) & np.isinf(base.most_investment))
        links, row = np.zeros((len(linked), program.columns)), np.arange(len(linked))
        links[row, self.invested[linked]], links[row, self.opened[linked]] = 1.0, -most[linked] / unit
        program.add_rows(-np.inf, np.zeros(len(linked)), links)

    def aim_at(self, aim: Aim) -> None:
        self.program.set_gains(self.profits, 0.0 if aim.weights is None else aim.weights)
        self.program.set_gains(self.least_lead, float(aim.weights is None))

    def add(self, cuts: list[tuple[int, Cut]]) -> None:
        """Each with the number of its scenario."""
        rows, limits = np.zeros((len(cuts), self.program.columns)), np.zeros(len(cuts))
        for row, (scenario, cut) in enumerate(cuts):
            unit = 1.0 if cut.on_feasibility else self.unit
            rows[row, self.opened] = (-cut.plants / unit).clip(max=np.inf if cut.on_feasibility else RUINOUS)
            rows[row, self.invested] = -cut.investing * self.unit / unit
            rows[row, self.profits[scenario]], limits[row] = not cut.on_feasibility, cut.constant / unit
        self.program.add_rows(-np.inf, limits, rows)

    def propose(self, must_open: Mask, may_open: Mask) -> Proposal | None:
        """None if there is no such choice, or if HiGHS fails: `program.infeasible` says which."""
        least, most = self.base.least_investment, np.where(may_open, self.base.most_investment, 0.0)
        self.program.set_bounds(self.opened, must_open.astype(np.float64), may_open.astype(np.float64))
        self.program.set_bounds(self.invested, least / self.unit, most / self.unit)
        if (optimum := self.program.solve(None)) is None:
            return None
        choice = Choice(
            optimum.columns[self.opened].clip(0, 1), (optimum.columns[self.invested] * self.unit).clip(least, most)
        )
        return Proposal(optimum.value * self.unit, choice, optimum.columns[self.profits] * self.unit)
