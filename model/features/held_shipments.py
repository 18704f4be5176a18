"""Held shipments: for some years, each pool is supplied by the plants that shipped to it, in the same shares.

The other plants have no lane to it in those years. The shares add up to 1, so a ceiling on each is enough.
"""

import numpy as np

from plantplan.model.arrays import Ints, matching
from plantplan.model.formulation.places import Places
from plantplan.model.formulation.rows import NO_ROWS, Rows
from plantplan.model.formulation.rule import Rule
from plantplan.model.formulation.terms import Decision, Term, sum_of
from plantplan.model.network import Network


def _shared_lanes(network: Network) -> tuple[Ints, Ints]:
    """The first way of each lane that shares its pool with others, and each way's place among those; else −1."""
    assert network.held_shares is not None
    ways = np.flatnonzero(network.held_shares[network.lanes.customs_row] < 1)
    _, first, lane = np.unique(network.lanes.customs_row[ways], return_index=True, return_inverse=True)
    place = np.full(len(network.lanes.line), -1)
    place[ways] = lane
    return ways[first], place


def _rows(network: Network) -> Rows:
    if network.held_shares is None:
        return NO_ROWS
    first, place = _shared_lanes(network)
    own, (row, of_pool) = np.flatnonzero(place >= 0), matching(network.pools.of_lane[first], network.pools.of_lane)
    share = network.held_shares[network.lanes.customs_row[first]]
    whole = Term(Decision.QUANTITY, row, share[row], only=of_pool)
    return Rows(sum_of(Term(Decision.QUANTITY, place[own], only=own)), sum_of(whole), np.ones(len(first), dtype=bool))


def _names(network: Network, at: int) -> tuple[str, ...]:
    if "held_lanes" not in network.memo:
        network.memo["held_lanes"] = _shared_lanes(network)[0]
    return network.lane_names(network.memo["held_lanes"][at])[:3]


HELD_SHARE = Rule(
    name="held_share",
    title="Held shipments",
    places=Places(_names, lambda network, at: "{} from {} to {}".format(*_names(network, at))),
    rows=_rows,
    phrase="the share of {p} that hold_shipments_until keeps",
    shared_only=True,
)
