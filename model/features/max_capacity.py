"""A site's size: additions may take a plant's capacity up to this."""

import numpy as np

from plantplan.model.formulation.places import PLANTS
from plantplan.model.formulation.rows import Rows
from plantplan.model.formulation.rule import Rule, Setting
from plantplan.model.formulation.terms import Decision, Side, amount, each
from plantplan.model.network import Network


def _rows(network: Network) -> Rows:
    plants = network.plants
    exists = np.isfinite(plants.max_capacity) & ~network.is_fixed
    own, bought = np.where(exists, plants.capacity, 0.0), each(Decision.ADDED, len(exists))
    return Rows(Side((bought,), own), amount(np.where(exists, np.maximum(plants.max_capacity, own), np.inf)), exists)


MAX_CAPACITY = Rule(
    name="max_capacity",
    title="max_capacity",
    places=PLANTS,
    rows=_rows,
    phrase="max_capacity at {p}",
    symbol="Γ",
    per="unit of capacity",
    slack_unit="units of capacity",
    sentence="Room for one more unit of capacity at {p} would {gain}.",
    limit=Setting(
        lambda network: network.plants.max_capacity, lambda network, new: network.with_plants(max_capacity=new)
    ),
    shared_only=True,
)
