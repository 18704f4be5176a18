"""Capacity: a plant uses no more than it has and its investment buys. Equation (13)."""

import numpy as np

from plantplan.model.formulation.places import PLANTS
from plantplan.model.formulation.rows import Rows
from plantplan.model.formulation.rule import Rule
from plantplan.model.formulation.terms import Decision, Side, Term, each, sum_of, together
from plantplan.model.network import Network


def capacity_used(network: Network) -> Term:
    """Σ β q, by plant, components included; and at a depot, the freight units that pass through."""
    lines, lanes, via = network.lines, network.lanes, network.through_depots
    made = Term(Decision.QUANTITY, network.lane_plant, lines.capacity_use[lanes.line])
    within = network.components
    components = Term(
        Decision.QUANTITY, lines.plant[within.line], lines.capacity_use[within.line] * within.units, within.lane
    )
    return together(
        made, components, Term(Decision.QUANTITY, lanes.via[via], lines.freight_units[lanes.line[via]], only=via)
    )


def _rows(network: Network) -> Rows:
    plants = len(network.plants.name)
    used = capacity_used(network)
    limited = np.isfinite(network.plants.capacity)
    if not network.shared:
        bought = each(Decision.INVESTMENT, plants, network.plants.capacity_per_investment)
        return Rows(sum_of(used), sum_of(bought), exists=limited)
    owned = each(Decision.RUNNING, plants, np.where(limited, network.plants.capacity, 0.0))
    bought = each(Decision.ADDED, plants)
    return Rows(sum_of(used), Side((owned, bought), np.where(limited, 0.0, np.inf)), exists=limited)


CAPACITY = Rule(
    name="capacity",
    title="Capacity",
    places=PLANTS,
    rows=_rows,
    phrase="capacity at {p}",
    symbol="μ",
    per="unit of capacity",
    slack_unit="units of capacity",
    sentence="One free unit of capacity at {p} would {gain}.",
)
