"""A workbook resolved: one value per country, plant, line, pool and lane, still in the currencies it was given in.

Scenarios change these values. They are then checked against each other, and assembled into a Network.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from plantplan.data.columns import Schema
from plantplan.data.places.cities import great_circle
from plantplan.data.problems import Place
from plantplan.data.resolve.keys.catalogue import ALL, BLOC, PLACE, Catalogue, Names
from plantplan.data.resolve.records import NOWHERE, Located, Picked, RowUse, Shipments, Shipped, Skipped, Stretches
from plantplan.data.workbook import Table
from plantplan.model.annuity import annuity
from plantplan.model.arrays import Floats, Ints, Mask, positions_in, total
from plantplan.model.tables.customs import BOUGHT
from plantplan.model.tables.network import DIRECT, Limit
from plantplan.model.tables.nouns import Nouns


def _none() -> Ints:
    return np.zeros(0, dtype=np.intp)


@dataclass(eq=False)
class Inputs:
    """`values`, `currency` and `row` are by parameter; `row` is the table's row that gave each value (−1: none).

    `changed` holds, by parameter, the last scenario cell that changed it. The lanes include those that cannot be used.
    Demand's values are by lane, or with shared demand by pool.
    """

    schema: Schema
    tables: dict[str, Table]
    names: Catalogue
    values: dict[str, np.ndarray] = field(default_factory=dict)
    currency: dict[str, Ints] = field(default_factory=dict)
    row: dict[str, Ints] = field(default_factory=dict)
    changed: dict[str, Place] = field(default_factory=dict)
    country_bloc: Ints = field(default_factory=_none)
    country_currency: Ints = field(default_factory=_none)
    market_country: Ints = field(default_factory=_none)
    market_customer: Ints = field(default_factory=_none)
    """−1 where it is a whole country."""
    plant_country: Ints = field(default_factory=_none)
    plant_site: Ints = field(default_factory=_none)
    line_product: Ints = field(default_factory=_none)
    line_plant: Ints = field(default_factory=_none)
    pool_product: Ints = field(default_factory=_none)
    pool_market: Ints = field(default_factory=_none)
    lane_line: Ints = field(default_factory=_none)
    lane_market: Ints = field(default_factory=_none)
    lane_pool: Ints = field(default_factory=_none)
    part: Ints = field(default_factory=_none)
    part_line: Ints = field(default_factory=_none)
    part_origin: Ints = field(default_factory=_none)
    part_maker: Ints = field(default_factory=_none)
    part_leg: Ints = field(default_factory=_none)
    """These five are by source. The leg is DIRECT unless it comes from another plant of the company."""
    component: Mask | None = None
    """By product, if any is."""
    cif: Mask = field(default_factory=lambda: np.zeros(0, dtype=bool))
    country_position: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    plant_places: Located = NOWHERE
    market_places: Located = NOWHERE
    legs: Stretches = field(default_factory=lambda: Stretches(_none(), _none(), _none(), _none()))
    has_load: dict[str, Mask] = field(default_factory=dict)
    """For transport_cost and cost_per_km, by leg: whether it is for a load."""
    load_by_km_over_flat: Floats | float = 1.0
    """By leg: not 1 only where the two costs come from rows with different loads."""
    shipped: Shipped | None = None
    holds_shipments: bool = False
    """Whether this is a year in which each pool of Shipments keeps its plants."""
    depot: Mask = field(default_factory=lambda: np.zeros(0, dtype=bool))
    country_demand: Floats = field(default_factory=lambda: np.zeros(0))
    """By pool: its country's figure, where its demand is a customer's share of that; else NaN."""
    skipped: tuple[Skipped, ...] = ()
    existing: Mask = field(default_factory=lambda: np.zeros(0, dtype=bool))
    barred: Mask = field(default_factory=lambda: np.zeros(0, dtype=bool))
    """By leg."""
    sites: Names = field(default_factory=Names)
    limit_rows: list[Picked] = field(default_factory=list)
    nouns: Nouns = field(default_factory=Nouns)
    year: int | None = None
    """The year whose dated rows it has, if there are years."""
    row_use: list[tuple[str, str, RowUse]] = field(default_factory=list)
    priced_in_other_years: bool = False
    highest_tax_rate: float = 0.0
    """In any of the years."""
    spread_because: str = ""
    """What Base has that rules out optimising overhead, in every scenario."""

    @cached_property
    def market_names(self) -> list[str]:
        countries, customers = self.names["country"].shown, self.names["customer"].shown
        pairs = zip(self.market_country.tolist(), self.market_customer.tolist(), strict=True)
        return [countries[country] if customer < 0 else customers[customer] for country, customer in pairs]

    @property
    def leg_country(self) -> Ints:
        """Where each ends."""
        return np.where(self.legs.to < 0, self.market_country[self.legs.market], self.plant_country[self.legs.to])

    def leg_name(self, leg: int) -> str:
        (product, plant, market, to), plants = (int(part[leg]) for part in self.legs), self.names["plant"].shown
        return (
            f"{self.names['product'].shown[product]} from {plants[plant]} to "
            f"{self.market_names[market] if to < 0 else plants[to]}"
        )

    @property
    def routed(self) -> Mask:
        """The legs that have a cost and are not barred, however far they are."""
        flat = self.values["transport_cost"]
        by_distance = self.values["cost_per_km"] > 0 if "cost_per_km" in self.values else False
        return (np.isfinite(flat) | (np.isnan(flat) & by_distance)) & ~self.barred

    def through_depots(self) -> tuple[Ints, Ints]:
        """Products × plants × depots, and pools × depots: the leg to a depot and the leg on from it; −1 for none."""
        legs, depots, number = self.legs, int(self.depot.sum()), np.cumsum(self.depot) - 1
        inward = np.full((len(self.names["product"]), len(self.depot), depots), -1)
        at = np.flatnonzero(self.routed & (legs.to >= 0) & self.depot[legs.to])
        inward[legs.product[at], legs.plant[at], number[legs.to[at]]] = at
        at = np.flatnonzero(self.depot[legs.plant])
        return inward, np.where(self.routed[at], at, -1).reshape(-1, depots)

    @property
    def by_depot(self) -> Ints:
        """By lane: through how many depots it can go."""
        count = np.zeros(len(self.lane_line), dtype=np.intp)
        if self.depot.any():
            inward, onward = self.through_depots()
            by_line = inward[self.line_product, self.line_plant]
            for depot in range(onward.shape[1]):
                count += (by_line[self.lane_line, depot] >= 0) & (onward[self.lane_pool, depot] >= 0)
        return count

    @property
    def lane_country(self) -> Ints:
        return self.market_country[self.lane_market]

    @property
    def lane_origin(self) -> Ints:
        return self.plant_country[self.line_plant][self.lane_line]

    @property
    def shipments(self) -> Shipments:
        """All that can cross a border: the lanes, and after them each source. An own part's line is its maker's."""
        bought = self.part_maker == BOUGHT
        line = np.concatenate([self.lane_line, np.where(bought, self.part_line, self.part_maker)])
        goods = np.concatenate([self.line_product[self.lane_line], self.part_goods])
        origin = np.concatenate([self.lane_origin, self.part_origin])
        market = np.concatenate([self.lane_country, self.plant_country[self.line_plant[self.part_line]]])
        bloc = self.country_bloc[market]
        inside_bloc = (bloc >= 0) & (bloc == self.country_bloc[origin])
        is_part = np.append(np.zeros(len(self.lane_line), dtype=bool), bought)
        return Shipments(goods, line, origin, market, origin != market, inside_bloc, is_part)

    @property
    def part_goods(self) -> Ints:
        """By source: parts are numbered after the products, but a component is the product of its name."""
        products = self.names["product"]
        goods = [products.codes.get(name, len(products) + code) for name, code in self.names["part"].codes.items()]
        return np.array(goods, dtype=np.intp)[self.part]

    def by_measure(self, parameter: str) -> Floats:
        """A value of Tariffs as measures × shipments. It is held as one flat array."""
        return self.values[parameter].reshape(len(self.names["measure"]), -1)

    @property
    def charged(self) -> Mask:
        """Measures × shipments: where each charges anything, waivers aside."""
        charged = self.by_measure("tariff") != 0
        return charged | (self.by_measure("duty_per_unit") != 0) if self.schema.format > 1 else charged

    def shipment_name(self, at: int) -> str:
        part = at - len(self.lane_line)
        return self.lane_name(at) if part < 0 else self.source_name(part)

    def source_name(self, at: int) -> str:
        return f"{self.names['part'].shown[self.part[at]]} for {self.line_name(self.part_line[at])}"

    def line_name(self, line: int) -> str:
        product, plant = self.line_product[line], self.line_plant[line]
        return f"{self.names['product'].shown[product]} from {self.names['plant'].shown[plant]}"

    def lane_name(self, lane: int) -> str:
        return f"{self.line_name(self.lane_line[lane])} to {self.market_names[self.lane_market[lane]]}"

    def place(self, at: int, parameter: str, *related: str) -> Place:
        """The cell to blame for a value: a scenario's if one changed it or a `related` one, else where it was typed."""
        for name in reversed(self.changed):
            if name == parameter or name in related:
                return self.changed[name]
        sheet, known = self.schema.parameters[parameter]
        table, row = self.tables[sheet], self.row[parameter][at]
        if row < 0 and self.shipped is not None and parameter in ("demand", "reference_price"):
            theirs = (self.shipped.product == self.pool_product[at]) & (self.shipped.market == self.pool_market[at])
            for first in self.shipped.row[theirs][:1]:
                return self.tables["Shipments"].place(first, "quantity" if parameter == "demand" else "revenue")
        column = known.name if known.name in table.sheet else "value"
        return table.place(row, column) if row >= 0 else table.heading(column)

    def pool_name(self, pool: int) -> str:
        product, market = self.pool_product[pool], self.pool_market[pool]
        return f"{self.names['product'].shown[product]} in {self.market_names[market]}"

    def picks(self, level: int, code: int, codes: Ints, customers: Ints | None = None) -> Mask:
        """Which of `codes` a key picks. Only countries can be picked by bloc, and only markets by customer."""
        if level == PLACE:
            return np.zeros(len(codes), dtype=bool) if customers is None else customers == code
        picked: Mask = (level == ALL) | ((self.country_bloc[codes] if level == BLOC else codes) == code)
        return picked

    def has(self, parameter: str) -> bool:
        """Whether the format has it, and some value of it is finite and above 0."""
        values = self.values.get(parameter) if parameter in self.schema.parameters else None
        return values is not None and bool((np.isfinite(values) & (values > 0)).any())

    def gives(self, parameter: str) -> bool:
        """Whether the format has this number, and some value of it is not what a blank would be."""
        if parameter not in self.schema.parameters:
            return False
        values, blank = self.values[parameter], self.schema.parameters[parameter][1].default
        return not (np.isnan(values) if np.isnan(blank) else values == blank).all()

    def by_lane(self, parameter: str) -> np.ndarray:
        pooled = self.schema.shared and self.schema.parameters[parameter][0] == "Demand"
        return self.values[parameter][self.lane_pool if pooled else slice(len(self.lane_line))]

    def money(self, parameter: str) -> Floats:
        """A parameter's values in the reporting currency."""
        return self.values[parameter] / self.values["exchange_rate"][self.currency[parameter]]

    def per_freight_unit(self, cost: str) -> Floats:
        """A cost of Transport in the reporting currency, for one freight unit where it was typed for a load."""
        if cost not in self.has_load:
            return self.money(cost)
        size = self.values["load_size"] * (self.load_by_km_over_flat if cost == "cost_per_km" else 1.0)
        return self.money(cost) / np.where(self.has_load[cost], size, 1.0)

    @property
    def shipped_share(self) -> Floats:
        """By lane: its plant's share of what its pool was shipped. NaN where the pool was shipped nothing."""
        assert self.shipped is not None
        lane, units = self.shipped_lanes, self.shipped.quantity
        by_lane = total(lane[lane >= 0], units[lane >= 0], len(self.lane_line))
        whole = total(self.lane_pool, by_lane, len(self.pool_market))[self.lane_pool]
        return by_lane / np.where(whole > 0, whole, np.nan)

    @property
    def shipped_lanes(self) -> Ints:
        """For each entry of `shipped`: its lane, or −1 if its plant does not make the product."""
        assert self.shipped is not None
        plants, markets, (product, plant, market, *_) = len(self.depot), len(self.market_country), self.shipped
        lanes = (self.line_product * plants + self.line_plant)[self.lane_line] * markets + self.lane_market
        return positions_in(lanes, (product * plants + plant) * markets + market)

    @property
    def made(self) -> Mask:
        """The lines that have not been ended, and have a source for every part."""
        made: Mask = self.values["unit_cost"] != np.inf
        while len(self.part):
            need = self.part_line * len(self.names["part"]) + self.part
            lacking = self.part_line[~np.isin(need, need[self.live_sources(made)])]
            if not made[lacking].any():
                break
            made[lacking] = False
        return made

    def live_sources(self, made: Mask) -> Mask:
        live: Mask = (self.values["part_cost"] != np.inf) & ((self.part_maker == BOUGHT) | made[self.part_maker])
        return live & np.append(self.routed, True)[self.part_leg] if (self.part_leg != DIRECT).any() else live

    @property
    def selling(self) -> Mask:
        """The lanes that have a demand and a route, and are not barred."""
        direct = self.by_lane("transport_cost") != np.inf
        has_route = direct | (self.by_depot > 0) if self.depot.any() else direct
        if self.holds_shipments:
            has_route = has_route & (self.shipped_share != 0)
        return (self.by_lane("demand") > 0) & has_route & ~self.barred[: len(direct)] & self.made[self.lane_line]

    @property
    def least_cost(self) -> bool:
        priced = self.priced_in_other_years or (self.by_lane("reference_price") > 0)[self.selling].any()
        return self.schema.shared and not priced

    def meant(self, parameter: str) -> np.ndarray:
        """A parameter's values, with those blanks filled in whose meaning depends on other values."""
        values = self.values[parameter]
        if not self.schema.shared or parameter not in MEANINGS:
            return values
        return np.where(np.isnan(values), MEANINGS[parameter](self), values)

    def after_receipts(self, parameter: str) -> np.ndarray:
        """A plant's figure as the company bears it: after what a grant pays, or what the sale of its site brings."""
        values = self.meant(parameter)
        if self.schema.format < 4 or not self.schema.shared:
            return values
        own_share = 1 - self.values["grant"]
        if parameter == "closing_cost":
            return np.asarray(values - self.values["sale_value"])
        if parameter == "capacity_per_investment":
            return np.asarray(values / own_share)
        return values * own_share if parameter in ("opening_cost", "capacity_cost") else values

    def limits(self) -> tuple[Limit, ...]:
        """Rows that share a name are numbered, so that their duals can be told apart."""
        seen, limits = Counter[int](), []
        for at, row in enumerate(self.limit_rows):
            seen[row.name] += 1
            name = self.names["limit"].shown[row.name] + f" ({seen[row.name]})" * (seen[row.name] > 1)
            bounds = {
                column.name: float(self.values[column.name][at]) for column in self.tables["Limits"].sheet.numbers
            }
            limits.append(
                Limit(name, row.products, row.plants, row.markets, via=row.via, plan_only=row.plan_only, **bounds)
            )
        return tuple(limits)


def _reciprocal(inputs: Inputs, other: str) -> Floats:
    """w = 1 / (a·capacity_cost), and so too the other way round."""
    return 1 / (annuity(inputs.values["horizon"][0], inputs.values["discount_rate"][0]) * inputs.values[other])


def _standard_overhead(inputs: Inputs) -> Floats:
    return np.where(inputs.meant("capacity") == 0, np.nan_to_num(1 / inputs.meant("capacity_per_investment")), 0.0)


def _min_sales(inputs: Inputs) -> Floats:
    """With no price and no cost of a shortage, nothing else would be a reason to sell."""
    return np.where(
        np.isnan(inputs.values["reference_price"]) & (inputs.values.get("shortage_cost", 0.0) == 0), 1.0, 0.0
    )


def _measured(inputs: Inputs) -> Floats:
    legs, plants, markets = inputs.legs, inputs.plant_places.position, inputs.market_places.position
    ends = np.where((legs.to < 0)[:, None], markets[legs.market], plants[legs.to])
    return np.asarray(inputs.values["circuity"][0] * great_circle(plants[legs.plant], ends))


MEANINGS: dict[str, Callable[[Inputs], np.ndarray]] = {
    "capacity_per_investment": lambda inputs: _reciprocal(inputs, "capacity_cost"),
    "capacity_cost": lambda inputs: _reciprocal(inputs, "capacity_per_investment"),
    "capacity": lambda inputs: np.where(np.isnan(inputs.meant("capacity_per_investment")), np.inf, 0.0),
    "standard_overhead": _standard_overhead,
    "distance": _measured,
    "plant_tax_rate": lambda inputs: inputs.values["tax_rate"][inputs.plant_country],
    "depreciation_years": lambda inputs: inputs.values["horizon"],
    "last_year": lambda inputs: inputs.values["first_year"] + inputs.values["horizon"] - 1,
    "min_sales": _min_sales,
}
"""What a blank means in the shared model. A plant that cannot invest keeps NaN for both prices of capacity."""
