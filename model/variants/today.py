"""The two cases that a plan is compared with: the company as it is, and the same plants with prices set afresh."""

from dataclasses import replace
from typing import overload

import numpy as np

from plantplan.model.network import Network
from plantplan.model.sources.ways import is_shortened, with_ways
from plantplan.model.timeline import Case, Schedule, Timeline


@overload
def repriced(case: Network) -> Network: ...
@overload
def repriced(case: Timeline) -> Timeline: ...
def repriced(case: Case) -> Case:
    """The existing plants open and no others, whatever their status, with no investment."""
    if isinstance(case, Timeline):
        held = case.holding(Schedule.nothing(*case.shape))
        return replace(held.each_year(_without_wishes), is_today=True)
    existing = case.plants.existing
    return _without_wishes(case.holding(existing, np.zeros(len(existing))))


@overload
def as_is(case: Network) -> Network: ...
@overload
def as_is(case: Timeline) -> Timeline: ...
def as_is(case: Case) -> Case:
    """The same at reference prices, with overhead by capacity."""
    today = repriced(case)
    return today.each_year(_at_reference_prices) if isinstance(today, Timeline) else _at_reference_prices(today)


def _without_wishes(network: Network) -> Network:
    today = replace(network, is_today=True)
    return with_ways(today) if is_shortened(network) else today


def _at_reference_prices(network: Network) -> Network:
    return replace(network, by_capacity=True).with_lanes(elasticity=np.zeros(len(network.lanes.line)))
