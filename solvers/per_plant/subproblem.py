"""The problem that is left once the plants are chosen."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.network import Network
from plantplan.model.plan import Plan, Prices
from plantplan.model.survey import Sites, usable_lanes
from plantplan.solvers.per_plant.local.newton import Dual, Point, opening_point
from plantplan.solvers.per_plant.table import Box, Table


class Subproblem:
    """The required and free plants, and those `chosen`. `near` are prices to start from."""

    def __init__(self, network: Network, sites: Sites, chosen: Mask, near: Prices | None = None) -> None:
        self.network, self.chosen, self.near = network, chosen, near
        wanted = sites.required | sites.free | chosen
        self.table = Table(network, sites.lanes if (wanted == sites.possible).all() else usable_lanes(network, wanted))
        self.dual = Dual(self.table)
        self.open: Mask = sites.required | chosen | self.table.present
        self.fixed_cost = float(network.plants.fixed_cost @ self.open)

    @cached_property
    def opening(self) -> Point:
        return opening_point(self.dual, self.near)

    def can_recover(self, box: Box) -> bool:
        """Whether every plant that needs to has a line that can carry the investment it uses."""
        table = self.table
        able = table.per_plant(box.high >= table.b * (1 - 1e-9)) > 0
        return bool(able[table.present | (self.network.fixed_investment > 0)].all())

    def plan(self, quantity: Floats, overhead: Floats, prices: Prices | None) -> Plan:
        """The plan with these quantities, each free plant investing exactly what they need."""
        network = self.network
        needed = network.per_plant(network.investment_use[network.lanes.line] * quantity)
        return Plan(self.open, np.where(network.is_fixed, network.fixed_investment, needed), overhead, quantity, prices)


Engine = Callable[[Subproblem, Box, Floats, Prices], Plan | None]
"""A local solver: from an overhead by row, within a box, and prices that go with it, to a plan. It may be wrong."""
