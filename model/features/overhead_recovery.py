"""Overhead recovery: a plant's products carry all of its investment, equation (12).

With shared demand they carry the standard overhead of what it makes instead.
"""

import numpy as np

from plantplan.model.formulation.places import PLANTS
from plantplan.model.formulation.rows import Rows
from plantplan.model.formulation.rule import Rule
from plantplan.model.formulation.terms import Decision, Term, each, sum_of
from plantplan.model.network import Network


def _rows(network: Network) -> Rows:
    plants = len(network.plants.name)
    due, carried = each(Decision.INVESTMENT, plants), each(Decision.CARRIED, plants)
    if network.shared:
        standard = Term(Decision.QUANTITY, network.lane_plant, network.standard_overhead[network.lanes.line])
        return Rows(sum_of(standard), sum_of(carried), exists=network.allocates)
    # By capacity, s = β/w recovers exactly the capacity that is used.
    return Rows(sum_of(due), sum_of(carried), exists=np.ones(plants, dtype=bool), implied=network.by_capacity)


OVERHEAD_RECOVERY = Rule(
    name="overhead_recovery",
    title="Overhead recovery",
    places=PLANTS,
    rows=_rows,
    phrase="overhead recovery at {p}",
    symbol="λ",
    per="{c} of overhead",
    slack_unit="{c}",
    sentence="Each {c} of overhead that {p} did not have to recover would {gain}.",
)
