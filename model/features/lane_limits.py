"""The Limits sheet: floors, ceilings and shares on the units of any group of lanes.

A share is of all units of the row's products in the row's markets, whichever plant they come from.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from plantplan.model.arrays import Floats, Ints
from plantplan.model.formulation.places import LIMIT_ROWS
from plantplan.model.formulation.rows import Rows
from plantplan.model.formulation.rule import Rule, Setting
from plantplan.model.formulation.terms import Decision, Side, Term, amount, sum_of
from plantplan.model.network import Network
from plantplan.model.tables.network import DIRECT


def _units(network: Network, weight: Floats, only_picked: bool) -> Term:
    """`weight` times the units of each row's lanes: those that it picks, or all that its share is of."""
    groups: list[Ints] = []
    for limit, counts in zip(network.limits, weight != 0, strict=True):
        lanes = counts & limit.products[network.lane_product] & limit.markets[network.lanes.market]
        if only_picked:
            lanes &= limit.plants[network.lane_plant] & (limit.via == DIRECT or network.lanes.via == limit.via)
        groups.append(np.flatnonzero(lanes))
    place = np.repeat(np.arange(len(groups)), np.array(list(map(len, groups)), dtype=np.intp))
    return Term(Decision.QUANTITY, place, weight[place], only=np.concatenate([place[:0], *groups]))


def _read(bound: str, network: Network) -> Floats:
    return np.array([getattr(limit, bound) for limit in network.limits], dtype=float)


def _write(bound: str, network: Network, values: Floats) -> Network:
    pairs = zip(network.limits, values.tolist(), strict=True)
    return replace(network, limits=tuple(replace(limit, **{bound: value}) for limit, value in pairs))


def _rows(bound: str, floor: bool, network: Network) -> Rows:
    values = _read(bound, network)
    exists = values > 0 if floor else np.isfinite(values)
    exists &= np.array([not (limit.plan_only and network.is_today) for limit in network.limits], dtype=bool)
    picked, limit = sum_of(_units(network, exists.astype(np.float64), only_picked=True)), amount(values)
    if bound.endswith("share"):
        whole = _units(network, np.where(exists, values, 0.0), only_picked=False)
        limit = Side((whole,), np.where(exists, 0.0, values))
    return Rows(limit, picked, exists) if floor else Rows(picked, limit, exists)


def _rule(bound: str, title: str, symbol: str) -> Rule:
    floor = bound.startswith("min")
    return Rule(
        name=bound,
        title=title,
        places=LIMIT_ROWS,
        rows=partial(_rows, bound, floor),
        phrase=f'{bound} of "{{p}}"',
        symbol=symbol,
        per="unit",
        sentence='Being excused one unit of "{p}" would {gain}.',
        limit=Setting(partial(_read, bound), partial(_write, bound), floor, bound.endswith("share")),
        shared_only=True,
    )


MIN_UNITS = _rule("min_units", "Least units", "ζ")
MAX_UNITS = _rule("max_units", "Most units", "ω")
MIN_SHARE = _rule("min_share", "Least share", "σ")
MAX_SHARE = _rule("max_share", "Greatest share", "τ")
