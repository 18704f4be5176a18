"""Quotas: no more than so many units a period enter free of a measure. `ways.py` makes the lanes that use them."""

from dataclasses import replace

import numpy as np

from plantplan.model.arrays import Floats
from plantplan.model.exemptions import inside_quota
from plantplan.model.formulation.places import Places
from plantplan.model.formulation.rows import NO_ROWS, Rows
from plantplan.model.formulation.rule import Rule, Setting
from plantplan.model.formulation.terms import Decision, Term, amount, sum_of
from plantplan.model.network import Network
from plantplan.model.tables.customs import Quota


def _quotas(network: Network) -> tuple[Quota, ...]:
    return () if network.customs is None else network.customs.quotas


def _read(network: Network) -> Floats:
    return np.array([quota.units for quota in _quotas(network)], dtype=float)


def _write(network: Network, units: Floats) -> Network:
    assert network.customs is not None
    quotas = tuple(quota._replace(units=size) for quota, size in zip(_quotas(network), units.tolist(), strict=True))
    return replace(network, customs=replace(network.customs, quotas=quotas))


def _rows(network: Network) -> Rows:
    if network.customs is None or not network.customs.quotas:
        return NO_ROWS
    measure, lane = np.nonzero(inside_quota(network))
    used = Term(Decision.QUANTITY, network.customs.quota[measure, network.lanes.customs_row[lane]], only=lane)
    return Rows(sum_of(used), amount(_read(network)), exists=np.ones(len(_quotas(network)), dtype=bool))


def _name(network: Network, at: int) -> str:
    return _quotas(network)[at].name


QUOTA = Rule(
    name="quota",
    title="quota",
    places=Places(_name, _name),
    rows=_rows,
    phrase='the quota of "{p}"',
    symbol="Ω",
    per="unit",
    sentence='One more unit free of "{p}" would {gain}.',
    limit=Setting(_read, _write),
    shared_only=True,
)
