"""The kinds of place at which a rule can hold, and their names."""

from collections.abc import Callable
from typing import Any, NamedTuple

from plantplan.model.arrays import Mask
from plantplan.model.network import Network
from plantplan.model.plan import Plan


class Places(NamedTuple):
    """`key` indexes a place's row in the Pyomo program, and `name` is for a reader.

    `in_play` marks the places at which a plan's duals are reported. Each is given a Network, or for a rule that
    spans years a Timeline.
    """

    key: Callable[[Any, int], Any]
    name: Callable[[Any, int], str]
    in_play: Callable[[Any, Any], Mask | bool] = lambda network, plan: True


def _plant(network: Network, at: int) -> str:
    return network.plants.name[at]


def _country(network: Network, at: int) -> str:
    return network.countries.name[at]


def _made(network: Network, plan: Plan) -> Mask:
    return network.made(plan.quantity) > 0


def _allocated(network: Network, plan: Plan) -> Mask:
    return _made(network, plan) & network.allocates[network.lines.plant]


def _limit(network: Network, at: int) -> str:
    return network.limits[at].name


def _site(network: Network, at: int) -> str:
    return network.sites[at]


ALL_PLANTS = Places(lambda network, at: "all plants", lambda network, at: "All plants")
PLANTS = Places(_plant, _plant, lambda network, plan: plan.open)
COUNTRIES = Places(_country, _country)
LINES = Places(Network.line_names, lambda network, at: " at ".join(network.line_names(at)), _made)
ALLOCATING_LINES = LINES._replace(in_play=_allocated)
LANES = Places(Network.lane_names, lambda network, at: "{} from {} to {}".format(*network.lane_names(at)))
POOLS = Places(Network.pool_names, lambda network, at: " in ".join(network.pool_names(at)))
LIMIT_ROWS = Places(_limit, _limit)
SITES = Places(_site, _site)
