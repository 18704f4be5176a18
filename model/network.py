"""A planning problem as frozen arrays, with all money in the reporting currency."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plantplan.model.annuity import annuity
from plantplan.model.arrays import Floats, Ints, Mask, distinct_pairs, matching, total
from plantplan.model.sharing import shared, shared_property
from plantplan.model.tables.customs import Customs
from plantplan.model.tables.network import (
    DIRECT,
    NO_SITE,
    Countries,
    Demands,
    Given,
    Lanes,
    Legs,
    Limit,
    Lines,
    Markets,
    Plants,
    Pools,
    Shortfall,
)
from plantplan.model.tables.nouns import Nouns
from plantplan.model.tables.passing import Components, Passes
from plantplan.model.tables.recipes import Recipes
from plantplan.model.tables.tax import TaxRules

ROUNDING = 1e-6
"""Fixed investments may exceed the budget by this share of it."""


@dataclass(frozen=True, eq=False)
class Network:
    """Everything that a solve needs. `currencies[0]` is the reporting currency; no budget is infinity."""

    products: tuple[str, ...]
    countries: Countries
    plants: Plants
    lines: Lines
    lanes: Lanes
    currencies: tuple[str, ...]
    exchange_rate: Floats
    budget: float
    by_capacity: bool
    shared: bool = False
    """Whether plants compete for the same customers. The next six fields belong to that model."""
    horizon: float = np.nan
    discount_rate: float = 0.0
    capital_budget: float = np.inf
    max_plants: float = np.inf
    sites: tuple[str, ...] = ()
    limits: tuple[Limit, ...] = ()
    customs: Customs | None = None
    """What the unit costs, tariffs and duties per unit are made of, in either model. Format 1 has none."""
    format: int = 2
    """From 3 on, its results have the columns of that format."""
    max_depots: float = np.inf
    customers: Markets | None = None
    """All the markets, where they are not just the countries."""
    legs: Legs | None = None
    routes: Lanes | None = None
    """What `ways.py` makes the lanes from, if that is not the lanes themselves."""
    chosen_recipes: Recipes | None = None
    """Where there is a choice of sources: those that some lane could want."""
    figures: Mapping[str, Given] = field(default_factory=dict)
    """The columns that features declare, by name. Those that are all blank are left out."""
    lists_all_recipes: bool = False
    """Whether no recipe may be dropped as too dear, since some feature tells recipes apart in a way of its own."""
    unproved_because: str = ""
    """Why a better plan might need a recipe that was dropped."""
    tax: TaxRules | None = None
    demands: Demands | None = None
    shortfall: Shortfall | None = None
    held_shares: Floats | None = None
    """In a year in which shipments are held, by row of Customs: its share of its pool, or NaN if that is free."""
    nouns: Nouns = Nouns()  # noqa: RUF009  (it is a tuple)
    is_a_year: bool = False
    """Whether it is one of a timeline's."""
    priced_in_other_years: bool = False
    is_today: bool = False
    """Whether it stands for the company as it is, which the wishes for the plan do not bind."""
    warnings: tuple[str, ...] = ()
    """What is worth knowing about this scenario's data."""

    def with_plants(self, **changes: Any) -> "Network":
        return replace(self, plants=replace(self.plants, **changes))

    def with_countries(self, **changes: Any) -> "Network":
        return replace(self, countries=replace(self.countries, **changes))

    def with_lanes(self, **changes: Any) -> "Network":
        return replace(self, lanes=replace(self.lanes, **changes))

    def at_tax_rates(self, rates: Floats) -> "Network":
        """`rates` are by account: each country's sales, and then each plant."""
        countries, plants = np.split(rates, [len(self.countries.name)])
        return self.with_countries(tax_rate=countries).with_plants(tax_rate=plants)

    def holding(self, is_open: Mask, investment: Floats) -> "Network":
        """The shared model with its plants and investments given, and so free of the rules on choosing them."""
        count = len(is_open)
        free = replace(self, budget=np.inf, capital_budget=np.inf, max_plants=np.inf, max_depots=np.inf, sites=())
        return free.with_plants(
            investment=investment,
            status=np.where(is_open, "open", "closed"),
            max_investment=np.full(count, np.inf),
            max_capacity=np.full(count, np.inf),
            site=np.full(count, NO_SITE),
        )

    def one_off(self, is_open: Mask, investment: Floats) -> Floats:
        """By plant: what is spent once to open it, close it or add to it. NaN with no horizon."""
        return np.where(is_open, self.plants.opening_cost, self.plants.closing_cost) + investment / self.annuity

    def line_names(self, line: int) -> tuple[str, str]:
        return self.products[self.lines.product[line]], self.plants.name[self.lines.plant[line]]

    def lane_names(self, lane: int) -> tuple[str, ...]:
        """Where some lane has several ways, each has a fourth name that tells it from the others."""
        names = (*self.line_names(self.lanes.line[lane]), self.markets.name[self.lanes.market[lane]])
        if not self.has_ways:
            return names
        return *names, f"way {lane - np.searchsorted(self.lanes.customs_row, self.lanes.customs_row[lane]) + 1}"

    def pool_names(self, pool: int) -> tuple[str, str]:
        lane = self.pools.lane[pool]
        return self.products[self.lane_product[lane]], self.markets.name[self.lanes.market[lane]]

    def plant_names(self, which: Mask) -> list[str]:
        return [self.plants.name[plant] for plant in np.flatnonzero(which)]

    def per_line(self, by_lane: NDArray[Any]) -> Floats:
        return total(self.lanes.line, by_lane, len(self.lines.plant))

    def per_plant(self, by_lane: NDArray[Any]) -> Floats:
        return total(self.lane_plant, by_lane, len(self.plants.name))

    def per_market(self, by_lane: NDArray[Any]) -> Floats:
        return total(self.lanes.market, by_lane, len(self.markets.name))

    def per_destination(self, by_lane: NDArray[Any]) -> Floats:
        """By the country that buys."""
        return total(self.lane_country, by_lane, len(self.countries.name))

    def per_pool(self, by_lane: NDArray[Any]) -> Floats:
        return total(self.pools.of_lane, by_lane, len(self.pools))

    def per_country(self, by_plant: NDArray[Any]) -> Floats:
        return total(self.plants.country, by_plant, len(self.countries.name))

    def __getstate__(self) -> dict[str, Any]:
        """A worker gets the data alone, and works out the rest again."""
        return {one.name: getattr(self, one.name) for one in fields(self)}

    @cached_property
    def memo(self) -> dict[str, Any]:
        """What other modules have worked out about this network, and keep for as long as it lives."""
        return {}

    @cached_property
    def has_ways(self) -> bool:
        return self.format >= 3 and bool((np.diff(self.lanes.customs_row) == 0).any())

    @cached_property
    def markets(self) -> Markets:
        return self.customers or Markets.whole(self.countries)

    @shared_property
    def lane_country(self) -> Ints:
        """The country that buys."""
        return self.markets.country[self.lanes.market]

    @shared_property
    def lane_plant(self) -> Ints:
        return self.lines.plant[self.lanes.line]

    @shared_property
    def through_depots(self) -> Ints:
        """The lanes that pass through a depot."""
        return np.flatnonzero(self.lanes.via != DIRECT) if self.plants.depot.any() else np.zeros(0, dtype=np.intp)

    @shared_property
    def lane_shipper(self) -> Ints:
        """The plant or depot that ships to the customer."""
        return np.where(self.lanes.via == DIRECT, self.lane_plant, self.lanes.via)

    @shared_property
    def passes(self) -> Passes:
        """Each lane with each plant or depot that must be open for it, once."""
        lanes, via, within = np.arange(len(self.lane_plant)), self.through_depots, self.components
        maker = self.lines.plant[within.line]
        elsewhere = maker != self.lane_plant[within.lane]
        supplied, supplier = distinct_pairs(within.lane[elsewhere], maker[elsewhere])
        return Passes(
            np.concatenate([lanes, via, supplied]), np.concatenate([self.lane_plant, self.lanes.via[via], supplier])
        )

    @cached_property
    def recipes(self) -> Recipes:
        """The recipes that lanes are made by. Format 1, which has no parts, has none."""
        assert self.customs is not None
        return self.chosen_recipes or Recipes.of_bought_parts(self.customs)

    @property
    def lane_recipe(self) -> Ints:
        return self.lanes.line if self.chosen_recipes is None else self.lanes.recipe

    @shared_property
    def components(self) -> Components:
        if (recipes := self.chosen_recipes) is None:
            return Components(*np.zeros((3, 0), dtype=np.intp), np.zeros(0))  # type: ignore[call-arg]
        lane, at = matching(self.lanes.recipe, recipes.within.recipe)
        item = recipes.within.item[at]
        return Components(lane, item, recipes.line[recipes.items.inner[item]], recipes.within.units[at])

    def made(self, quantity: Floats) -> Floats:
        """By line: the units that it makes for these flows, components included."""
        within = self.components
        return self.per_line(quantity) + total(within.line, within.units * quantity[within.lane], len(self.lines.plant))

    def made_by_recipe(self, quantity: Floats) -> Floats:
        return self.recipes.made(total(self.lane_recipe, quantity, len(self.recipes.line)))

    def at_work(self, quantity: Floats) -> Mask:
        """The plants and depots that these flows need."""
        return total(self.passes.plant, quantity[self.passes.lane], len(self.plants.name)) > 0

    def passing(self, quantity: Floats) -> Floats:
        """By plant: the units that it makes, or as a depot passes on."""
        via = self.through_depots
        made = (
            total(self.lines.plant, self.made(quantity), len(self.plants.name))
            if self.chosen_recipes
            else self.per_plant(quantity)
        )
        return made + total(self.lanes.via[via], quantity[via], len(self.plants.name))

    @shared_property
    def handling(self) -> Floats:
        """By lane: what its depot charges for a unit."""
        return np.append(self.plants.handling_cost, 0.0)[self.lanes.via] * self.lines.freight_units[self.lanes.line]

    @shared_property
    def lane_product(self) -> Ints:
        return self.lines.product[self.lanes.line]

    @cached_property
    def pools(self) -> Pools:
        if not self.shared:
            return Pools(np.arange(len(self.lanes.line)), np.arange(len(self.lanes.line)))
        key = self.lane_product * len(self.markets.name) + self.lanes.market
        _, lane, of_lane = np.unique(key, return_index=True, return_inverse=True)
        return Pools(shared(of_lane), lane)

    @shared_property
    def lane_demand(self) -> Ints:
        """By lane: its entry in `demands`."""
        assert self.demands is not None
        width = len(self.markets.name)
        wanted = self.demands.product * width + self.demands.market
        return np.searchsorted(wanted, self.lane_product * width + self.lanes.market)

    @cached_property
    def least_cost(self) -> bool:
        """Whether nothing has a price, so that the best plan is the cheapest."""
        return self.shared and not (self.lanes.reference_price.any() or self.priced_in_other_years)

    @shared_property
    def kept(self) -> Floats:
        """ε by lane: the share of its margin left after tax."""
        return 1 - self.countries.tax_rate[self.lane_country]

    @cached_property
    def plant_kept(self) -> Floats:
        """By plant: the share of its own earnings left after tax. The paper's model taxes the markets alone."""
        own = self.plants.tax_rate
        return 1 - np.where(np.isnan(own), self.countries.tax_rate[self.plants.country], own) * self.shared

    @shared_property
    def lane_unit_cost(self) -> Floats:
        """v by lane."""
        return (self.chosen_recipes or self.lines).unit_cost[self.lane_recipe]

    @shared_property
    def lane_markup(self) -> Floats:
        return self.plants.transfer_markup[self.lane_plant]

    @cached_property
    def burden(self) -> Floats:
        """The paper's h by lane, for its own engine. `rates.burden` is for either model."""
        return self.kept * (1 + self.lanes.tariff)

    @cached_property
    def variable_cost(self) -> Floats:
        """The paper's c by lane, for its own engine. `rates.variable_cost` is for either model."""
        cost = self.burden * self.lines.unit_cost[self.lanes.line] + self.kept * self.lanes.transport_cost
        if self.countries.cif.any() or self.lanes.duty_per_unit.any():
            dutiable_freight = self.lanes.transport_cost * self.countries.cif[self.lane_country]
            cost += self.kept * (self.lanes.tariff * dutiable_freight + self.lanes.duty_per_unit)
        return cost

    @cached_property
    def can_invest(self) -> Mask:
        return self.plants.capacity_per_investment > 0

    @cached_property
    def investment_use(self) -> Floats:
        """By line: the investment that buys one unit's capacity; 0 where the plant cannot invest."""
        bought = np.where(self.can_invest, self.plants.capacity_per_investment, np.inf)
        return self.lines.capacity_use / bought[self.lines.plant]

    @cached_property
    def standard_overhead(self) -> Floats:
        """b by line: the overhead that a unit carries when it is allocated by capacity."""
        if not self.shared:
            return self.investment_use
        return self.lines.capacity_use * self.plants.standard_overhead[self.lines.plant]

    @cached_property
    def allocates(self) -> Mask:
        """The plants whose overhead is optimised. With shared demand that takes a cap."""
        return (np.isfinite(self.plants.max_overhead_rate) | (not self.shared)) & (not self.by_capacity)

    @cached_property
    def overhead_range(self) -> tuple[Floats, Floats]:
        """The least and the most overhead s that each line may carry."""
        standard, allocates = self.standard_overhead, self.allocates[self.lines.plant]
        cap = np.where(self.allocates, self.plants.max_overhead_rate, 0.0)[self.lines.plant] * self.lines.unit_cost
        if self.shared:
            cap = np.maximum(cap, standard)
        return np.where(allocates, 0.0, standard), np.where(allocates, cap, standard)

    @cached_property
    def annuity(self) -> float:
        """a: the cost each period of one unit spent once. NaN with no horizon."""
        return annuity(self.horizon, self.discount_rate)

    @cached_property
    def cost_if_open(self) -> Floats:
        """A by plant, each period."""
        return self.plants.fixed_cost + np.nan_to_num(self.annuity) * self.plants.opening_cost

    @cached_property
    def cost_if_closed(self) -> Floats:
        """C by plant, each period."""
        return np.nan_to_num(self.annuity) * self.plants.closing_cost

    @cached_property
    def is_fixed(self) -> Mask:
        """The plants whose investment is given, or can only be nothing."""
        return ~np.isnan(self.plants.investment) | ~self.can_invest

    @cached_property
    def fixed_investment(self) -> Floats:
        """The given investment of each plant, and 0 where it is free."""
        return np.nan_to_num(self.plants.investment)

    @cached_property
    def free_budget(self) -> float:
        """What is left of the budget after the fixed investments."""
        spent = float(self.fixed_investment.sum())
        return self.budget - spent if self.budget - spent > 1e-12 * spent else 0.0
