"""Minimum scale: an open plant uses at least this much capacity. It may still be closed."""

from plantplan.model.features.capacity import available, capacity_used
from plantplan.model.formulation.places import PLANTS
from plantplan.model.formulation.rows import Rows
from plantplan.model.formulation.rule import Rule, Setting
from plantplan.model.formulation.terms import Decision, each, sum_of
from plantplan.model.network import Network


def _rows(network: Network) -> Rows:
    least = network.plants.min_output * available(network)
    return Rows(sum_of(each(Decision.RUNNING, len(least), least)), sum_of(capacity_used(network)), exists=least > 0)


MIN_OUTPUT = Rule(
    name="min_output",
    title="min_output",
    places=PLANTS,
    rows=_rows,
    phrase="min_output at {p}",
    symbol="Λ",
    per="unit of capacity",
    slack_unit="units of capacity",
    sentence="Letting {p} use one unit of capacity less than its min_output would {gain}.",
    limit=Setting(
        lambda network: network.plants.min_output, lambda network, new: network.with_plants(min_output=new), floor=True
    ),
    shared_only=True,
    is_wish=True,
)
