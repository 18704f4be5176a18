"""Minimum scale: an open plant uses at least this much capacity. It may still be closed."""

from plantplan.model.network import Network
from plantplan.model.places import PLANTS
from plantplan.model.rules.capacity import capacity_used
from plantplan.model.rules.rows import Rows
from plantplan.model.rules.rule import Rule, Setting
from plantplan.model.terms import Decision, each, sum_of


def _rows(network: Network) -> Rows:
    least = network.plants.min_output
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
