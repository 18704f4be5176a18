"""A network of the shared model as the engine sees it: pools, the lanes into them, and rows that join them.

    maximise   Σ ε R(Q) − Σ (c + h·s) q − Σ (opening·θ + investing·F) + constant
    such that  on_quantity·q + on_carried·(Σ s q) + on_investment·F + on_open·θ ≤ limit

The rows are read from the rules, and each is divided by its `size`. Plants, lines, lanes and rows are in the order of
their names, so that the order of a workbook's rows cannot decide a tie.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from plantplan.model.arrays import Floats, Ints, Mask, ranks, total
from plantplan.model.costs import burden, variable_cost
from plantplan.model.demand import pool_curves
from plantplan.model.extent import typical_sales
from plantplan.model.network import Network
from plantplan.model.plan import Plan
from plantplan.model.reach import survey
from plantplan.model.rules import RULES
from plantplan.model.rules.rows import NO_ENTRIES, Entries, joined
from plantplan.model.terms import Decision

NOTHING = 1e-9
"""A flow below this share of its pool's sales, or a need below this share of a plant's capacity, is noise."""
JOINT_DECISIONS = (Decision.QUANTITY, Decision.CARRIED, Decision.INVESTMENT, Decision.OPEN)
PROHIBITIVE = 100
"""A cost above this many times the revenue at stake is typed to force a choice, and must not set the scale."""


class Row(NamedTuple):
    rule: str
    place: int


@dataclass(frozen=True, eq=False)
class Region:
    """A part of the search: which plants must and may open, and the range of each line's overhead."""

    must_open: Mask
    may_open: Mask
    low: Floats
    high: Floats

    @property
    def undecided(self) -> Mask:
        return self.may_open & ~self.must_open

    def holding(self, is_open: Mask) -> "Region":
        return replace(self, must_open=is_open, may_open=is_open)

    def halves(self, gate: int | np.intp, open_first: bool = True) -> list["Region"]:
        this = np.arange(len(self.may_open)) == gate
        parts = [replace(self, must_open=self.must_open | this), replace(self, may_open=self.may_open & ~this)]
        return parts if open_first else parts[::-1]


class Problem:
    """Arrays named `network_…` hold the network's number for each of the engine's plants, lines, lanes and pools."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._sort()
        lane, line, plant = self.network_lane, self.network_line, self.network_plant

        self.curves = pool_curves(network).take(self.network_pool)
        self.lane_curves = self.curves.take(self.pool)
        self.kept = network.kept[lane[self.pool_start]]
        self.typical = typical_sales(network)[self.network_pool]
        self.cost, self.burden = variable_cost(network)[lane], burden(network)[lane]
        self.standard = network.standard_overhead[line]

        kept = network.plant_kept[plant]
        self.opening = kept * (network.cost_if_open - network.cost_if_closed)[plant]
        self.investing = kept
        self.constant = -float(kept @ network.cost_if_closed[plant])
        self.least_investment = network.fixed_investment[plant]
        self.most_investment = np.where(network.is_fixed[plant], self.least_investment, np.inf)

        sites, (low, high) = survey(network), network.overhead_range
        self.whole = Region(sites.required[plant], sites.possible[plant], low[line], high[line])
        self._read_rules()
        self.money = self._typical_money()

    def _sort(self) -> None:
        network = self.network
        plant_rank, product_rank = ranks(network.plants.name), ranks(network.products)
        market_rank = ranks(network.markets.name)
        self.network_plant = np.argsort(plant_rank)
        self.network_line = np.lexsort((product_rank[network.lines.product], plant_rank[network.lines.plant]))
        pool_key = product_rank[network.lane_product] * len(market_rank) + market_rank[network.lanes.market]
        self.network_lane = np.argsort(pool_key * len(plant_rank) + plant_rank[network.lane_plant], kind="stable")

        first = np.diff(pool_key[self.network_lane], prepend=-1) > 0
        self.pool, self.pool_start = np.cumsum(first) - 1, np.flatnonzero(first)
        self.network_pool = network.pools.of_lane[self.network_lane[self.pool_start]]
        self.line = np.argsort(self.network_line)[network.lanes.line[self.network_lane]]
        self.line_plant = plant_rank[network.lines.plant[self.network_line]]
        self.plant = self.line_plant[self.line]
        self.plants, self.lines, self.lanes, self.pools = map(
            len, (plant_rank, self.line_plant, self.line, self.pool_start)
        )

    def _read_rules(self) -> None:
        """All rules but those on one pool or one line, which the engine keeps as ranges."""
        network = self.network
        column_of = dict.fromkeys(Decision, _position(self.network_plant, self.plants))
        column_of[Decision.QUANTITY] = _position(self.network_lane, self.lanes)
        self.rows: list[Row] = []
        blocks: dict[Decision, list[Entries]] = {decision: [NO_ENTRIES] for decision in JOINT_DECISIONS}
        limits = [np.zeros(0)]
        for name, rule in RULES.items():
            if rule.is_range or not (rows := rule.on(network)).needed.any():
                continue
            places = sorted(np.flatnonzero(rows.needed).tolist(), key=partial(rule.places.key, network))
            row_of = len(self.rows) + _position(places, len(rows.exists))
            for decision in JOINT_DECISIONS:
                place, entry, weight = rows.entries(decision)
                blocks[decision].append(Entries(row_of[place], column_of[decision][entry], weight))
            self.rows += [Row(name, place) for place in places]
            limits.append(rows.limit[places])
        self._scale_rows(np.concatenate(limits), *(joined(blocks[decision]) for decision in JOINT_DECISIONS))

    def _scale_rows(self, limit: Floats, quantity: Entries, *by_plant: Entries) -> None:
        """A row's size is its limit; or with none, what lanes would use of it if each had its even part of its pool."""
        carried, investment, opened = tables = np.zeros((len(by_plant), len(limit), self.plants))
        for table, (row, plant, weight) in zip(tables, by_plant, strict=True):
            table[row, plant] = weight
        row, lane, weight = quantity
        given = np.abs(limit) + np.abs(opened).max(axis=1, initial=0.0)
        even_part = (self.typical / np.bincount(self.pool, minlength=self.pools))[self.pool]
        likely = total(row, np.abs(weight) * even_part[lane], len(limit))
        self.size = np.where(given > 0, given, np.where(likely > 0, likely, 1.0))

        self.limit = limit / self.size
        self.on_quantity = sparse.csc_array((weight / self.size[row], (row, lane)), shape=(len(limit), self.lanes))
        self.by_lane = self.on_quantity.T
        self.on_carried, self.on_investment, self.on_open = (
            table / self.size[:, None] for table in (carried, investment, opened)
        )
        steepest = np.abs(self.on_investment).max(axis=0, initial=0.0)
        self.investment_unit = 1 / np.where(steepest > 0, steepest, 1.0)
        """By plant: the investment that moves some row by about 1."""

    def _typical_money(self) -> float:
        """What passes through the books for one pool: the unit of the linear programs' objectives."""
        unit_cost = self.least_in_pool(np.abs(self.cost + self.burden * self.standard[self.line]))
        revenue, cost = self.kept * self.curves.revenue(self.typical), unit_cost * self.typical
        may_go_unserved = (self.curves.least == 0) & (revenue > 0)
        turnover = np.maximum(revenue, np.where(may_go_unserved, cost.clip(max=PROHIBITIVE * revenue), cost)).sum()
        fixed = np.abs(self.opening)
        ordinary = PROHIBITIVE * (turnover or fixed[fixed > 0].min(initial=np.inf))
        fixed = np.where(self.whole.must_open & (self.opening > 0), fixed, fixed.clip(max=ordinary))
        return float(turnover + fixed.mean() + self.least_investment.sum()) / max(self.pools, 1) or 1.0

    def per_pool(self, by_lane: Floats | Mask) -> Floats:
        return total(self.pool, by_lane, self.pools)

    def per_line(self, by_lane: Floats | Mask) -> Floats:
        return total(self.line, by_lane, self.lines)

    def per_plant(self, by_line: Floats | Mask) -> Floats:
        return total(self.line_plant, by_line, self.plants)

    def least_in_pool(self, by_lane: Floats) -> Floats:
        return np.minimum.reduceat(by_lane, self.pool_start) if self.pools else np.zeros(0)

    def most_in_pool(self, by_lane: Floats) -> Floats:
        return np.maximum.reduceat(by_lane, self.pool_start) if self.pools else np.zeros(0)

    def mean_burden(self, quantity: Floats) -> Floats:
        """h by line, weighted by its sales; NaN where it has none."""
        return self.per_line(self.burden * quantity) / self.per_line(quantity)

    def cheapest_overhead(self, quantity: Floats) -> Floats:
        """s by line that recovers what is due at least cost: a knapsack that loads the lowest mean h first."""
        made, high, overhead = self.per_line(quantity), self.whole.high, self.whole.low.copy()
        free = np.flatnonzero((high > overhead) & (made > 0))
        free = free[np.lexsort((self.mean_burden(quantity)[free], self.line_plant[free]))]
        due = self.per_plant((self.standard - overhead) * made).tolist()
        for line, plant in zip(free.tolist(), self.line_plant[free].tolist(), strict=True):
            overhead[line] = min(max(due[plant], 0.0) / made[line], high[line])
            due[plant] = due[plant] - high[line] * made[line] if overhead[line] == high[line] else 0.0
        return overhead

    def cleaned(self, quantity: Floats) -> Floats:
        noise = NOTHING * np.where(self.curves.steep, self.per_pool(quantity), self.typical)
        return np.where(quantity > noise[self.pool], quantity, 0.0)

    def plan(self, is_open: Mask, quantity: Floats, overhead: Floats, forced: Mask | None = None) -> Plan:
        """In the network's order.

        Each plant invests just what it needs, and a new one that is idle closes unless it is `forced` open.
        """
        network, plants = self.network, self.network.plants
        is_open, quantity = self.by_network(self.network_plant, is_open), self.by_network(self.network_lane, quantity)
        used = network.per_plant(network.lines.capacity_use[network.lanes.line] * quantity)
        needed = np.where(
            used > plants.capacity * (1 + NOTHING), (used - plants.capacity) / plants.capacity_per_investment, 0.0
        )
        is_open = is_open & (
            (used > 0)
            | plants.existing
            | self.by_network(self.network_plant, self.whole.must_open if forced is None else forced)
        )
        investment = np.where(network.is_fixed, network.fixed_investment, needed)
        return Plan(is_open, investment, self.by_network(self.network_line, overhead), quantity)

    @staticmethod
    def by_network(numbers: Ints, values: Any) -> Any:
        placed = np.empty_like(values)
        placed[numbers] = values
        return placed


def _position(chosen: Any, count: int) -> Ints:
    """Where each of `count` numbers stands among those `chosen`."""
    position = np.full(count, -1)
    position[chosen] = np.arange(len(chosen))
    return position
