"""Line costs: a plant pays one in each period in which it makes any of that product."""

from collections.abc import Iterator

from plantplan.model.arrays import distinct_pairs
from plantplan.model.formulation.cost import (
    Cost,
    Entry,
    Heading,
    StatementLine,
    plants_pay,
)
from plantplan.model.formulation.places import LINES
from plantplan.model.formulation.terms import Decision, Switch, Term, together
from plantplan.model.money import Money
from plantplan.model.network import Network


def _count(network: Network) -> int:
    return len(network.lines.plant)


def _lanes(network: Network) -> Term:
    lane, line = distinct_pairs(network.components.lane, network.components.line)
    return together(Term(Decision.QUANTITY, network.lanes.line), Term(Decision.QUANTITY, line, only=lane))


LINE_RUNS = Switch("line_runs", LINES, _count, _lanes)


def _entries(network: Network) -> Iterator[Entry]:
    if (lines := network.lines).line_cost.any():
        cost = Money.typed(lines.line_cost, lines.line_cost_currency)
        yield plants_pay(network, StatementLine.FIXED, cost, LINE_RUNS, lines.plant)


LINE_COST = Cost(name="line_cost", heading=Heading.FIXED, title="Line costs", entries=_entries)
