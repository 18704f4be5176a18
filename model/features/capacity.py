"""Capacity: a plant uses no more than it has and its investment buys. Equation (13)."""

import numpy as np

from plantplan.model.arrays import Floats
from plantplan.model.formulation.columns import AT_MOST_ALL, of_format_4
from plantplan.model.formulation.declarations import Check, Figure
from plantplan.model.formulation.places import PLANTS
from plantplan.model.formulation.rows import Rows
from plantplan.model.formulation.rule import Rule
from plantplan.model.formulation.terms import Decision, Side, Term, each, sum_of, together
from plantplan.model.network import Network

AVAILABILITY = Figure(
    "Plants",
    of_format_4(
        "availability",
        "rate",
        "The share of its capacity, own and added, that can be used. It scales min_output too, and no cost.",
        "100%",
        "rate",
        1.0,
        AT_MOST_ALL,
        aliases=("uptime", "oee"),
    ),
)


def needs_a_capacity(figure: Figure) -> Check:
    """The check of a figure that has no meaning at a plant with no limit on its capacity."""
    return Check(
        name=f"{figure.name}_needs_a_capacity",
        figure=figure,
        wrong=lambda network, values: np.isinf(network.plants.capacity) & (values != figure.column.default),
        message=lambda network, at: (
            f'plant "{network.plants.name[at]}" has no limit on its capacity, so {figure.name} has no meaning there. '
            f"Give it a capacity, or give {figure.name} only to the other plants."
        ),
        also_blames=("capacity",),
    )


AVAILABILITY_NEEDS_A_CAPACITY = needs_a_capacity(AVAILABILITY)


def available(network: Network) -> Floats | float:
    """By plant: the share of its capacity that can be used."""
    share = AVAILABILITY.of(network)
    return 1.0 if share is None else share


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
    owned = each(Decision.RUNNING, plants, np.where(limited, network.plants.capacity, 0.0) * available(network))
    bought = each(Decision.ADDED, plants, available(network))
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
