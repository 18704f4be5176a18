"""The tables that a network is made of, as frozen arrays, with all money in the reporting currency."""

from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from plantplan.model.arrays import Floats, Ints, Mask
from plantplan.model.sharing import shared

NO_SITE = DIRECT = -1


def _unless_given(blank: Any) -> Any:
    """An array that may be left out, and is then `blank` throughout."""
    return field(default=None, metadata={"blank": blank})


def _fill_blanks(part: Any, count: int) -> None:
    for one in fields(part):
        if getattr(part, one.name) is None:
            object.__setattr__(part, one.name, np.broadcast_to(one.metadata["blank"], count))  # takes no memory


@dataclass(frozen=True, eq=False)
class Countries:
    """One entry per country. No market size is infinity."""

    name: tuple[str, ...]
    currency: Ints
    tax_rate: Floats
    market_size: Floats
    local_content: Floats
    cif: Mask = _unless_given(False)
    """Whether duty falls on freight too."""
    latitude: Floats = _unless_given(np.nan)
    longitude: Floats = _unless_given(np.nan)

    def __post_init__(self) -> None:
        _fill_blanks(self, len(self.name))


@dataclass(frozen=True, eq=False)
class Markets:
    """One entry per place that buys. Currency, tax, duties and the rules of Countries are its country's."""

    name: tuple[str, ...]
    country: Ints
    latitude: Floats
    longitude: Floats
    single_source: NDArray[np.str_] = _unless_given("no")
    taken_for: NDArray[np.str_] = _unless_given("")
    """The city whose position it has, if it was found by name."""

    def __post_init__(self) -> None:
        _fill_blanks(self, len(self.name))

    @staticmethod
    def whole(countries: Countries) -> "Markets":
        """Each country as one market."""
        return Markets(countries.name, np.arange(len(countries.name)), countries.latitude, countries.longitude)


@dataclass(frozen=True, eq=False)
class Plants:
    """One entry per candidate plant. A free investment is NaN; no maximum is infinity.

    The fields from `existing` to `handling_cost` are the shared model's. There a plant that cannot invest buys a
    capacity of 0.
    """

    name: tuple[str, ...]
    country: Ints
    status: NDArray[np.str_]
    capacity_per_investment: Floats
    fixed_cost: Floats
    investment: Floats
    max_investment: Floats
    max_overhead_rate: Floats
    existing: Mask = _unless_given(False)
    capacity: Floats = _unless_given(0.0)
    standard_overhead: Floats = _unless_given(0.0)
    opening_cost: Floats = _unless_given(0.0)
    closing_cost: Floats = _unless_given(0.0)
    """Less its sale value, so it can be negative."""
    site: Ints = _unless_given(NO_SITE)
    transfer_markup: Floats = _unless_given(0.0)
    min_output: Floats = _unless_given(0.0)
    max_capacity: Floats = _unless_given(np.inf)
    tax_rate: Floats = _unless_given(np.nan)
    """NaN where it is its country's."""
    depot: Mask = _unless_given(False)
    drawback: Floats = _unless_given(0.0)
    handling_cost: Floats = _unless_given(0.0)
    grant: Floats = _unless_given(0.0)
    """The share of its opening and added capacity that others pay. The costs here are what is left to the company."""
    grows: Mask = _unless_given(False)
    """In a year of a timeline: whether capacity can be added in any of the years."""
    taken_for: NDArray[np.str_] = _unless_given("")
    latitude: Floats = _unless_given(np.nan)
    longitude: Floats = _unless_given(np.nan)

    def __post_init__(self) -> None:
        _fill_blanks(self, len(self.name))


@dataclass(frozen=True, eq=False)
class Lines:
    """One entry per product that a plant can make. `currency` is the one its cost was given in."""

    product: Ints
    plant: Ints
    unit_cost: Floats
    capacity_use: Floats
    currency: Ints
    line_cost: Floats = _unless_given(0.0)
    line_cost_currency: Ints = _unless_given(0)
    freight_units: Floats = _unless_given(1.0)
    ended: Mask = _unless_given(False)

    def __post_init__(self) -> None:
        _fill_blanks(self, len(self.plant))


@dataclass(frozen=True, eq=False)
class Legs:
    """One entry for each stretch that goods can travel. Costs are for one freight unit."""

    flat_cost: Floats
    flat_currency: Ints
    distance_cost: Floats
    distance_currency: Ints
    days: Floats
    distance: Floats
    """NaN where it is not known."""
    too_far: Mask

    @property
    def cost(self) -> Floats:
        return self.flat_cost + self.distance_cost


@dataclass(frozen=True, eq=False)
class Lanes:
    """One entry per line and market with demand, sorted by line and then market.

    `dutiable` marks the lanes that a general change of tariff reaches, `has_price` those whose reference price was
    given, and the currencies are the ones the price and the transport cost were given in.

    With shared demand, the lanes of one product and market all hold their pool's demand, prices and elasticity. An
    elasticity of 0 is then a fixed price, and a price of 0 is none. A line may then have several entries for one
    market: see `ways.py`. They share a `customs_row`.
    """

    line: Ints
    market: Ints
    demand: Floats
    reference_price: Floats
    elasticity: Floats
    transport_cost: Floats
    tariff: Floats
    dutiable: Mask
    has_price: Mask
    price_currency: Ints
    transport_currency: Ints
    min_price: Floats = _unless_given(0.0)
    max_price: Floats = _unless_given(np.inf)
    min_sales: Floats = _unless_given(0.0)
    min_price_currency: Ints = _unless_given(0)
    max_price_currency: Ints = _unless_given(0)
    duty_per_unit: Floats = _unless_given(0.0)
    customs_row: Ints = _unless_given(0)
    stock_rate: Floats = _unless_given(0.0)
    """What stock in transit costs, as a share of the invoice."""
    in_quota: Ints = _unless_given(0)
    """The quotas that its units use: one bit for each of `Customs.quota_measures`."""
    recipe: Ints = _unless_given(0)
    """Among the network's `chosen_recipes`, if it has any."""
    via: Ints = _unless_given(DIRECT)
    """The depot that it passes through."""
    last_leg: Ints = _unless_given(0)
    first_leg: Ints = _unless_given(DIRECT)
    cleared_at_depot: Mask = _unless_given(False)
    """Whether that is in the market's country or bloc, so that goods pass customs on their first leg."""
    plant_unnamed: Mask = _unless_given(False)
    """Whether its demand was given for all plants, by someone who did not ask for the per-plant model by name."""

    def __post_init__(self) -> None:
        _fill_blanks(self, len(self.line))
        vars(self).update(shared(vars(self)))

    def take(self, keep: Mask | Ints) -> "Lanes":
        return Lanes(*(getattr(self, one.name)[keep] for one in fields(self)))


@dataclass(frozen=True, eq=False)
class Demands:
    """One entry for each product and market with shared demand, whether or not any lane reaches it. They are sorted."""

    product: Ints
    market: Ints
    units: Floats
    reference_price: Floats
    """0 where there is none."""
    is_elastic: Mask


@dataclass(frozen=True, eq=False)
class Shortfall:
    """How far today's plants may miss `min_sales`, where they cannot meet it."""

    floors: Floats
    """By pool: the units that were asked for, where it may fall short; else NaN."""
    value: float
    """What all those pools together may miss, at their `worth`."""
    worth: Floats
    """By pool: what a unit that it misses counts, which is its reference price."""


class Given(NamedTuple):
    """The values of a feature's own column, and the currency that each was typed in if they are money."""

    values: Floats
    currency: Ints


@dataclass(frozen=True, eq=False)
class Limit:
    """A row of the Limits sheet. It picks the lanes of these products, from these plants, to these markets."""

    name: str
    products: Mask
    plants: Mask
    markets: Mask
    min_units: float = 0.0
    max_units: float = np.inf
    min_share: float = 0.0
    max_share: float = np.inf
    via: int = DIRECT
    """If it names a depot, it picks only what passes through that."""
    plan_only: bool = False


@dataclass(frozen=True, eq=False)
class Pools:
    """The customers who share one price: a product's in one market, or in the per-plant model a lane's own."""

    of_lane: Ints
    lane: Ints
    """One lane of each pool, from which to read what all its lanes have in common."""

    def __len__(self) -> int:
        return len(self.lane)
