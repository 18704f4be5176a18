"""Overhead per unit is never negative, equation (14), and stays within its cap.

Allocation by capacity is the case where both limits are β/w. In the Pyomo program they are the bounds of s.
"""

import numpy as np

from plantplan.model.formulation.places import ALLOCATING_LINES
from plantplan.model.formulation.rows import Rows
from plantplan.model.formulation.rule import Rule
from plantplan.model.formulation.terms import Decision, amount, each, sum_of
from plantplan.model.network import Network


def _floor(network: Network) -> Rows:
    least, _ = network.overhead_range
    return Rows(amount(least), sum_of(each(Decision.OVERHEAD, len(least))), exists=np.ones(len(least), dtype=bool))


def _cap(network: Network) -> Rows:
    _, most = network.overhead_range
    return Rows(sum_of(each(Decision.OVERHEAD, len(most))), amount(most), exists=np.isfinite(most))


OVERHEAD_FLOOR = Rule(
    name="overhead_floor",
    title="No negative overhead",
    places=ALLOCATING_LINES,
    rows=_floor,
    phrase="the least overhead of {p}",
    is_range=True,
    symbol="δ",
    per="{c} of unit overhead",
    slack_unit="{c} a unit",
    sentence="Loading {p} with one {c} a unit of overhead would {loss}.",
    when_slack="{p} carries {s} {c} of overhead a unit.",
)
OVERHEAD_CAP = Rule(
    name="overhead_cap",
    title="Overhead cap",
    places=ALLOCATING_LINES,
    rows=_cap,
    phrase="max_overhead_rate for {p}",
    is_range=True,
    symbol="κ",
    per="{c} of cap",
    slack_unit="{c} a unit",
    sentence="Raising the cap on {p} by one {c} a unit would {gain}.",
    when_slack="",
)
