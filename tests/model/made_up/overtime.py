"""Overtime: an open plant may make more than its normal hours allow, at a cost in its own currency."""

import numpy as np

from plantplan.model.features.capacity import capacity_used
from plantplan.model.formulation.columns import OWN_CURRENCY, Column
from plantplan.model.formulation.cost import Cost, Heading, StatementLine, plants_pay
from plantplan.model.formulation.declarations import Check, Figure
from plantplan.model.formulation.places import PLANTS
from plantplan.model.formulation.rows import NO_ROWS, Rows
from plantplan.model.formulation.rule import Rule
from plantplan.model.formulation.terms import Decision, Side, Variable, each, sum_of

HOURS = Figure("Plants", Column("hours", "number", "What it makes with no overtime.", "all", "", np.inf, since=3))
PAY = Figure("Plants", Column("overtime_pay", "money", "For each unit beyond.", "0", OWN_CURRENCY, 0.0, since=3))


def limited(network):
    hours = HOURS.of(network)
    return np.zeros(len(network.plants.name), dtype=bool) if hours is None else np.isfinite(hours)


OVERTIME = Variable(name="overtime", places=PLANTS, exists=limited, needs=Decision.OPEN)


def rows(network):
    if (hours := HOURS.of(network)) is None:
        return NO_ROWS
    return Rows(sum_of(capacity_used(network)), Side((each(OVERTIME, len(hours)),), hours), limited(network))


def entries(network):
    if (pay := PAY.money(network)) is not None:
        yield plants_pay(network, StatementLine.PRODUCTION, pay, OVERTIME)


COST = Cost(name="overtime", heading=Heading.PRODUCTION, title="Overtime", entries=entries)
RULE = Rule(
    name="hours",
    title="Hours",
    places=PLANTS,
    rows=rows,
    phrase="the hours of {p}",
    symbol="ϑ",
    per="unit",
    sentence="One more normal hour at {p} would {gain}.",
)
CHECK = Check(
    name="pay_needs_hours",
    figure=PAY,
    wrong=lambda network, pay: (pay > 0) & ~limited(network),
    message=lambda network, at: f'"{network.plants.name[at]}" has overtime_pay but no hours. Give both.',
)
