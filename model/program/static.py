"""One period that repeats, as a program: a gate and an investment for each plant."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Ints
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.formulation.terms import Decision
from plantplan.model.network import Network
from plantplan.model.plan import Plan
from plantplan.model.program.columns import Gates, Investments, Key, Linear, Piece, Point
from plantplan.model.program.draft import Draft, Expressions
from plantplan.model.program.program import Program, ProgramDuals
from plantplan.model.program.taxes import Books, taxed_program
from plantplan.model.survey import survey


class OnePeriod(NamedTuple):
    subject: Network
    period: int
    investments: Ints

    def evaluate(self, program: Program, point: Point, duals: ProgramDuals | None) -> Evaluation:
        period = program.periods[self.period]
        plan = Plan(
            open=point.opened[period.plant_gates],
            investment=point.investment[self.investments],
            overhead=period.lines.by_network(point.overhead),
            quantity=period.lanes.by_network(point.quantity),
            duals=None if duals is None else duals.periods[self.period],
            variables=period.variables_at(point),
        )
        return Evaluation(period.network, plan)


def static_program(futures: Sequence[Network]) -> Program:
    """The futures agree on all that is decided first, and share its columns."""
    draft, first = Draft(len(futures)), futures[0]
    sites, keys = survey(first), list[Key]((name,) for name in first.plants.name)
    # With nothing to choose between them, a plant that exists stays open, and a new one is not built.
    tie_break_cost = np.where(first.plants.existing, -1.0, 1.0)
    gates = draft.add_gates("open", keys, Gates(sites.required, sites.possible, tie_break_cost), None)
    given = first.fixed_investment
    columns = Investments(given, np.where(first.is_fixed, given, np.inf), gates, np.ones(len(keys)))
    investments = draft.add_investments("investment", keys, columns, None)

    is_open = Linear(gates=(Piece(gates),))
    decisions: Expressions = {
        Decision.OPEN: is_open,
        Decision.RUNNING: is_open,
        Decision.CLOSED: Linear(gates=(Piece(gates, -1.0),), constant=1.0),
        Decision.INVESTMENT: Linear(investments=(Piece(investments),)),
        Decision.ADDED: Linear(investments=(Piece(investments, first.plants.capacity_per_investment),)),
    }
    periods = [draft.add_period(network, decisions, future=future) for future, network in enumerate(futures)]
    each = [OnePeriod(*future, investments) for future in zip(futures, periods, strict=True)]
    return taxed_program(draft, each, [Books(one.subject, [one.period], {}) for one in each])
