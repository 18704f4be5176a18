"""What the Pyomo program is built over: its lanes, their names, and the sizes that scale it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.demand import price_at, quantity_at
from plantplan.model.network import Network

SMOOTHING = 1e-5
"""e: keeps q^α differentiable at a closed plant, which a local solver needs in order to choose plants."""


def unconstrained_quantity(network: Network) -> Floats:
    """By lane: what it sells with overhead by capacity and no limits."""
    return quantity_at(network, network.variable_cost + network.burden * network.investment_use[network.lanes.line])


@dataclass(frozen=True, eq=False)
class Frame:
    """One instance of the program.

    Plants in `choice` get a binary, the rest of `plants` are open, and only `lanes` get variables. The variables
    start at `quantity` and `overhead` and are measured relative to them. Overhead lies between `low` and `high`.
    """

    network: Network
    plants: Mask
    choice: Mask
    lanes: Mask
    quantity: Floats
    overhead: Floats
    low: Floats
    high: Floats
    smoothing: float = 0.0

    def _group(self, groups: Any) -> dict[int, list[int]]:
        members: dict[int, list[int]] = {}
        for lane, group in zip(np.flatnonzero(self.lanes).tolist(), groups[self.lanes].tolist(), strict=True):
            members.setdefault(group, []).append(lane)
        return members

    @cached_property
    def lanes_of_line(self) -> dict[int, list[int]]:
        return self._group(self.network.lanes.line)

    @cached_property
    def lines_of_plant(self) -> dict[int, list[int]]:
        members: dict[int, list[int]] = {}
        for line in self.lanes_of_line:
            members.setdefault(int(self.network.lines.plant[line]), []).append(line)
        return members

    @cached_property
    def line_key(self) -> dict[int, tuple[str, str]]:
        return {line: self.network.line_names(line) for line in self.lanes_of_line}

    @cached_property
    def lane_key(self) -> dict[int, tuple[str, str, str]]:
        names, market = self.network.markets.name, self.network.lanes.market
        return {
            lane: (*self.line_key[line], names[market[lane]])
            for line, lanes in self.lanes_of_line.items()
            for lane in lanes
        }

    @cached_property
    def typical_quantity(self) -> Floats:
        return np.where(self.lanes, self.quantity, 0.0)

    @cached_property
    def typical_revenue(self) -> Floats:
        """By lane, after tax."""
        quantity = self.typical_quantity
        return self.network.kept * np.nan_to_num(price_at(self.network, quantity)) * quantity

    @cached_property
    def typical_overhead(self) -> Floats:
        typical = np.maximum(self.overhead, self.network.standard_overhead)
        return np.where(typical > 0, typical, 1.0)

    @cached_property
    def typical_investment(self) -> Floats:
        network = self.network
        needed = network.per_plant(network.investment_use[network.lanes.line] * self.typical_quantity)
        return np.where(network.is_fixed, network.fixed_investment, needed)


def add_row(model: Any, rows: Any, key: Any, excess: Any, size: float) -> None:
    """Add `excess <= 0`, scaled to about 1. `model.row_size` remembers the scale, for reading the dual."""
    rows[key] = excess / size <= 0
    model.row_size[rows[key]] = float(size)
