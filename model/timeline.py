"""A network for each planned year, and what it takes to build, grow and close the plants between them."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from plantplan.model.annuity import annuity
from plantplan.model.arrays import Floats, Ints, Mask
from plantplan.model.network import Network
from plantplan.model.plan import Plan
from plantplan.model.tables.network import NO_SITE, Plants
from plantplan.model.tables.nouns import Nouns


class Schedule(NamedTuple):
    """The actions, as years × plants. Each is taken at the start of its year."""

    builds: Mask
    closes: Mask
    additions: Floats
    """The capacity whose building starts."""

    @staticmethod
    def nothing(years: int, plants: int) -> "Schedule":
        never = np.zeros((years, plants), dtype=bool)
        return Schedule(never, never, np.zeros((years, plants)))

    @property
    def is_empty(self) -> bool:
        return not any(part.any() for part in self)


class GivenActions(NamedTuple):
    """The actions of the first `years` are given."""

    schedule: Schedule
    years: int


class Choices(NamedTuple):
    """What a plan must and may do, as years × plants."""

    must_be_started: Mask
    may_be_started: Mask
    must_open: Mask
    may_open: Mask
    least_added: Floats
    most_added: Floats


@dataclass(frozen=True, eq=False)
class Timeline:
    """Tables are years × plants, and years are counted from 0. The last planned year repeats to the horizon's end.

    Each of the `networks` only operates: it has no one-off cost, no budget and no way to invest.
    """

    networks: tuple[Network, ...]
    first_year: int
    horizon: int
    discount_rate: float
    depreciation_years: int
    capital_budget: float
    yearly_capital_budget: Floats
    build_time: Ints
    ramp_up: Floats
    max_capacity: Floats
    opening_cost: Floats
    closing_cost: Floats
    capacity_cost: Floats
    """NaN where no capacity can be added."""
    first_start: Ints
    first_close: Ints
    """By plant: the first year in which anything may be started there, and in which it may close."""
    inflation: float = 0.0
    terminal_growth: float | None = None
    """With one, the company goes on for ever."""
    cannot_go_on: str = ""
    """Without one: why the last planned year could not stand for all time, if it could not."""
    known_in: int | None = None
    held: GivenActions | None = None
    proposed: Choices | None = None
    """A proposal's, which are among its own `choices`."""
    proposed_additions: Floats | None = None
    """(Least, most) × plants: what a proposal adds in all the years together."""
    is_today: bool = False
    warnings: tuple[str, ...] = ()

    shared = True

    def __getstate__(self) -> dict[str, Any]:
        """A worker gets the data alone, and works out the rest again."""
        return {one.name: getattr(self, one.name) for one in fields(self)}

    @cached_property
    def memo(self) -> dict[str, Any]:
        return {}

    @property
    def years(self) -> list[int]:
        """The planned years, by the calendar."""
        return list(range(self.first_year, self.first_year + len(self.networks)))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.networks), len(self.build_time)

    @property
    def plants(self) -> Plants:
        """The plants as they are in the first year."""
        return self.networks[0].plants

    @property
    def currencies(self) -> tuple[str, ...]:
        return self.networks[0].currencies

    @property
    def nouns(self) -> Nouns:
        return self.networks[0].nouns

    @property
    def least_cost(self) -> bool:
        return self.networks[0].least_cost

    @property
    def annuity(self) -> float:
        return annuity(self.horizon, self.discount_rate)

    @property
    def common_years(self) -> int:
        """How many years are decided before the future is known."""
        return sum(self.known_in is None or year < self.known_in for year in self.years)

    def plant_names(self, which: Mask) -> list[str]:
        return self.networks[0].plant_names(which)

    def by_year(self, read: Callable[[Network], Any]) -> Any:
        return np.array([read(network) for network in self.networks])

    def each_year(self, change: Callable[[Network], Network]) -> "Timeline":
        return replace(self, networks=tuple(map(change, self.networks)))

    @cached_property
    def in_time(self) -> Mask:
        """Whether anything may be started then. It must be ready by the last planned year; or before it, if that
        would repeat a ramp-up.
        """
        planned = len(self.networks)
        repeats = self.horizon > planned or self.terminal_growth is not None
        year, last_ready = np.arange(planned)[:, None], planned - 1 - ((self.ramp_up < 1) & repeats)
        return np.asarray((year >= self.first_start) & (year + self.build_time <= last_ready))

    @cached_property
    def choices(self) -> Choices:
        existing = np.broadcast_to(self.plants.existing, self.shape)
        status = self.by_year(lambda network: network.plants.status)
        could_be_ready = self.when_ready(self.in_time).cumsum(axis=0) > 0
        may_open = (existing | could_be_ready) & (status != "closed")
        may_be_started = existing | ((self.in_time.cumsum(axis=0) > 0) & may_open.any(axis=0))
        most = np.where(self.in_time & ~np.isnan(self.capacity_cost) & may_be_started, np.inf, 0.0)
        return Choices(existing, may_be_started, status == "open", may_open, np.zeros(self.shape), most)

    def when_ready(self, started: Any) -> Any:
        """What was started in each year, moved to the year in which it is ready."""
        year = np.arange(len(self.networks))[:, None] - self.build_time
        return np.take_along_axis(started, year.clip(min=0), axis=0) * (year >= 0)

    def is_open(self, schedule: Schedule) -> Mask:
        there = self.plants.existing | (self.when_ready(schedule.builds).cumsum(axis=0) > 0)
        return np.asarray(there & (schedule.closes.cumsum(axis=0) == 0))

    def running(self, schedule: Schedule) -> Floats:
        """The share of its own capacity that works."""
        return np.asarray(self.is_open(schedule) * np.where(self.when_ready(schedule.builds), self.ramp_up, 1.0))

    def added(self, schedule: Schedule) -> Floats:
        """The added capacity that works."""
        ready = self.when_ready(schedule.additions)
        return np.asarray(self.installed(schedule) - (1 - self.ramp_up) * ready)

    def installed(self, schedule: Schedule) -> Floats:
        """The added capacity that is ready, in full, whether or not the plant is still open."""
        return np.asarray(self.when_ready(schedule.additions).cumsum(axis=0))

    def holding(self, schedule: Schedule, years: int | None = None) -> "Timeline":
        """With its actions given for so many years; or for all, and so free of the rules on choosing them."""
        if years is not None and years < len(self.networks):
            budget = np.where(np.arange(len(self.networks)) < years, np.inf, self.yearly_capital_budget)
            return replace(self, held=GivenActions(schedule, years), yearly_capital_budget=budget)

        def without_wishes(network: Network) -> Network:
            count = len(self.build_time)
            free = network.with_plants(status=np.full(count, "optional"), site=np.full(count, NO_SITE))
            return replace(free, max_plants=np.inf, max_depots=np.inf, sites=())

        return replace(
            self.each_year(without_wishes),
            held=GivenActions(schedule, len(self.networks)),
            proposed=None,
            proposed_additions=None,
            capital_budget=np.inf,
            yearly_capital_budget=np.full(len(self.networks), np.inf),
            max_capacity=np.full(len(self.build_time), np.inf),
        )


Case = Network | Timeline
"""What is solved: one period that repeats, or a run of years."""


def periods_of(case: Case) -> tuple[Network, ...]:
    return case.networks if isinstance(case, Timeline) else (case,)


@dataclass(frozen=True, eq=False)
class YearsPlan:
    """The actions, and each planned year's flows. `duals` are those of the rules that span years, by rule and place."""

    schedule: Schedule
    plans: tuple[Plan, ...]
    duals: dict[str, Floats] | None = None

    @property
    def open(self) -> Mask:
        """The plants that are open in the last planned year."""
        return self.plans[-1].open
