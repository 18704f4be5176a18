"""The most parts that a country can supply, in all the planned years together."""

import numpy as np

from plantplan.model.formulation.columns import Column
from plantplan.model.formulation.declarations import Figure
from plantplan.model.formulation.places import Places
from plantplan.model.formulation.rows import NO_ROWS, Rows
from plantplan.model.formulation.rule import Rule
from plantplan.model.formulation.terms import Decision, Term, amount, per_unit_sold, sum_of

RESERVES = Figure("Countries", Column("reserves", "number", "Parts in all.", "no limit", "parts", np.inf, since=3))


def rows(timeline):
    if (reserves := RESERVES.of(timeline.networks[0])) is None:
        return NO_ROWS
    terms = []
    for year, network in enumerate(timeline.networks):
        origin, lanes = network.customs.parts.origin[network.recipes.items.source], len(network.lanes.line)
        for country in np.flatnonzero(np.isfinite(reserves)):
            parts = per_unit_sold(network, Decision.PARTS, 1.0 * (origin == country))
            terms.append(Term(Decision.QUANTITY, np.full(lanes, country), parts).in_year(year))
    return Rows(sum_of(*terms), amount(reserves), np.isfinite(reserves))


def name(timeline, at):
    return timeline.networks[0].countries.name[at]


RULE = Rule(
    name="reserves",
    title="Reserves",
    places=Places(name, name),
    rows=rows,
    phrase="the reserves of {p}",
    symbol="π",
    per="part",
    sentence="One more part from {p} would {gain}.",
    spans_years=True,
)
