"""The capacity that a proposal adds at a plant in years of the plan's own choosing."""

import numpy as np

from plantplan.model.formulation.places import Places
from plantplan.model.formulation.rows import NO_ROWS, Rows
from plantplan.model.formulation.rule import Rule
from plantplan.model.formulation.terms import Decision, Side, Term, amount, sum_of
from plantplan.model.timeline import Timeline


def _name(timeline: Timeline, at: int) -> str:
    return timeline.plants.name[at]


def _added(timeline: Timeline) -> Side:
    years, plants = timeline.shape
    return sum_of(Term(Decision.ADDITION, np.tile(np.arange(plants), years)))


def _at_least(timeline: Timeline) -> Rows:
    if (totals := timeline.proposed_additions) is None:
        return NO_ROWS
    return Rows(amount(totals[0]), _added(timeline), totals[0] > 0)


def _at_most(timeline: Timeline) -> Rows:
    if (totals := timeline.proposed_additions) is None:
        return NO_ROWS
    return Rows(_added(timeline), amount(totals[1]), np.isfinite(totals[1]))


AT_LEAST, AT_MOST = (
    Rule(
        name=name,
        title="Proposed capacity",
        places=Places(_name, _name),
        rows=rows,
        phrase="the capacity that is proposed at {p}",
        spans_years=True,
    )
    for name, rows in (("least_proposed", _at_least), ("most_proposed", _at_most))
)
